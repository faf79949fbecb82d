-- One row per zone and month with electricity bills: the energy in its water, and the part of it that leaks.
-- key: zone_id, month
-- columns:
--   zone_id, month
--   energy_kwh: Energy billed to it, kWh.
--   energy_cost: Its cost, in the project's currency.
--   @energy
--   leaked_kwh: Energy in its real losses, kWh.
--   leaked_cost: The cost of that energy, in the project's currency.
--   reason, assumptions
SELECT
    zone_id, month, energy_kwh, energy_cost, energy_kwh_per_m3, ratio(energy_cost, energy_kwh) AS energy_cost_per_kwh,
    real_losses_m3 * energy_kwh_per_m3 AS leaked_kwh,
    leaked_kwh * ratio(energy_cost, energy_kwh) AS leaked_cost,
    CASE
        WHEN energy_kwh IS NULL THEN say('electricity_bills_missing')
        WHEN NOT is_self_supplied THEN say('energy_not_its_own')
        WHEN energy_kwh_per_m3 IS NULL THEN say('no_inflow')
    END AS reason,
    say('bills_cover_every_pump') AS assumptions
FROM calc.zone_energy LEFT JOIN (FROM calc.span_results WHERE span = 'month') USING (zone_id, month)

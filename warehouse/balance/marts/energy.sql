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
        WHEN energy_kwh IS NULL THEN say('electricity bills do not cover this month, or a pump has none')
        WHEN NOT is_self_supplied THEN say('water passes between this zone and another, so its energy is not its own')
        WHEN energy_kwh_per_m3 IS NULL THEN say('no inflow is measured for this month')
    END AS reason,
    say('the electricity bills are taken to cover every pump') AS assumptions
FROM calc.zone_energy LEFT JOIN (FROM calc.span_results WHERE span = 'month') USING (zone_id, month)

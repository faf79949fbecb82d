-- One row per zone and month: the performance indicators.
-- key: zone_id, month
-- columns:
--   zone_id, month, @indicators, average_pressure_m, supply_pressure_m
--   pressure_coverage_pct: Mean share of the month that the zone's loggers measured, %; 0 for a declared pressure.
--   supply_hours: Hours of supply a day: as declared, or else measured from pressure.
--   is_provisional, reason, assumptions
WITH balances AS (
    SELECT
        zone_months.* EXCLUDE (assumptions), system_input_m3, real_losses_m3, nrw_m3,
        coalesce(balance.is_provisional, true) AS is_provisional,
        CASE WHEN balance.zone_id IS NULL THEN say('no inflow is measured for this month') ELSE balance.reason END AS balance_reason,
        zone_months.assumptions AS pressure_assumptions
    FROM calc.zone_months LEFT JOIN calc.balance USING (zone_id, month)
)

SELECT
    *,
    notes([balance_reason, missing_for_uarl, note(population IS NULL, say('no population is given'))]) AS reason,
    notes([pressure_assumptions, uarl_assumptions]) AS assumptions
FROM with_indicators('balances')

-- One row per zone and month: the performance indicators.
-- key: zone_id, month
-- columns:
--   zone_id, month, @indicators, average_pressure_m, supply_pressure_m
--   pressure_coverage_pct: Mean share of the month that the zone's loggers measured, %; 0 without loggers.
--   supply_hours: Hours of supply a day: as declared, or else measured from pressure.
--   continuity_index, @energy, @indicator_margins, is_provisional, reason, assumptions
SELECT results.*, average_pressure_m, pressure_coverage_pct
FROM calc.span_results AS results JOIN calc.zone_months USING (zone_id, month)
WHERE span = 'month'

-- One row per bulk meter and day, from its first day of data to its last.
-- key: meter_id, day
-- columns:
--   meter_id, day
--   volume_m3: Corrected volume, with short gaps filled, m³.
--   recorded_m3: Volume over the time covered, before correction, m³.
--   coverage_pct
--   basis: [one of logged flow, register, period total, gauging] logged flow, register, period total or gauging.
--   is_spread, reason
--   correction_factor: What the meter's tests multiply the day's values by.
SELECT
    meter_id, day, recorded_m3, coverage_pct, basis, is_spread, correction_factor,
    CASE
        WHEN estimate_m3 IS NOT NULL AND coverage_pct > 0 THEN say('the meter''s record was not believed, and the month takes an estimate')
        WHEN coverage_pct < setting('coverage.min_inflow_pct') OR volume_m3 IS NULL THEN say('too little of the day was measured')
    END AS reason,
    CASE WHEN reason IS NULL THEN volume_m3 END AS volume_m3
FROM (SELECT *, month_of(day) AS month FROM calc.meter_days)
JOIN calc.meter_span_months USING (meter_id, month)
LEFT JOIN calc.meter_estimates USING (meter_id, day)
WHERE day BETWEEN first_day AND last_day

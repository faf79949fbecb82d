-- One row per zone, boundary meter and day in service, over the zone's whole months. A day with no data is a row too.
-- key: zone_id, day, meter_id
-- columns:
--   zone_id, day, meter_id
--   sign: 1 for an inlet, -1 for an outlet.
--   recorded_m3: Volume over the time covered, before correction, m³. NULL where an estimate replaces it.
--   filled_m3
--   volume_m3: Corrected volume with gaps filled, m³.
--   coverage_pct, is_spread
--   is_gauged: Whether the volume rests on a spot gauging.
--   method: What stands in for the record: nearby_days, or as in calc.meter_estimates.
--   is_overruled: Whether the meter has a record that was not believed.
--   correction_factor, margin_pct, test_age_days: As in calc.meter_days.
--   filled_margin_m3: 95 % margin of the filled part, m³.
--   doubt_m3: What an open question adds to that, m³.
WITH zone_days AS (
    SELECT zone_id, unnest(days_from(month, last_day(month))) AS day FROM calc.zone_span_months
),

days AS (
    SELECT *, estimate_m3 IS NOT NULL AS is_estimated
    FROM zone_days
    JOIN calc.zone_meters USING (zone_id)
    LEFT JOIN calc.meter_days USING (meter_id, day)
    LEFT JOIN calc.meter_estimates USING (meter_id, day)
    WHERE day BETWEEN first_day AND last_day
)

SELECT
    zone_id, day, meter_id, sign, correction_factor, margin_pct, test_age_days, doubt_m3,
    CASE WHEN NOT is_estimated THEN recorded_m3 END AS recorded_m3,
    coalesce(estimate_m3, filled_m3) AS filled_m3,
    coalesce(estimate_m3, volume_m3) AS volume_m3,
    CASE WHEN method = 'declared' THEN 100 WHEN is_estimated THEN 0 ELSE coalesce(coverage_pct, 0) END AS coverage_pct,
    is_estimated OR coalesce(is_spread, false) AS is_spread,
    coalesce(basis = 'gauging', false) AND NOT is_estimated AS is_gauged,
    if(is_estimated, method, 'nearby_days') AS method,
    is_estimated AND coalesce(days.coverage_pct > 0, false) AS is_overruled,
    if(is_estimated, margin_m3, margin_of(days.filled_m3, setting('uncertainty.filled_pct'))) AS filled_margin_m3
FROM days

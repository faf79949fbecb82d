-- One row per zone and day: the water that stayed in it.
-- key: zone_id, day
-- columns:
--   zone_id, day, inflow_m3
--   coverage_pct: [0 to 100] Share of the day measured by the zone's worst-covered meter, %; 0 if a tank's level is missing.
--   storage_gain_m3, is_spread, reason, assumptions
--   is_overruled: Whether a meter's record was not believed, so that the day's hours and its night say nothing.
WITH metered AS (
    SELECT
        zone_id, day, whole_sum(sign * volume_m3) AS net_m3, min(coverage_pct) AS metered_pct, bool_or(is_spread) AS is_spread,
        bool_or(is_overruled) AS is_overruled
    FROM calc.boundary_days
    GROUP BY zone_id, day
)

SELECT
    zone_id, day, is_spread, is_overruled,
    CASE WHEN NOT is_measured THEN 0 ELSE metered_pct END AS coverage_pct,
    CASE WHEN is_measured AND NOT lacks_levels THEN storage_gain_m3 END AS storage_gain_m3,
    CASE
        WHEN NOT has_inlet THEN say('no_inlet')
        WHEN metered_pct < setting('coverage.min_inflow_pct') OR net_m3 IS NULL THEN say('too_little_of_day')
        WHEN NOT is_measured THEN say('level_missing')
    END AS reason,
    CASE WHEN reason IS NULL THEN net_m3 - coalesce(storage_days.storage_gain_m3, 0) END AS inflow_m3,
    notes([
        note(reason IS NULL AND metered_pct < 100, say('gaps_filled')),
        note(reason IS NULL AND is_spread, say('total_spread')),
        note(reason IS NULL AND lacks_levels, say('storage_unchanged'))
    ]) AS assumptions
FROM (SELECT *, month_of(day) AS month FROM metered)
JOIN calc.zone_span_months USING (zone_id, month)
LEFT JOIN calc.storage_days USING (zone_id, day)
WHERE day BETWEEN first_day AND last_day

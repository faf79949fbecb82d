-- One row per zone with tanks and day.
-- key: zone_id, day
-- columns:
--   zone_id, day, storage_gain_m3
--   is_measured: Whether every tank that has levels was read at both ends of the day.
--   lacks_levels: Whether a tank has no levels in this month, so that its storage is not assessed.
SELECT
    zone_id, day,
    coalesce(fsum(gain_m3), 0) AS storage_gain_m3,
    coalesce(bool_and(is_measured), true) AS is_measured,
    count(gain_m3) < count(*) AS lacks_levels
FROM (SELECT DISTINCT zone_id, day FROM calc.boundary_days)
JOIN calc.zone_tanks USING (zone_id)
LEFT JOIN calc.tank_days USING (tank_id, day)
GROUP BY zone_id, day

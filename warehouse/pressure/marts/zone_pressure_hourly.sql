-- One row per zone and hour of the days that a logger in it covers nearly whole.
-- key: zone_id, started_at
-- columns:
--   zone_id
--   started_at: [never null] Start of the hour.
--   day, hour
--   pressure_m: Mean of that day's loggers, m of water, at the zone's mean height where heights are known. It steps when one misses a whole day.
--   is_partly_dry: Whether any of them was without pressure for most of the hour.
WITH whole_days AS (
    SELECT
        zone_id, started_at, day, hour, zone_pressure_m, supplied_s < covered_s / 2 AS is_dry,
        avg(zone_pressure_m) OVER logger_day AS day_mean_m
    FROM marts.logger_hourly JOIN calc.loggers USING (logger_id)
    WHERE is_hourly
    WINDOW logger_day AS (PARTITION BY logger_id, day)
    QUALIFY count(*) OVER logger_day >= 22
),

hours AS (
    SELECT
        members.zone_id, started_at, day, hour, favg(zone_pressure_m) AS pressure_m, favg(day_mean_m) AS day_mean_m,
        bool_or(is_dry) AS is_partly_dry
    FROM whole_days JOIN calc.zone_members AS members ON member_zone_id = whole_days.zone_id
    GROUP BY members.zone_id, started_at, day, hour
)

-- An hour that one logger misses would otherwise jump to the level of the others.
SELECT zone_id, started_at, day, hour, is_partly_dry, pressure_m - day_mean_m + avg(day_mean_m) OVER (PARTITION BY zone_id, day) AS pressure_m
FROM hours

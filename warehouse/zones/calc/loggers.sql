-- One row per pressure logger that has data, with its zone.
-- key: logger_id
-- columns:
--   logger_id
--   zone_id: Its zone. NULL for a logger that nothing places, which is in no result.
--   elevation_m: Its height above sea level, or else its zone's, m.
--   offset_m: Its height over the zone's mean height, m; 0 where either is unknown.
WITH placed AS (
    SELECT
        id AS logger_id,
        loggers.elevation_m,
        coalesce(
            loggers.zone_id,
            sightings.zone_id,
            (SELECT min(named.zone_id) FROM calc.named_zones AS named WHERE id_key(named.zone_id) = id_key(id)),
            CASE WHEN NOT EXISTS (FROM core.loggers) THEN
                CASE (SELECT count(*) FROM calc.named_zones) WHEN 0 THEN id WHEN 1 THEN (SELECT min(zone_id) FROM calc.named_zones) END
            END
        ) AS zone_id
    FROM calc.sightings LEFT JOIN core.loggers ON logger_id = id
    WHERE kind = 'pressure'
)

SELECT
    logger_id, zone_id,
    coalesce(placed.elevation_m, zones.elevation_m) AS elevation_m,
    coalesce(placed.elevation_m - zones.elevation_m, 0) AS offset_m
FROM placed LEFT JOIN calc.registered_zones AS zones USING (zone_id)

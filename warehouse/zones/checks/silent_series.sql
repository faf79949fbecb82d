-- It is registered but has no data: add its file, or check the spelling of its id.
-- severity: warning
-- at most: 0
WITH registered AS (
    SELECT DISTINCT meter_id AS id, ['flow', 'readings', 'production', 'gaugings'] AS kinds FROM core.meters
    UNION ALL SELECT logger_id, ['pressure'] FROM core.loggers
    UNION ALL SELECT tank_id, ['levels'] FROM core.tanks
)

SELECT id AS subject, (NOT EXISTS (FROM calc.sightings WHERE sightings.id = registered.id AND list_contains(kinds, kind)))::INT AS value
FROM registered

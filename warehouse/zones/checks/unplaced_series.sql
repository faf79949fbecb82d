-- It has data but no zone, so it is in no result: add it to the meters, loggers or tanks file.
-- severity: warning
-- at most: 0
SELECT meter_id AS subject, (placed_by IS NULL)::INT AS value FROM calc.meters
UNION ALL SELECT logger_id, (zone_id IS NULL)::INT FROM calc.loggers
UNION ALL SELECT id, (id NOT IN (SELECT tank_id FROM core.tanks))::INT FROM calc.sightings WHERE kind = 'levels'

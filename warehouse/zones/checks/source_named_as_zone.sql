-- The meter comes from a place that is no known zone, so it is taken to come from outside the system.
-- severity: warning
-- at most: 0
SELECT given.meter_id AS subject, max((given.from_zone IS DISTINCT FROM used.from_zone)::INT) AS value
FROM core.meters AS given
JOIN calc.meter_places AS used ON used.meter_id = given.meter_id AND first_day = coalesce(active_from, long_ago())
GROUP BY given.meter_id

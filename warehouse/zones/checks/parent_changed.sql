-- The zone's rows give different parents, and the latest serves for all months. To keep the history apart, give it a new id.
-- severity: warning
-- at most: 1
SELECT zone_id, count(DISTINCT parent_zone_id) AS value FROM core.zones GROUP BY zone_id

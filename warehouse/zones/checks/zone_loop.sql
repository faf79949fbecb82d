-- The zone is its own ancestor, so its parent is ignored: correct the zones file.
-- severity: warning
-- at most: 0
SELECT zone_id, (given.parent_zone_id != used.parent_zone_id)::INT AS value
FROM calc.registered_zones AS given JOIN marts.zones AS used USING (zone_id)

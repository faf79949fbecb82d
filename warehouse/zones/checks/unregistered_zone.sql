-- This zone is not in the zones file: add it, or correct its spelling.
-- severity: warning
-- at most: 0
SELECT zone_id, (zone_id NOT IN (SELECT zone_id FROM core.zones))::INT AS value FROM calc.named_zones WHERE EXISTS (FROM core.zones)

-- One row per zone of the zones file, with what does not change with time: as its latest row gives it.
-- key: zone_id
-- columns:
--   zone_id
--   name, parent_zone_id, elevation_m, feed, available_lps, direct_wells_lps, large_users_lps: As in core.zones.
FROM (SELECT DISTINCT zone_id FROM core.zones) LEFT JOIN (FROM calc.zone_rows WHERE is_current) USING (zone_id)

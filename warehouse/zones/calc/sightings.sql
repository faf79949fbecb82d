-- One row per meter, logger or tank that has data, and kind of data.
-- key: kind, id
-- columns:
--   kind
--   id: Meter, logger or tank.
--   zone_id: The zone that the settings give its files.
SELECT extents.kind, id, arg_max(zone_id, load_id) AS zone_id
FROM store.extents JOIN store.loads USING (load_id)
WHERE extents.kind IN ('flow', 'readings', 'production', 'gaugings', 'pressure', 'levels')
GROUP BY extents.kind, id

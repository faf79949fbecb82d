-- One row per zone that a register, a meter, the settings or the bills name.
-- key: zone_id
-- columns:
--   zone_id
WITH names AS (
    SELECT unnest([zone_id, parent_zone_id]) AS zone_id FROM core.zones
    UNION SELECT unnest([from_zone, to_zone]) FROM calc.meter_places
    UNION SELECT zone_id FROM core.loggers
    UNION SELECT zone_id FROM core.tanks
    UNION SELECT zone_id FROM store.loads WHERE status = 'loaded'
    -- Beside a register, a zone that only bills name is taken for a slip.
    UNION SELECT zone_id FROM (SELECT zone_id FROM core.billing UNION ALL SELECT zone_id FROM core.customers)
    WHERE NOT EXISTS (FROM core.zones) AND NOT EXISTS (FROM core.meters)
)

SELECT zone_id FROM names WHERE zone_id NOT IN ('(system)', '(unassigned)')

-- One row per bulk meter, registered or not, and span in which it joined the same zones.
-- key: meter_id, first_day
-- columns:
--   meter_id
--   from_zone: Zone that the water leaves. NULL is outside the system.
--   to_zone: Zone that the water enters. NULL is outside the system.
--   first_day, last_day
--   accuracy_pct: As in core.meters.
--   placed_by: register, settings or name; NULL for a meter that nothing places, which is in no balance.
WITH register AS (
    -- A meters file that was refused must not let internal meters pass for inlets.
    SELECT
        EXISTS (FROM core.meters) OR EXISTS (FROM store.loads WHERE kind = 'meters' AND status = 'refused' AND in_inbox) AS is_given
),

zone_names AS (
    SELECT id_key(id) AS key, min(id) AS zone_id FROM store.ids WHERE domain = 'zone' GROUP BY key
),

-- A name that only gives water, such as Well or Outside, is a source and no zone.
true_zones AS (
    SELECT zone_id FROM core.zones
    UNION SELECT parent_zone_id FROM core.zones
    UNION SELECT to_zone FROM core.meters
    UNION SELECT zone_id FROM core.tanks
),

unregistered AS (
    SELECT id AS meter_id, max(zone_id) AS stated_zone, bool_and(kind = 'readings') AS has_only_readings
    FROM calc.sightings
    WHERE kind IN ('flow', 'readings', 'production', 'gaugings') AND id NOT IN (SELECT meter_id FROM core.meters)
    GROUP BY id
),

-- Registers are customers' meters, unless they are few and all that the project has.
bulk AS (
    SELECT meter_id, stated_zone, coalesce(zone_names.zone_id, meter_id) AS named_zone
    FROM unregistered LEFT JOIN zone_names ON key = id_key(meter_id), register
    WHERE CASE
        WHEN NOT has_only_readings OR stated_zone IS NOT NULL THEN true
        WHEN is_given THEN false
        WHEN zone_names.zone_id IS NOT NULL THEN true
        ELSE (SELECT bool_and(has_only_readings) AND count(*) <= 500 FROM unregistered)
            AND NOT EXISTS (
                FROM core.billing JOIN unregistered AS read ON read.has_only_readings AND read.meter_id = coalesce(billing.meter_id, account_id)
            )
    END
)

SELECT
    meter_id,
    CASE WHEN from_zone IN (FROM true_zones) OR to_zone IS NULL THEN from_zone END AS from_zone,
    to_zone, accuracy_pct, 'register' AS placed_by, coalesce(active_from, long_ago()) AS first_day,
    least(active_to, lead(active_from) OVER (PARTITION BY meter_id ORDER BY active_from NULLS FIRST) - 1, far_ahead()) AS last_day
FROM core.meters
UNION ALL BY NAME
SELECT
    meter_id, coalesce(stated_zone, CASE WHEN NOT is_given THEN named_zone END) AS to_zone, long_ago() AS first_day, far_ahead() AS last_day,
    CASE WHEN stated_zone IS NOT NULL THEN 'settings' WHEN NOT is_given THEN 'name' END AS placed_by
FROM bulk, register

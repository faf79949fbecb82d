-- One row per zone, change of the zones file, and part of the zone.
-- The parts are its leaves, and the connections that a parent declares beyond its children's.
-- key: zone_id, month, member_zone_id
-- columns:
--   zone_id
--   month: First month in which it holds.
--   member_zone_id: The leaf, or the parent whose remainder this is.
--   is_leaf: Whether it is a leaf.
--   connections: The part's connections, count.
--   supply_pressure_m, supply_hours: As declared by the highest zone on the way down to it, in m or hours a day.
WITH nearest AS (
    SELECT member_zone_id, month, arg_min(zone_id, depth) AS zone_id
    FROM calc.zone_members JOIN calc.zone_rows USING (zone_id)
    WHERE depth > 0 AND connections IS NOT NULL
    GROUP BY member_zone_id, month
),

below AS (
    SELECT nearest.zone_id, nearest.month, sum(connections) AS inner_connections, bool_and(connections IS NOT NULL OR NOT is_leaf) AS is_counted
    FROM nearest JOIN calc.zone_rows AS zones ON zones.zone_id = nearest.member_zone_id AND zones.month = nearest.month
    JOIN calc.zone_members AS own ON own.zone_id = zones.zone_id AND depth = 0
    GROUP BY nearest.zone_id, nearest.month
),

parts AS (
    SELECT zone_id AS part, month, is_leaf, (connections - coalesce(inner_connections, 0))::BIGINT AS own_connections
    FROM calc.zone_rows JOIN calc.zone_members USING (zone_id) LEFT JOIN below USING (zone_id, month)
    WHERE depth = 0 AND (is_leaf OR is_counted AND own_connections > 0)
)

SELECT
    path.zone_id, parts.month, part AS member_zone_id, parts.is_leaf, own_connections AS connections,
    arg_min(average_pressure_m, path.depth) AS supply_pressure_m, arg_min(supply_hours, path.depth) AS supply_hours
FROM calc.zone_members AS path
JOIN calc.zone_rows AS zones ON zones.zone_id = path.member_zone_id
JOIN calc.zone_members AS rest ON rest.zone_id = path.member_zone_id
JOIN parts ON part = rest.member_zone_id AND parts.month = zones.month
GROUP BY path.zone_id, parts.month, part, parts.is_leaf, own_connections

-- One row per zone and each zone inside it, itself included.
-- key: zone_id, member_zone_id
-- columns:
--   zone_id
--   member_zone_id: A zone inside it.
--   depth: Levels down to that zone, count.
--   is_leaf: Whether that zone is a real one with no children.
WITH RECURSIVE ancestors AS (
    SELECT zone_id, parent_zone_id AS ancestor FROM calc.registered_zones
    UNION
    SELECT ancestors.zone_id, parent_zone_id FROM ancestors JOIN calc.registered_zones AS zones ON zones.zone_id = ancestor
),

names AS (
    SELECT zone_id FROM calc.named_zones
    UNION SELECT zone_id FROM calc.loggers WHERE zone_id NOT IN ('(system)', '(unassigned)')
),

-- A zone that is its own ancestor loses its parent; a check reports it.
tree AS (
    SELECT names.zone_id, coalesce(zones.parent_zone_id, '(system)') AS parent
    FROM names LEFT JOIN calc.registered_zones AS zones
        ON zones.zone_id = names.zone_id AND zones.zone_id NOT IN (SELECT zone_id FROM ancestors WHERE ancestor = zone_id)
    UNION ALL SELECT '(unassigned)', '(system)'
    UNION ALL SELECT '(system)', NULL
),

members AS (
    SELECT zone_id, zone_id AS member_zone_id, 0 AS depth FROM tree
    UNION ALL
    SELECT members.zone_id, tree.zone_id, depth + 1 FROM members JOIN tree ON parent = member_zone_id
)

SELECT
    zone_id, member_zone_id, depth,
    member_zone_id != '(unassigned)' AND NOT EXISTS (FROM tree WHERE parent = member_zone_id) AS is_leaf
FROM members

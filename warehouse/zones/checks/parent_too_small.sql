-- The zone has fewer connections or less main than the zones inside it. A parent's figures include its children.
-- severity: warning
-- at most: 0
SELECT
    parent.zone_id,
    (coalesce(sum(child.connections) > parent.connections, false) OR coalesce(sum(child.mains_km) > 1.001 * parent.mains_km, false))::INT AS value
FROM marts.zones AS parent JOIN marts.zones AS child ON child.parent_zone_id = parent.zone_id
GROUP BY parent.zone_id, parent.connections, parent.mains_km

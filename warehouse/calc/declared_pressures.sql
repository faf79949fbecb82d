-- One row per zone with a declared pressure: its own, or its children's weighted by connections if all give one.
-- key: zone_id
-- columns:
--   zone_id, supply_pressure_m
SELECT
    members.zone_id,
    coalesce(
        min(average_pressure_m) FILTER (depth = 0),
        CASE WHEN bool_and(average_pressure_m IS NOT NULL) FILTER (is_leaf) THEN
            weighted_mean(CASE WHEN is_leaf THEN average_pressure_m END, connections)
        END
    ) AS supply_pressure_m
FROM calc.zone_members AS members JOIN core.zones ON zones.zone_id = member_zone_id
GROUP BY members.zone_id
HAVING supply_pressure_m IS NOT NULL

-- One row per zone and month: the season's shape of the nearest zone around it that has one.
-- key: zone_id, month
-- columns:
--   zone_id, month
--   season_index: As in calc.seasons.
SELECT member_zone_id AS zone_id, month, season_index
FROM calc.seasons JOIN calc.zone_members USING (zone_id)
QUALIFY depth = min(depth) OVER (PARTITION BY member_zone_id)

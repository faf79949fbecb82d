-- One row per zone and tank inside it.
-- key: zone_id, tank_id
-- columns:
--   zone_id, tank_id
SELECT members.zone_id, tank_id
FROM core.tanks JOIN calc.zone_members AS members ON member_zone_id = tanks.zone_id

-- One row per zone and each zone inside it, itself included.
-- key: zone_id, member_zone_id
-- columns:
--   zone_id
--   member_zone_id: [never null] A zone inside it.
--   depth: [from 0] Levels down to that zone, count.
FROM calc.zone_members

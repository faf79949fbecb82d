-- One row per zone, meter on its boundary, and span in which it was. A meter between two parts of a zone is not on it.
-- key: zone_id, meter_id, first_day
-- columns:
--   zone_id, meter_id, first_day, last_day
--   sign: 1 for an inlet, -1 for an outlet.
WITH ends AS (
    SELECT meter_id, first_day, last_day, unnest([to_zone, from_zone]) AS member_zone_id, unnest([1, -1]) AS sign FROM calc.meter_places
)

SELECT zone_id, meter_id, first_day, last_day, sum(sign)::INT AS sign
FROM ends JOIN calc.zone_members USING (member_zone_id)
GROUP BY zone_id, meter_id, first_day, last_day
HAVING sum(sign) != 0

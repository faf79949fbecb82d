-- One row per bulk meter, registered or not, at its latest place.
-- key: meter_id
-- columns:
--   meter_id
--   from_zone: Zone that the water leaves. NULL is outside the system.
--   to_zone: Zone that the water enters. NULL is outside the system.
--   placed_by: [one of register, settings, name] What says where it is. NULL for a meter that nothing places, which is in no balance.
--   last_day: Its last day in service. NULL if none is given.
SELECT meter_id, from_zone, to_zone, placed_by, nullif(last_day, far_ahead()) AS last_day
FROM calc.meter_places QUALIFY first_day = max(first_day) OVER (PARTITION BY meter_id)

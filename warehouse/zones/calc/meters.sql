-- One row per bulk meter, at its latest place.
-- key: meter_id
-- columns:
--   meter_id
--   from_zone, to_zone, accuracy_pct, placed_by: As in calc.meter_places.
FROM calc.meter_places QUALIFY first_day = max(first_day) OVER (PARTITION BY meter_id)

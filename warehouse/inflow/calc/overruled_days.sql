-- One row per zone and day on which a meter's record was not believed, so that its hours and its night say nothing.
-- key: zone_id, day
-- columns:
--   zone_id, day
SELECT DISTINCT zone_id, day FROM calc.boundary_days WHERE is_overruled

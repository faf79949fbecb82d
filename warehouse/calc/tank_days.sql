-- One row per tank and day of the months in which it has levels.
-- key: tank_id, day
-- filled by: flows
-- reads: calc.zone_tanks
-- columns:
--   tank_id, day
--   gain_m3: Gain in storage, m³.
--   is_measured: Whether the level was read at both ends of the day; if not it is interpolated.
tank_id VARCHAR, day DATE, gain_m3 DOUBLE, is_measured BOOLEAN

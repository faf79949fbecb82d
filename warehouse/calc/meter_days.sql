-- One row per bulk meter and day of the months in which it has data, with gaps filled.
-- key: meter_id, day
-- filled by: flows
-- reads: core.flow, core.readings, core.levels, core.tanks, calc.production_periods, calc.gauged_periods, calc.meters
-- columns:
--   meter_id, day
--   recorded_m3: Volume over the time covered, before correction, m³.
--   filled_m3
--   volume_m3: Corrected volume with gaps filled, m³.
--   coverage_pct
--   basis: logged flow, register, period total or gauging.
--   is_spread
meter_id VARCHAR, day DATE, recorded_m3 DOUBLE, filled_m3 DOUBLE, volume_m3 DOUBLE, coverage_pct DOUBLE,
basis VARCHAR, is_spread BOOLEAN

-- One row per customer meter with register readings, and day.
-- key: meter_id, day
-- filled by: customer registers
-- reads: core.readings, calc.meters
-- columns:
--   meter_id, day
--   volume_m3: Volume over the time covered, uncorrected, m³. NULL if none is.
--   coverage_pct
meter_id VARCHAR, day DATE, volume_m3 DOUBLE, coverage_pct DOUBLE

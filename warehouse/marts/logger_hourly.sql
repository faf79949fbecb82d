-- One row per pressure logger and hour with sound readings.
-- key: logger_id, started_at
-- filled by: pressures
-- reads: core.pressure, calc.loggers
-- columns:
--   logger_id, started_at, day, hour
--   pressure_m: Mean gauge pressure at the logger, m of water.
--   zone_pressure_m: The same, referred to the zone's mean height where both heights are known, m of water.
--   covered_s: Time measured, seconds.
--   supplied_s: Of that, time with 2 m or more, seconds.
--   is_hourly: Whether the readings are close enough to show single hours.
logger_id VARCHAR, started_at TIMESTAMPTZ, day DATE, hour INTEGER, pressure_m DOUBLE, zone_pressure_m DOUBLE,
covered_s DOUBLE, supplied_s DOUBLE, is_hourly BOOLEAN

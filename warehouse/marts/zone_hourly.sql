-- One row per zone and hour in which all its meters and tanks were measured.
-- key: zone_id, started_at
-- filled by: flows
-- reads: calc.zone_meters, marts.bulk_meter_tests
-- columns:
--   zone_id, started_at, day, hour
--   inflow_lps: Mean net inflow, L/s.
zone_id VARCHAR, started_at TIMESTAMPTZ, day DATE, hour INTEGER, inflow_lps DOUBLE

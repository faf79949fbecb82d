-- One row per zone and night with any measured time.
-- key: zone_id, day
-- filled by: flows
-- columns:
--   zone_id, day, mnf_lps, mnf_at, coverage_pct
zone_id VARCHAR, day DATE, mnf_lps DOUBLE, mnf_at TIMESTAMPTZ, coverage_pct DOUBLE

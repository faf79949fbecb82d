-- One row per fault of a pressure logger.
-- key: kind, id, fault, started_at
-- filled by: pressures
-- columns:
--   @fault
kind VARCHAR, id VARCHAR, fault VARCHAR, started_at TIMESTAMPTZ, ended_at TIMESTAMPTZ, samples BIGINT, action VARCHAR

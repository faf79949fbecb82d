-- One row per fault of a bulk meter or tank.
-- key: kind, id, fault, started_at
-- filled by: flows
-- columns:
--   @fault
kind VARCHAR, id VARCHAR, fault VARCHAR, started_at TIMESTAMPTZ, ended_at TIMESTAMPTZ, samples BIGINT, action VARCHAR

-- One row per fault of a customer meter's register.
-- key: kind, id, fault, started_at
-- filled by: customer registers
-- columns:
--   @fault
kind VARCHAR, id VARCHAR, fault VARCHAR, started_at TIMESTAMPTZ, ended_at TIMESTAMPTZ, samples BIGINT, action VARCHAR

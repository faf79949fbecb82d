-- The EPANET model in the settings cannot be used, so no burst is located. Run aforo epanet diagnose on it to see why.
-- severity: warning
-- at most: 0
-- unit: models
SELECT (setting('epanet.model') IS NOT NULL AND count(*) = 0)::INT AS value FROM marts.model_pipes

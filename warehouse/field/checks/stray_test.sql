-- These tests correct nothing: they are too few for a sample, or their id is nearly a bulk meter's. Check its spelling.
-- severity: warning
-- at most: 0
SELECT tested_id AS subject, month_of(date) AS month, 1 AS value FROM calc.misspelt_tests
UNION ALL
SELECT meter_id, month_of(date), (NOT is_applied)::INT FROM calc.tested_meters JOIN marts.customer_meter_samples USING (class_key, round_from)
WHERE NOT is_thin

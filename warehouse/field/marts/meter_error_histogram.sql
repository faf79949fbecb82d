-- One row per class or make of customer meters, and band of error two points wide, in the latest round of tests.
-- key: grouping, value, error_from_pct
-- columns:
--   grouping: [one of class, make] class or make.
--   value: The class or make.
--   error_from_pct: Lower bound of the band, %.
--   meters: [from 1] Meters in it, count.
--   mean_error_pct: Mean error of all that class or make, %.
WITH latest AS (FROM calc.tested_meters WHERE NOT is_thin QUALIFY round_from = max(round_from) OVER (PARTITION BY class_key)),

grouped AS (
    SELECT 'class' AS grouping, class_key AS value, error_pct FROM latest
    UNION ALL SELECT 'make', make, error_pct FROM latest WHERE make IS NOT NULL
)

SELECT grouping, value, 2 * floor(round(error_pct, 6) / 2) AS error_from_pct, count(*) AS meters, min(mean_error_pct) AS mean_error_pct
FROM (SELECT *, favg(error_pct) OVER (PARTITION BY grouping, value) AS mean_error_pct FROM grouped)
GROUP BY grouping, value, error_from_pct

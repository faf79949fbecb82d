-- One row per class of customer meters that has a tested sample. The sample with no class serves classes with none.
-- key: class_key
-- filled by: customer meters
-- reads: calc.tested_meters
-- columns:
--   class_key, use_class
--   meters: Meters tested, count.
--   tested_on: The latest test.
--   error_pct: Their mean error, (indicated - true) / true, %.
--   deviation_pct: Standard deviation of their errors, percentage points.
--   error_low_pct, error_high_pct: Bounds of the mean's 95 % confidence interval, %. NULL with one meter.
--   out_of_limit_pct: Share of the meters whose error is beyond ±2 %, %.
class_key VARCHAR, use_class VARCHAR, meters BIGINT, tested_on DATE, error_pct DOUBLE, deviation_pct DOUBLE,
error_low_pct DOUBLE, error_high_pct DOUBLE, out_of_limit_pct DOUBLE

-- One row per class of customer meters that has a tested sample: its latest round that is applied, or else its latest.
-- The sample with no class serves classes with none.
-- key: class_key
-- columns:
--   class_key, use_class, @meter_sample
FROM marts.customer_meter_samples QUALIFY row_number() OVER (PARTITION BY class_key ORDER BY is_applied DESC, round_from DESC) = 1

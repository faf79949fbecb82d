-- One row per class of customer meters that has a tested sample: its latest round that is applied, or else its latest.
-- The sample with no class serves classes with none.
-- key: class_key
-- columns:
--   class_key, use_class, @meter_sample
SELECT * EXCLUDE (reason, reason_codes), CASE WHEN rounds.reason IS NOT NULL THEN say('file_mostly_rejected') END AS reason
FROM marts.customer_meter_samples AS rounds QUALIFY row_number() OVER (PARTITION BY class_key ORDER BY is_applied DESC, round_from DESC) = 1

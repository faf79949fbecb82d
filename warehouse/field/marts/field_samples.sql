-- One row per field survey and subject: its latest round, pooled over the whole system.
-- key: survey, subject
-- columns:
--   @field_sample
SELECT * EXCLUDE (reason, reason_codes), CASE WHEN rounds.reason IS NOT NULL THEN say('file_mostly_rejected') END AS reason
FROM marts.field_rounds AS rounds QUALIFY round_from = max(round_from) OVER (PARTITION BY survey, subject)

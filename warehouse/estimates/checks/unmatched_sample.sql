-- No metered bill has this class, so its meter tests correct nothing: spell the class as the bills do.
-- severity: warning
-- at most: 0
SELECT coalesce(use_class, '') AS subject, (NOT EXISTS (FROM calc.metered_classes WHERE sample_key = samples.class_key))::INT AS value
FROM marts.customer_meter_error AS samples
WHERE is_applied AND EXISTS (FROM calc.metered_classes)

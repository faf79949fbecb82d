-- One row per zone, month and source of error in what samples and field work add to its balance.
-- key: zone_id, month, term, input_code, subject
-- columns:
--   zone_id, month, @error_source
WITH classes AS (
    SELECT
        zone_id, month, sample_class, meters, tested_on, fsum(metered_m3) AS metered_m3,
        -- The slope of V / (1 + e) carries the sample's margin over to the volume.
        coalesce(max(margin_points / pow(1 + error_pct / 100, 2)), setting('uncertainty.untested_meter_pct')) AS margin_pct
    FROM calc.metered_classes
    GROUP BY zone_id, month, sample_class, meters, tested_on
)

SELECT
    zone_id, month, 'meter_inaccuracy' AS term, 'customer_meters' AS input_code, coalesce(sample_class, '') AS subject, true AS is_lasting,
    margin_of(metered_m3, margin_pct) AS margin_m3, if(meters IS NULL, 'missing', 'estimated') AS basis,
    CASE
        WHEN meters IS NULL THEN 1
        WHEN meters < 30 THEN 3
        WHEN abs(month - tested_on) > years_in_days(setting('uncertainty.test_valid_years')) THEN 4
        ELSE 5
    END AS grade,
    CASE
        WHEN meters IS NULL THEN say('no_meter_tested')
        WHEN meters < 30 THEN say('small_sample')
        ELSE say('large_sample')
    END AS evidence,
    say('test_more_meters') AS advice
FROM classes
WHERE metered_m3 != 0

UNION ALL BY NAME

SELECT
    zone_id, month, term, if(source = 'flat_rate_use', '', item) AS subject, abs(margin_m3) AS margin_m3, true AS is_lasting,
    CASE source WHEN 'flat_rate_use' THEN 'flat_rate_sample' WHEN 'records' THEN 'estimates' ELSE source END AS input_code,
    if(source = 'records', 'declared', 'estimated') AS basis, if(source = 'records', 2, 4) AS grade,
    if(source = 'records', say('estimated'), say('from_field_sample')) AS evidence,
    if(source = 'records', say('measure_or_check'), say('enlarge_sample')) AS advice
FROM marts.field_estimates
WHERE term != 'real' AND field_estimates.margin_m3 != 0

-- One row per zone, month and source of error in its balance, with the evidence and the grade that it earns.
-- Grades: 1 not assessed; 2 assumed; 3 measured, not verified; 4 verified, but long ago or thinly; 5 verified.
-- key: zone_id, month, term, input, subject
-- columns:
--   zone_id, month
--   term: The term of the balance that it affects.
--   input: The input that it comes from.
--   subject: The meter, class or item; empty if there is none.
--   margin_m3: Its 95 % margin, m³.
--   is_lasting: True if it is the same error every month, so that it adds up over a year and does not average out.
--   grade: 1 to 5.
--   evidence: Why it has that grade.
--   advice: What would narrow it.
WITH bulk AS (
    SELECT
        monthly.*, accuracy_pct,
        last_day(month) - tests.date AS test_age_days,
        coalesce(test_age_days <= 365.25 * setting('uncertainty.test_valid_years'), false) AS is_recent
    FROM marts.zone_meter_monthly AS monthly
    LEFT JOIN core.meters USING (meter_id)
    ASOF LEFT JOIN (FROM marts.bulk_meter_tests WHERE is_applied) AS tests ON tests.meter_id = monthly.meter_id AND last_day(month) >= tests.date
),

balances AS (
    FROM calc.balance WHERE billed_metered_m3 IS NOT NULL
),

classes AS (
    SELECT zone_id, month, sample_key, fsum(metered_m3) AS metered_m3 FROM calc.metered_classes GROUP BY zone_id, month, sample_key
),

unsampled_flat_rate AS (
    SELECT members.zone_id, month, fsum(volume_m3) AS volume_m3
    FROM marts.consumption JOIN calc.zone_members AS members ON member_zone_id = consumption.zone_id
    WHERE billed AND NOT metered AND class_key NOT IN (SELECT subject FROM marts.field_samples WHERE survey = 'flat_rate_use')
    GROUP BY members.zone_id, month
),

-- Terms that come from the bills' unbilled rows or from the defaults, not from field work.
estimated AS (
    SELECT zone_id, month, term, abs(volume_m3 - coalesce(field_m3, 0)) AS volume_m3
    FROM (
        SELECT
            zone_id, month, unnest(['unbilled_unmetered', 'unauthorised', 'data_handling']) AS term,
            unnest([unbilled_unmetered_m3, unauthorised_m3, data_handling_m3]) AS volume_m3
        FROM balances
    )
    LEFT JOIN (SELECT zone_id, month, term, fsum(volume_m3) AS field_m3 FROM marts.field_estimates GROUP BY ALL) USING (zone_id, month, term)
),

sources (zone_id, month, term, input, subject, volume_m3, margin_pct, is_lasting, grade, evidence, advice) AS (
    SELECT
        zone_id, month, 'system_input', say('Bulk meter'), meter_id, volume_m3,
        CASE
            WHEN is_gauged THEN setting('uncertainty.gauging_pct')
            WHEN accuracy_pct IS NOT NULL THEN accuracy_pct
            WHEN is_recent THEN setting('uncertainty.tested_meter_pct')
            ELSE setting('uncertainty.untested_meter_pct')
        END,
        true,
        CASE WHEN is_gauged THEN 2 WHEN test_age_days IS NULL THEN 3 WHEN is_recent AND coverage_pct >= 95 THEN 5 ELSE 4 END,
        CASE
            WHEN is_gauged THEN say('spot gaugings only')
            WHEN test_age_days IS NULL THEN say('metered, never tested')
            WHEN NOT is_recent THEN say('metered, with an old test')
            WHEN coverage_pct < 95 THEN say('metered and tested, with gaps')
            ELSE say('metered and recently tested')
        END,
        CASE
            WHEN is_gauged THEN say('Fit a meter to this source.')
            WHEN is_recent THEN say('Only a more accurate meter would narrow this.')
            ELSE say('Test this meter against a reference.')
        END
    FROM bulk

    UNION ALL
    SELECT
        zone_id, month, 'system_input', say('Gaps in flow'), meter_id, filled_m3, setting('uncertainty.filled_pct'), false,
        2, say('filled from nearby days'), say('Add the missing downloads, or repair the logger.')
    FROM bulk WHERE filled_m3 != 0

    UNION ALL
    SELECT
        zone_id, month, unnest(['billed_metered', 'billed_unmetered', 'unbilled_metered']), say('Bills'), '',
        unnest([billed_metered_m3, billed_unmetered_m3, unbilled_metered_m3]),
        setting('uncertainty.billing_pct') + ratio(100 - billing_coverage_pct, billing_coverage_pct / 100), false,
        CASE WHEN billing_coverage_pct >= 98 THEN 5 WHEN billing_coverage_pct >= setting('coverage.min_billing_pct') THEN 4 ELSE 2 END,
        CASE WHEN billing_coverage_pct >= 98 THEN say('bills cover the month') ELSE say('bills are missing') END,
        CASE WHEN billing_coverage_pct >= 98 THEN say('Judge by the year, in which reading dates matter less.') ELSE say('Add the missing bills.') END
    FROM balances

    UNION ALL
    SELECT
        zone_id, month, 'meter_inaccuracy', say('Customer meters'), coalesce(use_class, ''), metered_m3,
        -- The slope of V / (1 + e) carries the sample's margin over to the volume.
        coalesce((error_high_pct - error_pct) / pow(1 + error_pct / 100, 2), setting('uncertainty.untested_meter_pct')), true,
        CASE
            WHEN meters IS NULL THEN 1
            WHEN meters < 30 THEN 3
            WHEN abs(month - tested_on) > 365.25 * setting('uncertainty.test_valid_years') THEN 4
            ELSE 5
        END,
        CASE WHEN meters IS NULL THEN say('no meter tested') WHEN meters < 30 THEN say('a sample of under 30') ELSE say('a sample of 30 or more') END,
        say('Test more customer meters, drawn at random.')
    FROM classes LEFT JOIN marts.customer_meter_error ON class_key = sample_key

    UNION ALL
    SELECT
        zone_id, month, 'data_handling', say('Flat-rate use'), '', volume_m3, setting('uncertainty.flat_rate_pct'), true,
        2, say('assigned, never measured'), say('Meter a random sample of flat-rate accounts.')
    FROM unsampled_flat_rate

    UNION ALL
    SELECT
        zone_id, month, term,
        CASE WHEN item = 'flat_rate_error' THEN say('Flat-rate sample') WHEN assumption IS NOT NULL THEN say('Register check') ELSE say('Estimates and defaults') END,
        CASE WHEN item != 'flat_rate_error' THEN item ELSE '' END, margin_m3, 100, true,
        CASE WHEN assumption IS NULL THEN 2 ELSE 4 END,
        CASE WHEN assumption IS NULL THEN say('estimated') ELSE say('from a field sample') END,
        CASE WHEN assumption IS NULL THEN say('Measure it, or check the register in the field.') ELSE say('Enlarge the sample.') END
    FROM marts.field_estimates WHERE term != 'real'

    UNION ALL
    SELECT
        zone_id, month, term, say('Estimates and defaults'), '', volume_m3, setting('uncertainty.estimate_pct'), true,
        2, say('estimated'), say('Measure it, or check the register in the field.')
    FROM estimated WHERE volume_m3 > 1e-6

    UNION ALL
    SELECT
        zone_id, month, 'unauthorised', say('Terms not assessed'), '', system_input_m3, setting('uncertainty.not_assessed_pct'), true,
        1, say('counted as zero'), say('Check the register in the field, and list the unmetered uses.')
    FROM balances WHERE regexp_matches(not_assessed, 'unauthorised|unmetered|handling')
)

SELECT zone_id, month, term, input, subject, abs(volume_m3) * margin_pct / 100 AS margin_m3, is_lasting, grade, evidence, advice
FROM sources
WHERE volume_m3 != 0

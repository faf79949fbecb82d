-- One row per zone, month and source of error in its billed use.
-- key: zone_id, month, term, input_code, subject
-- columns:
--   zone_id, month, @error_source
WITH recorded AS (
    SELECT members.zone_id, billed_months.* EXCLUDE (zone_id), term_of(billed, metered) AS term
    FROM calc.billed_months JOIN calc.zone_members AS members ON member_zone_id = billed_months.zone_id
    SEMI JOIN calc.billing_coverage AS coverage ON coverage.zone_id = members.zone_id AND coverage.month = billed_months.month
    WHERE billed OR metered
),

terms AS (
    SELECT
        zone_id, month, term, fsum(volume_m3) AS volume_m3, fsum(volume_m3) FILTER (reading = 'guess') AS guessed_m3,
        greatest(in_months(ratio(fsum(straddling_m3_days), fsum(abs(volume_m3)))), 1) AS cycle_months
    FROM recorded
    WHERE NOT is_outlet
    GROUP BY zone_id, month, term
),

bills AS (
    SELECT
        zone_id, month, term, 'bills' AS input_code, '' AS subject, false AS is_lasting,
        if(term = 'billed_unmetered', 'declared', 'measured') AS basis,
        -- A fitted shape has a margin of its own. An even spread misses more of the season, the longer the bill.
        quadrature([
            margin_of(volume_m3, setting('uncertainty.billing_pct') * CASE
                WHEN term = 'billed_unmetered' THEN 1
                WHEN timing_margin_m3 IS NULL THEN pow(least(cycle_months, longest_cycle_months()), 1.5)
                ELSE sqrt(cycle_months)
            END),
            if(term = 'billed_metered', timing_margin_m3, 0)
        ]) AS margin_m3,
        CASE WHEN billing_coverage_pct < 95 THEN 2 WHEN billing_coverage_pct < 98 OR cycle_months > 1.5 THEN 4 ELSE 5 END AS grade,
        CASE
            WHEN billing_coverage_pct < 98 THEN say('bills_missing')
            WHEN cycle_months > 1.5 THEN say('bills_span_months')
            ELSE say('bills_cover_month')
        END AS evidence,
        if(billing_coverage_pct >= 98, say('judge_by_year'), say('add_missing_bills')) AS advice
    FROM terms JOIN calc.billing_coverage USING (zone_id, month) LEFT JOIN calc.seasons USING (zone_id, month)
),

guesses AS (
    SELECT
        zone_id, month, term, 'guessed_reads' AS input_code, '' AS subject, true AS is_lasting, 'estimated' AS basis,
        margin_of(guessed_m3, setting('uncertainty.guessed_reads_pct')) AS margin_m3,
        2 AS grade, say('estimated') AS evidence, say('read_these_meters') AS advice
    FROM terms
),

assigned AS (
    SELECT
        members.zone_id, month, 'data_handling' AS term, 'flat_rate_use' AS input_code, '' AS subject, true AS is_lasting, 'declared' AS basis,
        -- An assigned volume may be as far from the truth as it is from what metered neighbours use, and their own margin more.
        fsum(greatest(
            margin_of(volume_m3, setting('uncertainty.flat_rate_pct')),
            CASE WHEN NOT is_large AND margin_pct < 2 * setting('uncertainty.flat_rate_pct') THEN
                abs(accounts * account_m3 - volume_m3) + margin_of(accounts * account_m3, setting('uncertainty.flat_rate_pct'))
            END
        )) AS margin_m3,
        2 AS grade, say('never_measured') AS evidence, say('sample_flat_rates') AS advice
    FROM (FROM calc.billed_months LEFT JOIN calc.flat_rates USING (zone_id, month, class_key)) AS own
    JOIN calc.zone_members AS members ON member_zone_id = own.zone_id
    WHERE billed AND NOT metered AND reading = 'true' AND NOT is_outlet AND method IS DISTINCT FROM 'sample'
    GROUP BY members.zone_id, month
),

estimates AS (
    SELECT members.zone_id, estimated_use.* EXCLUDE (zone_id), term_of(true, metered) AS term
    FROM calc.estimated_use JOIN calc.zone_members AS members ON member_zone_id = estimated_use.zone_id
    JOIN calc.billing_coverage AS coverage ON coverage.zone_id = members.zone_id AND coverage.month = estimated_use.month
    WHERE is_completed OR NOT is_missing_bill
),

estimated AS (
    SELECT
        zone_id, month, term, '' AS subject, true AS is_lasting, 'estimated' AS basis, fsum(margin_m3) AS margin_m3,
        CASE method WHEN 'usual_use' THEN 'missing_bills' WHEN 'sample' THEN 'flat_rate_sample' ELSE 'flat_rate_use' END AS input_code,
        if(method = 'sample', 4, 2) AS grade,
        CASE method
            WHEN 'usual_use' THEN say('from_usual_use')
            WHEN 'sample' THEN say('from_field_sample')
            ELSE say('from_neighbours')
        END AS evidence,
        CASE method
            WHEN 'usual_use' THEN say('add_missing_bills')
            WHEN 'sample' THEN say('enlarge_sample')
            ELSE say('sample_flat_rates')
        END AS advice
    FROM estimates
    WHERE volume_m3 IS NOT NULL
    GROUP BY zone_id, month, term, method
),

unknown AS (
    SELECT
        zone_id, month, 'billed_unmetered' AS term, 'flat_rate_unknown' AS input_code, '' AS subject, true AS is_lasting, 'missing' AS basis,
        fsum(accounts) * days_in(month) * (SELECT median(usual_m3_per_day) FROM calc.account_rates WHERE usual_m3_per_day > 0) AS margin_m3,
        1 AS grade, say('counted_as_zero') AS evidence, say('sample_flat_rates') AS advice
    FROM estimates
    WHERE volume_m3 IS NULL
    GROUP BY zone_id, month
),

doubts AS (
    SELECT zone_id, month, term, doubt_m3 FROM estimates
    UNION ALL BY NAME
    SELECT zone_id, month, term, abs(volume_m3) AS doubt_m3
    FROM recorded
    WHERE lone_account IN (SELECT account_id FROM calc.outlet_accounts WHERE is_in_question)
),

questioned AS (
    SELECT
        zone_id, month, term, 'open_question' AS input_code, '' AS subject, true AS is_lasting, 'missing' AS basis, fsum(doubt_m3) AS margin_m3,
        1 AS grade, say('records_ambiguous') AS evidence, say('answer_question') AS advice
    FROM doubts
    GROUP BY zone_id, month, term
),

loose AS (
    SELECT
        zone_id, month, 'billed_metered' AS term, 'bills_without_zone' AS input_code, '' AS subject, true AS is_lasting, 'missing' AS basis,
        margin_m3, 1 AS grade, say('bills_may_be_its_own') AS evidence, say('give_accounts_zones') AS advice
    FROM calc.loose_bills
)

FROM (
    FROM bills
    UNION ALL BY NAME FROM guesses
    UNION ALL BY NAME FROM assigned
    UNION ALL BY NAME FROM estimated
    UNION ALL BY NAME FROM unknown
    UNION ALL BY NAME FROM questioned
    UNION ALL BY NAME FROM loose
)
WHERE margin_m3 > 0

-- One row per zone, month, span and input: its grade, and its part in the margin of real losses.
-- Rank 1 is the input to improve first.
-- key: zone_id, month, span, rank
-- columns:
--   zone_id, month, span
--   rank: [from 1; never null] Order by its part in the margin.
--   input: [message; never null] The input.
--   subject: The meter, class or item; empty if there is none.
--   margin_m3: Its 95 % margin, m³; enlarged for an open question or bills with no zone, which add in full. NULL for pressure.
--   share_pct: [0 to 100] Its share of the variance of real losses, %.
--   grade, evidence
--   advice: [message] What would improve it.
--   input_code: [never null] The input, as a code.
--   basis
WITH inputs AS (
    SELECT
        zone_id, month, span, input_code, subject, sqrt(fsum(margin_m3 * margin_m3)) AS margin_m3,
        min(grade) AS grade, arg_min(basis, (grade, term)) AS basis,
        arg_min(evidence, (grade, term)) AS evidence, arg_min(advice, (grade, term)) AS advice
    FROM calc.span_errors
    GROUP BY zone_id, month, span, input_code, subject
    UNION ALL BY NAME
    SELECT
        zone_id, month, span, 'pressure' AS input_code, '' AS subject,
        CASE pressure_basis
            WHEN 'logged' THEN if(pressure_coverage_pct >= 80 AND pressure_doubt_m = 0, 5, 4) WHEN 'surveyed' THEN 3 WHEN 'declared' THEN 2 ELSE 1
        END AS grade,
        CASE WHEN pressure_basis IS NULL THEN 'missing' WHEN pressure_basis = 'declared' THEN 'declared' ELSE 'measured' END AS basis,
        CASE pressure_basis
            WHEN 'logged' THEN say('logged') WHEN 'surveyed' THEN say('from_field_sample') WHEN 'declared' THEN say('declared') ELSE say('unknown')
        END AS evidence,
        say('keep_a_logger') AS advice
    FROM calc.zone_months JOIN calc.span_results USING (zone_id, month)
)

SELECT
    *,
    CASE input_code
        WHEN 'bills' THEN say('input_bills')
        WHEN 'bulk_meter' THEN say('input_bulk_meter')
        WHEN 'customer_meters' THEN say('input_customer_meters')
        WHEN 'estimates' THEN say('input_estimates')
        WHEN 'flat_rate_sample' THEN say('input_flat_rate_sample')
        WHEN 'flat_rate_use' THEN say('flat_rate_use')
        WHEN 'flat_rate_unknown' THEN say('flat_rate_use')
        WHEN 'gaps_in_flow' THEN say('input_gaps_in_flow')
        WHEN 'pressure' THEN say('input_pressure')
        WHEN 'estimated_source' THEN say('input_estimated_source')
        WHEN 'open_question' THEN say('input_open_question')
        WHEN 'missing_bills' THEN say('input_missing_bills')
        WHEN 'guessed_reads' THEN say('input_guessed_reads')
        WHEN 'bills_without_zone' THEN say('input_bills_without_zone')
        WHEN 'register_check' THEN say('input_register_check')
        WHEN 'terms_not_assessed' THEN say('input_terms_not_assessed')
    END AS input,
    100 * ratio(margin_m3 * margin_m3, fsum(margin_m3 * margin_m3) OVER own) AS share_pct,
    row_number() OVER (own ORDER BY round(margin_m3, 6) DESC NULLS LAST, input_code, subject) AS rank
FROM inputs
WINDOW own AS (PARTITION BY zone_id, month, span)

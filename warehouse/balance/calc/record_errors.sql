-- One row per zone, month and source of error in the records behind its balance, with the evidence and the grade that it earns.
-- key: zone_id, month, term, input_code, subject
-- columns:
--   zone_id, month, @error_source
WITH balances AS (
    FROM calc.balance WHERE billed_metered_m3 IS NOT NULL
),

assumed AS (
    SELECT
        zone_id, month, unnest(['unbilled_unmetered', 'unauthorised', 'data_handling']) AS term,
        unnest([assumed_unbilled_m3, assumed_unauthorised_m3, assumed_handling_m3]) AS volume_m3,
        'estimates' AS input_code, '' AS subject, setting('uncertainty.estimate_pct') AS margin_pct, true AS is_lasting,
        'estimated' AS basis, 2 AS grade, say('estimated') AS evidence, say('measure_or_check') AS advice
    FROM balances
),

unassessed AS (
    SELECT
        zone_id, month, 'unauthorised' AS term, 'terms_not_assessed' AS input_code, '' AS subject, system_input_m3 AS volume_m3,
        setting('uncertainty.not_assessed_pct') AS margin_pct, true AS is_lasting,
        'missing' AS basis, 1 AS grade, say('counted_as_zero') AS evidence,
        say('check_register_and_uses') AS advice
    FROM balances
    WHERE list_has_any(unassessed_terms, ['unauthorised', 'unbilled_unmetered', 'data_handling'])
)

SELECT *, margin_of(volume_m3, margin_pct) AS margin_m3 FROM (FROM assumed UNION ALL BY NAME FROM unassessed) WHERE volume_m3 != 0
UNION ALL BY NAME FROM calc.input_errors
UNION ALL BY NAME FROM calc.billing_errors
UNION ALL BY NAME FROM calc.field_errors

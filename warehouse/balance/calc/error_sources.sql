-- One row per zone, month and source of error in its balance, with the evidence and the grade that it earns.
-- key: zone_id, month, term, input_code, subject
-- columns:
--   zone_id, month, @error_source
WITH sources AS (
    FROM calc.record_errors
    UNION ALL BY NAME
    SELECT
        zone_id, month, 'system_input' AS term, 'open_question' AS input_code, '' AS subject, true AS is_lasting, 'estimated' AS basis,
        doubt_m3 AS margin_m3, 1 AS grade, say('losses are too low to believe') AS evidence,
        say('Test the bulk meters, and look for a source that is not listed.') AS advice
    FROM calc.loss_doubts
),

sides AS (SELECT *, input_code IN ('open_question', 'bills_without_zone') AS is_one_sided FROM sources),

totals AS (
    SELECT
        zone_id, month, coalesce(sqrt(fsum(margin_m3 * margin_m3) FILTER (NOT is_one_sided)), 0) AS usual_m3,
        sqrt(fsum(margin_m3 * margin_m3) FILTER (is_one_sided)) AS shift_m3
    FROM sides
    GROUP BY zone_id, month
)

-- The other reading of a doubt has the usual errors too. Scaled so, the whole margin comes to its shift plus those.
SELECT sides.* REPLACE (margin_m3 * if(is_one_sided, sqrt(1 + 2 * usual_m3 / shift_m3), 1) AS margin_m3)
FROM sides JOIN totals USING (zone_id, month)

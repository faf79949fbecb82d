-- One row per zone, month, span and input: its grade, and its part in the margin of real losses.
-- Rank 1 is the input to improve first.
-- key: zone_id, month, span, rank
-- columns:
--   zone_id, month, span
--   rank: Order by its part in the margin.
--   input: The input.
--   subject: The meter, class or item; empty if there is none.
--   margin_m3: Its own 95 % margin, m³. NULL for pressure, which affects the ILI only.
--   share_pct: Its share of the variance of real losses, %.
--   grade: 1 not assessed; 2 assumed; 3 measured, not verified; 4 verified, but long ago or thinly; 5 verified.
--   evidence: Why it has that grade.
--   advice: What would improve it.
WITH inputs AS (
    SELECT
        zone_id, month, span, input, subject, sqrt(fsum(margin_m3 * margin_m3)) AS margin_m3,
        min(grade) AS grade, min(evidence) AS evidence, min(advice) AS advice
    FROM calc.span_errors
    GROUP BY zone_id, month, span, input, subject
    UNION ALL
    SELECT
        zone_id, month, span, say('Pressure'), '', NULL,
        CASE pressure_basis
            WHEN 'logged' THEN CASE WHEN pressure_coverage_pct >= 80 THEN 5 ELSE 4 END WHEN 'surveyed' THEN 3 WHEN 'declared' THEN 2 ELSE 1
        END,
        CASE pressure_basis
            WHEN 'logged' THEN say('logged') WHEN 'surveyed' THEN say('from a field sample') WHEN 'declared' THEN say('declared') ELSE say('unknown')
        END,
        say('Keep a logger at the zone''s mean height.')
    FROM calc.zone_months JOIN calc.span_results USING (zone_id, month)
)

SELECT
    *,
    100 * ratio(margin_m3 * margin_m3, fsum(margin_m3 * margin_m3) OVER own) AS share_pct,
    row_number() OVER (own ORDER BY round(margin_m3, 6) DESC NULLS LAST, input, subject) AS rank
FROM inputs
WINDOW own AS (PARTITION BY zone_id, month, span)

-- One row per zone, month, span and source of error.
-- key: zone_id, month, span, term, input_code, subject
-- columns:
--   zone_id, month, span
--   term, input_code, subject, basis, grade, evidence, advice: As in calc.error_sources, for the span's last month with it.
--   margin_m3: Its 95 % margin over the span, m³.
SELECT
    spans.zone_id, spans.month, span, term, input_code, subject,
    CASE WHEN bool_or(is_lasting) THEN fsum(sources.margin_m3) ELSE sqrt(fsum(sources.margin_m3 * sources.margin_m3)) END AS margin_m3,
    arg_max(COLUMNS('^(basis|grade|evidence|advice)$'), (member_month, -grade))
FROM calc.spans JOIN calc.error_sources AS sources ON sources.zone_id = spans.zone_id AND sources.month = member_month
GROUP BY spans.zone_id, spans.month, span, term, input_code, subject

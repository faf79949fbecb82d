-- One row per survey, subject, round and site: what its last visit in that round found.
-- key: survey, subject, round_from, site_id
-- columns:
--   survey: flat_rate_use, leak_survey or register_check.
--   subject: The class of use, the place, or the finding.
--   round_from: First day of the round.
--   site_id: The account, valve box or premises.
--   date: Day of the visit.
--   middle_day: The middle of the days that it measured.
--   is_found: Whether the site had what the survey looks for.
--   value: Its size, if measured.
--   unit: Unit of that size.
--   is_thin: Whether it is from a file that was mostly set aside.
WITH mean_use AS (
    SELECT ratio(fsum(volume_m3), fsum(accounts - accounts_without_volume)) AS account_m3 FROM marts.consumption WHERE billed
),

thin AS (SELECT load_id FROM calc.thin_loads),

metered AS (SELECT *, load_id IN (FROM thin) AS is_thin, class_key(use_class) AS owner, period_end AS date FROM core.flat_rate_use),

inspected AS (SELECT *, load_id IN (FROM thin) AS is_thin, place AS owner FROM core.leak_survey),

checked AS (SELECT *, load_id IN (FROM thin) AS is_thin, '' AS owner FROM core.register_check)

SELECT
    'flat_rate_use' AS survey, owner AS subject, round_from, account_id AS site_id, max(metered.date) AS date, true AS is_found,
    min(period_start) + (max(period_end) - min(period_start))::INT // 2 AS middle_day,
    -- Corrected for meter error, as the method asks (CONAGUA 2012, eq. 1.2).
    true_volume(fsum(volume_m3), coalesce(min(own.error_pct), min(general.error_pct), 0)) / sum(greatest(period_end - period_start, 1)) AS value,
    'm³/day' AS unit, bool_or(is_thin) AS is_thin
FROM metered JOIN in_rounds('metered') USING (owner, date)
LEFT JOIN marts.customer_meter_error AS own ON own.class_key = owner AND own.is_applied
LEFT JOIN marts.customer_meter_error AS general ON general.class_key = '' AND general.is_applied
GROUP BY owner, round_from, account_id

UNION ALL BY NAME

SELECT
    'leak_survey' AS survey, place AS subject, round_from, site_id, date, date AS middle_day, has_leak AS is_found,
    coalesce(flow_lps, 1000 * vessel_m3 * list_avg([1 / fill_1_s, 1 / fill_2_s, 1 / fill_3_s])) AS value, 'L/s' AS unit, is_thin
FROM inspected JOIN in_rounds('inspected') USING (owner, date)
QUALIFY date = max(date) OVER (PARTITION BY place, round_from, site_id)

UNION ALL BY NAME

SELECT
    'register_check' AS survey, sought AS subject, round_from, site_id, date, date AS middle_day, finding = sought AS is_found,
    coalesce(hidden_m3, CASE WHEN finding = 'wrong_use' THEN 0 ELSE account_m3 END) AS value, 'm³/month' AS unit, is_thin
FROM checked JOIN in_rounds('checked') USING (owner, date),
    mean_use, (VALUES ('wrong_use'), ('dead_meter'), ('illegal_connection'), ('fraud')) AS findings (sought)
QUALIFY date = max(date) OVER (PARTITION BY round_from, site_id)

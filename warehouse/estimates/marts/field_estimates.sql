-- One row per zone, month and item that field work puts a volume on. A parent's rows include its children's.
-- key: zone_id, month, item
-- columns:
--   zone_id, month
--   item: What is estimated.
--   term: [one of unbilled_unmetered, unauthorised, data_handling, real; never null] The term of the IWA balance that it is part of.
--   line: Its line in CONAGUA's worksheet.
--   volume_m3: Its volume, m³.
--   margin_m3: Its 95 % margin, m³.
--   assumption: [message] What it rests on.
--   source: [one of records, flat_rate_use, register_check, leak_survey] records, for the utility's own estimates; or else the survey.
-- The surveys' shares are of connections; where none are declared, of accounts.
WITH sizes AS (
    SELECT zone_id, month, coalesce(connections, accounts) AS connections, valve_boxes, supply_hours
    FROM (SELECT zone_id, month, fsum(accounts) AS accounts FROM calc.zone_use WHERE billed GROUP BY zone_id, month)
    ASOF JOIN calc.zone_history USING (zone_id, month)
),

assigned AS (
    SELECT
        members.zone_id, month, class_key, fsum(accounts * account_m3 - volume_m3) AS excess_m3,
        fsum(margin_of(accounts * account_m3, margin_pct)) AS margin_m3
    FROM (FROM calc.billed_months JOIN calc.flat_rates USING (zone_id, month, class_key)) AS own
    JOIN calc.zone_members AS members ON member_zone_id = own.zone_id
    WHERE billed AND NOT metered AND reading = 'true' AND NOT is_outlet AND method = 'sample'
    GROUP BY members.zone_id, month, class_key
),

estimates AS (
    SELECT members.zone_id, month, item, fsum(volume_m3) AS volume_m3, abs(fsum(volume_m3)) * setting('uncertainty.estimate_pct') / 100 AS margin_m3
    FROM calc.recorded_estimates AS own JOIN calc.zone_members AS members ON member_zone_id = own.zone_id
    GROUP BY members.zone_id, month, item

    UNION ALL

    -- Measured less assigned, which is V / (1 + e) - V with e = (assigned - measured) / measured (eqs. 2.10, 2.11).
    SELECT zone_id, month, 'flat_rate_error', fsum(excess_m3), sqrt(fsum(margin_m3 * margin_m3))
    FROM assigned
    GROUP BY zone_id, month

    UNION ALL

    SELECT zone_id, month, subject, sites_m3 * mean_per_site, sites_m3 * mean_margin
    FROM (
        SELECT
            *,
            CASE
                WHEN survey = 'register_check' THEN connections
                ELSE CASE subject WHEN 'connection' THEN connections
                    ELSE valve_boxes END * m3_per_hour(1) * coalesce(supply_hours, 24) * days_in(month)
            END AS sites_m3
        FROM sizes JOIN calc.month_samples USING (month)
        WHERE survey != 'flat_rate_use'
    )
)

SELECT
    zone_id, month, item, term, line, volume_m3, margin_m3, source,
    CASE source
        WHEN 'flat_rate_use' THEN say('flat_rate_sample_holds')
        WHEN 'register_check' THEN say('register_check_holds')
        WHEN 'leak_survey' THEN say('leak_survey_holds')
    END AS assumption
FROM estimates JOIN (
    VALUES
    ('pipe_repairs', 'unbilled_unmetered', '7', 'records'),
    ('treatment', 'unbilled_unmetered', '8', 'records'),
    ('schools', 'unbilled_unmetered', '9', 'records'),
    ('parks', 'unbilled_unmetered', '10', 'records'),
    ('fires', 'unbilled_unmetered', '11', 'records'),
    ('other_use', 'unbilled_unmetered', '12', 'records'),
    ('regularised', 'unauthorised', '17', 'records'),
    ('repaired_leaks', 'real', '18', 'records'),
    ('flat_rate_error', 'data_handling', '19', 'flat_rate_use'),
    ('overflow', 'real', '20', 'records'),
    ('evaporation', 'real', '21', 'records'),
    ('accounting', 'data_handling', '22', 'records'),
    ('wrong_use', 'data_handling', '22', 'register_check'),
    ('dead_meter', 'data_handling', '22', 'register_check'),
    ('other_apparent', 'data_handling', '23', 'records'),
    ('other_real', 'real', '23', 'records'),
    ('illegal_connection', 'unauthorised', '26', 'register_check'),
    ('fraud', 'unauthorised', '27', 'register_check'),
    ('connection', 'real', '29', 'leak_survey'),
    ('valve_box', 'real', '31', 'leak_survey')
) AS items (item, term, line, source) USING (item)
WHERE volume_m3 IS NOT NULL

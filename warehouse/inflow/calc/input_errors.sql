-- One row per zone, month and source of error in its input.
-- key: zone_id, month, term, input_code, subject
-- columns:
--   zone_id, month, @error_source
WITH bulk AS (
    SELECT
        zone_id, month_of(day) AS month, meter_id, fsum(abs(volume_m3)) AS volume_m3, avg(coverage_pct) AS coverage_pct,
        avg(is_gauged::INT) > 0.5 AS is_gauged, arg_max_null(test_age_days, day) AS test_age_days,
        fsum(margin_of(volume_m3, if(is_gauged, setting('uncertainty.gauging_pct'), margin_pct)))
            FILTER (method = 'nearby_days' OR correction_factor IS NOT NULL) AS own_margin_m3,
        fsum(abs(volume_m3)) FILTER (correction_factor IS NULL) AS unmetered_m3,
        fsum(filled_margin_m3) FILTER (method = 'nearby_days') AS gaps_margin_m3,
        fsum(filled_margin_m3) FILTER (method != 'nearby_days') AS estimate_margin_m3,
        arg_max(method, (filled_margin_m3, method)) FILTER (method != 'nearby_days') AS method,
        fsum(doubt_m3) AS doubt_m3
    FROM calc.boundary_days
    GROUP BY zone_id, month, meter_id
),

-- Water that was shared evenly over a long wait between two true readings may belong to another month of it.
bridged AS (
    SELECT id AS meter_id, unnest(months_from(started_on - 1, ended_on + 1)) AS month, ended_on - started_on AS days
    FROM (SELECT *, local_time(started_at)::DATE AS started_on, local_time(ended_at)::DATE AS ended_on FROM calc.flow_faults)
    WHERE fault IN ('frozen', 'estimated read')
),

judged AS (
    SELECT
        *,
        EXISTS (FROM calc.replacement_doubts WHERE subject = meter_id AND first_day <= last_day(month)) AS may_be_replaced,
        coalesce(test_age_days BETWEEN 0 AND years_in_days(setting('uncertainty.test_valid_years')), false) AS is_recent
    FROM bulk LEFT JOIN calc.misspelt_tests USING (meter_id)
    QUALIFY row_number() OVER (PARTITION BY zone_id, month, meter_id ORDER BY abs(error_pct) DESC) = 1
),

sources AS (
    SELECT
        zone_id, month, 'bulk_meter' AS input_code, meter_id AS subject, true AS is_lasting, if(is_gauged, 'estimated', 'measured') AS basis,
        list_sum([own_margin_m3, margin_of(unmetered_m3, setting('uncertainty.untested_meter_pct'))]) AS margin_m3,
        CASE
            WHEN is_gauged OR may_be_replaced OR coverage_pct < 50 THEN 2
            WHEN test_age_days IS NULL THEN 3
            WHEN is_recent AND coverage_pct >= 95 THEN 5
            ELSE 4
        END AS grade,
        CASE
            WHEN is_gauged THEN say('spot gaugings only')
            WHEN may_be_replaced THEN say('it failed its test, and may have been replaced')
            WHEN coverage_pct < 50 THEN say('metered for under half of the month')
            WHEN test_age_days IS NULL THEN say('metered, never tested')
            WHEN test_age_days < 0 THEN say('metered, and tested only later')
            WHEN NOT is_recent THEN say('metered, with an old test')
            WHEN coverage_pct < 95 THEN say('metered and tested, with gaps')
            ELSE say('metered and recently tested')
        END AS evidence,
        CASE
            WHEN is_gauged THEN say('Fit a meter to this source.')
            WHEN may_be_replaced THEN say('Answer its question, in inbox/decisions.')
            WHEN coverage_pct < 50 THEN say('Repair its meter, or add its missing records.')
            WHEN is_recent THEN say('Only a more accurate meter would narrow this.')
            ELSE say('Test this meter against a reference.')
        END AS advice
    FROM judged

    UNION ALL BY NAME
    SELECT
        zone_id, month, 'gaps_in_flow' AS input_code, meter_id AS subject, false AS is_lasting, 'estimated' AS basis,
        list_sum([gaps_margin_m3, margin_of(volume_m3, bridged_pct)]) AS margin_m3,
        2 AS grade, say('filled from nearby days') AS evidence, say('Add the missing downloads, or repair the logger.') AS advice
    FROM judged
    LEFT JOIN (SELECT meter_id, month, bridged_pct(max(days)) AS bridged_pct FROM bridged GROUP BY ALL) USING (meter_id, month)

    UNION ALL BY NAME
    SELECT
        zone_id, month, 'estimated_source' AS input_code, meter_id AS subject, true AS is_lasting, estimate_margin_m3 AS margin_m3,
        if(method = 'declared', 'declared', 'estimated') AS basis, 2 AS grade,
        CASE method
            WHEN 'declared' THEN say('declared')
            WHEN 'energy' THEN say('from its electricity bills')
            WHEN 'hours' THEN say('from its pump''s hours')
            ELSE say('from its own past')
        END AS evidence,
        say('Repair its meter, or add its missing records.') AS advice
    FROM judged

    UNION ALL BY NAME
    SELECT
        zone_id, month, 'open_question' AS input_code, meter_id AS subject, true AS is_lasting, 'missing' AS basis,
        list_sum([doubt_m3, CASE WHEN test_age_days IS NULL THEN margin_of(volume_m3, abs(error_pct) / (1 + error_pct / 100)) END]) AS margin_m3,
        1 AS grade, say('the records can be read in two ways') AS evidence, say('Answer its question, in inbox/decisions.') AS advice
    FROM judged
)

SELECT *, 'system_input' AS term FROM sources WHERE margin_m3 > 0

-- One row per question that only the utility can settle. The figures take the likelier answer, with a margin that holds the other.
-- key: code, subject, first_day
-- columns:
--   subject: The meter, logger, zone or account that it is about.
--   month: First day of the month from which it matters.
--   code
--   question: The question, in English.
--   at_stake_m3
--   rank: Order by the water at stake, from 1.
--   first_day
--   last_day: Its last day. NULL while it goes on.
--   answers: The decisions that would answer it.
--   wording: [message] The question with its subject and month left open, as reports translate it.
WITH latest AS (SELECT coalesce(max(month) FILTER (system_input_m3 IS NOT NULL), max(month)) AS last_month FROM calc.balance),

absences AS (
    SELECT
        CASE cause WHEN 'zero_bills' THEN cause WHEN 'joined' THEN 'bills_started' ELSE 'bills_stopped' END AS code, zone_id AS subject, since,
        min(month) AS first_day, last_day(max(month)) AS last_day, fsum(greatest(volume_m3, doubt_m3)) AS at_stake_m3,
        -- Routes are read on different days, so one event may start in several months running.
        coalesce(datediff('month', lag(since) OVER (PARTITION BY zone_id, code ORDER BY since), since) > 1, true) AS is_new
    FROM calc.estimated_use
    -- Without an inflow there is no balance for them to move.
    WHERE is_asked AND month IN (SELECT month FROM calc.zone_inputs WHERE system_input_m3 IS NOT NULL)
    GROUP BY zone_id, code, since
),

missing_bills AS (
    SELECT code, subject, min(first_day) AS first_day, max(last_day) AS last_day, fsum(at_stake_m3) AS at_stake_m3
    FROM (SELECT *, sum(is_new::INT) OVER (PARTITION BY code, subject ORDER BY since) AS number FROM absences)
    GROUP BY code, subject, number
),

outlets AS (
    SELECT
        'outlet_billed' AS code, account_id AS subject, min(month) AS first_day, fsum(abs(volume_m3)) AS at_stake_m3
    FROM calc.outlet_accounts JOIN calc.billed_months ON lone_account = account_id
    WHERE is_in_question
    GROUP BY account_id
),

tests AS (
    SELECT 'test_misspelt' AS code, tested_id AS subject, date AS first_day, margin_of(fsum(volume_m3), abs(error_pct)) AS at_stake_m3
    FROM calc.misspelt_tests
    -- The row of a sheet that was mended stays beside its correction.
    ANTI JOIN core.meter_tests USING (meter_id, date)
    JOIN calc.meter_days USING (meter_id)
    GROUP BY tested_id, date, error_pct
),

-- The pressure decides how much of the losses is unavoidable.
loggers AS (
    SELECT
        'lone_logger' AS code, logger_id AS subject, min(month) AS first_day, last_day(max(month)) AS last_day,
        coalesce(fsum(uarl_m3 * abs(logged.supply_pressure_m / declared_pressure_m - 1)), 0) AS at_stake_m3
    FROM calc.logger_months AS logged LEFT JOIN marts.indicators USING (zone_id, month)
    WHERE is_in_question AND declared_pressure_m > 0
    GROUP BY logger_id
),

-- Asked where the night is busy enough for it to matter, and no balance settles it.
roof_tanks AS (
    SELECT 'roof_tanks' AS code, zone_id AS subject, min(month) AS first_day, fsum(roof_tank_m3) AS at_stake_m3
    FROM calc.night_months AS nights JOIN marts.water_balance AS balance USING (zone_id, month) JOIN marts.zones USING (zone_id)
    WHERE is_leaf AND setting('night_flow.roof_tanks_presumed')
        AND zone_id NOT IN (SELECT member_zone_id FROM calc.decided JOIN calc.zone_members ON zone_id = id WHERE decision = 'roof_tanks')
    GROUP BY zone_id
    HAVING at_stake_m3 > 0.4 * fsum(system_input_m3) AND count(real_losses_m3) = 0
),

low_losses AS (
    SELECT code, zone_id AS subject, min(month) AS first_day, last_day(max(month)) AS last_day, fsum(doubt_m3) AS at_stake_m3
    FROM calc.loss_doubts
    WHERE code IS NOT NULL
    GROUP BY code, zone_id
),

doubts AS (
    FROM calc.source_doubts
    UNION ALL BY NAME FROM low_losses
    UNION ALL BY NAME FROM calc.replacement_doubts
    UNION ALL BY NAME FROM missing_bills
    UNION ALL BY NAME FROM outlets
    UNION ALL BY NAME FROM tests
    UNION ALL BY NAME FROM loggers
    UNION ALL BY NAME FROM roof_tanks
),

merged AS (
    SELECT code, subject, first_day, max(last_day) AS until, coalesce(fsum(at_stake_m3), 0) AS at_stake_m3 FROM doubts GROUP BY code,
        subject, first_day
),

wordings (code, answers, wording) AS (
    VALUES
    ('source_silent', ['stopped', 'running'], say('ask_source_silent')),
    ('source_low', ['good', 'bad'], say('ask_source_low')),
    ('source_unrecorded', ['stopped', 'running'], say('ask_source_unrecorded')),
    ('source_against_energy', ['good', 'bad'], say('ask_source_against_energy')),
    ('source_copied', ['good', 'bad'], say('ask_source_copied')),
    ('meter_replaced', ['replaced', 'same_meter'], say('ask_meter_replaced')),
    ('test_misspelt', [], say('ask_test_misspelt')),
    ('bills_stopped', ['bills_missing', 'no_use'], say('ask_bills_stopped')),
    ('bills_started', ['bills_missing', 'no_use'], say('ask_bills_started')),
    ('zero_bills', ['flat_rate', 'no_use'], say('ask_zero_bills')),
    ('outlet_billed', ['outlet', 'not_outlet'], say('ask_outlet_billed')),
    ('losses_fell', ['leaks_repaired'], say('ask_losses_fell')),
    ('losses_impossible', [], say('ask_losses_impossible')),
    ('lone_logger', ['zone_mean', 'not_zone_mean'], say('ask_lone_logger')),
    ('roof_tanks', ['roof_tanks', 'no_roof_tanks'], say('ask_roof_tanks'))
)

SELECT
    *, month_of(first_day) AS month, CASE WHEN month_of(until) < last_month THEN until END AS last_day,
    replace(replace(in_english(wording), '{month}', strftime(first_day, '%B %Y')), '{subject}', subject) AS question,
    row_number() OVER (ORDER BY round(at_stake_m3, 3) DESC, code, subject, first_day) AS rank
FROM merged JOIN wordings USING (code), latest

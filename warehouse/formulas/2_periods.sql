-- Whether a period includes its end date; NULL if neither it nor its neighbours tell.
-- Read dates that chain share their boundary day. First-to-last-day periods include it.
CREATE OR REPLACE TEMP MACRO includes_end(period_start, period_end, previous_end, next_start) AS CASE
    WHEN period_start = period_end THEN true
    WHEN next_start = period_end THEN false
    WHEN next_start = period_end + 1 THEN true
    WHEN previous_end = period_start THEN false
    WHEN previous_end = period_start - 1 THEN true
    WHEN day(period_start) = day(period_end + 1) THEN true
    WHEN day(period_start) = day(period_end) THEN false
END;

-- Gives each distinct (owner, period_start, period_end) its period_stop, the first day after it.
-- A period that nothing settles goes with most of the others.
CREATE OR REPLACE TEMP MACRO with_period_stop(periods) AS TABLE
WITH judged AS (
    SELECT
        owner, period_start, period_end,
        includes_end(period_start, period_end, lag(period_end) OVER in_turn, lead(period_start) OVER in_turn) AS is_inclusive
    FROM (SELECT DISTINCT owner, period_start, period_end FROM query_table(periods))
    WINDOW in_turn AS (PARTITION BY owner ORDER BY period_start, period_end)
)
SELECT
    owner, period_start, period_end,
    period_end + coalesce(is_inclusive, (SELECT avg(is_inclusive::INT) > 0.5 FROM judged), false)::INT AS period_stop
FROM judged;

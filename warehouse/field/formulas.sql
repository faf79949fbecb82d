-- Fewer tested meters than this say nothing of a class, unless they are half of it.
CREATE OR REPLACE TEMP MACRO least_sample() AS 5;
-- A pause this long in field work ends a round of it. Work that never pauses has a round each year.
CREATE OR REPLACE TEMP MACRO pause_days() AS 150;

-- Gives each distinct (owner, date) the first day of its round.
CREATE OR REPLACE TEMP MACRO in_rounds(visits) AS TABLE
WITH days AS (
    SELECT *, coalesce(date - lag(date) OVER (PARTITION BY owner ORDER BY date) > pause_days(), true) AS is_first
    FROM (SELECT DISTINCT owner, date FROM query_table(visits))
),

spells AS (SELECT *, max(date) FILTER (is_first) OVER (PARTITION BY owner ORDER BY date) AS began FROM days)

SELECT owner, date, min(date) OVER (PARTITION BY owner, began, (date - began) // 365) AS round_from FROM spells;

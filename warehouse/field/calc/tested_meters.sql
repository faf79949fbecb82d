-- One row per customer meter and round of tests: its error on its last date in that round, with its flows weighted by use.
-- key: class_key, round_from, meter_id
-- columns:
--   class_key, meter_id, use_class
--   round_from: First day of the round.
--   make: Its make, in capitals.
--   date: Day of the test.
--   error_pct: (indicated - true) / true, %.
--   low_flow_points: Its error at the lowest flow less that at the next, percentage points.
--   is_thin: Whether it is from a file that was mostly set aside. Such a file counts only in a round that has no other.
WITH runs AS (
    SELECT
        *, class_key(use_class) AS owner, error_pct(indicated, reference) AS error_pct,
        -- A test bench passes more water at each higher flow, so the volumes rank the flows where none is given.
        if(count(test_flow) OVER own = count(*) OVER own, test_flow, reference) AS size
    FROM core.meter_tests ANTI JOIN calc.meters USING (meter_id) ANTI JOIN calc.misspelt_tests ON tested_id = meter_id
    WINDOW own AS (PARTITION BY meter_id, date)
),

banded AS (
    SELECT
        *,
        CASE
            WHEN max(size) OVER own < if(test_flow IS NULL, 5, 1.5) * min(size) OVER own THEN 'middle'
            WHEN size < 1.5 * min(size) OVER own THEN 'low'
            WHEN size > max(size) OVER own / 1.5 THEN 'high'
            ELSE 'middle'
        END AS band
    FROM runs
    WINDOW own AS (PARTITION BY meter_id, date)
),

meters AS (
    SELECT
        owner, meter_id, date, min(use_class) AS use_class, upper(min(make)) AS make,
        bool_or(load_id IN (SELECT load_id FROM calc.thin_loads)) AS is_thin, favg(error_pct) FILTER (band = 'low') AS low_pct,
        favg(error_pct) FILTER (band = 'high') AS high_pct, coalesce(favg(error_pct) FILTER (band = 'middle'), high_pct, low_pct) AS middle_pct
    FROM banded
    GROUP BY owner, meter_id, date
)

SELECT
    *, owner AS class_key, coalesce(low_pct - middle_pct, 0) AS low_flow_points,
    middle_pct + low_flow_points * setting('customer_meters.low_flow_use_pct') / 100
        + coalesce(high_pct - middle_pct, 0) * setting('customer_meters.high_flow_use_pct') / 100 AS error_pct
FROM meters JOIN in_rounds('meters') USING (owner, date)
QUALIFY date = max(date) OVER (PARTITION BY owner, round_from, meter_id) AND is_thin = bool_and(is_thin) OVER (PARTITION BY owner, round_from)

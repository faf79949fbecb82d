-- One row per zone, month, type of day and hour: the demand curve, leakage included.
-- key: zone_id, month, day_type, hour
-- columns:
--   zone_id, month
--   day_type: [one of all, weekday, weekend; never null] all, weekday or weekend (Saturday and Sunday).
--   hour
--   coefficient: [never null] The hour's mean inflow over the mean of the 24 hours, no unit.
--   inflow_lps: The hour's mean inflow, L/s.
--   days: Days behind that mean, count.
WITH hours AS (
    SELECT zone_id, month_of(day) AS month, day, hour, inflow_lps, count(*) OVER (PARTITION BY zone_id, day) >= 22 AS is_whole_day
    FROM marts.zone_hourly ANTI JOIN calc.overruled_days USING (zone_id, day)
),

by_type AS (
    SELECT zone_id, month, hour, is_whole_day, isodow(day) >= 6 AS is_weekend, fsum(inflow_lps) AS total_lps, count(*) AS days
    FROM hours
    GROUP BY ALL
),

means AS (
    SELECT
        zone_id, month, day_type, hour,
        fsum(total_lps) FILTER (is_whole_day) / sum(days) FILTER (is_whole_day) AS whole_days_lps,
        sum(days) FILTER (is_whole_day) AS whole_days,
        fsum(total_lps) / sum(days) AS any_days_lps,
        sum(days) AS any_days
    FROM (SELECT *, unnest(['all', CASE WHEN is_weekend THEN 'weekend' ELSE 'weekday' END]) AS day_type FROM by_type)
    GROUP BY zone_id, month, day_type, hour
),

-- Part days would tilt the curve, so they count only where whole days give none, as in a noon-to-noon survey.
curves AS (
    SELECT
        zone_id, month, day_type, hour,
        CASE WHEN count(whole_days_lps) OVER curve = 24 THEN whole_days_lps ELSE any_days_lps END AS inflow_lps,
        CASE WHEN count(whole_days_lps) OVER curve = 24 THEN whole_days ELSE any_days END::BIGINT AS days
    FROM means
    WINDOW curve AS (PARTITION BY zone_id, month, day_type)
)

SELECT zone_id, month, day_type, hour, inflow_lps / avg(inflow_lps) OVER curve AS coefficient, inflow_lps, days
FROM curves
WINDOW curve AS (PARTITION BY zone_id, month, day_type)
QUALIFY count(*) OVER curve = 24 AND avg(inflow_lps) OVER curve > 0

-- One row per zone and month with inflow data.
-- key: zone_id, month
-- columns:
--   zone_id, month
--   cvh: [from 1] Hourly variation coefficient: the highest coefficient of the `all` pattern, no unit.
--   peak_hour: [0 to 23] The local hour of that coefficient.
--   night_index: The lowest coefficient of the `all` pattern, no unit.
--   cvd: [from 1] Daily variation coefficient: the month's highest daily inflow over its mean, no unit.
--   days: Days behind the CVD, count.
--   reason
WITH hourly AS (
    SELECT zone_id, month, max(coefficient) AS cvh, arg_max(hour, (round(coefficient, 9), -hour)) AS peak_hour, min(coefficient) AS night_index
    FROM marts.demand_pattern
    WHERE day_type = 'all'
    GROUP BY zone_id, month
),

daily AS (
    SELECT zone_id, month_of(day) AS month, count(*) AS days, CASE WHEN days >= 3 THEN ratio(max(inflow_m3), favg(inflow_m3)) END AS cvd
    FROM marts.zone_daily
    WHERE inflow_m3 IS NOT NULL AND NOT is_spread
    GROUP BY zone_id, month
)

SELECT
    zone_id, month, cvh, peak_hour, night_index, cvd, coalesce(days, 0) AS days,
    notes([
        note(cvh IS NULL, say('hours_not_measured')),
        note(cvd IS NULL, say('too_few_days'))
    ]) AS reason
FROM calc.zone_inputs LEFT JOIN hourly USING (zone_id, month) LEFT JOIN daily USING (zone_id, month)

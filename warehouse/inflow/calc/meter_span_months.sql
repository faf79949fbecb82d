-- One row per bulk meter and month from its first day of data to its last.
-- key: meter_id, month
-- columns:
--   meter_id, month
--   first_day: The first day of the month that is not before its data.
--   last_day: The last that is not after it.
WITH spans AS (SELECT meter_id, min(day) AS since, max(day) AS until FROM calc.meter_days WHERE coverage_pct > 0 GROUP BY meter_id)

SELECT meter_id, month, greatest(since, month) AS first_day, least(until, last_day(month)) AS last_day
FROM (SELECT *, unnest(months_from(month_of(since), month_of(until))) AS month FROM spans)

-- One row per zone and month from its first inflow data to its last. A new day leaves the earlier rows as they were.
-- key: zone_id, month
-- columns:
--   zone_id, month
--   first_day: The first day of the month that is not before its data.
--   last_day: The last that is not after it.
--   has_inlet: As in calc.zone_spans.
SELECT zone_id, month, greatest(first_day, month) AS first_day, least(last_day, last_day(month)) AS last_day, has_inlet
FROM (SELECT *, unnest(months_from(month_of(first_day), month_of(last_day))) AS month FROM calc.zone_spans)

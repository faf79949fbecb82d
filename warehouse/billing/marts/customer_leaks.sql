-- One row per customer meter that is read each hour, and spell of three or more days in which it never stopped.
-- key: meter_id, first_day
-- columns:
--   meter_id
--   account_id: Its account, where the customer register or a bill names it.
--   zone_id: Its zone, where they name one.
--   first_day: The first whole day with no stop.
--   last_day: The last.
--   is_running: Whether it has not stopped since, and is still being read.
--   least_flow_lph: [from 0] The median of each day's lowest hourly flow, L/h.
--   lost_m3: [from 0] That flow over the days that were read, m³. A hospital or a factory may truly use it.
WITH newest AS (SELECT local_time(to_timestamp(max(last_s)))::DATE AS newest_day FROM store.extents WHERE kind = 'readings')

SELECT
    meter_id, account_id, zone_id, first_day, last_day, is_open AND last_day >= newest_day - silent_days() AS is_running,
    least_flow_lph, least_flow_lph * 24 * days / 1000 AS lost_m3
FROM calc.customer_spells JOIN calc.customer_meters USING (meter_id), newest

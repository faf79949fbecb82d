-- One row per billed account: its usual use, and where its bills begin and end.
-- key: account_id
-- size: large
-- columns:
--   account_id
--   usual_m3_per_day: Median use of its bills, m³ a day.
--   bills: Its bills, count.
--   first_start, last_stop: Its first day with a bill, and the first after its last.
--   has_gap: Whether days between them have none.
--   cycle_days: Length of its last bill, days.
--   first_zone_id, last_zone_id: Its zone then.
--   class_key, metered, reading: As on its last bill.
WITH covers AS NOT MATERIALIZED (SELECT *, hash(account_id, start, stop) AS period_hash FROM calc.bills WHERE billed AND is_cover),

-- Most periods have one bill, and need no summing.
shared AS (SELECT period_hash FROM covers GROUP BY period_hash HAVING count(*) > 1),

periods AS (
    SELECT account_id, start, stop, volume_m3, zone_id, use_class, metered, reading FROM covers ANTI JOIN shared USING (period_hash)
    UNION ALL
    SELECT account_id, start, stop, sum(volume_m3), min(zone_id), min(use_class), bool_or(metered), min(reading)
    FROM covers SEMI JOIN shared USING (period_hash)
    GROUP BY account_id, start, stop
),

-- Overlapping periods may start or stop together, and the order of the rows must not choose between them.
ranked AS (
    SELECT
        *, (start - long_ago()) * 1000000 + (stop - start) AS start_rank, (stop - long_ago()) * 1000000 - (stop - start) AS stop_rank
    FROM periods
),

accounts AS (
    SELECT
        -- A plain median runs out of memory on millions of accounts.
        account_id, greatest(list_median(list(volume_m3 / (stop - start))), 0) AS usual_m3_per_day, count(*) AS bills,
        min(start) AS first_start, max(stop) AS last_stop, last_stop - first_start - sum(stop - start) > route_slip_days() AS has_gap,
        arg_max(stop - start, stop_rank) AS cycle_days, arg_min(zone_id, start_rank) AS first_zone_id,
        arg_max(zone_id, stop_rank) AS last_zone_id, arg_max(use_class, stop_rank) AS use_class,
        arg_max(metered, stop_rank) AS metered, arg_max(reading, stop_rank) AS reading
    FROM ranked
    GROUP BY account_id
)

SELECT *, class_key(use_class) AS class_key FROM accounts

-- One row per zone, month, class and kind of bill, with each bill shared among its months. Only a zone's own bills are here.
-- key: zone_id, month, class_key, metered, billed, reading, is_large, lone_account
-- columns:
--   zone_id, month, class_key, use_class
--   metered, billed, reading, is_large, lone_account: As in calc.bill_groups.
--   is_outlet: Whether its water has already left the zone through a bulk meter, so that it is left out.
--   volume_m3, accounts, amount_billed, amount_paid, priced_m3, priced_amount, payable_m3, payable_amount, paid_m3: As in marts.consumption.
--   straddling_m3_days: Volume times the length of the bill, where that is not within one month, m³ × days.
WITH groups AS (
    SELECT
        bill_groups.* REPLACE (coalesce(to_zone, zone_id) AS zone_id), row_number() OVER () AS number,
        account_id IS NOT NULL AND to_zone IS NULL AS is_outlet
    FROM calc.bill_groups LEFT JOIN calc.outlet_accounts ON account_id = lone_account
),

weighted AS (
    SELECT
        *,
        -- A flat rate's volume is assigned, and has no season.
        days_within(month, shared_start, shared_stop)
            * if(metered AND count(season_index) OVER own = count(*) OVER own, season_index, 1) AS weight
    FROM (SELECT *, unnest(months_from(shared_start, shared_stop - 1)) AS month FROM groups)
    LEFT JOIN calc.zone_seasons USING (zone_id, month)
    WINDOW own AS (PARTITION BY number)
),

shares AS (SELECT *, weight / sum(weight) OVER (PARTITION BY number) AS share FROM weighted)

SELECT
    zone_id, month, class_key, min(use_class) AS use_class, metered, billed, reading, is_large, lone_account, is_outlet,
    exact_sum(bills * greatest(days_within(month, start, stop), 0) / days_in(month)) AS accounts,
    exact_sum(if(month_of(shared_start) = month_of(shared_stop - 1), 0, share * abs(volume_m3) * (shared_stop - shared_start))) AS straddling_m3_days,
    exact_sum(share * COLUMNS('^(volume_m3|amount_.*|priced_.*|payable_.*|paid_m3)$'))
FROM shares
GROUP BY zone_id, month, class_key, metered, billed, reading, is_large, lone_account, is_outlet

-- One row per customer meter with register readings: its account and zone, by the customer register or else the latest bill.
-- key: meter_id
-- size: large
-- columns:
--   meter_id, account_id, zone_id
--   is_night_user: Whether its account is among the large night users, whose use is known apart.
WITH meters AS (FROM calc.read_meters),

holders AS (
    SELECT unnest([meter_id, account_id]) AS id, account_id, zone_id, (true, coalesce(valid_from, long_ago()), account_id) AS turn
    FROM core.customers WHERE EXISTS (FROM meters)
    UNION ALL
    SELECT unnest([meter_id, account_id]), account_id, zone_id, (false, period_end, account_id)
    FROM core.billing WHERE meter_id IN (FROM meters) OR account_id IN (FROM meters)
),

placed AS (
    SELECT meter_id, arg_max(account_id, turn) AS account_id, arg_max(zone_id, turn) AS zone_id
    FROM meters LEFT JOIN holders ON id = meter_id
    GROUP BY meter_id
)

SELECT *, coalesce(account_id IN (SELECT account_id FROM core.night_users), false) AS is_night_user FROM placed

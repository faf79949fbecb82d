-- One row per zone, month, class and kind of use, recorded and estimated. A parent's rows include its children's.
-- key: zone_id, month, class_key, metered, billed
-- columns:
--   zone_id, month, class_key
--   metered, billed: As in marts.consumption.
--   volume_m3: All of it, m³.
--   estimated_m3: The part that no bill records, m³.
--   accounts: Accounts on a mean day of the month, count.
WITH own AS (
    SELECT zone_id, month, class_key, metered, billed, volume_m3, 0 AS estimated_m3, accounts FROM marts.consumption
    UNION ALL BY NAME
    SELECT
        zone_id, month, class_key, metered, true AS billed, volume_m3, volume_m3 AS estimated_m3, is_missing_bill::INT * accounts AS accounts,
        is_missing_bill
    FROM calc.estimated_use
    WHERE volume_m3 != 0
)

SELECT
    members.zone_id, own.month, class_key, metered, billed,
    fsum(volume_m3) AS volume_m3, fsum(estimated_m3) AS estimated_m3, fsum(accounts) AS accounts
FROM own
JOIN calc.zone_members AS members ON member_zone_id = own.zone_id
LEFT JOIN (SELECT zone_id AS covered_zone_id, month, is_completed FROM calc.billing_coverage) AS coverage
    ON covered_zone_id = members.zone_id AND coverage.month = own.month
WHERE is_missing_bill IS NOT true OR is_completed
GROUP BY members.zone_id, own.month, class_key, metered, billed

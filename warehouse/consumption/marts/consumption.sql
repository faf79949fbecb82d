-- One row per zone, month, class and kind of bill, with each bill spread over its days by the season's shape.
-- Only a zone's own bills are here, so the rows add up to the whole system.
-- key: zone_id, month, class_key, metered, billed
-- columns:
--   zone_id, month, class_key, use_class
--   metered: [never null] Whether a meter measured the volume.
--   billed: [never null] Whether it was charged for.
--   volume_m3: [never null] Volume as recorded, m³.
--   accounts: [from 0] Bills in force on a mean day of the month, count.
--   amount_billed, amount_paid
--   priced_m3: Volume of the bills that give an amount billed, m³.
--   payable_m3: Volume of the bills that give both amounts, m³.
--   payable_amount: Amount charged on those bills, in the project's currency.
--   paid_m3: Their volume in the share that was paid, m³.
--   priced_amount: Amount charged for priced_m3, which leaves out flat rates with no volume, in the project's currency.
--   accounts_without_volume: Of the accounts, the flat rates that have none, count.
SELECT
    zone_id, month, class_key, min(use_class) AS use_class, metered, billed,
    exact_sum(COLUMNS('^(volume_m3|accounts|amount_.*|priced_.*|payable_.*|paid_m3)$')),
    exact_sum(if(reading IN ('none', 'zero'), billed_months.accounts, 0)) AS accounts_without_volume
FROM calc.billed_months
WHERE NOT is_outlet
GROUP BY zone_id, month, class_key, metered, billed

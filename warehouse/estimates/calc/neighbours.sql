-- One row per zone, month and class with flat rates or missing bills: what a metered account like them was billed.
-- key: zone_id, month, class_key
-- columns:
--   zone_id, month, class_key
--   neighbour_class_key: The class of those metered accounts.
--   account_m3: Their mean volume in the month, as recorded, m³.
--   neighbours: How many they are, count.
--   is_own_class: Whether they are of the same class.
WITH wanted AS (
    SELECT zone_id, month, class_key FROM marts.consumption WHERE billed AND NOT metered
    UNION SELECT zone_id, month, class_key FROM calc.absences WHERE NOT metered
),

metered AS (
    SELECT members.zone_id, month, class_key, fsum(volume_m3) AS volume_m3, fsum(accounts) AS accounts
    FROM calc.billed_months JOIN calc.zone_members AS members ON member_zone_id = billed_months.zone_id
    WHERE metered AND billed AND NOT is_large AND NOT is_outlet AND reading != 'vacant' AND EXISTS (FROM wanted)
    GROUP BY members.zone_id, month, class_key
    HAVING fsum(billed_months.accounts) >= least_neighbours() - 0.001
)

SELECT
    wanted.*, metered.class_key AS neighbour_class_key, volume_m3 / accounts AS account_m3, accounts AS neighbours,
    metered.class_key = wanted.class_key AS is_own_class
FROM wanted
JOIN calc.zone_members AS members ON member_zone_id = wanted.zone_id
JOIN metered ON metered.zone_id = members.zone_id AND metered.month = wanted.month
QUALIFY row_number() OVER (
    PARTITION BY wanted.zone_id, wanted.month, wanted.class_key
    ORDER BY is_own_class DESC, is_domestic(metered.class_key) DESC, depth, round(accounts, 6) DESC, metered.class_key
) = 1

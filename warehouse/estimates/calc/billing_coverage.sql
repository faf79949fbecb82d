-- One row per zone and month with bills in it or in a zone inside it.
-- key: zone_id, month
-- columns:
--   zone_id, month, billing_coverage_pct
--   accounts: Accounts on a mean day of the month, with those whose bills are missing, count.
--   is_enough: Whether few enough bills are missing for an estimate to stand in.
--   is_completed: Whether the balance takes that estimate, as it does where it has an input.
--   lacks_flat_rate: Whether many flat rates have no volume, and nothing gives an estimate.
--   has_unbilled_zone: Whether a zone inside it takes water, and has neither bills nor an estimate this month.
WITH own AS (
    SELECT zone_id, month, accounts, greatest(volume_m3, 0) AS volume_m3, false AS is_missing_bill, true AS is_recorded
    FROM marts.consumption
    WHERE billed
    UNION ALL BY NAME
    SELECT
        zone_id, month, is_missing_bill::INT * accounts AS accounts, volume_m3, is_missing_bill, false AS is_recorded,
        CASE WHEN volume_m3 IS NULL THEN estimated_use.accounts END AS unknown_accounts
    FROM calc.estimated_use
    WHERE estimated_use.accounts > 0
),

totals AS (
    SELECT
        members.zone_id, month, fsum(accounts) AS accounts,
        coalesce(fsum(unknown_accounts) > most_unknown_frac() * fsum(own.accounts), false) AS lacks_flat_rate,
        100 * coalesce(
            ratio(fsum(volume_m3 * (NOT is_missing_bill)::INT), fsum(volume_m3)),
            ratio(fsum(own.accounts * is_recorded::INT), fsum(own.accounts)), 0
        ) AS covered_pct,
        -- Bills in a parent, in a zone with no meter, or in none may be those of any zone.
        coalesce(fsum(own.accounts) FILTER (NOT is_leaf OR own.zone_id NOT IN (SELECT zone_id FROM calc.zone_meters)), 0) AS loose_accounts
    FROM own JOIN calc.zone_members AS members ON member_zone_id = own.zone_id
    GROUP BY members.zone_id, month
    HAVING bool_or(is_recorded)
),

-- A zone that passes water on, or declares no connections, may truly have no customers.
with_customers AS (
    SELECT zone_id, min(first_day) AS first_day, max(last_day) AS last_day
    FROM marts.zones JOIN calc.zone_meters USING (zone_id)
    WHERE is_leaf
    GROUP BY zone_id, connections
    HAVING coalesce(connections > 0, min(sign) = 1)
),

unbilled AS (
    SELECT DISTINCT totals.zone_id, totals.month
    FROM totals JOIN calc.zone_members USING (zone_id) JOIN with_customers AS inside ON inside.zone_id = member_zone_id
    ANTI JOIN own ON own.zone_id = member_zone_id AND own.month = totals.month
    -- A zone may have been carved out of another, with its accounts, later on.
    ANTI JOIN (SELECT zone_id AS born_zone_id, min(month) AS first_month FROM calc.zone_inputs GROUP BY ALL) AS born
        ON born_zone_id = member_zone_id AND first_month > totals.month
    WHERE first_day <= last_day(totals.month) AND inside.last_day >= totals.month AND loose_accounts < 0.05 * accounts
)

SELECT
    zone_id, month, accounts, lacks_flat_rate, least(covered_pct, 100) AS billing_coverage_pct, unbilled.zone_id IS NOT NULL AS has_unbilled_zone,
    covered_pct > 100 - setting('coverage.max_estimated_pct') - 1e-6 AND covered_pct >= setting('months.min_billing_pct') AS is_enough,
    is_enough AND system_input_m3 IS NOT NULL AS is_completed
FROM totals LEFT JOIN unbilled USING (zone_id, month) LEFT JOIN calc.zone_inputs USING (zone_id, month)

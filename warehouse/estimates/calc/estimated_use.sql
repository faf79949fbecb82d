-- One row per zone, month, class and reason why billed use is not in the bills, with its estimate. Only a zone's own are here.
-- key: zone_id, month, class_key, metered, method, cause, since
-- columns:
--   zone_id, month, class_key
--   metered: As on the accounts' bills.
--   method: usual_use for missing bills; sample or neighbours for flat rates with no volume.
--   cause: flat_rate, zero_bills, or as in calc.absences.
--   since: As in calc.absences.
--   is_missing_bill: Whether it stands for bills that are missing.
--   accounts: Accounts on a mean day of the month, count.
--   volume_m3: Their use, m³. NULL if nothing gives an estimate.
--   margin_m3: Its 95 % margin, m³.
--   doubt_m3: What an open question adds to that, m³.
--   is_asked: Whether there is such a question.
WITH flat AS (
    SELECT zone_id, month, class_key, reading = 'zero' AS is_asked, fsum(accounts) AS accounts
    FROM calc.billed_months
    WHERE reading IN ('none', 'zero') AND NOT is_outlet
    GROUP BY zone_id, month, class_key, reading
    HAVING fsum(billed_months.accounts) > 0
),

-- The accounts that are there show the season, if they are many enough.
indexes AS (
    SELECT member_zone_id AS zone_id, month, arg_min(use_index, depth) AS use_index
    FROM calc.even_use JOIN calc.zone_members USING (zone_id)
    WHERE recorded_m3 >= 0.2 * use_m3
    GROUP BY member_zone_id, month
),

absent AS (
    SELECT
        zone_id, month, class_key, metered, cause, since, is_asked, missing_frac, doubt_frac, fsum(still_frac * accounts) AS accounts,
        whole_sum(still_frac * CASE
            WHEN cause = 'late' THEN usual_m3
            WHEN NOT has_volume THEN accounts * account_m3
            WHEN metered THEN usual_m3 * coalesce(season_index, use_index, 1)
            ELSE usual_m3
        END) AS absent_m3,
        coalesce(max(margin_pct) FILTER (NOT has_volume), 0) AS flat_margin_pct
    FROM (SELECT *, if(month < succeeded_on, 1, net_frac) AS still_frac FROM calc.absences JOIN calc.absence_verdicts USING (zone_id, cause, since))
    LEFT JOIN calc.flat_rates USING (zone_id, month, class_key)
    LEFT JOIN calc.seasons USING (zone_id, month)
    LEFT JOIN indexes USING (zone_id, month)
    WHERE still_frac * (missing_frac + doubt_frac) > 0
    GROUP BY ALL
)

SELECT
    zone_id, month, class_key, true AS metered, 'neighbours' AS method, 'zero_bills' AS cause, false AS is_missing_bill, 0 AS accounts,
    0 AS volume_m3, true AS is_asked, 0 AS margin_m3,
    fsum(accounts) * days_in(month) * (SELECT median(usual_m3_per_day) FROM calc.account_rates WHERE usual_m3_per_day > 0) AS doubt_m3
FROM calc.billed_months
WHERE reading = 'vacant'
GROUP BY zone_id, month, class_key

UNION ALL BY NAME

SELECT
    zone_id, month, class_key, false AS metered, method, if(is_asked, 'zero_bills', 'flat_rate') AS cause, false AS is_missing_bill,
    accounts, accounts * account_m3 AS volume_m3, is_asked, is_asked::INT * volume_m3 AS doubt_m3,
    margin_of(volume_m3, quadrature([margin_pct, account_spread_pct() / sqrt(accounts)])) AS margin_m3
FROM flat LEFT JOIN calc.flat_rates USING (zone_id, month, class_key)

UNION ALL BY NAME

SELECT
    zone_id, month, class_key, metered, 'usual_use' AS method, cause, since, true AS is_missing_bill,
    missing_frac * accounts AS accounts, missing_frac * absent_m3 AS volume_m3, is_asked, doubt_frac * absent_m3 AS doubt_m3,
    margin_of(volume_m3, quadrature([setting('uncertainty.missing_bills_pct'), flat_margin_pct])) AS margin_m3
FROM absent

-- One row per account and month whose bill names only that month, but covers several, by the account's own rhythm.
-- key: account_id, month
-- size: large
-- columns:
--   account_id, month
--   cycle_start: The first day that the bill covers.
WITH bills AS (FROM core.billing WHERE month = period_start AND NOT is_credit),

-- Most accounts have a bill in every month, and need no sorting. A bit for each month clears them quickly, up to 64 months.
doubted AS (
    SELECT account_id FROM bills GROUP BY account_id
    HAVING bit_count(bit_or(1::UBIGINT << ((12 * year(month) + month(month)) % 64)::UBIGINT)) <= datediff('month', min(month), max(month))
        OR min(month) = max(month)
),

skipping AS (
    SELECT account_id FROM bills SEMI JOIN doubted USING (account_id) GROUP BY account_id
    HAVING count(DISTINCT month) <= datediff('month', min(month), max(month)) OR min(month) = max(month)
),

waits AS (
    SELECT *, datediff('month', lag(month) OVER (PARTITION BY account_id ORDER BY month), month) AS wait
    FROM (
        SELECT account_id, month, min(zone_id) AS zone_id, class_key(min(use_class)) AS class_key
        FROM bills SEMI JOIN skipping USING (account_id)
        GROUP BY account_id, month
    )
),

-- A wait that the bill before or after repeats is a cycle. One that stands alone is a missing bill.
rhythms AS (
    SELECT
        *,
        CASE
            WHEN wait IN (lag(wait) OVER own, lead(wait) OVER own) THEN wait
            WHEN count(wait) OVER (PARTITION BY account_id) >= 2
                THEN least(wait, lag(wait) OVER own, lead(wait) OVER own, if(wait IS NULL, lead(wait, 2) OVER own, NULL))
        END AS own_cycle
    FROM waits
    WINDOW own AS (PARTITION BY account_id ORDER BY month)
),

-- An account with too few bills to show a rhythm goes with most of its zone and class.
sizes AS (
    SELECT zone_id, class_key(use_class) AS class_key, sum(bills) AS bills
    FROM (SELECT zone_id, use_class, count(*) AS bills FROM bills WHERE EXISTS (FROM skipping) GROUP BY ALL)
    GROUP BY ALL
),

usual AS (
    SELECT zone_id, class_key, quantile_disc(wait, 0.5) AS usual_cycle, count(*) AS skipping_bills
    FROM waits
    GROUP BY zone_id, class_key
    HAVING count(DISTINCT month) FILTER (wait IS NOT NULL) >= 2
),

cycles AS (
    SELECT account_id, month, coalesce(own_cycle, CASE WHEN 2 * skipping_bills > sizes.bills THEN least(wait, usual_cycle) END) AS cycle
    FROM rhythms
    LEFT JOIN usual ON usual.zone_id IS NOT DISTINCT FROM rhythms.zone_id AND usual.class_key = rhythms.class_key
    LEFT JOIN sizes ON sizes.zone_id IS NOT DISTINCT FROM rhythms.zone_id AND sizes.class_key = rhythms.class_key
)

SELECT account_id, month, months_after(month, 1 - cycle) AS cycle_start FROM cycles WHERE cycle BETWEEN 2 AND longest_cycle_months()

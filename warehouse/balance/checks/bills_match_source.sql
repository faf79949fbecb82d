-- The recorded volume in the monthly balances must equal the sum of the bills that count.
-- severity: error
-- at most: 1e-6
WITH billed AS (FROM core.billing WHERE billed AND NOT list_contains(setting('billing.exclude_accounts'), account_id)),

-- From the rows as loaded, less those that a setting or a rule of its own leaves out.
counted AS (
    SELECT volume_m3
    FROM billed
    ANTI JOIN calc.spent_credits AS spent
        ON spent.load_id = billed.load_id AND spent.source_line = billed.source_line AND spent.source_part IS NOT DISTINCT FROM billed.source_part
    ANTI JOIN (FROM calc.decided WHERE asset = 'account' AND decision = 'bad') ON id = account_id AND period_end BETWEEN first_day AND last_day
    ANTI JOIN (FROM calc.outlet_accounts WHERE to_zone IS NULL) USING (account_id)
    LEFT JOIN (
        SELECT account_id, period_start, period_end, max(source_line) AS last_line
        FROM core.billing WHERE setting('billing.repeats') = 'last' AND NOT is_credit GROUP BY ALL HAVING count(*) > 1
    ) USING (account_id, period_start, period_end)
    WHERE if(is_credit, setting('billing.credits') = 'count', source_line = coalesce(last_line, source_line))
        AND coalesce(volume_m3 <= setting('billing.max_volume_m3'), true)
),

source AS (SELECT coalesce(sum(volume_m3), 0) AS volume_m3, coalesce(sum(abs(volume_m3)), 0) AS size_m3 FROM counted)

SELECT
    zone_or_all AS subject,
    abs(coalesce(sum(billed_metered_m3 + billed_unmetered_m3 - billed_estimated_m3), 0) - min(volume_m3)) / (1 + min(size_m3)) AS value
FROM source, (VALUES ('(system)', 0), ('top zones', 1)) AS levels (zone_or_all, wanted_level)
LEFT JOIN (FROM marts.water_balance JOIN marts.zones USING (zone_id)) ON level = wanted_level
GROUP BY zone_or_all

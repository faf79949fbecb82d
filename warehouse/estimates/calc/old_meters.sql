-- One row per zone and month in a project whose bills show new meters: the share of accounts that still have their first.
-- key: zone_id, month
-- columns:
--   zone_id, month
--   old_frac: That share, weighted by usual use.
WITH fitted AS (
    SELECT account_id, min(period_start) AS since
    FROM core.billing
    WHERE meter_id IS NOT NULL AND EXISTS (FROM core.meter_tests)
    GROUP BY account_id, ltrim(id_key(meter_id), '0')
),

renewed AS (
    SELECT account_id, month_of(min(since) + 14) AS since
    FROM (FROM fitted QUALIFY since > min(since) OVER (PARTITION BY account_id))
    GROUP BY account_id
),

groups AS (
    SELECT last_zone_id, since, exact_sum(greatest(usual_m3_per_day, 0)) AS usual_m3_per_day
    FROM calc.account_rates LEFT JOIN renewed USING (account_id)
    WHERE metered AND EXISTS (FROM renewed)
    GROUP BY last_zone_id, since
)

SELECT zone_id, month, ratio(fsum(if(since <= month, 0, usual_m3_per_day)), fsum(usual_m3_per_day)) AS old_frac
FROM groups JOIN calc.zone_members ON member_zone_id = last_zone_id JOIN (SELECT DISTINCT zone_id, month FROM calc.zone_use) USING (zone_id)
GROUP BY zone_id, month

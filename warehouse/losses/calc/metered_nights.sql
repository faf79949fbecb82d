-- One row per zone and night on which customers' hourly registers cover the zone: its ordinary use in the hour of minimum flow.
-- key: zone_id, day
-- columns:
--   zone_id, day
--   metered_lps: What they passed, scaled up to all its connections, L/s. Large night users come on top.
WITH hours AS (
    SELECT members.zone_id, started_at, sum(meters) AS meters, fsum(use_lps) AS use_lps
    FROM calc.metered_night_use AS used JOIN calc.zone_members AS members ON member_zone_id = used.zone_id
    GROUP BY members.zone_id, started_at
),

registered AS (
    SELECT members.zone_id, count(DISTINCT account_id) AS listed
    FROM core.customers JOIN calc.zone_members AS members ON member_zone_id = customers.zone_id
    WHERE EXISTS (FROM hours)
    GROUP BY members.zone_id
),

-- Nothing may say how many customers a zone with no registers has.
partly_read AS (
    SELECT zone_id FROM calc.zone_members
    WHERE is_leaf AND member_zone_id NOT IN (SELECT zone_id FROM calc.metered_night_use)
),

nights AS (
    SELECT
        zone_id, day, month_of(day) AS month, min(meters) AS meters,
        weighted_mean(use_lps / meters, hour_s() - abs(epoch(started_at) - epoch(mnf_at))) AS each_lps
    FROM calc.nights JOIN (SELECT *, local_time(started_at)::DATE AS day FROM hours) USING (zone_id, day)
    WHERE abs(epoch(started_at) - epoch(mnf_at)) < hour_s()
    GROUP BY zone_id, day
)

SELECT zone_id, day, each_lps * greatest(connections, listed, billed.accounts, meters) AS metered_lps
FROM nights
ASOF JOIN calc.zone_history USING (zone_id, month)
ASOF LEFT JOIN calc.billing_coverage AS billed USING (zone_id, month)
LEFT JOIN registered USING (zone_id)
ANTI JOIN partly_read USING (zone_id)
WHERE meters >= least_metered_frac() * greatest(connections, listed, billed.accounts)

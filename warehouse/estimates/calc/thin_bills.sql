-- One row per zone and month that lacks bills, as most of a file with some of them was set aside.
-- key: zone_id, month
-- columns:
--   zone_id, month
WITH counted AS (
    SELECT zone_id, period_start, period_end, count(*) AS bills, coalesce(fsum(lost_per_kept), 0) AS lost_bills
    FROM core.billing LEFT JOIN calc.thin_loads USING (load_id)
    WHERE EXISTS (FROM calc.thin_loads)
    GROUP BY zone_id, period_start, period_end
),

by_month AS (
    SELECT coalesce(known.zone_id, '(unassigned)') AS own_zone_id, bills, lost_bills, unnest(months_from(period_start, period_end)) AS month
    FROM counted LEFT JOIN calc.named_zones AS known ON known.zone_id = counted.zone_id
)

-- Bills that name no zone may be of any, as the customer register has them.
SELECT zone_id, month
FROM by_month JOIN calc.zone_members ON own_zone_id IN (member_zone_id, '(unassigned)')
GROUP BY zone_id, month
HAVING fsum(lost_bills) > most_lost_bills_frac() * sum(bills)

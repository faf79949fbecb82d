-- One row per account whose bills are the water of a bulk meter out of its zone, which must not be taken off twice.
-- key: account_id
-- columns:
--   account_id
--   to_zone: The zone to which its bills belong; NULL is outside the system, so that they are left out.
--   is_in_question: Whether only the likeness of their volumes shows it.
WITH sold AS (
    SELECT meter_id, from_zone, day, volume_m3, is_spread FROM calc.meters JOIN calc.meter_days USING (meter_id) WHERE to_zone IS NULL
),

compared AS (
    SELECT lone_account AS account_id, meter_id, start, ratio(min(groups.volume_m3), fsum(sold.volume_m3)) AS billed_frac,
        bool_or(is_spread) AND day(start) != 1 AS is_blurred
    FROM (SELECT lone_account, zone_id, start, stop, sum(volume_m3) AS volume_m3 FROM calc.bill_groups GROUP BY ALL) AS groups
    JOIN sold ON zone_id IN (from_zone, '(unassigned)') AND day >= start AND day < stop
    WHERE lone_account IS NOT NULL
    GROUP BY lone_account, meter_id, start, stop
    HAVING count(sold.volume_m3) = stop - start
),

-- Bill after bill, the two differ by no more than two meters of the same water would. Totals that are read on
-- other days than the bills agree only in the long run.
alike AS (
    SELECT account_id
    FROM compared
    GROUP BY account_id, meter_id
    HAVING (count(billed_frac) >= 2 AND abs(median(billed_frac) - 1) <= 0.1 AND mad(billed_frac) <= 0.02)
        OR (count(billed_frac) FILTER (is_blurred) >= 4 AND abs(favg(billed_frac) - 1) <= 0.06 AND mad(billed_frac) <= 0.1)
    QUALIFY row_number() OVER (PARTITION BY meter_id ORDER BY mad(billed_frac) + abs(median(billed_frac) - 1) / 5, account_id) = 1
)

SELECT *, false AS is_in_question FROM calc.outlet_names
UNION ALL BY NAME
SELECT DISTINCT account_id, true AS is_in_question
FROM alike ANTI JOIN calc.outlet_names USING (account_id)
WHERE account_id NOT IN (SELECT id FROM calc.decided WHERE decision = 'not_outlet')

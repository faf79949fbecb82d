-- One row per zone, month and class with flat rates: what one such account uses, by a sample or else by its metered neighbours.
-- key: zone_id, month, class_key
-- columns:
--   zone_id, month, class_key
--   method: sample or neighbours.
--   account_m3: Its use in the month, m³.
--   margin_pct: 95 % margin of that, %.
WITH wanted AS (
    SELECT zone_id, month, class_key FROM marts.consumption WHERE billed AND NOT metered
    UNION SELECT zone_id, month, class_key FROM calc.absences WHERE NOT metered
),

sampled AS (
    SELECT wanted.*, mean_per_site, mean_margin, month_of(visited_on) AS visited_month
    FROM wanted JOIN calc.month_samples AS samples
        ON survey = 'flat_rate_use' AND samples.month = wanted.month AND subject IN (class_key, '') AND mean_per_site IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY zone_id, wanted.month, class_key ORDER BY subject DESC) = 1
        AND (subject = class_key OR is_domestic(class_key))
),

-- A sample is of its own weeks, and metered homes show how the season has moved since.
seasons AS (
    SELECT zone_id, month, ratio(fsum(volume_m3), fsum(accounts) * days_in(month)) AS account_m3_per_day
    FROM calc.billed_months
    WHERE metered AND billed AND NOT is_large AND NOT is_outlet AND EXISTS (FROM sampled)
    GROUP BY zone_id, month
    HAVING fsum(accounts) >= 4 * least_neighbours()
),

by_sample AS (
    SELECT
        sampled.zone_id, sampled.month, class_key,
        mean_per_site * days_in(sampled.month) * coalesce(ratio(now.account_m3_per_day, visited.account_m3_per_day), 1) AS sample_m3,
        100 * ratio(mean_margin, mean_per_site) AS sample_margin_pct
    FROM sampled
    LEFT JOIN seasons AS now ON now.zone_id = sampled.zone_id AND now.month = sampled.month
    LEFT JOIN seasons AS visited ON visited.zone_id = sampled.zone_id AND visited.month = visited_month
),

by_neighbours AS (
    SELECT
        neighbours.zone_id, neighbours.month, neighbours.class_key, true_volume(account_m3, coalesce(error_pct, 0)) AS neighbour_m3,
        -- An error of the neighbours' meters is repeated in the estimate, so it adds in full.
        quadrature([setting('uncertainty.flat_rate_pct') * if(is_own_class, 1, 2), account_spread_pct() / sqrt(neighbours)])
            + coalesce(margin_points, setting('uncertainty.untested_meter_pct')) AS neighbour_margin_pct
    FROM calc.neighbours
    LEFT JOIN calc.class_errors ON class_errors.class_key = neighbour_class_key AND class_errors.month = neighbours.month
)

SELECT
    zone_id, month, class_key, if(sample_m3 IS NULL, 'neighbours', 'sample') AS method, coalesce(sample_m3, neighbour_m3) AS account_m3,
    if(sample_m3 IS NULL, neighbour_margin_pct, coalesce(sample_margin_pct, 0)) AS margin_pct
FROM by_sample FULL JOIN by_neighbours USING (zone_id, month, class_key)

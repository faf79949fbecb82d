-- One row per zone whose night use can be calibrated, as a share k of the day's mean consumption.
-- k makes night flow and the top-down balance agree on the means of the months that have both.
-- key: zone_id
-- columns:
--   zone_id
--   night_use_frac: k, the night use over the day's mean consumption.
--   fitted_months: The months that it was fitted on.
WITH months AS (
    SELECT
        zone_id, month, count(*) AS nights,
        favg(mnf_lps) AS mnf_lps, favg(mean_inflow_lps) AS inflow_lps, favg(night_day_factor_h) / 24 AS day_over_night,
        as_lps(min(real_losses_m3)) / days_in(month) AS leakage_lps
    FROM (SELECT *, month_of(day) AS month FROM calc.nights WHERE reason IS NULL AND mean_inflow_lps IS NOT NULL)
    JOIN (FROM calc.balance WHERE NOT is_provisional AND real_losses_m3 >= 0) USING (zone_id, month)
    GROUP BY zone_id, month
    HAVING nights >= 20
)

SELECT
    zone_id,
    ratio(fsum(nights * (mnf_lps - leakage_lps / day_over_night)), fsum(nights * (inflow_lps - leakage_lps))) AS night_use_frac,
    list(month ORDER BY month) AS fitted_months
FROM months
WHERE setting('night_flow.use') = 'calibrated'
GROUP BY zone_id
HAVING night_use_frac BETWEEN 0 AND 0.9

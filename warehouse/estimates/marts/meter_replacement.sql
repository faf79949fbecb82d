-- One row per month and class of customer meters with a tested sample: whether replacing them pays.
-- New meters are taken as exact, and the water that they would record as billed at the class's mean price.
-- key: month, class_key
-- columns:
--   month, class_key, use_class
--   meters: Metered accounts of the class, count.
--   error_pct: Their mean error, %.
--   unrecorded_m3_per_year: What they fail to record, at the rate of the last twelve months, m³ a year.
--   revenue_per_year: Its price, in the project's currency.
--   investment: Replacing them all, in the project's currency.
--   payback_years: Investment over that revenue, years.
--   reason
WITH monthly AS (
    SELECT month, class_key, min(use_class) AS use_class, fsum(accounts) AS accounts, fsum(volume_m3) AS volume_m3,
        fsum(priced_amount) AS amount, fsum(priced_m3) AS priced_m3
    FROM marts.consumption
    WHERE metered AND billed
    GROUP BY month, class_key
),

classes AS (
    SELECT
        month, class_key, use_class, round(max(accounts) OVER year)::BIGINT AS meters,
        ratio(fsum(volume_m3) OVER year, fsum(accounts * days_in(month)) OVER year) AS account_m3_per_day,
        ratio(fsum(amount) OVER year, fsum(priced_m3) OVER year) AS price_per_m3
    FROM monthly
    WINDOW year AS (PARTITION BY class_key ORDER BY month RANGE INTERVAL 11 MONTH PRECEDING)
)

SELECT
    classes.*, error_pct,
    365 * classes.meters * (true_volume(account_m3_per_day, error_pct) - account_m3_per_day) AS unrecorded_m3_per_year,
    unrecorded_m3_per_year * coalesce(setting('costs.retail_per_m3'), price_per_m3) AS revenue_per_year,
    classes.meters * setting('costs.meter_replacement') AS investment,
    ratio(investment, revenue_per_year) AS payback_years,
    notes([
        note(revenue_per_year IS NULL, say('no_retail_price')),
        note(investment IS NULL, say('no_meter_cost')),
        note(unrecorded_m3_per_year <= 0, say('meters_register_fully'))
    ]) AS reason
FROM classes
JOIN (SELECT month, class_key, error_pct FROM calc.metered_classes WHERE zone_id = '(system)' AND error_pct IS NOT NULL) USING (month, class_key)

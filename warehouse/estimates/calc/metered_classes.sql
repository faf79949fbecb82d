-- One row per zone, month and class of metered use, with the sample that corrects it.
-- key: zone_id, month, class_key
-- columns:
--   zone_id, month, class_key
--   sample_key: The class of the tested sample that applies; NULL if there is none.
--   metered_m3: Billed and unbilled metered volume, as recorded, m³.
--   meter_inaccuracy_m3
--   sample_class, error_pct, margin_points, meters, tested_on: As in calc.class_errors.
WITH rounds AS (
    SELECT class_key AS sample_key, month_of(min(tested_on)) AS first_round, month_of(max(tested_on)) AS last_round
    FROM marts.customer_meter_samples
    WHERE is_applied
    GROUP BY class_key
),

-- New meters are taken as exact, so a sample's error is all in the old ones, wherever and whenever those are.
classes AS (
    SELECT
        used.*, errors.* EXCLUDE (month, class_key),
        coalesce(CASE WHEN error_pct < 0 AND sampled.old_frac >= least_old_frac() THEN own.old_frac / sampled.old_frac END, 1) AS old_ratio
    FROM (SELECT zone_id, month, class_key, fsum(volume_m3) AS metered_m3 FROM calc.zone_use WHERE metered GROUP BY ALL) AS used
    LEFT JOIN calc.class_errors AS errors USING (month, class_key)
    LEFT JOIN rounds USING (sample_key)
    LEFT JOIN calc.old_meters AS own USING (zone_id, month)
    LEFT JOIN calc.old_meters AS sampled ON sampled.zone_id = '(system)' AND sampled.month = least(greatest(used.month, first_round), last_round)
),

moved AS (
    SELECT * REPLACE (
        if(old_ratio > 1, greatest(error_pct * old_ratio, least(error_pct, -50)), error_pct * old_ratio) AS error_pct,
        quadrature([margin_points, classes.error_pct * (old_ratio - 1) / 2]) AS margin_points
    )
    FROM classes
)

SELECT *, true_volume(metered_m3, error_pct) - metered_m3 AS meter_inaccuracy_m3 FROM moved

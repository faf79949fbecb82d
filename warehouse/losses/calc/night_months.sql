-- One row per zone and month with leakage from night flow.
-- key: zone_id, month
-- columns:
--   zone_id, month
--   nights, night_flow_losses_m3, is_fitted: As in marts.water_balance and marts.night_flow.
--   night_flow_m3: What the night's minimum would come to over the month, m³.
--   roof_tank_m3: How much of the leakage could be roof tanks filling, m³.
--   own_margin_m3: 95 % margin of the leakage, without that of the meters, m³.
SELECT
    zone_id, month_of(day) AS month, count(*) AS nights, bool_or(is_fitted) AS is_fitted,
    CASE WHEN nights >= 7 THEN favg(leakage_m3) * days_in(month) END AS night_flow_losses_m3,
    days_in(month) * favg(m3_per_hour(mnf_lps) * night_day_factor_h) AS night_flow_m3,
    days_in(month) * favg(is_floor::INT * m3_per_hour(night_day_factor_h) * greatest(
        night_leakage_lps - greatest(night_leakage(mnf_lps, most_night_use_frac(), mean_inflow_lps, night_day_factor_h), 0), 0
    )) AS roof_tank_m3,
    quadrature([
        greatest(roof_tank_m3, days_in(month) * margin_of(favg(m3_per_hour(night_use_lps) * night_day_factor_h), CASE
            WHEN bool_or(night_use_code NOT IN ('declared', 'calibrated', 'metered')) THEN setting('uncertainty.estimate_pct')
            ELSE setting('uncertainty.night_use_pct')
        END)),
        -- With no pressure the factor may be off by a tenth; with it, by half of what it corrects, as N1 is unsure.
        days_in(month) * favg(leakage_m3 * CASE WHEN night_pressure_m IS NULL THEN 0.1 ELSE 0.5 * abs(24 / night_day_factor_h - 1) END),
        days_in(month) * 1.96 * stddev_samp(leakage_m3) * sqrt((1 - nights / days_in(month)) / nights)
    ]) AS own_margin_m3
FROM marts.night_flow JOIN (SELECT zone_id, day, mean_inflow_lps FROM calc.nights) USING (zone_id, day)
WHERE leakage_m3 IS NOT NULL
GROUP BY zone_id, month

-- One row per zone and day: the night's minimum, the night-day factor, and whether the method holds.
-- key: zone_id, day
-- columns:
--   zone_id, day, mnf_lps, mnf_at
--   coverage_pct: Share of the night window that was measured, %.
--   mean_inflow_lps: The day's mean net inflow, L/s.
--   night_pressure_m: Pressure in the hour of minimum flow, m of water.
--   night_day_factor_h: Hours of night leakage that make a day's.
--   is_supplied: False where supply is cut for hours, that day or often, so that night flow does not show leakage.
--   reason
WITH nights AS (
    SELECT
        zone_id, day, month_of(day) AS month, coalesce(zone_nights.coverage_pct, 0) AS coverage_pct,
        CASE WHEN zone_nights.coverage_pct >= setting('coverage.min_inflow_pct') THEN mnf_lps END AS mnf_lps,
        CASE WHEN zone_nights.coverage_pct >= setting('coverage.min_inflow_pct') AND zone_nights.mnf_lps IS NOT NULL THEN mnf_at END AS mnf_at,
        CASE WHEN NOT is_spread THEN as_lps(inflow_m3) END AS mean_inflow_lps
    FROM marts.zone_daily LEFT JOIN (FROM calc.zone_nights ANTI JOIN calc.overruled_days USING (zone_id, day)) AS zone_nights USING (zone_id, day)
),

night_pressures AS (
    SELECT zone_id, day, weighted_mean(pressure_m, hour_s() - abs(epoch(started_at) - epoch(mnf_at))) AS night_pressure_m
    FROM nights JOIN marts.zone_pressure_hourly USING (zone_id, day)
    WHERE abs(epoch(started_at) - epoch(mnf_at)) < hour_s()
    GROUP BY zone_id, day
),

factors AS (
    SELECT
        zone_id, day, min(night_pressure_m) AS night_pressure_m,
        24 * favg(pow(ratio(greatest(pressure_m, 0), night_pressure_m), n1)) AS night_day_factor_h,
        bool_or(is_partly_dry) AS lost_pressure
    FROM (SELECT *, month_of(day) AS month FROM marts.zone_pressure_hourly)
    LEFT JOIN night_pressures USING (zone_id, day) ASOF JOIN calc.zone_history USING (zone_id, month)
    GROUP BY zone_id, day
),

dry_hours AS (
    SELECT zone_id, day, count(*) FILTER (inflow_lps <= 0.005 * mean_inflow_lps) >= 2 AS lost_flow
    FROM marts.zone_hourly JOIN nights USING (zone_id, day)
    GROUP BY zone_id, day
),

judged AS (
    SELECT
        *,
        coalesce(lost_pressure, false) OR coalesce(lost_flow, false) AS was_cut,
        -- Under a rota, the nights with supply are spent refilling cisterns.
        sum(was_cut::INT) OVER (PARTITION BY zone_id ORDER BY day RANGE INTERVAL 13 DAYS PRECEDING) >= 3 AS is_often_cut
    FROM nights LEFT JOIN factors USING (zone_id, day) LEFT JOIN dry_hours USING (zone_id, day)
)

SELECT
    zone_id, day, mnf_lps, mnf_at, coverage_pct, mean_inflow_lps, night_pressure_m,
    CASE WHEN mnf_lps IS NOT NULL THEN coalesce(judged.night_day_factor_h, 24) END AS night_day_factor_h,
    NOT (is_intermittent OR was_cut OR is_often_cut) AS is_supplied,
    CASE
        WHEN mnf_lps IS NULL AND zone_id IN (SELECT zone_id FROM calc.zone_tanks)
            THEN say('night_levels_not_hourly')
        WHEN mnf_lps IS NULL THEN say('night_flow_not_hourly')
        WHEN is_intermittent THEN say('supply_intermittent')
        WHEN was_cut OR is_often_cut THEN say('supply_stops')
        WHEN mnf_lps < 0 THEN say('night_flow_negative')
        WHEN mnf_lps * coalesce(judged.night_day_factor_h, 24) / 24 > 1.1 * mean_inflow_lps
            THEN say('night_flow_above_mean')
    END AS reason
FROM judged ASOF JOIN calc.zone_history USING (zone_id, month)

-- One row per zone and day: leakage from the minimum night flow.
-- key: zone_id, day
-- columns:
--   zone_id, day, mnf_lps, mnf_at
--   night_use_lps: Legitimate use in that hour, L/s.
--   night_leakage_lps: Minimum night flow less night use, L/s.
--   night_pressure_m: Pressure in that hour, m of water.
--   night_day_factor_h: [from 0] Hours of night leakage that make a day's: 24 times the day's mean of (P / night P)^N1.
--   leakage_m3: The day's leakage, m³.
--   coverage_pct: [0 to 100] Share of the night window that was measured, %.
--   is_fitted: Whether night use was calibrated on this month, so that the result is not independent of its balance.
--   reason, assumptions
--   night_use_code: [one of metered, calibrated, declared, per_person, per_connection, summed] Where night use comes from.
--   is_floor: Whether night use is an allowance where homes have roof tanks, so that leakage may be far less.
--   is_supplied: False where supply is cut for hours, that day or often, so that night flow does not show leakage.
WITH allowances AS (
    SELECT members.zone_id FROM calc.zone_members AS members JOIN marts.zones ON zones.zone_id = member_zone_id
    WHERE night_use_code IN ('per_person', 'per_connection')
),

used AS (
    SELECT
        nights.*, night_use_basis, exceptional_lps,
        CASE WHEN metered_lps IS NOT NULL THEN 'metered' WHEN night_use_frac IS NOT NULL THEN 'calibrated' ELSE zones.night_use_code END AS code,
        coalesce(code NOT IN ('metered', 'calibrated'), true) AND zone_id IN (FROM allowances) AND zones.night_use_code != 'declared' AND coalesce(
            (
                SELECT arg_max(decision, turn) = 'roof_tanks' FROM calc.decided
                WHERE rival_answers(decision) = 'roof_tanks' AND day BETWEEN first_day AND last_day
                    AND id IN (SELECT members.zone_id FROM calc.zone_members AS members WHERE member_zone_id = nights.zone_id)
            ),
            setting('night_flow.roof_tanks')
        ) AS is_floor,
        coalesce(code = 'calibrated' AND list_contains(fitted_months, month_of(day)), false) AS is_fitted,
        CASE code
            WHEN 'metered' THEN metered_lps + exceptional_lps
            WHEN 'calibrated' THEN mnf_lps - night_leakage(mnf_lps, night_use_frac, mean_inflow_lps, night_day_factor_h)
            ELSE night_use_lps + exceptional_lps
        END AS night_use_lps
    FROM (SELECT *, month_of(day) AS month FROM calc.nights) AS nights
    ASOF JOIN calc.zone_history AS zones USING (zone_id, month)
    LEFT JOIN calc.night_use_fits USING (zone_id)
    LEFT JOIN calc.metered_nights USING (zone_id, day)
)

SELECT
    zone_id, day, mnf_lps, mnf_at, night_use_lps, night_pressure_m, night_day_factor_h, coverage_pct, is_fitted, code AS night_use_code, is_floor,
    is_supplied,
    CASE WHEN used.reason IS NULL THEN mnf_lps - night_use_lps END AS night_leakage_lps,
    m3_per_hour(night_leakage_lps) * night_day_factor_h AS leakage_m3,
    CASE
        WHEN used.reason IS NOT NULL THEN used.reason
        WHEN night_use_lps IS NULL AND code = 'calibrated' THEN say('too_little_of_day')
        WHEN night_use_lps IS NULL THEN say('night_use_unknown')
    END AS reason,
    CASE WHEN leakage_m3 IS NOT NULL THEN notes([
        CASE code
            WHEN 'metered' THEN say('night_use_metered')
            WHEN 'calibrated' THEN say('night_use_calibrated')
            ELSE night_use_basis
        END,
        note(
            code NOT IN ('metered', 'calibrated') AND setting('night_flow.use') = 'calibrated',
            say('no_month_to_calibrate')
        ),
        note(code != 'calibrated' AND exceptional_lps > 0, say('large_night_users')),
        note(is_floor, say('allowance_is_floor')),
        note(is_fitted, say('month_was_fitted')),
        note(night_pressure_m IS NULL, say('leakage_constant'))
    ]) END AS assumptions
FROM used

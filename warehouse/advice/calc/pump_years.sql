-- One row per pump with a sound test: its year's energy and water, and what its measures need to know.
-- key: pump_id
-- columns:
--   pump_id, service_id
--   zone_id: The zone that it feeds.
--   running_hours: Hours a day: from its bills, if it alone is on the account; or as declared; or from its day's log.
--   kwh_per_year: Its energy, kWh a year.
--   m3_per_year: Its water, m³ a year.
--   leaked_frac: Real losses over input in its zone's latest year.
--   n1: Its zone's leakage exponent.
--   cable_ohm_per_km, main_length_m, main_diameter_mm, main_roughness_mm: As in core.pumps.
WITH sharing AS (
    SELECT *, count(*) OVER (PARTITION BY service_id) AS pumps_on_account FROM calc.pump_services
),

leaks AS (
    SELECT zone_id, arg_max(ratio(greatest(real_losses_m3, 0), system_input_m3), month) AS leaked_frac FROM marts.rolling_year GROUP BY zone_id
),

stated AS (
    SELECT
        pump_id, sharing.service_id, sharing.zone_id, power_kw, flow_lps, billed.kwh_per_year AS billed_kwh,
        cable_ohm_per_km, main_length_m, main_diameter_mm, main_roughness_mm,
        CASE WHEN pumps_on_account = 1 AND billed_kwh > 0 THEN least(24, billed_kwh / 365 / power_kw) END AS billed_hours,
        -- Its own bills know better than anyone how long it ran.
        CASE
            WHEN is_named AND abs(pumps.running_hours - billed_hours) > 0.05 * billed_hours THEN billed_hours
            ELSE coalesce(pumps.running_hours, billed_hours, logged_hours)
        END AS hours
    FROM marts.pump_audits
    JOIN sharing USING (pump_id)
    LEFT JOIN core.pumps USING (pump_id)
    LEFT JOIN calc.service_years AS billed ON billed.service_id = sharing.service_id
    WHERE readings > 0
)

SELECT
    stated.*, leaked_frac, n1,
    -- The pumps of an account cannot draw more than it was billed.
    hours * least(1, ratio(billed_kwh, fsum(365 * hours * power_kw) OVER (PARTITION BY service_id))) AS running_hours,
    365 * running_hours * power_kw AS kwh_per_year, 365 * running_hours * m3_per_hour(flow_lps) AS m3_per_year
FROM stated LEFT JOIN leaks USING (zone_id) LEFT JOIN marts.zones USING (zone_id)

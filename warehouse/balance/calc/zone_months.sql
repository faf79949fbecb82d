-- One row per zone and month with any data: its network and pressure.
-- key: zone_id, month
-- columns:
--   zone_id, month, days, mains_km, connections, private_pipe_km, population, average_pressure_m, supply_pressure_m
--   supply_hours: Hours of supply a day: as declared, or else measured from pressure.
--   pressure_coverage_pct: Mean share of the month that the zone's loggers measured, %; 0 for a declared pressure.
--   pressure_basis: logged, surveyed or declared.
--   pressure_margin_pct, network_margin_pct: Its 95 % margin, %.
--   pressure_doubt_m: How far an open question could move the pressure, m of water.
--   assumptions
WITH spots AS (
    SELECT members.zone_id, local_time(timestamp) AS timestamp, pressure_m
    FROM core.spot_pressures JOIN calc.zone_members AS members ON member_zone_id = spot_pressures.zone_id
),

months AS (
    SELECT zone_id, month FROM calc.balance UNION SELECT zone_id, month FROM calc.zone_pressures
    UNION SELECT zone_id, month_of(timestamp) FROM spots
    UNION SELECT zone_id, month FROM calc.zone_energy WHERE energy_kwh IS NOT NULL AND zone_id != '(unassigned)'
    UNION SELECT '(system)', month_of(local_time(tested_at)) FROM marts.pump_audits
),

surveys AS (
    SELECT zone_id, month, favg(pressure_m) AS surveyed_m
    FROM months JOIN spots USING (zone_id)
    WHERE abs(datediff('month', month_of(timestamp), month)) <= 12
    GROUP BY zone_id, month
),

billed AS (
    SELECT zone_id, month, abs(accounts / nullif(arg_max(accounts, month) OVER (PARTITION BY zone_id), 0) - 1) AS resized_frac
    FROM calc.billing_coverage
    WHERE is_enough AND NOT EXISTS (FROM core.zones WHERE valid_from IS NOT NULL)
)

SELECT
    zone_id, month, days_in(month) AS days, mains_km, connections, private_pipe_km, population,
    coalesce(logged.average_pressure_m, surveyed_m, declared_pressure_m) AS average_pressure_m,
    coalesce(logged.supply_pressure_m, surveyed_m, declared_pressure_m) AS supply_pressure_m,
    CASE
        WHEN logged.supply_pressure_m IS NOT NULL THEN if(is_logged, 'logged', 'declared')
        WHEN surveyed_m IS NOT NULL THEN 'surveyed'
        WHEN declared_pressure_m IS NOT NULL THEN 'declared'
    END AS pressure_basis,
    coalesce(doubt_m, 0) AS pressure_doubt_m,
    greatest(
        if(pressure_basis = 'declared', setting('uncertainty.declared_pressure_pct'), setting('uncertainty.logged_pressure_pct')),
        100 * ratio(doubt_m, logged.supply_pressure_m)
    ) AS pressure_margin_pct,
    -- A zones file with no dates is of today, and the accounts show how far the zone has changed since.
    greatest(setting('uncertainty.network_pct'), 100 * resized_frac) AS network_margin_pct,
    coalesce(zones.supply_hours, logged.supply_hours) AS supply_hours,
    coalesce(coverage_pct, 0) AS pressure_coverage_pct,
    notes([
        note(pressure_basis = 'declared', say('pressure_declared')),
        note(doubt_m > 0, say('lone_logger_left_out')),
        note(pressure_basis = 'surveyed', say('pressure_from_spots')),
        note(NOT has_own_loggers, say('pressure_from_zones_inside')),
        note(coverage_pct < 50, say('pressure_thinly_logged')),
        note(
            100 * resized_frac > 2 * setting('uncertainty.network_pct') AND connections IS NOT NULL,
            say('accounts_changed')
        )
    ]) AS assumptions
FROM months
ASOF JOIN calc.zone_history AS zones USING (zone_id, month)
LEFT JOIN calc.zone_pressures AS logged USING (zone_id, month)
LEFT JOIN surveys USING (zone_id, month)
LEFT JOIN billed USING (zone_id, month)

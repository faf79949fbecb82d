-- One row per zone and month with any data: its network and pressure.
-- key: zone_id, month
-- columns:
--   zone_id, month, days, mains_km, connections, private_pipe_km, population, average_pressure_m, supply_pressure_m
--   supply_hours: Hours of supply a day: as declared, or else measured from pressure.
--   pressure_coverage_pct: Mean share of the month that the zone's loggers measured, %; 0 for a declared pressure.
--   assumptions
WITH months AS (
    SELECT zone_id, month FROM calc.balance UNION SELECT zone_id, month FROM calc.zone_pressures
)

SELECT
    zone_id, month, days_in(month) AS days, mains_km, connections, private_pipe_km, population,
    coalesce(logged.average_pressure_m, declared.supply_pressure_m) AS average_pressure_m,
    coalesce(logged.supply_pressure_m, declared.supply_pressure_m) AS supply_pressure_m,
    coalesce(zones.supply_hours, logged.supply_hours) AS supply_hours,
    coalesce(coverage_pct, 0) AS pressure_coverage_pct,
    notes([
        note(coverage_pct IS NULL AND declared.supply_pressure_m IS NOT NULL, say('pressure is as declared, not logged')),
        note(NOT has_own_loggers, say('pressure is the mean of the zones inside that have one')),
        note(coverage_pct < 50, say('pressure was logged for under half of the month'))
    ]) AS assumptions
FROM months
JOIN marts.zones USING (zone_id)
LEFT JOIN calc.zone_pressures AS logged USING (zone_id, month)
LEFT JOIN calc.declared_pressures AS declared USING (zone_id)

-- Bills cover too little of the month: add the missing export, or wait for the next readings.
-- severity: warning
-- at least: 98
-- unit: %
SELECT zone_id, month, billing_coverage_pct AS value FROM marts.water_balance WHERE EXISTS (FROM marts.consumption) AND zone_id != '(unassigned)'

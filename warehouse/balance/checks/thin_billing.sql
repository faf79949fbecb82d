-- Bills cover too little of the month: add the missing export, or wait for the next readings.
-- severity: warning
-- at least: 98
-- unit: %
SELECT zone_id, month, billing_coverage_pct AS value
FROM marts.water_balance
WHERE zone_id IN (SELECT zone_id FROM calc.billing_coverage)
    AND (inflow_coverage_pct IS NOT NULL OR NOT EXISTS (FROM calc.zone_inputs))

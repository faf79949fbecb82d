-- The pump's declared hours do not fit its electricity bills, so the bills' hours are used.
-- severity: warning
-- at most: 10
-- unit: %
SELECT pump_id AS subject, 100 * ratio(abs(pumps.running_hours - used.running_hours), used.running_hours) AS value
FROM core.pumps JOIN calc.pump_years AS used USING (pump_id)

-- Faulty values were left out or repaired: see quality.faults.
-- severity: warning
-- at most: 0
-- unit: values
SELECT id || ': ' || fault AS subject, month_of(local_time(started_at)) AS month, sum(samples) AS value
FROM (FROM calc.flow_faults UNION ALL FROM calc.tank_faults UNION ALL FROM calc.dead_meters UNION ALL FROM calc.pressure_faults)
WHERE fault NOT IN ('gap', 'absolute pressure', 'may be absolute pressure')
GROUP BY subject, month
UNION ALL
SELECT 'readings: ' || fault, month_of(local_time(started_at)), sum(samples) FROM calc.customer_faults GROUP BY ALL

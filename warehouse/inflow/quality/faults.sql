-- One row per fault found in the records of a meter, logger or tank.
-- key: kind, id, fault, started_at
-- columns:
--   @fault
FROM calc.flow_faults UNION ALL FROM calc.tank_faults
UNION ALL FROM calc.dead_meters UNION ALL FROM calc.pressure_faults UNION ALL FROM calc.customer_faults

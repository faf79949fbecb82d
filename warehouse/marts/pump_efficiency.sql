-- One row per pump reading.
-- key: pump_id, timestamp, reading
-- filled by: pumps
-- reads: core.pump_tests, core.pumps, core.pump_curves
-- columns:
--   pump_id
--   timestamp: Moment of the reading.
--   reading: Tells apart readings with one stamp, from 1.
--   discharge_pressure_m: Gauge pressure at the discharge, m of water.
--   hydraulic_kw: Power given to the water, kW.
--   @pump
--   weight: Its weight in the pump's audit; 0 if it is older than the latest day, throttled or doubtful.
--   reason: Why it is doubtful or has no efficiency, with the likely cause.
--   assumptions
pump_id VARCHAR, timestamp TIMESTAMPTZ, reading INTEGER, flow_lps DOUBLE, discharge_pressure_m DOUBLE, head_m DOUBLE,
hydraulic_kw DOUBLE, power_kw DOUBLE, overall_efficiency_pct DOUBLE, pump_efficiency_pct DOUBLE, kwh_per_m3 DOUBLE,
motor_efficiency_pct DOUBLE, motor_load_pct DOUBLE, voltage_unbalance_pct DOUBLE, current_unbalance_pct DOUBLE,
power_factor DOUBLE, weight DOUBLE, reason VARCHAR, assumptions VARCHAR

-- One row per tested pump, from the sound readings of its latest 24 hours of tests. Efficiency is energy out over energy in.
-- key: pump_id
-- filled by: pumps
-- columns:
--   pump_id
--   tested_at: Its last reading.
--   readings: Readings used, count.
--   logged_hours: Hours a day that it ran, where the readings span a day.
--   @pump
--   minimum_efficiency_pct: The standard's least overall efficiency for its size, %.
--   meets_minimum: Whether it reaches that.
--   best_flow_lps: Flow at best efficiency, L/s.
--   best_flow_offset_pct: Its flow over that, less one, %.
--   npsh_available_m: NPSH at the lowest level, for water at 25 °C, m.
--   npsh_margin_m: That less the required NPSH, m.
--   cable_loss_kw: Loss in the three conductors, kW.
--   transformer_loss_kw: Loss in a typical transformer of its rating that feeds it alone, kW.
--   findings: What needs attention, separated by semicolons.
--   reason, assumptions
pump_id VARCHAR, tested_at TIMESTAMPTZ, readings BIGINT, logged_hours DOUBLE, flow_lps DOUBLE, head_m DOUBLE, power_kw DOUBLE,
overall_efficiency_pct DOUBLE, pump_efficiency_pct DOUBLE, kwh_per_m3 DOUBLE, minimum_efficiency_pct DOUBLE, meets_minimum BOOLEAN,
best_flow_lps DOUBLE, best_flow_offset_pct DOUBLE, npsh_available_m DOUBLE, npsh_margin_m DOUBLE, motor_efficiency_pct DOUBLE,
motor_load_pct DOUBLE, voltage_unbalance_pct DOUBLE, current_unbalance_pct DOUBLE, power_factor DOUBLE, cable_loss_kw DOUBLE,
transformer_loss_kw DOUBLE, findings VARCHAR, reason VARCHAR, assumptions VARCHAR

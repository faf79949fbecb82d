-- One row per zone with no children: available against required flow, and balancing storage.
-- The system has a row once every zone has both flows.
-- key: zone_id
-- filled by: capacity
-- reads: calc.zone_demands
-- columns:
--   zone_id
--   feed: direct, or through a tank.
--   mean_lps: Mean flow, L/s: by the design supply per person if one is set, else as measured.
--   cvd, cvh: The coefficient used, no unit.
--   required_lps: Mean times CVD through a tank, and times CVH too if fed directly, L/s.
--   available_lps: What its sources can give, L/s.
--   surplus_lps: Available less required, L/s.
--   weighted_surplus_pct: For the system: the zones' surpluses over the total supply, weighted by their share of it, %.
--   tank_m3_per_lps: Storage that its demand curve needs under steady supply, m³ per L/s of the peak day.
--   tank_needed_m3: That storage, m³. It holds no reserve for fires or outages.
--   reason, assumptions
zone_id VARCHAR, feed VARCHAR, mean_lps DOUBLE, cvd DOUBLE, cvh DOUBLE, required_lps DOUBLE, available_lps DOUBLE,
surplus_lps DOUBLE, weighted_surplus_pct DOUBLE, tank_m3_per_lps DOUBLE, tank_needed_m3 DOUBLE, reason VARCHAR, assumptions VARCHAR

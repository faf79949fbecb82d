-- One row per tested pump with fitted curves: head = A + B Q + C Q² in m, and efficiency = D Q + E Q² in %, for Q in L/s.
-- key: pump_id
-- filled by: pumps
-- columns:
--   pump_id
--   basis: maker, with the pump's efficiency; or field, with the set's overall efficiency.
--   points: Points fitted, count.
--   lowest_lps, highest_lps: Bounds of their flows, L/s. The curves say little outside them.
--   head_a, head_b, head_c, efficiency_d, efficiency_e: That coefficient.
--   best_flow_lps: Flow at best efficiency, if it lies within the bounds, L/s.
pump_id VARCHAR, basis VARCHAR, points BIGINT, lowest_lps DOUBLE, highest_lps DOUBLE, head_a DOUBLE, head_b DOUBLE, head_c DOUBLE,
efficiency_d DOUBLE, efficiency_e DOUBLE, best_flow_lps DOUBLE

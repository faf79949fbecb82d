-- One row per zone, by the latest rows of the zones file. A figure that a parent does not give is the sum of its children's, if all give it.
-- key: zone_id
-- columns:
--   zone_id
--   name: [never null] Its name, or else its id.
--   parent_zone_id: The zone that contains it.
--   level: [from 0] 0 for the system, 1 for its top zones, and so on.
--   is_leaf: Whether it has no children. Leaves do not overlap.
--   mains_km, connections, private_pipe_km, population
--   valve_boxes: Valve boxes, count.
--   supply_hours: Declared hours of supply a day; a parent's are weighted by connections.
--   is_intermittent: Whether it or any zone inside it declares under 24 hours of supply.
--   night_use_lps: Night use, as declared or by allowance, L/s.
--   exceptional_lps: Night use of its listed large users, which comes on top, L/s.
--   night_use_basis: [message] Where night_use_lps comes from.
--   n1: [0 to 3] Exponent of leakage against pressure: as declared, or from its latest step test, or its children's, or the setting.
--   tested_n1: [0.3 to 3] N1 from its latest step test that gives one from 0.3 to 3.
--   night_use_code: [one of declared, per_person, per_connection, summed] Where its night use comes from, as a code.
SELECT history.*, coalesce(own.name, history.zone_id) AS name, parents.zone_id AS parent_zone_id, placed.depth AS level, placed.is_leaf
FROM (FROM calc.zone_history QUALIFY month = max(month) OVER ()) AS history
JOIN calc.zone_members AS placed ON placed.member_zone_id = history.zone_id AND placed.zone_id = '(system)'
LEFT JOIN calc.zone_members AS parents ON parents.member_zone_id = history.zone_id AND parents.depth = 1
LEFT JOIN calc.registered_zones AS own ON own.zone_id = history.zone_id

-- One row per zone, month and class of metered use: what its meters fail to record. A parent's rows include its children's.
-- key: zone_id, month, class_key
-- columns:
--   zone_id, month, class_key
--   metered_m3: Billed and unbilled metered volume, before correction, m³.
--   error_pct: The meters' error in this month, by the nearest rounds of tests, %. NULL with no sample.
--   meters: [from 1] Meters tested in the nearest round, count.
--   meter_inaccuracy_m3
FROM calc.metered_classes

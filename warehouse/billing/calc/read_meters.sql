-- One row per meter with register readings that is not a bulk meter.
-- key: meter_id
-- size: large
-- columns:
--   meter_id
SELECT DISTINCT id AS meter_id FROM store.extents WHERE kind = 'readings' EXCEPT SELECT meter_id FROM calc.meters

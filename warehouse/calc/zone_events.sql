-- One row per leak event in any zone, those that a zone inside it also shows included.
-- key: zone_id, started_on, kind
-- filled by: leak events
-- reads: calc.nights
-- columns:
--   zone_id, @event
zone_id VARCHAR, kind VARCHAR, started_on DATE, detected_on DATE, ended_on DATE, size_lps DOUBLE, lost_m3 DOUBLE

-- One row per increase in a zone's inflow, sudden or slow, that is not listed as a leak, as something else explains it.
-- key: zone_id, started_at, kind
-- columns:
--   zone_id, kind, started_at, ended_at, size_lps: As in marts.leak_events.
--   cause: [one of weather, pressure, valve, meter; never null] Most zones rose; pressure rose; a neighbour fell as much; a meter changed.
--   neighbour_zone_id: With a valve, the zone whose flow fell. Look for an open boundary between the two.
SELECT zone_id, kind, started_at, ended_at, size_lps, if(is_meter, 'meter', cause) AS cause, neighbour_zone_id
FROM calc.zone_events LEFT JOIN (SELECT *, true AS is_meter FROM calc.meter_steps) USING (zone_id, kind, started_at)
WHERE is_meter OR cause IS NOT NULL

-- One row per zone, boundary meter and month: what makes up the zone's input.
-- key: zone_id, month, meter_id
-- columns:
--   zone_id, month, meter_id
--   sign: [-1 to 1; never null] 1 for an inlet, -1 for an outlet.
--   recorded_m3: Volume of the records that were believed, before correction, m³. NULL if there are none.
--   correction_m3: What the meter's tests add to that, m³.
--   filled_m3: The part of the volume that stands in for missing or disbelieved records, m³.
--   volume_m3: The three together, m³.
--   coverage_pct
--   is_gauged: Whether most of the month rests on spot gaugings.
--   method: [one of nearby_days, past, energy, hours, stopped, declared] Where most of the filled part comes from.
--   declared_m3: The part of the filled volume that a decision gives, m³.
WITH days AS (
    -- A meter that turns round within a month counts by the way that it faces at the end.
    SELECT *, month_of(day) AS month, arg_max(sign, day) OVER (PARTITION BY zone_id, month_of(day), meter_id) AS last_sign, sign * last_sign AS way
    FROM calc.boundary_days
)

SELECT
    zone_id, month, meter_id, last_sign AS sign,
    fsum(way * recorded_m3) AS recorded_m3,
    fsum(way * (days.volume_m3 - days.filled_m3 - days.recorded_m3)) AS correction_m3,
    whole_sum(way * days.filled_m3) AS filled_m3,
    whole_sum(way * days.volume_m3) AS volume_m3,
    avg(coverage_pct) AS coverage_pct,
    avg(is_gauged::INT) > 0.5 AS is_gauged,
    arg_max(method, (round(abs(days.filled_m3), 6), method)) FILTER (days.filled_m3 != 0 OR method != 'nearby_days') AS method,
    fsum(way * days.filled_m3) FILTER (days.method = 'declared') AS declared_m3
FROM days
GROUP BY zone_id, month, meter_id, last_sign

-- One row per bulk meter or zone, and run of days on which some or all of its volume is an estimate.
-- key: asset, id, first_day
-- columns:
--   asset: [one of meter, zone] What it is.
--   id: [never null] Its id.
--   first_day, last_day: The first and the last of those days.
WITH filled AS (
    -- The days after a zone's last are filled only to finish its month.
    SELECT zone_id, meter_id, day FROM calc.boundary_days SEMI JOIN marts.zone_daily USING (zone_id, day) WHERE filled_m3 > 0
),

days AS (SELECT 'meter' AS asset, meter_id AS id, day FROM filled UNION SELECT 'zone', zone_id, day FROM filled),

runs AS (SELECT *, day - (row_number() OVER (PARTITION BY asset, id ORDER BY day))::INTEGER AS run FROM days)

SELECT asset, id, min(day) AS first_day, max(day) AS last_day FROM runs GROUP BY asset, id, run

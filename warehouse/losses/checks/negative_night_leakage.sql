-- Night use is above the night flow on these nights: lower the zone's night use.
-- severity: warning
-- at most: 0
-- unit: nights
SELECT zone_id, month_of(day) AS month, count(*) FILTER (leakage_m3 < 0) AS value FROM marts.night_flow GROUP BY zone_id, month

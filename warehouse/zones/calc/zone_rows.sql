-- One row per zone and month in which the zones file changes: the zone as it then stood. A month takes what held on its 15th.
-- key: zone_id, month
-- columns:
--   zone_id
--   month: First month in which it holds; far in the past for the first.
--   mains_km, connections, private_pipe_km, population, supply_hours
--   name, parent_zone_id, average_pressure_m, night_use_lps, n1, elevation_m, valve_boxes: As in core.zones.
--   feed, available_lps, direct_wells_lps, large_users_lps: As in core.zones.
--   is_current: Whether it is the zone's last row.
WITH dated AS (
    SELECT
        *,
        coalesce(valid_from, long_ago()) AS since,
        -- The register's oldest rows are the best that is known of the time before them.
        if(since = min(since) OVER (), long_ago(), month_holding(valid_from)) AS first_month,
        month_holding(valid_to + 1) AS stop_month
    FROM core.zones
),

carried AS (
    SELECT
        zone_id, first_month, stop_month,
        last_value(COLUMNS(* EXCLUDE (zone_id, first_month, stop_month)) IGNORE NULLS) OVER (PARTITION BY zone_id ORDER BY dated.since)
    FROM dated
    QUALIFY dated.since = max(dated.since) OVER (PARTITION BY zone_id, first_month)
),

changes AS (SELECT DISTINCT unnest([first_month, stop_month]) AS month FROM dated)

SELECT carried.*, month, month = max(month) OVER (PARTITION BY carried.zone_id) AS is_current
FROM (SELECT DISTINCT zone_id, month FROM core.zones, changes WHERE month IS NOT NULL) AS wanted
ASOF JOIN carried ON carried.zone_id = wanted.zone_id AND month >= first_month
WHERE month < coalesce(stop_month, far_ahead())

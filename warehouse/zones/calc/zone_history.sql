-- One row per zone and change of the zones file. A figure that a parent does not give is the sum of its children's, if all give it.
-- Join it as of a month.
-- key: zone_id, month
-- columns:
--   zone_id
--   month: First month in which it holds.
--   mains_km, connections, private_pipe_km, population
--   valve_boxes, supply_hours, is_intermittent, night_use_lps, exceptional_lps, night_use_basis, night_use_code, n1, tested_n1: As in marts.zones.
--   declared_pressure_m: Its declared pressure, or its parts' weighted by connections if every leaf has one, m of water.
WITH declared AS (
    SELECT
        zone_id, month, mains_km, connections::DOUBLE AS connections, private_pipe_km, valve_boxes::DOUBLE AS valve_boxes,
        coalesce(zones.population, round(connections * setting('hydraulic.people_per_connection')))::DOUBLE AS population,
        coalesce(
            night_use_lps,
            zones.population * setting('night_flow.person_lph') / hour_s(),
            connections * setting('night_flow.connection_lph') / hour_s()
        ) AS night_use_lps
    FROM calc.zone_rows AS zones
),

inner_zones AS (
    SELECT members.zone_id, month, member_zone_id, depth, is_leaf
    FROM calc.zone_members AS members JOIN calc.zone_rows ON zone_rows.zone_id = member_zone_id
),

-- A zone whose children came later was a leaf until then.
leaves AS (
    SELECT zone_id, month, member_zone_id AS leaf
    FROM inner_zones AS own
    WHERE NOT EXISTS (FROM inner_zones AS below WHERE below.zone_id = own.member_zone_id AND below.month = own.month AND below.depth > 0)
),

-- For each leaf, the highest zone on the way down to it that gives the figure.
holders AS (
    SELECT members.zone_id, given.month, figure, leaf, arg_min(member_zone_id, depth) AS holder, arg_min(value, depth) AS value
    FROM calc.zone_members AS members
    JOIN (FROM declared UNPIVOT (value FOR figure IN (mains_km, connections, private_pipe_km, population, valve_boxes, night_use_lps))) AS given
        ON given.zone_id = member_zone_id
    JOIN leaves ON leaves.zone_id = member_zone_id AND leaves.month = given.month
    GROUP BY members.zone_id, given.month, figure, leaf
),

complete AS (
    SELECT zone_id, month, figure, exact_sum(value) AS value
    FROM (SELECT zone_id, month, figure, holder, min(value) AS value, count(*) AS leaves_held FROM holders GROUP BY ALL)
    JOIN (SELECT zone_id, month, count(*) AS all_leaves FROM leaves GROUP BY zone_id, month) USING (zone_id, month)
    GROUP BY zone_id, month, figure
    HAVING sum(leaves_held) = min(all_leaves) OR figure = 'private_pipe_km'  -- left empty, it means none
),

totals AS (
    SELECT
        zone_id, month,
        min(value) FILTER (figure = 'mains_km') AS mains_km,
        min(value) FILTER (figure = 'connections')::BIGINT AS connections,
        min(value) FILTER (figure = 'private_pipe_km') AS private_pipe_km,
        min(value) FILTER (figure = 'population')::BIGINT AS population,
        min(value) FILTER (figure = 'valve_boxes')::BIGINT AS valve_boxes,
        min(value) FILTER (figure = 'night_use_lps') AS night_use_lps
    FROM complete
    GROUP BY zone_id, month
),

exceptional AS (
    SELECT members.zone_id, fsum(coalesce(flow_lps, volume_m3 / hours / m3_per_hour(1))) AS exceptional_lps
    FROM core.night_users JOIN calc.zone_members AS members ON member_zone_id = night_users.zone_id
    GROUP BY members.zone_id
),

steps AS (
    SELECT
        zone_id, date, pressure_m,
        flow_lps - coalesce(tests.night_use_lps, totals.night_use_lps + coalesce(exceptional_lps, 0)) AS leakage_lps
    FROM (SELECT *, month_of(date) AS month FROM core.step_tests) AS tests
    ASOF LEFT JOIN totals USING (zone_id, month)
    LEFT JOIN exceptional USING (zone_id)
),

-- The slope of ln(leakage) on ln(pressure), which for two steps is ln(L1 / L0) / ln(P1 / P0).
tested AS (
    SELECT zone_id, arg_max(n1, date) AS tested_n1
    FROM (SELECT zone_id, date, regr_slope(ln(leakage_lps), ln(pressure_m)) AS n1 FROM steps WHERE leakage_lps > 0 GROUP BY zone_id, date)
    WHERE n1 BETWEEN 0.3 AND 3
    GROUP BY zone_id
),

of_parts AS (
    SELECT
        zone_id, month,
        CASE WHEN count(zone_parts.supply_hours) > 0 THEN weighted_mean(coalesce(supply_hours, 24), connections) END AS supply_hours,
        CASE WHEN bool_and(supply_pressure_m IS NOT NULL OR NOT is_leaf) THEN weighted_mean(supply_pressure_m, connections) END AS pressure_m
    FROM calc.zone_parts
    GROUP BY zone_id, month
),

inside AS (
    SELECT
        members.zone_id, month,
        coalesce(min(supply_hours) < 24, false) AS is_intermittent,
        weighted_mean(CASE WHEN is_leaf THEN coalesce(n1, tested_n1, setting('night_flow.n1')) END, connections) AS n1
    FROM calc.zone_members AS members JOIN calc.zone_rows AS zones ON zones.zone_id = member_zone_id
    LEFT JOIN tested ON tested.zone_id = member_zone_id
    GROUP BY members.zone_id, month
),

changes AS (SELECT month FROM calc.zone_rows UNION SELECT long_ago())

SELECT
    zone_id, month, totals.* EXCLUDE (zone_id, month), coalesce(exceptional_lps, 0) AS exceptional_lps, tested_n1,
    coalesce(own.supply_hours, of_parts.supply_hours) AS supply_hours,
    coalesce(own.average_pressure_m, of_parts.pressure_m) AS declared_pressure_m,
    coalesce(is_intermittent, false) AS is_intermittent,
    coalesce(own.n1, tested_n1, inside.n1, setting('night_flow.n1')) AS n1,
    CASE
        WHEN own.night_use_lps IS NOT NULL THEN 'declared'
        WHEN own.population IS NOT NULL THEN 'per_person'
        WHEN own.connections IS NOT NULL THEN 'per_connection'
        WHEN totals.night_use_lps IS NOT NULL THEN 'summed'
    END AS night_use_code,
    CASE night_use_code
        WHEN 'declared' THEN say('night_use_declared')
        WHEN 'per_person' THEN say('night_use_per_person')
        WHEN 'per_connection' THEN say('night_use_per_connection')
        WHEN 'summed' THEN say('night_use_summed')
    END AS night_use_basis
FROM (SELECT zone_id, month FROM calc.zone_members, changes WHERE depth = 0)
LEFT JOIN calc.zone_rows AS own USING (zone_id, month)
LEFT JOIN totals USING (zone_id, month)
LEFT JOIN of_parts USING (zone_id, month)
LEFT JOIN inside USING (zone_id, month)
LEFT JOIN exceptional USING (zone_id)
LEFT JOIN tested USING (zone_id)

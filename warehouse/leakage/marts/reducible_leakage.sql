-- One row per zone, month and place: the leakage above the target over the year to that month, shared pro rata,
-- with the benefit and cost of removing it (CONAGUA 2012, eq. 2.14, tables 2.6 and 2.7).
-- key: zone_id, month, place
-- columns:
--   zone_id, month
--   place: [one of connection, main, valve_box] connection, valve_box, or main, which also holds all that no survey places.
--   days
--   potential_m3: Its potential real losses, m³.
--   reducible_m3: [from 0] Its share of what exceeds the target, m³.
--   energy_saved_kwh: Energy in that water, kWh.
--   benefit: Its variable cost, in the project's currency.
--   leaks_to_repair: That volume over one leak's in the same days, count.
--   cost: Repairing them, with their share of the standing programme, in the project's currency.
--   benefit_cost_ratio: Benefit over cost.
--   reason
WITH places AS (
    SELECT
        spans.zone_id, spans.month, CASE line WHEN '29' THEN 'connection' WHEN '30' THEN 'main' ELSE 'valve_box' END AS place,
        fsum(volume_m3) AS potential_m3
    FROM calc.spans JOIN marts.conagua_worksheet AS sheet ON sheet.zone_id = spans.zone_id AND sheet.month = member_month
    WHERE span = 'year' AND line IN ('29', '30', '31') AND is_assessed
    GROUP BY ALL
),

repaired AS (
    SELECT place, weighted_mean(flow_lps, leaks) AS repaired_lps, weighted_mean(cost, leaks) AS repair_cost FROM calc.repaired_leaks GROUP BY place
),

shared AS (
    SELECT
        places.*, days, connections, zones.supply_hours,
        ratio(greatest(potential_m3, 0), fsum(greatest(potential_m3, 0)) OVER own) AS share,
        coalesce(share, 0) * greatest(
            fsum(potential_m3) OVER own - (1 - setting('targets.physical_efficiency_pct') / 100) * system_input_m3, 0
        ) AS reducible_m3
    FROM places JOIN marts.rolling_year USING (zone_id, month) ASOF JOIN calc.zone_history AS zones USING (zone_id, month)
    WINDOW own AS (PARTITION BY zone_id, month)
)

SELECT
    shared.*,
    reducible_m3 * kwh_per_m3 AS energy_saved_kwh,
    reducible_m3 * water_cost_per_m3 AS benefit,
    ceil(ratio(reducible_m3, m3_per_hour(coalesce(mean_found, repaired_lps)) * coalesce(supply_hours, 24) * days))::BIGINT AS leaks_to_repair,
    leaks_to_repair * coalesce(CASE place WHEN 'connection' THEN setting('costs.connection_repair') WHEN 'main'
        THEN setting('costs.main_repair') END, repair_cost)
        + coalesce(share * connections * setting('costs.programme_per_connection') * days / 365, 0) AS cost,
    ratio(benefit, cost) AS benefit_cost_ratio,
    notes([
        note(benefit IS NULL, say('no_water_cost')),
        note(leaks_to_repair IS NULL, say('no_leak_flow')),
        note(leaks_to_repair IS NOT NULL AND cost IS NULL, say('no_repair_cost'))
    ]) AS reason
FROM shared
JOIN calc.prices USING (month)
LEFT JOIN repaired USING (place)
LEFT JOIN marts.field_samples ON survey = 'leak_survey' AND subject = place

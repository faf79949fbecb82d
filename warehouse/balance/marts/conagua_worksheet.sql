-- One row per zone, month with a whole balance, and line of CONAGUA's worksheet (2012 manual, Annex C).
-- Lines 18, 20, 21 and 33, with the physical part of 23, are the IWA real losses.
-- key: zone_id, month, position
-- columns:
--   zone_id, month
--   position: Order of the line.
--   line: Its number in the manual.
--   label: [message] What it holds.
--   volume_m3: [never null] Its volume, m³. A line that nobody assessed is zero.
--   is_total: Whether it is a total of other lines. Line 30, which takes what is left, is not.
--   is_assessed: Whether any data or default stands behind it.
WITH balances AS (
    FROM calc.balance WHERE real_losses_m3 IS NOT NULL
),

supply AS (
    SELECT zone_id, month, fsum(sign * recorded_m3) AS recorded_m3, fsum(sign * correction_m3) AS correction_m3, fsum(sign * filled_m3) AS filled_m3
    FROM marts.zone_meter_monthly
    GROUP BY zone_id, month
),

entries AS (
    SELECT zone_id, month, line, volume_m3 FROM marts.field_estimates
    UNION ALL
    SELECT zone_id, month, CASE WHEN is_domestic(class_key) THEN '14' ELSE '15' END, meter_inaccuracy_m3
    FROM calc.metered_classes
    UNION ALL
    SELECT
        zone_id, month,
        unnest(['1', '2A', '2B', '2C', '5', '6', '12', '16', '22', '26']),
        unnest([
            coalesce(recorded_m3, 0), nullif(round(correction_m3, 6), 0), -storage_gain_m3, filled_m3,
            billed_metered_m3 + unbilled_metered_m3, billed_unmetered_m3,
            nullif(assumed_unbilled_m3, 0), 0, nullif(assumed_handling_m3, 0), nullif(assumed_unauthorised_m3, 0)
        ])
    FROM balances JOIN supply USING (zone_id, month)
),

lines (position, line, label, adds, takes) AS (
    VALUES
    (1, '1', say('line_recorded_supply'), ['1'], []),
    (2, '2A', say('line_bulk_meter_error'), ['2A'], []),
    (3, '2B', say('line_storage'), ['2B'], []),
    (4, '2C', say('line_filled_gaps'), ['2C'], []),
    (5, '3', say('line_adjustments'), ['2A', '2B', '2C'], []),
    (6, '4', say('line_corrected_supply'), ['1', '2A', '2B', '2C'], []),
    (7, '5', say('line_metered_use'), ['5'], []),
    (8, '6', say('flat_rate_use'), ['6'], []),
    (9, '7', say('line_pipe_repairs'), ['7'], []),
    (10, '8', say('line_treatment'), ['8'], []),
    (11, '9', say('line_schools'), ['9'], []),
    (12, '10', say('line_parks'), ['10'], []),
    (13, '11', say('line_fires'), ['11'], []),
    (14, '12', say('line_other_unmetered'), ['12'], []),
    (15, '13', say('line_unmetered_use'), numbered(6, 12), []),
    (16, '14', say('line_domestic_meter_error'), ['14'], []),
    (17, '15', say('line_other_meter_error'), ['15'], []),
    (18, '16', say('line_reading_lag'), ['16'], []),
    (19, '17', say('line_regularised'), ['17'], []),
    (20, '18', say('line_repaired_leaks'), ['18'], []),
    (21, '19', say('line_flat_rate_error'), ['19'], []),
    (22, '20', say('line_overflows'), ['20'], []),
    (23, '21', say('line_evaporation'), ['21'], []),
    (24, '22', say('line_accounting_errors'), ['22'], []),
    (25, '23', say('line_other_identified'), ['23'], []),
    (26, '24', say('line_identified_losses'), numbered(14, 23), []),
    (27, '25', say('line_potential_losses'), ['1', '2A', '2B', '2C'], numbered(5, 23)),
    (28, '26', say('line_illegal_connections'), ['26'], []),
    (29, '27', say('line_fraud'), ['27'], []),
    (30, '28', say('line_potential_apparent'), ['26', '27'], []),
    (31, '29', say('line_connection_leaks'), ['29'], []),
    (32, '30', say('line_mains_leaks'), ['1', '2A', '2B', '2C'], numbered(5, 31)),
    (33, '31', say('line_valve_box_leaks'), ['31'], []),
    (34, '32', say('line_other_leaks'), ['32'], []),
    (35, '33', say('line_potential_real'), ['1', '2A', '2B', '2C'], numbered(5, 27))
),

signs AS (
    SELECT position, unnest(adds) AS entry, 1 AS sign FROM lines UNION ALL SELECT position, unnest(takes), -1 FROM lines
),

sums AS (
    SELECT zone_id, month, position, exact_sum(sign * volume_m3) AS volume_m3
    FROM entries JOIN signs ON entry = entries.line
    GROUP BY zone_id, month, position
)

SELECT
    zone_id, month, position, line, label, coalesce(sums.volume_m3, 0) AS volume_m3,
    len(adds) > 1 AND line != '30' AS is_total, sums.volume_m3 IS NOT NULL AS is_assessed
FROM (SELECT zone_id, month FROM balances) CROSS JOIN lines LEFT JOIN sums USING (zone_id, month, position)

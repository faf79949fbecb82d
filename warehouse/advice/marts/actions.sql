-- One row per zone, month, span and thing to do, in the order to do them. A report's first page gives the first three.
-- key: zone_id, month, span, rank
-- columns:
--   zone_id, month, span
--   rank: [from 1; never null] By urgency, then by money, or by water if any water has no price.
--   @action
WITH periods AS (FROM calc.span_results),

refused AS (FROM calc.refused_files),

lacking AS (
    SELECT
        zone_id, month, span, unnest([1, 2, 3]) AS turn,
        unnest([
            note(system_input_m3 IS NULL, 'add_inflow'), note(billed_metered_m3 IS NULL, 'add_bills'), note(uarl_m3 IS NULL, 'add_network')
        ]) AS action
    FROM periods
),

candidates AS (
    SELECT savings.*, span FROM calc.savings JOIN periods USING (zone_id, month)
    UNION ALL BY NAME
    SELECT zone_id, month, span, 'mend_files' AS action, '' AS subject, 'files' AS place, 3 AS urgency, files AS size
    FROM periods, refused
    WHERE files > 0
    UNION ALL BY NAME
    SELECT *, '' AS subject, action AS place, 0 AS urgency FROM lacking WHERE action IS NOT NULL
    UNION ALL BY NAME
    SELECT
        zone_id, month, span, 'improve_input' AS action, input_code AS subject, input_quality.subject AS detail,
        'input ' || input_code AS place, 0 AS urgency, 3 + rank AS turn
    FROM marts.input_quality
    WHERE grade < 5
),

-- Money can rank them only if the water has a cost; else a priced one would always win.
priced AS (
    SELECT *, bool_and(coalesce(money_per_year, 0) != 0 OR m3_per_year IS NULL) OVER (PARTITION BY zone_id, month, span) AS is_priced
    FROM candidates
),

ordered AS (
    SELECT
        *,
        row_number() OVER (
            PARTITION BY zone_id, month, span
            ORDER BY
                urgency DESC, if(is_priced, 0, round(coalesce(m3_per_year, 0), 3)) DESC, round(coalesce(money_per_year, 0), 3) DESC,
                turn, subject, since
        ) AS position
    FROM priced
)

SELECT *, row_number() OVER (PARTITION BY zone_id, month, span ORDER BY position) AS rank
FROM (FROM ordered QUALIFY position = min(position) OVER (PARTITION BY zone_id, month, span, place))

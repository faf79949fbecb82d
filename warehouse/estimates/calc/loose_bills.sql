-- One row per zone and month in which some bills have no zone: how much of them may be its own.
-- key: zone_id, month
-- columns:
--   zone_id, month
--   likely_m3: Its share, by the connections that it has no bills for, or else by its own bills, m³. Negative if they are a net credit.
--   margin_m3: The most that it may plausibly have, m³.
WITH zones AS (
    SELECT zone_id, month, fsum(volume_m3) AS volume_m3, fsum(accounts) AS accounts FROM calc.zone_use WHERE billed GROUP BY zone_id, month
),

loose AS (SELECT month, volume_m3 AS loose_m3, accounts AS loose_accounts FROM zones WHERE zone_id = '(unassigned)' AND volume_m3 != 0),

short AS (
    SELECT
        zone_id, month, volume_m3, loose_m3, loose_accounts, accounts > connections + 0.5 AS is_overbilled,
        CASE WHEN connections IS NOT NULL THEN greatest(connections - accounts, 0) END AS short,
        fsum(short) FILTER (zone_id IN (SELECT zone_id FROM marts.zones WHERE is_leaf)) OVER same_month AS all_short,
        max(volume_m3) FILTER (zone_id = '(system)') OVER same_month - loose_m3 AS placed_m3
    FROM zones JOIN loose USING (month) ASOF JOIN calc.zone_history USING (zone_id, month)
    WINDOW same_month AS (PARTITION BY month)
),

shares AS (
    SELECT
        *, coalesce(least(ratio(volume_m3, placed_m3), 1), 1) AS billed_frac,
        -- The connections say where the loose accounts are, if about as many of them lack a bill.
        CASE WHEN abs(all_short - loose_accounts) <= loose_accounts / 5 THEN short / all_short END AS short_frac
    FROM short
    WHERE zone_id NOT IN ('(system)', '(unassigned)')
)

SELECT
    zone_id, month,
    loose_m3 * least(coalesce(short_frac, billed_frac), CASE WHEN NOT is_overbilled THEN short / loose_accounts END, 1) AS likely_m3,
    abs(loose_m3) * least(1, coalesce(short_frac + 0.15, greatest(2 * billed_frac, short / loose_accounts))) AS margin_m3
FROM shares

-- One row per zone and month: the IWA water balance, beside the night-flow estimate of the same real losses.
-- A parent's row includes its children, so do not add the two.
-- key: zone_id, month
-- columns:
--   zone_id, month, @balance
--   night_flow_losses_m3: Mean daily leakage from night flow times the month's days, m³. NULL under seven nights.
--   nights: Nights behind that estimate, count.
--   inflow_coverage_pct, billing_coverage_pct, is_provisional, reason, not_assessed, assumptions
WITH from_nights AS (
    SELECT
        zone_id, month_of(day) AS month, count(leakage_m3) AS nights,
        CASE WHEN nights >= 7 THEN favg(leakage_m3) * days_in(month) END AS night_flow_losses_m3
    FROM marts.night_flow
    GROUP BY zone_id, month
)

SELECT balance.*, night_flow_losses_m3, coalesce(nights, 0) AS nights
FROM calc.balance LEFT JOIN from_nights USING (zone_id, month)

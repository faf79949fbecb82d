-- One row per zone and month: the IWA water balance, beside the night-flow estimate of the same real losses.
-- A parent's row includes its children, so do not add the two.
-- key: zone_id, month
-- columns:
--   zone_id, month, @balance
--   night_flow_losses_m3: Mean daily leakage from night flow times the month's days, m³. NULL under seven nights.
--   night_flow_margin_m3: Its 95 % margin, m³.
--   nights: Nights behind that estimate, count.
--   estimates_agree: Whether the two estimates of real losses differ by no more than the margin of their difference.
--   comparison: [message] The likely causes where they do not, or why the agreement proves nothing.
--   @balance_margins, @loss_costs
--   inflow_coverage_pct, billing_coverage_pct, is_provisional, reason, not_assessed, assumptions
--   unassessed_terms, storage_gain_m3
--   input_estimated_pct, billed_estimated_m3, @trust
WITH compared AS (
    SELECT
        balance.* REPLACE (results.is_provisional AS is_provisional), COLUMNS('_margin_m3$|_cost$|_(low|high)_m3$'), is_impossible, target_verdict,
        night_flow_losses_m3, coalesce(nights, 0) AS nights, is_fitted,
        -- The same meters stand behind both estimates, so part of their error cancels in the difference.
        system_input_margin_m3 * ratio(night_flow_m3, balance.system_input_m3) AS shared_m3,
        balance.real_losses_m3 - night_flow_losses_m3 AS difference_m3,
        abs(difference_m3) <= quadrature([
            system_input_margin_m3 - shared_m3, authorised_margin_m3, apparent_losses_margin_m3, own_margin_m3
        ]) AS estimates_agree
    FROM calc.balance
    JOIN (FROM calc.span_results WHERE span = 'month') AS results USING (zone_id, month)
    LEFT JOIN calc.night_months USING (zone_id, month)
)

SELECT
    *,
    CASE WHEN night_flow_losses_m3 IS NOT NULL THEN quadrature([shared_m3, own_margin_m3]) END AS night_flow_margin_m3,
    CASE
        WHEN is_fitted THEN say('month_was_fitted')
        WHEN NOT estimates_agree AND difference_m3 > 0 THEN notes([
            note(billing_coverage_pct < 98, say('bills_missing')),
            note(list_contains(unassessed_terms, 'unauthorised'), say('illegal_use_as_leakage')),
            note(list_contains(unassessed_terms, 'meter_inaccuracy'), say('meters_under_register')),
            note(billed_unmetered_m3 > 0, say('flat_rates_use_more')),
            say('unmetered_outlet'),
            say('night_use_too_high')
        ])
        WHEN NOT estimates_agree THEN notes([
            say('night_use_too_low'),
            note(zone_id NOT IN (SELECT zone_id FROM calc.zone_pressures), say('night_pressure_unlogged')),
            say('unmetered_inlet')
        ])
    END AS comparison
FROM compared

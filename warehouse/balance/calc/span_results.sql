-- One row per zone, month and span: the balance and its indicators, with margins and costs.
-- key: zone_id, month, span
-- columns:
--   zone_id, month, span, days
--   months: Months in the span, count.
--   @balance, @balance_margins, @indicators, @indicator_margins, @loss_costs
--   @energy, continuity_index, supply_pressure_m, supply_hours, is_provisional, not_assessed, reason, assumptions
--   unassessed_terms, @trust
WITH volumes AS (
    SELECT
        spans.zone_id, spans.month, span, count(*) AS months, sum(within.days)::BIGINT AS days,
        fsum(COLUMNS(balance_volumes())),
        whole_sum(real_losses_m3 * water_cost_per_m3) AS real_losses_cost,
        whole_sum(apparent_losses_m3 * retail_price_per_m3) AS apparent_losses_cost,
        ratio(fsum(energy_kwh) FILTER (is_self_supplied AND system_input_m3 > 0),
            fsum(system_input_m3) FILTER (energy_kwh >= 0)) AS energy_kwh_per_m3,
        ratio(fsum(energy_cost), fsum(energy_kwh) FILTER (energy_cost IS NOT NULL)) AS energy_cost_per_kwh,
        weighted_mean(mains_km, within.days) AS mains_km, weighted_mean(connections, within.days) AS connections,
        weighted_mean(private_pipe_km, within.days) AS private_pipe_km, weighted_mean(population, within.days) AS population,
        weighted_mean(within.supply_pressure_m, within.days * coalesce(within.supply_hours, 24)) AS supply_pressure_m,
        weighted_mean(within.supply_hours, within.days) AS supply_hours,
        max(pressure_margin_pct) AS pressure_margin_pct, max(network_margin_pct) AS network_margin_pct,
        bool_or(coalesce(balance.is_provisional, true)) AS lacks_records,
        arg_max(balance.not_assessed, member_month) AS not_assessed,
        arg_max(balance.unassessed_terms, member_month) AS unassessed_terms,
        min(CASE WHEN balance.zone_id IS NULL THEN say('no inflow is measured for this month') ELSE balance.reason END) AS balance_reason,
        arg_max(within.assumptions, member_month) AS pressure_assumptions
    FROM calc.spans
    JOIN calc.zone_months AS within ON within.zone_id = spans.zone_id AND within.month = member_month
    JOIN calc.prices ON prices.month = member_month
    LEFT JOIN calc.balance ON balance.zone_id = spans.zone_id AND balance.month = member_month
    LEFT JOIN calc.zone_energy ON zone_energy.zone_id = spans.zone_id AND zone_energy.month = member_month
    GROUP BY spans.zone_id, spans.month, span
),

variances AS (
    SELECT zone_id, month, span, map(list(term), list(margin_m3)) AS margins
    FROM (SELECT zone_id, month, span, term, sqrt(fsum(margin_m3 * margin_m3)) AS margin_m3 FROM calc.span_errors GROUP BY ALL)
    GROUP BY zone_id, month, span
),

-- What a late record, a true read or an answer would settle.
unsettled AS (
    SELECT zone_id, month, span, sqrt(fsum(margin_m3 * margin_m3)) AS unsettled_m3
    FROM calc.span_errors
    WHERE input_code IN (
            'open_question', 'estimated_source', 'missing_bills', 'guessed_reads', 'bills_without_zone', 'flat_rate_use', 'flat_rate_unknown'
        )
        OR (input_code = 'bulk_meter' AND grade <= 2 AND basis = 'measured')
    GROUP BY zone_id, month, span
),

-- A term with no source of error has a margin of zero; one with no value has none.
balances AS (
    SELECT
        volumes.*, coalesce(unsettled_m3, 0) AS unsettled_m3,
        0 * system_input_m3 + coalesce(margins['system_input'], 0) AS system_input_margin_m3,
        0 * billed_metered_m3 + coalesce(margins['billed_metered'], 0) AS billed_metered_margin_m3,
        0 * billed_unmetered_m3 + coalesce(margins['billed_unmetered'], 0) AS billed_unmetered_margin_m3,
        0 * unbilled_metered_m3 + coalesce(margins['unbilled_metered'], 0) AS unbilled_metered_margin_m3,
        0 * unbilled_unmetered_m3 + coalesce(margins['unbilled_unmetered'], 0) AS unbilled_unmetered_margin_m3,
        0 * unauthorised_m3 + coalesce(margins['unauthorised'], 0) AS unauthorised_margin_m3,
        0 * meter_inaccuracy_m3 + coalesce(margins['meter_inaccuracy'], 0) AS meter_inaccuracy_margin_m3,
        0 * data_handling_m3 + coalesce(margins['data_handling'], 0) AS data_handling_margin_m3
    FROM volumes LEFT JOIN variances USING (zone_id, month, span) LEFT JOIN unsettled USING (zone_id, month, span)
),

margined AS (FROM with_margins('balances')),

indicators AS (FROM with_indicators('margined'))

SELECT
    *,
    supply_hours / 24 AS continuity_index,
    coalesce(least(real_losses_m3, nrw_m3, system_input_m3) < -0.001, false) AS is_impossible,
    lacks_records OR is_impossible OR coalesce(unsettled_m3 > provisional_frac() * system_input_m3, false) AS is_provisional,
    CASE WHEN real_losses_m3 IS NOT NULL THEN greatest(real_losses_m3 - real_losses_margin_m3, 0) END AS real_losses_low_m3,
    CASE WHEN real_losses_m3 IS NOT NULL THEN greatest(real_losses_m3 + real_losses_margin_m3, 0) END AS real_losses_high_m3,
    CASE
        WHEN physical_efficiency_pct IS NULL OR is_impossible THEN NULL
        WHEN physical_efficiency_pct + nrw_margin_points < setting('targets.physical_efficiency_pct') THEN 'short'
        WHEN physical_efficiency_pct - nrw_margin_points >= setting('targets.physical_efficiency_pct') AND NOT is_provisional THEN 'met'
        ELSE 'unclear'
    END AS target_verdict,
    notes([balance_reason, missing_for_uarl, note(population IS NULL, say('no population is given'))]) AS reason,
    notes([
        note(span = 'year' AND months < 12, say('fewer than twelve months have a whole balance')), pressure_assumptions, uarl_assumptions
    ]) AS assumptions
FROM with_indicator_margins('indicators')

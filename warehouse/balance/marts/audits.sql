-- One row per top-down audit, through the same formulas as the monthly balance.
-- key: audit_id
-- columns:
--   audit_id: The audit.
--   @balance, @indicators, @balance_margins, @indicator_margins, @loss_costs, reason, not_assessed, assumptions
--   apparent_losses_m3: Unauthorised consumption, meter inaccuracy and data handling together, or the total that the audit gives in their place, m³.
--   system_input_m3: Own sources and imports, less exports, each corrected for meter error, m³.
WITH sources AS (
    SELECT
        *,
        corrected_source(own_sources_m3, own_sources_error_pct, own_sources_error_m3) AS own_m3,
        corrected_source(imported_m3, imported_error_pct, imported_error_m3) AS in_m3,
        corrected_source(exported_m3, exported_error_pct, exported_error_m3) AS out_m3,
        coalesce(billed_metered_m3, 0) + coalesce(unbilled_metered_m3, 0) AS metered_m3,
        coalesce(billed_metered_m3, billed_unmetered_m3) IS NOT NULL AS is_closed,
        CASE WHEN coalesce(unauthorised_m3, meter_inaccuracy_m3, data_handling_m3, customer_meter_error_pct) IS NULL
            THEN apparent_losses_m3 END AS stated_apparent_m3
    FROM core.audits
),

terms AS (
    SELECT
        * EXCLUDE (apparent_losses_m3) REPLACE (
            CASE WHEN is_closed THEN coalesce(billed_metered_m3, 0) END AS billed_metered_m3,
            CASE WHEN is_closed THEN coalesce(billed_unmetered_m3, 0) END AS billed_unmetered_m3,
            coalesce(meter_inaccuracy_m3, true_volume(metered_m3, customer_meter_error_pct) - metered_m3) AS meter_inaccuracy_m3
        ),
        own_m3 + in_m3 - out_m3 AS system_input_m3, period_days AS days, average_pressure_m AS supply_pressure_m
    FROM sources
),

balances AS (
    SELECT
        * REPLACE (
            CASE WHEN stated_apparent_m3 IS NULL THEN unauthorised_m3 END AS unauthorised_m3,
            CASE WHEN stated_apparent_m3 IS NULL THEN meter_inaccuracy_m3 END AS meter_inaccuracy_m3,
            CASE WHEN stated_apparent_m3 IS NULL THEN data_handling_m3 END AS data_handling_m3
        ),
        quadrature([own_m3 * own_sources_margin_pct, in_m3 * imported_margin_pct, out_m3 * exported_margin_pct]) / 100 AS system_input_margin_m3,
        billed_metered_m3 * billed_metered_margin_pct / 100 AS billed_metered_margin_m3,
        billed_unmetered_m3 * billed_unmetered_margin_pct / 100 AS billed_unmetered_margin_m3,
        unbilled_metered_m3 * unbilled_metered_margin_pct / 100 AS unbilled_metered_margin_m3,
        abs(unbilled_unmetered_m3) * unbilled_unmetered_margin_pct / 100 AS unbilled_unmetered_margin_m3,
        abs(unauthorised_m3) * unauthorised_margin_pct / 100 AS unauthorised_margin_m3,
        abs(meter_inaccuracy_m3) * meter_inaccuracy_margin_pct / 100 AS meter_inaccuracy_margin_m3,
        abs(data_handling_m3) * data_handling_margin_pct / 100 AS data_handling_margin_m3
    FROM with_losses('terms')
),

margined AS (FROM with_margins('balances')),

indicators AS (FROM with_indicators('margined'))

SELECT
    *,
    real_losses_m3 * coalesce(production_cost_per_m3, setting('costs.water_per_m3')) AS real_losses_cost,
    apparent_losses_m3 * coalesce(retail_price_per_m3, setting('costs.retail_per_m3')) AS apparent_losses_cost,
    notes([note(NOT is_closed, say('no_billed_use')), missing_for_uarl]) AS reason,
    notes([
        CASE WHEN stated_apparent_m3 IS NULL THEN defaults_used ELSE say('apparent_as_total') END,
        uarl_assumptions,
        note(real_losses_margin_m3 IS NOT NULL, say('no_margin_is_exact'))
    ]) AS assumptions
FROM with_indicator_margins('indicators')

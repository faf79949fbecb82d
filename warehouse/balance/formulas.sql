-- A source with no volume has no error either.
CREATE OR REPLACE TEMP MACRO corrected_source(volume_m3, error_pct, error_m3) AS CASE
    WHEN coalesce(volume_m3, 0) = 0 THEN 0
    ELSE coalesce(volume_m3 - error_m3, true_volume(volume_m3, coalesce(error_pct, 0)))
END;

-- Unavoidable real losses (Lambert et al. 1999). The US coefficients, in gallons, miles and psi, give up to 1 % more.
CREATE OR REPLACE TEMP MACRO uarl_m3_per_day(mains_km, connections, private_pipe_km, pressure_m) AS CASE setting('balance.uarl')
    WHEN 'us' THEN
        (5.41 * mains_km / setting('unit.mile_km') + 0.15 * connections + 7.5 * private_pipe_km / setting('unit.mile_km'))
        * pressure_m / setting('unit.psi_m') * setting('unit.us_gallon_m3')
    ELSE (18 * mains_km + 0.8 * connections + 25 * private_pipe_km) * pressure_m / 1000
END;

-- The World Bank Institute's bands. Those of low and middle income countries are twice as wide.
CREATE OR REPLACE TEMP MACRO ili_band(ili) AS CASE
    WHEN ili < 0 THEN NULL
    WHEN setting('balance.income') = 'high' THEN
        CASE WHEN ili < 1.5 THEN 'A1' WHEN ili < 2 THEN 'A2' WHEN ili < 4 THEN 'B' WHEN ili < 8 THEN 'C' WHEN ili >= 8 THEN 'D' END
    ELSE CASE WHEN ili < 2 THEN 'A1' WHEN ili < 4 THEN 'A2' WHEN ili < 8 THEN 'B' WHEN ili < 16 THEN 'C' WHEN ili >= 16 THEN 'D' END
END;

-- From a balance with its days, network, pressure while supplied and hours of supply.
CREATE OR REPLACE TEMP MACRO with_indicators(balances) AS TABLE
SELECT
    *,
    100 * ratio(nrw_m3, system_input_m3) AS nrw_pct,
    100 - nrw_pct AS physical_efficiency_pct,
    days * coalesce(supply_hours, 24) / 24 AS pressurised_days,
    uarl_m3_per_day(mains_km, connections, coalesce(private_pipe_km, 0), supply_pressure_m) * pressurised_days AS uarl_m3,
    ratio(real_losses_m3, uarl_m3) AS ili,
    ili_band(ili) AS ili_band,
    1000 * ratio(real_losses_m3, connections * pressurised_days) AS real_losses_l_per_connection_day,
    ratio(real_losses_m3, mains_km * pressurised_days) AS real_losses_m3_per_km_day,
    1000 * ratio(system_input_m3, population * days) AS supply_l_per_person_day,
    notes([
        note(mains_km IS NULL, say('no_mains_length')),
        note(connections IS NULL, say('no_connections')),
        note(supply_pressure_m IS NULL, say('no_pressure')),
        note(uarl_m3 = 0, say('uarl_zero'))
    ]) AS missing_for_uarl,
    notes([
        note(uarl_m3 IS NOT NULL AND private_pipe_km IS NULL, say('meters_at_property_line')),
        note(uarl_m3 IS NOT NULL AND supply_hours IS NULL, say('supply_continuous')),
        note(uarl_m3 IS NOT NULL AND connections < 3000, say('uarl_few_connections')),
        note(uarl_m3 IS NOT NULL AND supply_pressure_m < 25, say('uarl_low_pressure'))
    ]) AS uarl_assumptions
FROM query_table(balances);

-- From the margins of the input and the seven terms.
CREATE OR REPLACE TEMP MACRO with_margins(balances) AS TABLE
SELECT
    *,
    quadrature([billed_metered_margin_m3, billed_unmetered_margin_m3]) AS billed_margin_m3,
    quadrature([billed_margin_m3, unbilled_metered_margin_m3, unbilled_unmetered_margin_m3]) AS authorised_margin_m3,
    quadrature([unauthorised_margin_m3, meter_inaccuracy_margin_m3, data_handling_margin_m3]) AS apparent_losses_margin_m3,
    CASE WHEN nrw_m3 IS NOT NULL THEN quadrature([system_input_margin_m3, billed_margin_m3]) END AS nrw_margin_m3,
    CASE WHEN real_losses_m3 IS NOT NULL THEN
        quadrature([system_input_margin_m3, authorised_margin_m3, apparent_losses_margin_m3])
    END AS real_losses_margin_m3
FROM query_table(balances);

-- The margin of a figure that is real losses over something with a margin of its own.
CREATE OR REPLACE TEMP MACRO per_unit_margin(margin, value, per, per_margin_pct) AS
    CASE WHEN margin IS NOT NULL THEN ratio(quadrature([margin, value * per_margin_pct / 100]), per) END;

-- From indicators with the balance's margins, pressure_margin_pct and network_margin_pct.
CREATE OR REPLACE TEMP MACRO with_indicator_margins(indicators) AS TABLE
SELECT
    *,
    -- Input is in both parts of NRW / input, so the margin is that of billed / input.
    CASE WHEN nrw_margin_m3 IS NOT NULL THEN 100 * ratio(
        quadrature([billed_metered_margin_m3, billed_unmetered_margin_m3, system_input_margin_m3 * physical_efficiency_pct / 100]),
        system_input_m3
    ) END AS nrw_margin_points,
    quadrature([pressure_margin_pct, network_margin_pct]) AS uarl_margin_pct,
    uarl_m3 * uarl_margin_pct / 100 AS uarl_margin_m3,
    per_unit_margin(real_losses_margin_m3, real_losses_m3, uarl_m3, uarl_margin_pct) AS ili_margin,
    1000 * per_unit_margin(real_losses_margin_m3, real_losses_m3, connections * pressurised_days, network_margin_pct) AS per_connection_margin_l,
    per_unit_margin(real_losses_margin_m3, real_losses_m3, mains_km * pressurised_days, network_margin_pct) AS per_km_margin_m3,
    1000 * per_unit_margin(system_input_margin_m3, system_input_m3, population * days, network_margin_pct) AS per_person_margin_l
FROM query_table(indicators);

-- A figure is provisional if what is unsettled in it could move more than this share of the input.
CREATE OR REPLACE TEMP MACRO provisional_frac() AS 0.03;
-- Few repairs leave under this share of the usual losses, and save over this share of the input. A failing meter does.
CREATE OR REPLACE TEMP MACRO collapsed_frac() AS 1 / 3;
CREATE OR REPLACE TEMP MACRO least_collapse_frac() AS 0.15;

-- A pattern for the names of the balance's volumes, which add up over months.
CREATE OR REPLACE TEMP MACRO balance_volumes() AS
    '^(system_input|(un)?billed_(un)?metered|(un)?authorised|meter_inaccuracy|data_handling|(apparent|real)_losses|nrw)_m3$';

-- One row per month and zone with an estimate of real losses: what can be recovered at the rate of its last six months, and how.
-- key: month, zone_id
-- columns:
--   zone_id, month
--   rank: [from 1] Order by recoverable water among zones that do not overlap; NULL for a zone whose children are ranked.
--   basis: [one of balance, night flow] Whether the losses are from the balance or from night flow.
--   losses_m3_per_day: Real losses in this month alone, m³ a day.
--   recoverable_m3_per_year: [from 0] Losses above the target ILI, or with no UARL above the target share of input, m³ a year.
--   recoverable_cost_per_year: Their variable cost, in the project's currency.
--   background_m3_per_day: Leakage too small to find, m³ a day.
--   bursts_m3_per_day: The rest, which surveys can find, m³ a day.
--   rise_m3_per_km_day_year: How fast leakage grows if left, m³/km/day a year.
--   survey_interval_months: The economic interval between leak surveys, months.
--   pressure_cut_m: A cut in average pressure that stays above the lowest allowed, m of water.
--   pressure_saving_m3_per_year: The leakage that this cut would save, m³ a year. It overlaps the recoverable water.
--   pressure_saving_per_year: Its variable cost, in the project's currency.
--   reason
--   rest_of: For the rest of a zone outside its ranked children, that zone; zone_id is then its id and " (rest)".
--   months: [from 1] Months behind the recoverable water, count.
--   is_clear: [never null] Whether the recoverable water is beyond the margin of the losses, so that a report may propose it.
WITH losses AS (
    SELECT
        *, losses_m3 / days AS losses_m3_per_day, count(*) OVER recent AS months,
        fsum(losses_m3 - loose_m3) OVER recent / sum(days) OVER recent AS usual_m3_per_day,
        fsum(uarl_m3) OVER recent / sum(days) FILTER (uarl_m3 IS NOT NULL) OVER recent AS uarl_m3_per_day,
        fsum(margin_m3) OVER recent / sum(days) OVER recent AS margin_m3_per_day,
        fsum(system_input_m3) OVER recent / sum(days) FILTER (system_input_m3 IS NOT NULL) OVER recent AS input_m3_per_day
    FROM calc.zone_losses
    WINDOW recent AS (PARTITION BY zone_id ORDER BY month RANGE BETWEEN INTERVAL 5 MONTH PRECEDING AND CURRENT ROW)
),

-- New leaks in the last year, repaired or not, show how fast leakage would grow if nobody looked.
rises AS (
    SELECT losses.zone_id, month, m3_per_day(fsum(size_lps)) / min(mains_km) * 365 / least(last_day(month) - min(first_day), 365) AS measured_rise
    FROM losses
    JOIN calc.zone_spans USING (zone_id)
    JOIN calc.zone_members AS members USING (zone_id)
    JOIN marts.leak_events AS events ON events.zone_id = member_zone_id
    WHERE detected_on <= last_day(month) AND started_on > last_day(month) - 365 AND last_day(month) - first_day >= 180 AND mains_km > 0
        AND status NOT IN ('false_alarm', 'known_use') AND coalesce(ended_on - started_on > 1, true)
    GROUP BY losses.zone_id, month
),

judged AS (
    SELECT
        losses.*, water_cost_per_m3,
        usual_m3_per_day - coalesce(
            setting('targets.ili') * uarl_m3_per_day, (1 - setting('targets.physical_efficiency_pct') / 100) * input_m3_per_day
        ) AS excess_m3_per_day,
        months >= least_recoverable_months() AND usual_m3_per_day >= 0 AND losses_m3 >= -margin_m3 AS is_sound,
        CASE WHEN is_sound AND excess_m3_per_day IS NOT NULL THEN 365 * greatest(excess_m3_per_day, 0) END AS recoverable_m3_per_year,
        coalesce(is_sound AND excess_m3_per_day > margin_m3_per_day, false) AS is_clear,
        setting('targets.condition_factor') * (20 * mains_km + 1.25 * connections + 33 * coalesce(private_pipe_km, 0))
            * pow(abs(losses.supply_pressure_m) / 50, 1.5) * coalesce(losses.supply_hours, 24) / 1000 AS background_m3_per_day,
        coalesce(setting('targets.rise_m3_per_km_day_year'), measured_rise) AS rise_m3_per_km_day_year,
        CASE WHEN losses.supply_pressure_m > 0 THEN
            greatest(least(setting('targets.pressure_cut_m'), losses.supply_pressure_m - setting('targets.lowest_pressure_m')), 0)
        END AS pressure_cut_m,
        CASE WHEN is_sound THEN 365 * usual_m3_per_day * (1 - pow(1 - pressure_cut_m / losses.supply_pressure_m,
            n1)) END AS pressure_saving_m3_per_year
    FROM losses
    JOIN (SELECT zone_id AS whole_zone_id, n1 FROM marts.zones) ON whole_zone_id = coalesce(rest_of, zone_id)
    JOIN calc.prices USING (month)
    LEFT JOIN rises USING (zone_id, month)
)

SELECT
    *,
    CASE WHEN is_ranked THEN
        row_number() OVER (PARTITION BY month, is_ranked ORDER BY round(recoverable_m3_per_year, 3) DESC NULLS LAST,
            round(coalesce(excess_m3_per_day, usual_m3_per_day), 6) DESC, zone_id)
    END AS rank,
    recoverable_m3_per_year * water_cost_per_m3 AS recoverable_cost_per_year,
    CASE WHEN background_m3_per_day IS NOT NULL THEN greatest(losses_m3_per_day - background_m3_per_day, 0) END AS bursts_m3_per_day,
    sqrt(ratio(0.789 * ratio(setting('costs.survey_per_km'), water_cost_per_m3), rise_m3_per_km_day_year)) AS survey_interval_months,
    pressure_saving_m3_per_year * water_cost_per_m3 AS pressure_saving_per_year,
    notes([
        note(months < least_recoverable_months(), say('needs_more_months')),
        note(months >= least_recoverable_months() AND NOT is_sound, say('losses_negative')),
        note(water_cost_per_m3 IS NULL, say('no_water_cost')),
        note(setting('costs.survey_per_km') IS NULL, say('no_survey_cost')),
        note(rise_m3_per_km_day_year IS NULL, say('no_rate_of_rise')),
        note(background_m3_per_day IS NULL, say('network_unknown'))
    ]) AS reason
FROM judged

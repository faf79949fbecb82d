-- One row per zone and month with inflow data.
-- key: zone_id, month
-- columns:
--   zone_id, month, system_input_m3, storage_gain_m3, inflow_coverage_pct, input_estimated_pct, reason, assumptions
WITH metered AS (
    SELECT
        zone_id, month, whole_sum(sign * volume_m3) AS net_m3, min(coverage_pct) AS inflow_coverage_pct,
        least(100, 100 * coalesce(
            ratio(fsum(abs(filled_m3 - coalesce(declared_m3, 0))), fsum(abs(volume_m3)) FILTER (sign = 1)), (max(coverage_pct) = 0)::INT
        )) AS input_estimated_pct,
        -- Electricity bills are a record of the month itself, so what they give does not count against the limit.
        coalesce(100 * ratio(fsum(abs(filled_m3)) FILTER (method = 'energy'), fsum(abs(volume_m3)) FILTER (sign = 1)), 0) AS by_energy_pct,
        bool_or(is_gauged) AS is_gauged, bool_or(placed_by = 'name') AS is_placed_by_name, list(DISTINCT method) AS methods
    FROM marts.zone_meter_monthly JOIN calc.meters USING (meter_id)
    GROUP BY zone_id, month
),

tested AS (
    SELECT
        zone_id, month_of(day) AS month,
        bool_or(test_age_days IS NULL AND correction_factor = 1) AS has_untested,
        bool_or(test_age_days IS NULL AND correction_factor != 1) AS has_stepped,
        bool_or(test_age_days < 0) AS has_later_test
    FROM calc.boundary_days
    GROUP BY zone_id, month
),

stored AS (
    SELECT
        zone_id, month_of(day) AS month, fsum(storage_gain_m3) AS storage_gain_m3, bool_or(lacks_levels) AS lacks_levels,
        arg_min(is_measured, day) AND arg_max(is_measured, day) AS ends_are_read
    FROM calc.storage_days
    GROUP BY zone_id, month
)

SELECT
    zone_id, month, storage_gain_m3, inflow_coverage_pct, input_estimated_pct,
    CASE
        WHEN NOT has_inlet THEN say('no meter leads into the zone')
        WHEN net_m3 IS NULL OR input_estimated_pct - by_energy_pct > setting('coverage.max_estimated_pct')
            OR inflow_coverage_pct < setting('months.min_inflow_pct')
            -- The days before a zone's first record and after its last are not a gap: they have yet to come.
            OR 100 * days_within(month, first_day, last_day + 1) / days_in(month) < setting('coverage.min_inflow_pct')
            THEN say('too little of the month''s inflow was measured')
    END AS reason,
    CASE WHEN reason IS NULL THEN net_m3 - coalesce(storage_gain_m3, 0) END AS system_input_m3,
    CASE WHEN reason IS NULL THEN notes([
        note(is_placed_by_name, say('with no meters file, each meter is taken as the one inlet of a zone of its name')),
        note(is_gauged, say('a source has no meter, so its gauged flow and running hours stand for every day')),
        note(has_untested, say('a bulk meter has no test, so it is taken as exact')),
        note(has_later_test, say('a bulk meter is corrected by a later test')),
        note(has_stepped, say('a bulk meter is corrected by the step that its replacement made')),
        note('nearby_days' IN methods, say('gaps in flow are filled from the same hours of nearby days')),
        note('past' IN methods, say('a source is estimated from its own past')),
        note('energy' IN methods, say('a source is estimated from its electricity bills')),
        note('hours' IN methods, say('a source is estimated from its pump''s hours and tested flow')),
        note('stopped' IN methods, say('a source with no record is taken as stopped, as others made up for it')),
        note('declared' IN methods, say('a source''s volume is as the utility declared it')),
        note(lacks_levels, say('a tank has no levels, so its storage is taken as unchanged')),
        note(NOT ends_are_read, say('a tank level at the month''s start or end is taken from the nearest readings'))
    ]) END AS assumptions
FROM metered JOIN calc.zone_span_months USING (zone_id, month) JOIN tested USING (zone_id, month) LEFT JOIN stored USING (zone_id, month)

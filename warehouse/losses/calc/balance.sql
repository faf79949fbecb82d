-- One row per zone and month with inflow or bills: the top-down IWA balance.
-- key: zone_id, month
-- columns:
--   zone_id, month, @balance, inflow_coverage_pct, billing_coverage_pct, is_provisional, reason, not_assessed, assumptions
--   unassessed_terms, storage_gain_m3
--   assumed_unbilled_m3: The part of unbilled unmetered use that is from the bills or a default, not from field work, m³.
--   default_unbilled_part_m3, assumed_unauthorised_m3, assumed_handling_m3: The part of that term that is a default, m³.
--   input_estimated_pct, billed_estimated_m3
WITH consumed AS (
    SELECT
        zone_id, month,
        CASE WHEN bool_or(billed) THEN coalesce(fsum(volume_m3) FILTER (billed AND metered), 0) END AS billed_metered_m3,
        CASE WHEN bool_or(billed) THEN coalesce(fsum(volume_m3) FILTER (billed AND NOT metered), 0) END AS billed_unmetered_m3,
        fsum(volume_m3) FILTER (NOT billed AND metered) AS unbilled_metered_m3,
        fsum(volume_m3) FILTER (NOT billed AND NOT metered) AS unbilled_unmetered_m3,
        fsum(estimated_m3) FILTER (billed) AS billed_estimated_m3
    FROM calc.zone_use
    GROUP BY zone_id, month
),

bill_notes AS (
    SELECT
        zone_id, month,
        notes([
            note(bool_or(input_code = 'missing_bills'), say('missing_bills_estimated')),
            note(
                bool_or(input_code = 'flat_rate_use' AND basis = 'estimated'),
                say('flat_rates_as_neighbours')
            ),
            note(bool_or(input_code = 'flat_rate_unknown'), say('flat_rates_as_zero')),
            note(bool_or(input_code = 'flat_rate_sample'), say('flat_rates_as_sample')),
            note(bool_or(input_code = 'guessed_reads'), say('reads_still_guessed')),
            note(bool_or(input_code = 'bills_without_zone'), say('zoneless_bills_left_out'))
        ]) AS bill_assumptions
    FROM calc.billing_errors
    GROUP BY zone_id, month
),

outlets AS (
    SELECT DISTINCT members.zone_id, month, true AS has_outlet_bills
    FROM calc.billed_months JOIN calc.zone_members AS members ON member_zone_id = billed_months.zone_id
    WHERE is_outlet
),

meter_errors AS (
    SELECT zone_id, month, fsum(meter_inaccuracy_m3) AS meter_inaccuracy_m3, count(sample_key) BETWEEN 1 AND count(*) - 1 AS lacks_a_class
    FROM calc.metered_classes
    GROUP BY zone_id, month
),

from_field AS (
    SELECT
        zone_id, month,
        fsum(volume_m3) FILTER (term = 'unbilled_unmetered') AS other_uses_m3,
        fsum(volume_m3) FILTER (term = 'unauthorised') AS unauthorised_m3,
        fsum(volume_m3) FILTER (term = 'data_handling') AS data_handling_m3,
        string_agg(DISTINCT said, '; ' ORDER BY said) FILTER (term != 'real') AS field_assumptions
    FROM (SELECT *, json_extract_string(assumption_codes, '$[0].code') AS said FROM marts.field_estimates)
    GROUP BY zone_id, month
),

terms AS (
    SELECT
        zone_id, month, system_input_m3, billed_metered_m3, billed_unmetered_m3, unbilled_metered_m3,
        storage_gain_m3, consumed.unbilled_unmetered_m3 AS unbilled_in_bills_m3,
        list_sum([unbilled_unmetered_m3, other_uses_m3]) AS unbilled_unmetered_m3,
        unauthorised_m3, meter_inaccuracy_m3, data_handling_m3, NULL::DOUBLE AS stated_apparent_m3,
        inflow_coverage_pct, coalesce(billing_coverage_pct, 0) AS billing_coverage_pct,
        notes([
            CASE WHEN inflow_coverage_pct IS NULL THEN say('no_inflow') ELSE inputs.reason END,
            CASE
                WHEN billed_metered_m3 IS NULL THEN say('there_are_no_bills')
                WHEN thin_bills.zone_id IS NOT NULL THEN say('bills_mostly_rejected')
                WHEN NOT is_enough THEN say('bills_cover_too_little')
                WHEN lacks_flat_rate THEN say('flat_rates_unknown')
                WHEN has_unbilled_zone THEN say('a_zone_has_no_bills')
            END
        ]) AS why_open,
        why_open IS NULL AS is_closed, input_estimated_pct, billed_estimated_m3,
        NOT is_closed OR billing_coverage.billing_coverage_pct < 98 OR input_estimated_pct > 5 AS is_provisional,
        notes([
            inputs.assumptions,
            bill_assumptions,
            note(timing_margin_m3 IS NOT NULL, say('bills_shared_by_season')),
            note(has_outlet_bills, say('outlet_bills_left_out')),
            field_assumptions,
            note(lacks_a_class, say('class_unsampled'))
        ]) AS own_assumptions
    FROM calc.zone_inputs AS inputs
    FULL JOIN consumed USING (zone_id, month)
    LEFT JOIN calc.billing_coverage USING (zone_id, month)
    LEFT JOIN calc.thin_bills USING (zone_id, month)
    LEFT JOIN bill_notes USING (zone_id, month)
    LEFT JOIN calc.seasons USING (zone_id, month)
    LEFT JOIN outlets USING (zone_id, month)
    LEFT JOIN meter_errors USING (zone_id, month)
    LEFT JOIN from_field USING (zone_id, month)
),

-- A term assessed in only some leaves must not cancel, in their parent, the default that the others take.
leaves_defaults AS (
    SELECT
        members.zone_id, month, fsum(default_unbilled_m3) AS leaves_unbilled_m3,
        fsum(default_unauthorised_m3) AS leaves_unauthorised_m3, fsum(default_handling_m3) AS leaves_handling_m3
    FROM with_losses('terms') AS leaves
    JOIN calc.zone_members AS members ON member_zone_id = leaves.zone_id AND is_leaf AND depth > 0
    GROUP BY members.zone_id, month
),

summed AS (
    SELECT * REPLACE (
        unbilled_unmetered_m3 + coalesce(leaves_unbilled_m3, 0) AS unbilled_unmetered_m3,
        unauthorised_m3 + coalesce(leaves_unauthorised_m3, 0) AS unauthorised_m3,
        data_handling_m3 + coalesce(leaves_handling_m3, 0) AS data_handling_m3,
        notes([own_assumptions, note(
            coalesce(
                unbilled_unmetered_m3 + leaves_unbilled_m3, unauthorised_m3 + leaves_unauthorised_m3, data_handling_m3 + leaves_handling_m3
            ) IS NOT NULL,
            say('awwa_default_inside')
        )]) AS own_assumptions
    )
    FROM terms LEFT JOIN leaves_defaults USING (zone_id, month)
)

-- With no bills at all, the terms that rest on them are unknown, not zero.
SELECT
    * REPLACE (
        CASE WHEN billed_metered_m3 IS NOT NULL OR unbilled_metered_m3 != 0 THEN unbilled_metered_m3 END AS unbilled_metered_m3,
        CASE WHEN billed_metered_m3 IS NOT NULL OR unbilled_unmetered_m3 != 0 THEN unbilled_unmetered_m3 END AS unbilled_unmetered_m3,
        CASE WHEN billed_metered_m3 IS NOT NULL THEN unauthorised_m3 END AS unauthorised_m3,
        CASE WHEN billed_metered_m3 IS NOT NULL THEN meter_inaccuracy_m3 END AS meter_inaccuracy_m3,
        CASE WHEN billed_metered_m3 IS NOT NULL THEN data_handling_m3 END AS data_handling_m3,
        CASE WHEN billed_metered_m3 IS NOT NULL THEN apparent_losses_m3 END AS apparent_losses_m3
    ),
    coalesce(default_unbilled_m3, leaves_unbilled_m3) AS default_unbilled_part_m3,
    list_sum([unbilled_in_bills_m3, default_unbilled_part_m3]) AS assumed_unbilled_m3,
    coalesce(default_unauthorised_m3, leaves_unauthorised_m3) AS assumed_unauthorised_m3,
    coalesce(default_handling_m3, leaves_handling_m3) AS assumed_handling_m3,
    why_open AS reason,
    notes([own_assumptions, defaults_used]) AS assumptions
FROM with_losses('summed')

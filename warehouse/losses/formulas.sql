-- The IWA balance, from the input and the seven terms that are measured or estimated. is_closed says that they
-- cover the same days; stated_apparent_m3 is a total that stands in for its three parts.
-- With [balance] defaults = "awwa-v5", AWWA's Free Water Audit Software v5 fills three that nobody assessed.
CREATE OR REPLACE TEMP MACRO with_losses(terms) AS TABLE
WITH defaults AS (
    SELECT
        *,
        CASE WHEN unbilled_unmetered_m3 IS NULL AND is_awwa THEN 0.0125 * system_input_m3 END AS default_unbilled_m3,
        CASE WHEN unauthorised_m3 IS NULL AND is_awwa THEN 0.0025 * system_input_m3 END AS default_unauthorised_m3,
        CASE WHEN data_handling_m3 IS NULL AND is_awwa THEN 0.0025 * billed_metered_m3 END AS default_handling_m3,
        list_filter([
            note(unbilled_metered_m3 IS NULL, 'unbilled_metered'),
            note(unbilled_unmetered_m3 IS NULL AND NOT is_awwa, 'unbilled_unmetered'),
            note(unauthorised_m3 IS NULL AND NOT is_awwa, 'unauthorised'),
            note(meter_inaccuracy_m3 IS NULL, 'meter_inaccuracy'),
            note(data_handling_m3 IS NULL AND NOT is_awwa, 'data_handling')
        ], lambda term: term IS NOT NULL) AS unassessed_terms
    FROM (SELECT *, setting('balance.defaults') = 'awwa-v5' AS is_awwa FROM query_table(terms))
),

defaulted AS (
    SELECT
        * REPLACE (
            coalesce(unbilled_metered_m3, 0) AS unbilled_metered_m3,
            coalesce(unbilled_unmetered_m3, if(is_awwa, default_unbilled_m3, 0)) AS unbilled_unmetered_m3,
            coalesce(unauthorised_m3, if(is_awwa, default_unauthorised_m3, 0)) AS unauthorised_m3,
            coalesce(meter_inaccuracy_m3, 0) AS meter_inaccuracy_m3,
            coalesce(data_handling_m3, if(is_awwa, default_handling_m3, 0)) AS data_handling_m3
        ),
        notes(list_transform(unassessed_terms, lambda term: CASE term
            WHEN 'unbilled_metered' THEN say('term_unbilled_metered')
            WHEN 'unbilled_unmetered' THEN say('term_unbilled_unmetered')
            WHEN 'unauthorised' THEN say('term_unauthorised')
            WHEN 'meter_inaccuracy' THEN say('term_meter_inaccuracy')
            WHEN 'data_handling' THEN say('term_data_handling')
        END)) AS not_assessed,
        notes([
            note(unbilled_unmetered_m3 IS NULL AND is_awwa, say('awwa_unbilled_unmetered')),
            note(unauthorised_m3 IS NULL AND is_awwa, say('awwa_unauthorised')),
            note(data_handling_m3 IS NULL AND is_awwa, say('awwa_data_handling'))
        ]) AS defaults_used
    FROM defaults
)

SELECT
    *,
    billed_metered_m3 + billed_unmetered_m3 + unbilled_metered_m3 + unbilled_unmetered_m3 AS authorised_m3,
    coalesce(stated_apparent_m3, unauthorised_m3 + meter_inaccuracy_m3 + data_handling_m3) AS apparent_losses_m3,
    CASE WHEN is_closed THEN system_input_m3 - authorised_m3 - apparent_losses_m3 END AS real_losses_m3,
    CASE WHEN is_closed THEN system_input_m3 - billed_metered_m3 - billed_unmetered_m3 END AS nrw_m3
FROM defaulted;

-- Where roof tanks refill through the night, use then can be this share of the day's mean.
CREATE OR REPLACE TEMP MACRO most_night_use_frac() AS 0.7;
-- MNF = L + k (Q - f L), where L is night leakage, k night use over mean use, Q the day's mean inflow and f the factor over 24.
CREATE OR REPLACE TEMP MACRO night_leakage(mnf_lps, k, mean_inflow_lps, factor_h) AS ratio(mnf_lps - k * mean_inflow_lps, 1 - k * factor_h / 24);
-- Hourly registers give a zone's night use when they stand on this share of its connections.
CREATE OR REPLACE TEMP MACRO least_metered_frac() AS 0.8;

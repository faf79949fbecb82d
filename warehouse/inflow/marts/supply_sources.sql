-- One row per month and source: what each meter that brings water into the system gave, imports included.
-- key: month, meter_id
-- columns:
--   month, meter_id
--   volume_m3: Corrected volume, with estimates for missing or disbelieved records, m³.
--   share_pct: Its share of the month's production, which is the sum of the sources before exports and storage, %.
--   coverage_pct, reason
WITH sources AS (
    SELECT month, meter_id, volume_m3, coverage_pct
    FROM marts.zone_meter_monthly JOIN calc.meters USING (meter_id)
    WHERE zone_id = '(system)' AND from_zone IS NULL
),

months AS (
    SELECT
        month,
        CASE WHEN month IN (SELECT month FROM calc.zone_inputs WHERE zone_id = '(system)' AND system_input_m3 IS NOT NULL)
            THEN whole_sum(volume_m3)
        END AS production_m3
    FROM sources
    GROUP BY month
)

SELECT
    *,
    100 * ratio(volume_m3, production_m3) AS share_pct,
    CASE
        WHEN production_m3 IS NULL THEN say('too_little_of_month')
        WHEN production_m3 <= 0 THEN say('sources_gave_nothing')
    END AS reason
FROM sources JOIN months USING (month)

-- One row per zone, month, term, basis and method: how much of each term of the balance was measured, estimated or declared.
-- key: zone_id, month, term, basis, method
-- columns:
--   zone_id, month
--   term: [never null] The term, as its column's name without _m3.
--   basis
--   method: [never null] Where it comes from, as a code.
--   volume_m3: Its part of the term, m³. NULL for a term that nobody assessed.
WITH meters AS (FROM marts.zone_meter_monthly SEMI JOIN (FROM calc.balance WHERE system_input_m3 IS NOT NULL) USING (zone_id, month)),

parts AS (
    SELECT
        zone_id, month, 'system_input' AS term, if(is_gauged, 'estimated', 'measured') AS basis, if(is_gauged, 'gauging', 'meters') AS method,
        sign * (volume_m3 - filled_m3) AS volume_m3
    FROM meters
    UNION ALL BY NAME
    SELECT zone_id, month, 'system_input' AS term, 'estimated' AS basis, method, sign * (filled_m3 - coalesce(declared_m3, 0)) AS volume_m3
    FROM meters
    UNION ALL BY NAME
    SELECT zone_id, month, 'system_input' AS term, 'declared' AS basis, 'decision' AS method, sign * declared_m3 AS volume_m3 FROM meters
    UNION ALL BY NAME
    SELECT zone_id, month, 'system_input' AS term, 'measured' AS basis, 'storage' AS method, -storage_gain_m3 AS volume_m3
    FROM calc.balance
    WHERE system_input_m3 IS NOT NULL
    UNION ALL BY NAME
    SELECT
        members.zone_id, month, term_of(billed, metered) AS term, 'bills' AS method, volume_m3,
        CASE WHEN reading = 'guess' THEN 'estimated' WHEN metered THEN 'measured' ELSE 'declared' END AS basis
    FROM calc.billed_months JOIN calc.zone_members AS members ON member_zone_id = billed_months.zone_id
    WHERE NOT is_outlet
    UNION ALL BY NAME
    SELECT members.zone_id, own.month, term_of(true, metered) AS term, 'estimated' AS basis, method, volume_m3
    FROM calc.estimated_use AS own JOIN calc.zone_members AS members ON member_zone_id = own.zone_id
    JOIN calc.billing_coverage AS coverage ON coverage.zone_id = members.zone_id AND coverage.month = own.month
    WHERE is_completed OR NOT is_missing_bill
    UNION ALL BY NAME
    SELECT zone_id, month, 'meter_inaccuracy' AS term, 'estimated' AS basis, 'meter_tests' AS method, meter_inaccuracy_m3 AS volume_m3
    FROM calc.metered_classes
    UNION ALL BY NAME
    SELECT zone_id, month, term, if(source = 'records', 'declared', 'estimated') AS basis, source AS method, volume_m3
    FROM marts.field_estimates
    WHERE term != 'real'
    UNION ALL BY NAME
    SELECT
        zone_id, month, unnest(['unbilled_unmetered', 'unauthorised', 'data_handling']) AS term, 'estimated' AS basis, 'awwa_default' AS method,
        unnest([default_unbilled_part_m3, assumed_unauthorised_m3, assumed_handling_m3]) AS volume_m3
    FROM calc.balance
    WHERE billed_metered_m3 IS NOT NULL
)

SELECT zone_id, month, term, basis, method, fsum(volume_m3) AS volume_m3 FROM parts WHERE abs(volume_m3) > 1e-6 GROUP BY ALL
UNION ALL BY NAME
SELECT zone_id, month, unnest(unassessed_terms) AS term, 'missing' AS basis, 'none' AS method FROM calc.balance WHERE billed_metered_m3 IS NOT NULL

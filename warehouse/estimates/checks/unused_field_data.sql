-- This field data changes no result: check its zone or class, its measurements, and the zone's night use and valve boxes.
-- severity: warning
-- at most: 0
SELECT 'step_tests: ' || zone_id AS subject, (min(tested_n1) IS NULL)::INT AS value
    FROM core.step_tests LEFT JOIN marts.zones USING (zone_id) GROUP BY zone_id
UNION ALL
SELECT 'night_users: line ' || source_line, (coalesce(flow_lps, volume_m3 / hours) IS NULL OR zone_id NOT IN (FROM calc.named_zones))::INT
    FROM core.night_users
UNION ALL
SELECT DISTINCT 'spot_pressures: ' || zone_id, (zone_id NOT IN (FROM calc.named_zones))::INT FROM core.spot_pressures
UNION ALL
SELECT survey || ': ' || subject, CASE survey
    WHEN 'flat_rate_use' THEN NOT EXISTS (FROM calc.flat_rates WHERE method = 'sample' AND subject IN (class_key, ''))
    ELSE subject NOT IN (SELECT item FROM marts.field_estimates)
END::INT
FROM marts.field_samples
WHERE reason IS NULL AND EXISTS (FROM marts.consumption)

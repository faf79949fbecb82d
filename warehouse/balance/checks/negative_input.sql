-- More water left the zone than entered it: check the directions in the meters file.
-- severity: warning
-- at least: 0
-- unit: m³
SELECT zone_id, month, system_input_m3 AS value FROM marts.water_balance

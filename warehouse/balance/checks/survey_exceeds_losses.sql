-- The leak surveys and repairs account for more than all real losses, so that mains come out negative: check their flows.
-- severity: warning
-- at least: -0.001
-- unit: m³
SELECT zone_id, month, volume_m3 AS value
FROM marts.conagua_worksheet JOIN marts.water_balance USING (zone_id, month)
WHERE line = '30' AND real_losses_m3 >= 0

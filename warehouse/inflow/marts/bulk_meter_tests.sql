-- One row per bulk meter and test date. A test serves one physical meter: marts.meter_daily has each day's correction.
-- key: meter_id, date
-- columns:
--   meter_id
--   date: Day of the test.
--   runs: [from 1] Comparisons made that day, count.
--   error_pct: [from -100; never null] Their mean error, (indicated - true) / true, %.
--   correction_factor: True over indicated volume, by this test. marts.meter_daily has the factor that was used.
--   is_applied: False for an error beyond ±50 %, which points to a slip in the sheet or a dead meter.
WITH tests AS (
    SELECT meter_id, date, count(*) AS runs, favg(error_pct(indicated, reference)) AS error_pct
    FROM core.meter_tests SEMI JOIN calc.meters USING (meter_id)
    GROUP BY meter_id, date
)

SELECT meter_id, date, runs, error_pct, true_volume(1, error_pct) AS correction_factor, abs(error_pct) <= 50 AS is_applied
FROM tests

-- One row per tested id with no class that is nearly a bulk meter's. It corrects neither that meter nor the customers'.
-- key: tested_id
-- columns:
--   tested_id: The id as the test sheet has it.
--   meter_id: The bulk meter that it resembles.
--   date: Day of its latest test.
--   error_pct: Its mean error, %.
WITH unknown AS (
    SELECT meter_id AS tested_id, max(date) AS date, favg(error_pct(indicated, reference)) AS error_pct
    FROM core.meter_tests ANTI JOIN calc.meters USING (meter_id)
    WHERE use_class IS NULL
    GROUP BY meter_id
),

-- In a numbered series of customers' meters, such as M-01 to M-40, a likeness is chance.
apart AS (FROM unknown QUALIFY count(*) OVER (PARTITION BY id_letters(tested_id)) <= greatest((SELECT count(*) FROM calc.meters), 2))

SELECT tested_id, min(meter_id) AS meter_id, date, error_pct
FROM apart JOIN calc.meters ON id_digits(tested_id) = id_digits(meter_id)
WHERE abs(error_pct) <= 50 AND is_slip_for(tested_id, meter_id)
GROUP BY tested_id, date, error_pct

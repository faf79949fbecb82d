-- Its data stops days before the project's newest: download or repair it.
-- severity: warning
-- at most: 3
-- unit: days
SELECT id AS subject, floor((max(max(last_s)) OVER () - max(last_s)) / day_s()) AS value
FROM store.extents
WHERE kind IN ('flow', 'pressure', 'levels')
    AND id NOT IN (SELECT meter_id FROM calc.meter_places GROUP BY meter_id HAVING max(last_day) < far_ahead())
GROUP BY kind, id

-- One row per zone and month: the balance and indicators over the twelve months that end with it.
-- Only months with a whole balance count; `months` says how many there are.
-- key: zone_id, month
-- columns:
--   zone_id, month
--   months: Months with a whole balance among the twelve, count.
--   days, @balance, @indicators, supply_pressure_m, supply_hours, is_provisional, reason, assumptions
WITH balances AS (
    SELECT
        ending.zone_id, ending.month, count(*) AS months, sum(within.days)::BIGINT AS days,
        fsum(COLUMNS('_m3$')),
        min(within.mains_km) AS mains_km, min(within.connections) AS connections,
        min(within.private_pipe_km) AS private_pipe_km, min(within.population) AS population,
        weighted_mean(within.supply_pressure_m, within.days * coalesce(within.supply_hours, 24)) AS supply_pressure_m,
        weighted_mean(within.supply_hours, within.days) AS supply_hours,
        bool_or(is_provisional) AS is_provisional
    FROM calc.zone_months AS ending
    JOIN calc.zone_months AS within
        ON within.zone_id = ending.zone_id AND datediff('month', within.month, ending.month) BETWEEN 0 AND 11
    JOIN calc.balance ON balance.zone_id = within.zone_id AND balance.month = within.month
    WHERE real_losses_m3 IS NOT NULL
    GROUP BY ending.zone_id, ending.month
)

SELECT
    *,
    notes([missing_for_uarl, note(population IS NULL, say('no population is given'))]) AS reason,
    notes([note(months < 12, say('fewer than twelve months have a whole balance')), uarl_assumptions]) AS assumptions
FROM with_indicators('balances')

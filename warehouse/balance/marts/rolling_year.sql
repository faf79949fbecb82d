-- One row per zone and month: the balance and indicators over the twelve months that end with it.
-- Only months with a whole balance count; `months` says how many there are.
-- key: zone_id, month
-- columns:
--   zone_id
--   month: [DATE; never null] First day of the last of the twelve months.
--   months: [1 to 12] Months with a whole balance among the twelve, count.
--   days, @balance, @indicators, supply_pressure_m, supply_hours, @balance_margins, @indicator_margins, @loss_costs
--   continuity_index, @energy, is_provisional, not_assessed, reason, assumptions, @trust
FROM calc.span_results WHERE span = 'year'

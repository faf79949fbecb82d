-- One row per design option: its cost over the years of the comparison, at present value and constant prices.
-- key: comparison, option
-- filled by: measures
-- reads: core.design_options
-- columns:
--   comparison: The choice to be made.
--   option: The option.
--   years: Years compared, count.
--   kwh_per_day: Its energy, kWh a day.
--   energy_cost_per_year: The yearly bill, in the project's currency.
--   capital_present_value: Purchases and replacements, with no salvage value, in the project's currency.
--   life_cycle_cost: That and the present value of the bills, in the project's currency.
--   is_cheapest: Whether it is the cheapest of its comparison.
--   reason
comparison VARCHAR, option VARCHAR, years INTEGER, kwh_per_day DOUBLE, energy_cost_per_year DOUBLE, capital_present_value DOUBLE,
life_cycle_cost DOUBLE, is_cheapest BOOLEAN, reason VARCHAR

-- One row per measure that would save energy or its cost. Each saves a share of what those above it leave, so the rows add up.
-- Those that pay come first, by NPV; then those with no price yet; then those that do not pay.
-- key: rank
-- filled by: measures
-- reads: calc.pump_years, calc.service_years, calc.electricity_periods, marts.pump_audits, marts.pump_efficiency, marts.pump_curves, marts.reducible_leakage, marts.demand_pattern, core.quotes, core.tariffs, core.pressure_schedules
-- columns:
--   rank: Order of merit.
--   measure: The measure, as in core.quotes.
--   subject: The pump or electricity account.
--   kwh_per_year: Energy saved, kWh a year.
--   water_m3_per_year: Leakage saved, m³ a year.
--   saving_per_year: Money saved a year, in the project's currency.
--   alone_kwh_per_year, alone_saving_per_year: The same if no other measure is taken.
--   investment: Its price, in the project's currency.
--   payback_years: Investment over the yearly saving, years.
--   npv: Net present value over the horizon, with replacements, in the project's currency.
--   irr_pct: Internal rate of return over one life, %.
--   size: What it installs: an efficiency, a bore, a resistance, a capacitor or a tank.
--   size_unit: Unit of that size; for a change of tariff, the tariff.
--   reason, assumptions
rank INTEGER, measure VARCHAR, subject VARCHAR, kwh_per_year DOUBLE, water_m3_per_year DOUBLE, saving_per_year DOUBLE,
alone_kwh_per_year DOUBLE, alone_saving_per_year DOUBLE, investment DOUBLE, payback_years DOUBLE, npv DOUBLE, irr_pct DOUBLE,
size DOUBLE, size_unit VARCHAR, reason VARCHAR, assumptions VARCHAR

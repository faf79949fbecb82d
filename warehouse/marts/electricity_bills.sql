-- One row per electricity bill, checked against its tariff to within 2 %.
-- key: service_id, period_start, period_end
-- filled by: electricity
-- reads: calc.electricity_periods, core.tariffs
-- columns:
--   service_id
--   period_start, period_end: The period's dates, as given.
--   period_stop: The first day after it.
--   tariff_id: Its tariff.
--   energy_kwh: Its energy, kWh.
--   amount: What was charged, or else what the tariff gives, in the project's currency.
--   expected_amount: What the tariff gives.
--   difference: Charged less expected.
--   power_factor_charge: The part of the expected amount that is due to the power factor; negative is a credit.
--   verdict: The outcome of the check.
service_id VARCHAR, period_start DATE, period_end DATE, period_stop DATE, tariff_id VARCHAR, energy_kwh DOUBLE, amount DOUBLE,
expected_amount DOUBLE, difference DOUBLE, power_factor_charge DOUBLE, verdict VARCHAR

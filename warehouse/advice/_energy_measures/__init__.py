"""Fills the ranked energy measures, and the comparison of design options over their life."""

from dataclasses import asdict

from aforo._engine.models import model
from aforo._settings import Settings
from aforo._store.database import Connection, insert_records, one
from aforo.warehouse.advice._energy_measures import at_pumps, at_services
from aforo.warehouse.advice._energy_measures.life_cycle import compare_options
from aforo.warehouse.advice._energy_measures.ranking import Sites, ranked
from aforo.warehouse.energy._electricity import TariffBook


@model(
    {
        "marts.energy_measures": """
            One row per measure that would save energy or its cost.
            Each saves a share of what those above it leave, so the rows add up.
            Those that pay come first, by NPV; then those with no price yet; then those that do not pay.
            key: rank
            columns:
              rank: [INTEGER] Order of merit.
              measure: [VARCHAR] The measure, as in core.quotes.
              subject: [VARCHAR] The pump or electricity account.
              kwh_per_year: Energy saved, kWh a year.
              water_m3_per_year: Leakage saved, m³ a year.
              saving_per_year: Money saved a year, in the project's currency.
              alone_kwh_per_year: Energy saved if no other measure is taken, kWh a year.
              alone_saving_per_year: Money saved a year if no other measure is taken, in the project's currency.
              investment: Its price, in the project's currency.
              payback_years: Investment over the yearly saving, years.
              npv: Net present value over the horizon, with replacements, in the project's currency.
              irr_pct: Internal rate of return over one life, %.
              size: What it installs: an efficiency, a bore, a resistance, a capacitor or a tank.
              size_unit: [VARCHAR] Unit of that size; for a change of tariff, the tariff.
              reason, assumptions
        """,
        "marts.life_cycle_costs": """
            One row per design option: its cost over the years of the comparison, at present value and constant prices.
            key: comparison, option
            columns:
              comparison: [VARCHAR] The choice to be made.
              option: [VARCHAR] The option.
              years: [INTEGER] Years compared, count.
              kwh_per_day: Its energy, kWh a day.
              energy_cost_per_year: The yearly bill, in the project's currency.
              capital_present_value: Purchases and replacements, with no salvage value, in the project's currency.
              life_cycle_cost: That and the present value of the bills, in the project's currency.
              is_cheapest: [BOOLEAN] Whether it is the cheapest of its comparison.
              reason
        """,
    },
    reads=[
        "calc.pump_years",
        "calc.service_years",
        "calc.electricity_periods",
        "marts.pump_audits",
        "marts.pump_efficiency",
        "marts.pump_curves",
        "marts.reducible_leakage",
        "marts.demand_pattern",
        "core.quotes",
        "core.tariffs",
        "core.pressure_schedules",
        "core.design_options",
        "core.pump_tests",
        "core.electricity",
    ],
)
def fill(con: Connection, settings: Settings) -> None:
    if not one(
        con,
        "SELECT EXISTS (FROM core.pump_tests) OR EXISTS (FROM core.electricity) OR EXISTS (FROM core.design_options)",
    ):
        return
    sites, book = Sites(con, settings), TariffBook(con)
    candidates = [*at_pumps.candidates(con, sites), *at_services.candidates(con, sites, book)]
    rows = [asdict(measure) for measure in ranked(candidates, sites)]
    insert_records(con, "marts.energy_measures", rows)
    insert_records(con, "marts.life_cycle_costs", compare_options(con, sites, book))

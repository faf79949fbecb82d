"""Design options over their life: capital, replacements and energy, at present value."""

import calendar
import datetime as dt

from aforo._messages import notes, say
from aforo._methods.money import annuity_factor, capital_present_value
from aforo._methods.tariffs import Usage, bill
from aforo._store.database import Connection, records
from aforo._text import id_key
from aforo.warehouse.advice._energy_measures.ranking import NO_ENERGY_PRICE, Row, Sites
from aforo.warehouse.energy._electricity import TariffBook


def _yearly_bill(kwh_per_day: float, tariff_id: str | None, sites: Sites, book: TariffBook) -> float | None:
    if tariff_id is None:
        return sites.mean_price_per_kwh and 365 * kwh_per_day * sites.mean_price_per_kwh
    if not (rows := book.rows.get(id_key(tariff_id))):
        return None
    last, amounts = rows[-1]["month"], []
    for number in range(1, 13):
        month = max(dt.date(last.year - (number > last.month), number, 1), rows[0]["month"])
        tariff, days = book.in_force(tariff_id, month), calendar.monthrange(2025, number)[1]  # a year of 365 days
        amounts.append(bill(tariff, Usage(kwh_per_day * days, demand_kw=kwh_per_day / 24)) if tariff else None)
    return None if None in amounts else sum(filter(None, amounts))


def compare_options(con: Connection, sites: Sites, book: TariffBook) -> list[Row]:
    rate_pct, years = sites.settings.energy.discount_pct, sites.settings.energy.life_cycle_years
    options = records(
        con,
        """SELECT comparison, option, list((investment, life_years)) AS items, sum(kwh_per_day) AS kwh_per_day,
            max(tariff_id) AS tariff_id
        FROM core.design_options GROUP BY comparison, option ORDER BY comparison, option""",
    )
    for row in options:
        tariff_id, kwh_per_day = row.pop("tariff_id"), row["kwh_per_day"]
        yearly = (
            None if kwh_per_day is None else _yearly_bill(kwh_per_day, tariff_id, sites, book) if kwh_per_day else 0.0
        )
        capital = sum(capital_present_value(investment, life, rate_pct, years) for investment, life in row.pop("items"))
        row |= {"capital_present_value": capital, "energy_cost_per_year": yearly, "years": years}
        row["life_cycle_cost"] = None if yearly is None else capital + yearly * annuity_factor(rate_pct, years)
        row["reason"] = notes(
            (kwh_per_day is None, say("give the option's energy, or 0", code="option_energy_missing")),
            (kwh_per_day is not None and yearly is None, NO_ENERGY_PRICE),
        )
    for row in options:
        rivals = [other["life_cycle_cost"] for other in options if other["comparison"] == row["comparison"]]
        row["is_cheapest"] = None if None in rivals else row["life_cycle_cost"] == min(rivals)
    return options

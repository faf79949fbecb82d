"""Measures that cut an electricity account's bill and save no energy, each priced on its last year of bills."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from aforo._messages import notes, say
from aforo._methods import electrical
from aforo._methods.demand import NATIONAL_CVD, tank_m3_per_lps
from aforo._methods.references import NATIONAL_DEMAND_CURVE
from aforo._methods.tariffs import Usage, power_factor_adjustment_frac
from aforo._store.database import Connection, records
from aforo._text import id_key
from aforo._units import LPS_M3_PER_DAY
from aforo.warehouse.advice._energy_measures.ranking import Candidate, Row, Sites
from aforo.warehouse.energy._electricity import TariffBook, usage_of


@dataclass(frozen=True)
class _Year:
    service_id: str
    bills: list[Row]
    book: TariffBook

    def total(
        self, tariff_id: str | None = None, change: Callable[[Usage], Usage] = lambda usage: usage
    ) -> float | None:
        amounts = [self.book.amount(tariff_id or bill["tariff_id"], bill, change) for bill in self.bills]
        return None if None in amounts else sum(filter(None, amounts))


def _power_factor(year: _Year) -> Iterator[Candidate]:
    low = [(bill, factor) for bill in year.bills if (factor := usage_of(bill).power_factor) and factor < 0.9]
    if not low:
        return
    target = electrical.TARGET_POWER_FACTOR
    now, after = (
        year.total(),
        year.total(change=lambda u: replace(u, power_factor=u.power_factor and max(u.power_factor, target))),
    )
    assumption = None
    if not now or after is None:
        assumption = say("the bills follow CFE's power factor surcharge", code="cfe_power_factor")
        now = sum(bill["energy_kwh"] for bill in year.bills)
        after = now - sum(
            b["energy_kwh"] * (1 - (1 + power_factor_adjustment_frac(target)) / (1 + power_factor_adjustment_frac(f)))
            for b, f in low
        )
    kvar = max(
        electrical.capacitor_kvar(
            usage_of(bill).demand_kw or bill["energy_kwh"] / 24 / (bill["period_stop"] - bill["period_start"]).days,
            factor,
        )
        for bill, factor in low
    )
    yield Candidate(
        "power_factor",
        year.service_id,
        1 - after / now if now else 0,
        assumption,
        size=kvar,
        size_unit="kVAr",
        is_at_pump=False,
    )


def _other_tariff(year: _Year) -> Iterator[Candidate]:
    demands_kw = [kw for bill in year.bills if (kw := usage_of(bill).demand_kw) is not None]
    totals = {}
    for key, rows in year.book.rows.items():
        low_kw, high_kw = rows[-1]["min_demand_kw"], rows[-1]["max_demand_kw"]
        is_eligible = (
            (low_kw or 0) <= max(demands_kw) <= (high_kw or float("inf")) if demands_kw else not (low_kw or high_kw)
        )
        if is_eligible and key != id_key(year.bills[-1]["tariff_id"] or "") and (total := year.total(key)) is not None:
            totals[rows[-1]["tariff_id"]] = total
    if totals and (now := year.total()):
        best = min(totals, key=lambda name: totals[name])
        assumption = say("the site is eligible, and the change needs no works", code="site_eligible")
        yield Candidate(
            "change_tariff",
            year.service_id,
            1 - totals[best] / now,
            assumption,
            size_unit=best,
            investment=0.0,
            is_at_pump=False,
        )


def _stop_in_peak(con: Connection, year: _Year, sites: Sites) -> Iterator[Candidate]:
    energy = sites.settings.energy
    stopped = range(energy.peak_start_hour, energy.peak_end_hour)
    now, after = year.total(), year.total(change=lambda usage: usage.without_peak(len(stopped)))
    if not now or after is None:
        return
    served = [pump for pump in sites.pumps.values() if pump["service_id"] == year.service_id and pump["m3_per_year"]]
    query = "SELECT avg(coefficient) FROM marts.demand_pattern WHERE zone_id = ? AND day_type = 'all' GROUP BY hour ORDER BY hour"
    curve = [value for (value,) in con.execute(query, [served[0]["zone_id"] if served else None]).fetchall()]
    mean_lps = sum(pump["m3_per_year"] for pump in served) / 365 / LPS_M3_PER_DAY
    tank_m3 = NATIONAL_CVD * mean_lps * tank_m3_per_lps(curve or NATIONAL_DEMAND_CURVE, stopped) if served else None
    assumptions = notes(
        (
            True,
            say(
                "the pumps can deliver the day's water in the other hours, and a tank holds it",
                code="off_peak_pumping_possible",
            ),
        ),
        (
            bool(served) and not curve,
            say("the tank is sized on the national demand curve", code="tank_on_national_curve"),
        ),
    )
    yield Candidate(
        "stop_in_peak", year.service_id, 1 - after / now, assumptions, size=tank_m3, size_unit="m³", is_at_pump=False
    )


def candidates(con: Connection, sites: Sites, book: TariffBook) -> Iterator[Candidate]:
    for service_id, service in sites.services.items():
        query = "FROM calc.electricity_periods WHERE service_id = ? AND period_start >= ? ORDER BY period_start"
        year = _Year(service_id, records(con, query, [service_id, service["first_day"]]), book)
        if service["cost_per_year"]:
            yield from (*_power_factor(year), *_other_tariff(year), *_stop_in_peak(con, year, sites))

"""Ranks measures so that no saving is counted twice: each saves a share of what those above it leave."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from aforo._messages import notes, say
from aforo._methods.money import internal_rate_pct, net_present_value
from aforo._settings import Settings
from aforo._store.database import Connection, one, records
from aforo._text import id_key

Row = dict[str, Any]
NO_ENERGY_PRICE = say("no bill or setting gives the price of a kWh", code="no_energy_price")
# Only one of each pair can be done.
_RIVALS = {
    "replace_pump": "replace_motor",
    "replace_motor": "replace_pump",
    "change_tariff": "stop_in_peak",
    "stop_in_peak": "change_tariff",
}


class Sites:
    """The pumps with their yearly energy, the electricity accounts with their last year of bills, and the quotes."""

    def __init__(self, con: Connection, settings: Settings) -> None:
        self.settings = settings
        self.pumps = {
            row["pump_id"]: row
            for row in records(con, "FROM calc.pump_years JOIN marts.pump_audits USING (pump_id) ORDER BY pump_id")
        }
        self.services = {row["service_id"]: row for row in records(con, "FROM calc.service_years ORDER BY service_id")}
        self._quotes = {(id_key(row["subject"]), row["measure"]): row for row in records(con, "FROM core.quotes")}
        mean_price = one(
            con,
            "SELECT ratio(sum(cost_per_year), sum(kwh_per_year) FILTER (cost_per_year IS NOT NULL)) FROM calc.service_years",
        )
        self.mean_price_per_kwh: float | None = mean_price or settings.costs.energy_per_kwh

    def quote(self, subject: str, measure: str) -> Row:
        return self._quotes.get((id_key(subject), measure), {})

    def price_per_kwh(self, pump: Row) -> float | None:
        return self.services.get(pump["service_id"], {}).get("saved_price_per_kwh") or self.mean_price_per_kwh


@dataclass(frozen=True)
class Candidate:
    measure: str
    subject: str
    saved_frac: float  # of a pump's energy, or of an account's bill
    assumptions: str | None = None
    water_m3_per_year: float | None = None
    size: float | None = None
    size_unit: str | None = None
    investment: float | None = None  # where it needs no quote
    is_at_pump: bool = True


@dataclass(frozen=True)
class Measure:
    rank: int
    measure: str
    subject: str
    kwh_per_year: float | None
    water_m3_per_year: float | None
    saving_per_year: float | None
    alone_kwh_per_year: float | None
    alone_saving_per_year: float | None
    investment: float | None
    payback_years: float | None
    npv: float | None
    irr_pct: float | None
    size: float | None
    size_unit: str | None
    reason: str | None
    assumptions: str | None


class _Ledger:
    """What is left of each pump's energy and each account's price, after the measures taken so far."""

    def __init__(self, sites: Sites) -> None:
        self.sites, self.taken = sites, set[tuple[str, str]]()
        self.energy_left, self.price_left = defaultdict[str, float](lambda: 1.0), defaultdict[str, float](lambda: 1.0)
        self.money_saved = defaultdict[str, float](float)

    def savings(self, candidate: Candidate) -> tuple[float | None, float | None]:
        """kWh and money a year."""
        if (candidate.subject, _RIVALS.get(candidate.measure, "")) in self.taken:
            return 0.0, 0.0
        if not candidate.is_at_pump:
            left = self.sites.services[candidate.subject]["cost_per_year"] - self.money_saved[candidate.subject]
            return 0.0, candidate.saved_frac * max(left, 0)
        pump = self.sites.pumps[candidate.subject]
        if pump["kwh_per_year"] is None:
            return None, None
        kwh, price = (
            candidate.saved_frac * pump["kwh_per_year"] * self.energy_left[candidate.subject],
            self.sites.price_per_kwh(pump),
        )
        return kwh, price and kwh * price * self.price_left[pump["service_id"]]

    def take(self, candidate: Candidate) -> None:
        kwh, money = self.savings(candidate)
        if not (kwh or money):
            return
        self.taken.add((candidate.subject, candidate.measure))
        service = self.sites.pumps[candidate.subject]["service_id"] if candidate.is_at_pump else candidate.subject
        self.money_saved[service] += money or 0
        (self.energy_left if candidate.is_at_pump else self.price_left)[candidate.subject] *= 1 - candidate.saved_frac


def _valued(candidate: Candidate, ledger: _Ledger, rank: int) -> Measure:
    energy, quote = ledger.sites.settings.energy, ledger.sites.quote(candidate.subject, candidate.measure)
    (kwh, money), alone = ledger.savings(candidate), _Ledger(ledger.sites).savings(candidate)
    investment, life_years = quote.get("investment", candidate.investment), quote.get("life_years")
    payback_years = npv = irr_pct = None
    if money is not None and investment is not None:
        payback_years = investment / money if money > 0 else None
        npv = net_present_value(
            saving_per_year=money,
            investment=investment,
            life_years=life_years,
            rate_pct=energy.discount_pct,
            years=energy.horizon_years,
        )
        irr_pct = internal_rate_pct(
            saving_per_year=money,
            investment=investment,
            years=min(life_years or energy.horizon_years, energy.horizon_years),
        )
    reason = notes(
        (kwh is None, say("give the pump's running hours, or its bills", code="pump_hours_missing")),
        (kwh is not None and money is None, NO_ENERGY_PRICE),
        (investment is None, say("get a quote, and add it to inbox/quotes", code="quote_missing")),
    )
    overlaps = (kwh, money) != alone
    assumptions = notes(
        (True, candidate.assumptions),
        (overlaps, say("it saves only what the measures above it leave", code="savings_overlap")),
    )
    water = candidate.water_m3_per_year if kwh != 0 else None
    return Measure(
        rank,
        candidate.measure,
        candidate.subject,
        kwh,
        water,
        money,
        *alone,
        investment,
        payback_years,
        npv,
        irr_pct,
        candidate.size,
        candidate.size_unit,
        reason,
        assumptions,
    )


def _merit(measure: Measure) -> tuple[int, float]:
    """Those that pay, then those with no price yet, then those that do not pay."""
    if measure.npv is not None:
        return (3 if measure.npv > 0 else 0), measure.npv
    # Retiring a pump takes all its savings, so with no price it must not hide the rest.
    return (1 if measure.measure == "retire_pump" else 2), measure.saving_per_year or measure.kwh_per_year or 0


def ranked(candidates: list[Candidate], sites: Sites) -> list[Measure]:
    ledger, waiting, measures = _Ledger(sites), [c for c in candidates if c.saved_frac > 0.002], list[Measure]()
    while waiting:
        valued = {candidate: _valued(candidate, ledger, len(measures) + 1) for candidate in waiting}
        best = max(waiting, key=lambda candidate: _merit(valued[candidate]))
        measures.append(valued[best])
        waiting.remove(best)
        ledger.take(best)
    return measures

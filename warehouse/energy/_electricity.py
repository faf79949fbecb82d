"""Fills the check of each electricity bill against its tariff."""

import calendar
import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from aforo._engine.models import model
from aforo._messages import say
from aforo._methods.electrical import as_fraction
from aforo._methods.tariffs import Bands, Tariff, Usage, bill
from aforo._settings import Settings
from aforo._store.database import Connection, insert_records, records
from aforo._text import id_key

Row = dict[str, Any]
_TOLERANCE_FRAC = 0.02


def _bands(row: Row, suffix: str) -> Bands | None:
    base, intermediate, peak = (row[f"{band}_{suffix}"] for band in ("base", "intermediate", "peak"))
    return None if None in (base, intermediate, peak) else (base, intermediate, peak)


def usage_of(row: Row) -> Usage:
    band_kw = _bands(row, "kw")
    return Usage(
        energy_kwh=row["energy_kwh"],
        band_kwh=_bands(row, "kwh"),
        demand_kw=row["demand_kw"] if row["demand_kw"] is not None or not band_kw else max(band_kw),
        band_kw=band_kw,
        power_factor=row["power_factor"] and as_fraction(row["power_factor"]),
    )


def _months(start: dt.date, stop: dt.date) -> Iterator[tuple[dt.date, int, int]]:
    """Each month that a period touches, its days within the period, and its length."""
    while start < stop:
        length = calendar.monthrange(start.year, start.month)[1]
        days = min(length - start.day + 1, (stop - start).days)
        yield start.replace(day=1), days, length
        start += dt.timedelta(days)


class TariffBook:
    def __init__(self, con: Connection) -> None:
        self.rows: dict[str, list[Row]] = {}
        for row in records(con, "FROM core.tariffs ORDER BY tariff_id, month"):
            self.rows.setdefault(id_key(row["tariff_id"]), []).append(row)

    def in_force(self, tariff_id: str | None, month: dt.date) -> Tariff | None:
        row = next((row for row in reversed(self.rows.get(id_key(tariff_id or ""), [])) if row["month"] <= month), None)
        if row is None:
            return None
        return Tariff(
            row["fixed_charge"] or 0,
            row["energy_price"],
            _bands(row, "price"),
            row["demand_price"] or 0,
            row["tax_pct"] or 0,
            row["power_factor_adjusted"],
        )

    def amount(
        self, tariff_id: str | None, period: Row, change: Callable[[Usage], Usage] = lambda usage: usage
    ) -> float | None:
        """A bill's period under a tariff, each month's part at that month's prices."""
        start, stop, total = period["period_start"], period["period_stop"], 0.0
        months = list(_months(start, stop))
        length = sum(days / whole for _, days, whole in months)
        # Readings fall a few days early or late, and the bill is still a whole month's.
        due = round(length) if abs(length - round(length)) < 0.2 and round(length) else length
        for month, days, whole in months:
            tariff = self.in_force(tariff_id, month)
            usage = change(usage_of(period)).share(days / (stop - start).days, days / whole * due / length)
            if tariff is None or (part := bill(tariff, usage)) is None:
                return None
            total += part
        return total


_VERDICTS = {
    "incomplete": say("the bill lacks the bands or the demand that its tariff charges for", code="bill_incomplete"),
    "no_tariff": say("no tariff to check it against", code="no_tariff"),
    "no_amount": say("no amount is given, so the tariff's is used", code="bill_without_amount"),
    "matches": say("it matches its tariff", code="bill_matches_tariff"),
    "above": say("it is above its tariff", code="bill_above_tariff"),
    "below": say("it is below its tariff", code="bill_below_tariff"),
}


def _verdict_code(row: Row, expected: float | None, has_tariff: bool) -> str:
    if expected is None:
        return "incomplete" if has_tariff else "no_tariff"
    if row["amount"] is None:
        return "no_amount"
    if abs(row["amount"] - expected) <= _TOLERANCE_FRAC * expected:
        return "matches"
    return "above" if row["amount"] > expected else "below"


@model(
    {
        "marts.electricity_bills": """
            One row per electricity bill, checked against its tariff to within 2 %.
            key: service_id, period_start, period_end
            columns:
              service_id
              period_start, period_end: [DATE] The period's dates, as given.
              period_stop: [DATE] The first day after it.
              tariff_id: [VARCHAR] Its tariff.
              energy_kwh: Its energy, kWh.
              amount: What was charged, or else what the tariff gives, in the project's currency.
              expected_amount: What the tariff gives.
              difference: Charged less expected.
              power_factor_charge: The part of the expected amount that is due to the power factor; negative is a credit.
              verdict: [message] The outcome of the check.
              verdict_code: [one of matches, above, below, no_amount, no_tariff, incomplete; never null] The same, as a code.
        """,
    },
    reads=["calc.electricity_periods", "core.tariffs"],
)
def fill(con: Connection, _: Settings) -> None:
    book, rows = TariffBook(con), []
    for row in records(con, "FROM calc.electricity_periods ORDER BY service_id, period_start, period_end"):
        expected = book.amount(row["tariff_id"], row)
        unadjusted = book.amount(row["tariff_id"], row, lambda usage: replace(usage, power_factor=None))
        has_tariff = book.in_force(row["tariff_id"], row["period_start"].replace(day=1)) is not None
        verdict_code = _verdict_code(row, expected, has_tariff)
        rows.append(
            {
                name: row[name]
                for name in ("service_id", "period_start", "period_end", "period_stop", "tariff_id", "energy_kwh")
            }
            | {
                "amount": expected if row["amount"] is None else row["amount"],
                "expected_amount": expected,
                "difference": None if expected is None or row["amount"] is None else row["amount"] - expected,
                "power_factor_charge": None if expected is None or unadjusted is None else expected - unadjusted,
                "verdict": _VERDICTS[verdict_code],
                "verdict_code": verdict_code,
            }
        )
    insert_records(con, "marts.electricity_bills", rows)

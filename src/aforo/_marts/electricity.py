"""Fills the check of each electricity bill against its tariff."""

import calendar
import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from aforo._methods.electrical import as_fraction
from aforo._methods.tariffs import Bands, Tariff, Usage, bill
from aforo._settings import Settings
from aforo._store.database import Connection, records
from aforo._store.ledger import insert
from aforo._text import id_key, say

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


def _verdict(row: Row, expected: float | None, has_tariff: bool) -> str:
    if expected is None:
        return (
            say("the bill lacks the bands or the demand that its tariff charges for")
            if has_tariff
            else say("no tariff to check it against")
        )
    if row["amount"] is None:
        return say("no amount is given, so the tariff's is used")
    if abs(row["amount"] - expected) <= _TOLERANCE_FRAC * expected:
        return say("it matches its tariff")
    return say("it is above its tariff") if row["amount"] > expected else say("it is below its tariff")


def fill(con: Connection, _: Settings) -> None:
    book, rows = TariffBook(con), []
    for row in records(con, "FROM calc.electricity_periods ORDER BY service_id, period_start, period_end"):
        expected = book.amount(row["tariff_id"], row)
        unadjusted = book.amount(row["tariff_id"], row, lambda usage: replace(usage, power_factor=None))
        has_tariff = book.in_force(row["tariff_id"], row["period_start"].replace(day=1)) is not None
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
                "verdict": _verdict(row, expected, has_tariff),
            }
        )
    insert(con, "marts.electricity_bills", pl.DataFrame(rows, infer_schema_length=None))

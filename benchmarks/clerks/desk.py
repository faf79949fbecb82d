"""What all clerks share: chance, the calendar, ways of writing a table, and the files that they have delivered."""

import datetime as dt
import hashlib
import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.clerks.rates import RATES

FIRST_YEAR = 2023
ZONES = ("Centro", "Norte", "Oriente")
_MONTHS = "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre"
_RECENT_FILES = 3  # of a feed, from which one is sent twice


class Cell(NamedTuple):
    """What the judge compares: a month of one well, or of a whole kind."""

    kind: str
    subject: str
    month: dt.date


Figures = dict[Cell, dict[str, float]]


def first_day(month: int) -> dt.date:
    """Months are counted from 0."""
    return dt.date(FIRST_YEAR + month // 12, month % 12 + 1, 1)


def last_day(month: int) -> dt.date:
    return first_day(month + 1) - dt.timedelta(1)


def named(pattern: str, month: int, **more: object) -> str:
    day = first_day(month)
    week = last_day(month).isocalendar().week
    return pattern.format(mes=_MONTHS.split()[day.month - 1], year=day.year, mm=f"{day.month:02}", week=week, **more)


@dataclass(frozen=True)
class Style:
    """How a program writes a table."""

    date_order: str
    decimal: str
    encoding: str
    by_excel: bool = False

    def through_excel(self, turns_dates: bool) -> "Style":
        turned = "mdy" if self.date_order == "dmy" else "dmy"
        return replace(self, date_order=turned if turns_dates else self.date_order, encoding="cp1252", by_excel=True)

    def _cell(self, value: object) -> str:
        if isinstance(value, dt.datetime):
            return f"{self._cell(value.date())} {value:%H:%M}"
        if isinstance(value, dt.date):
            if self.date_order == "mdy":
                return f"{value.month}/{value.day}/{value.year}"
            return f"{value:%d/%m/%Y}" if self.date_order == "dmy" else value.isoformat()
        if isinstance(value, float):
            return (f"{value:g}" if self.by_excel else f"{value:.2f}").replace(".", self.decimal)
        text = str(value)
        return str(int(text)) if self.by_excel and text.isdigit() else text

    def table(self, headings: Iterable[str], rows: Iterable[Iterable[object]]) -> bytes:
        separator = ";" if self.decimal == "," else ","
        lines = [separator.join(headings), *(separator.join(map(self._cell, row)) for row in rows)]
        return "".join(f"{line}\r\n" for line in lines).encode(self.encoding)

    @property
    def settings(self) -> dict[str, Any]:
        return {"date_order": self.date_order, "decimal": self.decimal}


@dataclass(frozen=True)
class Delivery:
    """One version of one file."""

    path: str  # under inbox/
    content: bytes = field(repr=False)
    feed: str
    habit: str
    months: frozenset[dt.date]  # those whose figures it bears on
    settings: dict[str, Any]  # all that its clerk could truthfully say of it
    wells: tuple[str, ...] = ()

    @property
    def kind(self) -> str:
        return self.path.split("/")[0]

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


class Desk:
    def __init__(self, inbox: Path) -> None:
        self.inbox = inbox
        self.delivered: list[Delivery] = []

    def deliver(self, delivery: Delivery) -> None:
        path = self.inbox / delivery.path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(delivery.content)
        self.delivered.append(delivery)

    def free(self, stem: str) -> str:
        """The name, numbered as Windows would if it is taken."""
        names = (f"{stem} ({copy}).csv" if copy > 1 else f"{stem}.csv" for copy in count(1))
        return next(name for name in names if not (self.inbox / name).exists())


class Clerk:
    """Sends one series of files, and knows what those sent so far should give."""

    def __init__(self, desk: Desk, seed: str, feed: str) -> None:
        self.desk, self.feed, self.random = desk, feed, random.Random(seed)
        self.sent: list[Delivery] = []
        self._errands: dict[tuple[int, bool], list[Callable[[], None]]] = defaultdict(list)

    def happens(self, what: str) -> bool:
        return self.random.random() < RATES[what]

    def pick(self, options: Sequence[Any]) -> Any:
        return self.random.choice(options)

    def draw_style(self, may_be_us: bool = False) -> Style:
        order = "mdy" if may_be_us and self.happens("US dates") else "ymd" if self.happens("ISO dates") else "dmy"
        decimal = "," if order != "mdy" and self.happens("decimal commas") else "."
        return Style(order, decimal, self.pick(["utf-8", "utf-8-sig", "cp1252"]))

    def send(self, delivery: Delivery) -> None:
        self.sent.append(delivery)
        self.desk.deliver(delivery)

    def put_off(self, month: int, errand: Callable[[], None], is_early: bool = False) -> None:
        self._errands[month, is_early].append(errand)

    def begin_month(self, month: int) -> None:
        """What is sent in the month's first days, and gets a run of its own."""
        for errand in self._errands.pop((month, True), []):
            errand()

    def end_month(self, month: int) -> None:
        if self.sent and self.happens("same file twice"):
            first = self.pick(self.sent[-_RECENT_FILES:])
            path = self.desk.free(first.path.removesuffix(".csv") + " - copia")
            self.desk.deliver(replace(first, path=path, habit="same file twice", settings={"ignore": True}))
        self.export(month)
        for errand in self._errands.pop((month, False), []):
            errand()

    def export(self, month: int) -> None:
        raise NotImplementedError

    def truth(self) -> Figures:
        raise NotImplementedError

"""A report's language: its sentences, and its locale's numbers and dates."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

from babel import Locale, UnknownLocaleError
from babel.dates import format_date, format_skeleton
from babel.numbers import get_decimal_symbol, get_group_symbol

from aforo._language import Translator
from aforo._messages import BETWEEN_NOTES
from aforo._report.model import Cell, Column, Figure

UNKNOWN = "–"


def printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\u00a0" else " " for c in text)


def sentence(note: str) -> str:
    """One of the warehouse's notes, standing alone."""
    return f"{note[:1].upper()}{note[1:]}."


@dataclass(frozen=True)
class Language(Translator):
    code: str
    region: str

    @cached_property
    def locale(self) -> Locale:
        try:
            return Locale(self.code, self.region)
        except UnknownLocaleError:
            return Locale(self.code)

    @cached_property
    def marks(self) -> tuple[str, str]:
        """The decimal mark and the thousands separator."""
        return get_decimal_symbol(self.locale), get_group_symbol(self.locale)

    def whole(self, count: int) -> str:
        return self.number(count)

    def notes(self, *texts: str | None) -> list[str]:
        """The sentences of the warehouse's `reason` and `assumptions` columns."""
        return list(dict.fromkeys(note for text in texts if text for note in self.message(text).split(BETWEEN_NOTES)))

    def number(self, value: float | None, digits: int = 0) -> str:
        if value is None:
            return UNKNOWN
        written = f"{round(value, digits) + 0:,.{digits}f}"
        return written.translate({ord("."): self.marks[0], ord(","): self.marks[1], ord("-"): "−"})

    def margin(self, figure: Figure) -> str:
        """As ± where that stays above zero, and else as a range from zero."""
        if not figure.margin or figure.value is None:
            return ""
        if 0 <= figure.value < figure.margin and not figure.is_signed:
            return f"(0–{self.number(figure.value + figure.margin, figure.digits)})"
        return f"± {self.number(figure.margin, figure.digits)}"

    def figure(self, figure: Figure) -> str:
        if figure.value is None:
            return UNKNOWN
        margin = f" {self.margin(figure)}".rstrip()
        return f"{self.number(figure.value, figure.digits)}{margin} {figure.unit}".strip().replace(" ", "\u00a0")

    def amount(self, value: float | None, unit: str = "", digits: int = 0) -> str:
        return self.figure(Figure(value, unit, digits))

    def day(self, day: dt.date) -> str:
        return format_date(day, "medium", self.locale)

    def month(self, month: dt.date, is_short: bool = False) -> str:
        return format_skeleton(
            "yMMM" if is_short else "yMMMM", dt.datetime(month.year, month.month, 1), locale=self.locale
        )

    def cell(self, cell: Cell | Figure, column: Column) -> str:
        if isinstance(cell, Figure):
            return self.figure(cell)
        if isinstance(cell, dt.date):
            return self.month(cell, is_short=True) if column.is_month else self.day(cell)
        return printable(cell) if isinstance(cell, str) else self.number(cell, column.digits or 0)

    def heading(self, column: Column) -> str:
        return f"{column.label} ({column.unit})" if column.unit else column.label

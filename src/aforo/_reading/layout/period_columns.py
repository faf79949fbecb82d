"""The period and the measure of each column, from one row of headings or from several."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import pairwise

from aforo import _units
from aforo._reading.cells.numbers import MISSING_VALUE
from aforo._reading.formats.part import UNCALCULATED
from aforo._reading.formats.sheets import USUAL_DAY_ZERO
from aforo._reading.layout.header import DATE_LIKE
from aforo._reading.layout.period_headings import Period, split_period
from aforo._reading.layout.turning import cell_at
from aforo._reading.layout.vocabulary import QUANTITY_WORDS, tokens
from aforo._text import words

_FIGURE = re.compile(r"[-+($ ]*[.,]?\d[\d.,' ]*\)?(?: ?[^\W\d]\S{0,3})?|" + UNCALCULATED)
A_YEAR = re.compile(r"(?i)(?:a[ñn]o |year )?((?:19|20)\d\d)")
_WEEKDAY = re.compile(
    r"[lmxjvsdtwfq][aieou]?|(?:lun|mar|mie|jue|vie|sab|dom|mon|tue|wed|thu|fri|sat|sun|seg|ter|qua|qui|sex)\w*"
)
SERIAL = re.compile(r"4\d{4}")
_LONGEST_WAIT_DAYS = 62
_QUANTITIES = frozenset({"kwh", "energia", "energy"}).union(*QUANTITY_WORDS.values())


@dataclass(frozen=True)
class PeriodColumn:
    period: Period
    measure: str  # empty where the heading gives only the period
    heading: str


Columns = dict[int, PeriodColumn]


def is_figure(cell: str) -> bool:
    return bool(_FIGURE.fullmatch(cell)) and not DATE_LIKE.match(cell)


def is_only_unit(text: str) -> bool:
    return bool(re.fullmatch(r"[(\[][^()\[\]]*[)\]]", text)) or _units.is_unit(text)


def _names_quantity(text: str) -> bool:
    return not _QUANTITIES.isdisjoint(tokens(text))


def as_dates(cells: list[str]) -> list[str]:
    """A heading that lost its format shows the spreadsheet's count of days."""
    serials = [int(cell) for cell in cells if SERIAL.fullmatch(cell)]
    if len(serials) < 2 or not all(0 < later - day <= _LONGEST_WAIT_DAYS for day, later in pairwise(serials)):
        return cells
    return [f"{USUAL_DAY_ZERO + timedelta(int(cell)):%Y-%m-%d}" if SERIAL.fullmatch(cell) else cell for cell in cells]


def in_row(cells: list[str], has_id: bool) -> Columns:
    found = {i: PeriodColumn(*split, cell) for i, cell in enumerate(cells) if (split := split_period(cell))}
    counts = Counter(words(column.measure) for column in found.values())
    # `Pozo 5 de Mayo` names no period, and `Promedio a marzo` is not one of a run.
    is_run = {measure: count > 1 or max(counts.values()) == 1 for measure, count in counts.items()}
    return {
        index: column
        for index, column in found.items()
        if not column.measure
        or is_only_unit(column.measure)
        or (is_run[words(column.measure)] and (has_id or _names_quantity(column.measure)))
    }


def with_followers(columns: Columns, cells: list[str]) -> Columns:
    """In `Ene, Importe, Feb, Importe`, each amount is of the month before it."""
    counts = Counter(words(cell) for index, cell in enumerate(cells) if cell and index > min(columns))
    found = dict(columns)
    for index in range(min(columns) + 1, len(cells)):
        if index not in found and index - 1 in found and counts[words(cells[index])] > 1:
            found[index] = PeriodColumn(found[index - 1].period, cells[index], cells[index])
    return dict(sorted(found.items()))


def _spans(starts: list[int], upper: list[str], lower: list[str]) -> dict[int, int]:
    """For each column under a merged heading, the column in which that heading is written."""
    inside = {words(cell) for cell in lower[starts[0] + 1 :] if cell}
    shift = 0  # a heading may be typed over the middle of its columns
    while (
        starts[0] - shift > 1
        and not upper[starts[0] - shift - 1]
        and words(cell_at(lower, starts[0] - shift - 1)) in inside
    ):
        shift += 1
    spans: dict[int, int] = {}
    for start in starts:
        end = next((i for i in range(start + 1, len(upper)) if upper[i]), len(lower) + shift)
        spans |= {i: start for i in range(start - shift, end - shift) if cell_at(lower, i)}
    return spans


def with_lower(columns: Columns, upper: list[str], lower: list[str]) -> Columns | None:
    """The columns as a second row of headings divides them, if the next row is that."""
    found: Columns = {}
    spans = _spans(list(columns), upper, lower)
    days = {
        i: split[0].day for i in spans if (split := split_period(lower[i])) and split[0] == Period(day=split[0].day)
    }
    has_days = len(days) > len(columns) and not any(column.period.day for column in columns.values())
    if not spans or any(is_figure(cell) for i, cell in enumerate(lower) if not (has_days and i in days)):
        return None
    for index, start in spans.items():
        column, text = columns[start], lower[index]
        if has_days:
            found |= {index: replace(column, period=replace(column.period, day=days[index]))} if index in days else {}
        elif (
            (column.period.day or column.period.date) and len(spans) == len(columns) and _WEEKDAY.fullmatch(words(text))
        ):
            found[index] = column
        else:
            found[index] = replace(column, measure=f"{column.measure} {text}".strip())
    counts = Counter(words(column.measure) for column in found.values())
    if len(columns) == 1 and not has_days:
        return None  # a title
    if len(found) == len(columns):
        is_heading = all(not c.measure or is_only_unit(c.measure) or _names_quantity(c.measure) for c in found.values())
        return found if is_heading else None
    # A reading headed by its own date, or a total after the last month, is not something that each period has.
    found = {i: c for i, c in found.items() if counts[words(c.measure)] > 1 and not split_period(c.measure)}
    return found if found and not all(re.match(MISSING_VALUE, c.measure) for c in found.values()) else None


def with_units(columns: Columns, cells: list[str]) -> Columns | None:
    """The columns with the units of a third row, if the row is that."""
    units = {index: cell.strip("()[]") for index in columns if (cell := cell_at(cells, index))}
    if any(map(is_figure, cells)) or not any(
        is_only_unit(cells[index]) or _units.is_electrical(unit) for index, unit in units.items()
    ):
        return None
    return {i: replace(c, measure=f"{c.measure} ({units[i]})".strip()) if i in units else c for i, c in columns.items()}


def with_upper(columns: Columns, upper: list[str]) -> Columns | None:
    """The columns as the row above completes them: years over months, or a measure over each run of periods."""
    if not cell_at(upper, min(columns)) or not min(columns):
        return None
    over = {index: next(cell for cell in reversed(upper[: index + 1]) if cell) for index in columns}
    years = {index: int(match[1]) for index, text in over.items() if (match := A_YEAR.fullmatch(text))}
    if len(years) == len(columns):
        return {i: replace(c, period=replace(c.period, year=c.period.year or years[i])) for i, c in columns.items()}
    is_repeated = len({(column.period, column.measure) for column in columns.values()}) < len(columns)
    if is_repeated and len(set(over.values())) > 1:
        return {i: replace(c, measure=f"{over[i]} {c.measure}".strip()) for i, c in columns.items()}
    return None

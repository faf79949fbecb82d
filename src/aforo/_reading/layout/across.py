"""Finds periods in a table's headings: months, dates or days, each over one column or several."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import pairwise

from aforo import _units
from aforo._contracts import Contract
from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.cells.numbers import MISSING_VALUE
from aforo._reading.formats.part import UNCALCULATED, Part
from aforo._reading.formats.sheets import USUAL_DAY_ZERO
from aforo._reading.layout.header import DATE_LIKE, is_named_in, listed, recognised
from aforo._reading.layout.headings import alias_rank, split_unit
from aforo._reading.layout.origin import Origin
from aforo._reading.layout.period_headings import Period, split_period
from aforo._reading.layout.period_labels import are_periods, labels_of
from aforo._reading.layout.turning import Group, Spread, cell_at
from aforo._reading.layout.units import title_unit
from aforo._reading.layout.vocabulary import QUANTITY_WORDS, tokens
from aforo._text import words

_FIGURE = re.compile(r"[-+($ ]*[.,]?\d[\d.,' ]*\)?(?: ?[^\W\d]\S{0,3})?|" + UNCALCULATED)
_YEAR = re.compile(r"(?i)(?:a[ñn]o |year )?((?:19|20)\d\d)")
_WEEKDAY = re.compile(
    r"[lmxjvsdtwfq][aieou]?|(?:lun|mar|mie|jue|vie|sab|dom|mon|tue|wed|thu|fri|sat|sun|seg|ter|qua|qui|sex)\w*"
)
_SERIAL = re.compile(r"4\d{4}")
_LONGEST_WAIT_DAYS = 62
_FIRST_ROWS = 3
_QUANTITIES = frozenset({"kwh", "energia", "energy"}).union(*QUANTITY_WORDS.values())


@dataclass(frozen=True)
class _Column:
    period: Period
    measure: str  # empty where the heading gives only the period
    heading: str


_Columns = dict[int, _Column]


def is_figure(cell: str) -> bool:
    return bool(_FIGURE.fullmatch(cell)) and not DATE_LIKE.match(cell)


def _is_unit(text: str) -> bool:
    return bool(re.fullmatch(r"[(\[][^()\[\]]*[)\]]", text)) or _units.is_unit(text)


def _names_quantity(text: str) -> bool:
    return not _QUANTITIES.isdisjoint(tokens(text))


def _as_dates(cells: list[str]) -> list[str]:
    """A heading that lost its format shows the spreadsheet's count of days."""
    serials = [int(cell) for cell in cells if _SERIAL.fullmatch(cell)]
    if len(serials) < 2 or not all(0 < later - day <= _LONGEST_WAIT_DAYS for day, later in pairwise(serials)):
        return cells
    return [f"{USUAL_DAY_ZERO + timedelta(int(cell)):%Y-%m-%d}" if _SERIAL.fullmatch(cell) else cell for cell in cells]


def _in_row(cells: list[str], has_id: bool) -> _Columns:
    found = {i: _Column(*split, cell) for i, cell in enumerate(cells) if (split := split_period(cell))}
    counts = Counter(words(column.measure) for column in found.values())
    # `Pozo 5 de Mayo` names no period, and `Promedio a marzo` is not one of a run.
    is_run = {measure: count > 1 or max(counts.values()) == 1 for measure, count in counts.items()}
    return {
        index: column
        for index, column in found.items()
        if not column.measure
        or _is_unit(column.measure)
        or (is_run[words(column.measure)] and (has_id or _names_quantity(column.measure)))
    }


def _with_followers(columns: _Columns, cells: list[str]) -> _Columns:
    """In `Ene, Importe, Feb, Importe`, each amount is of the month before it."""
    counts = Counter(words(cell) for index, cell in enumerate(cells) if cell and index > min(columns))
    found = dict(columns)
    for index in range(min(columns) + 1, len(cells)):
        if index not in found and index - 1 in found and counts[words(cells[index])] > 1:
            found[index] = _Column(found[index - 1].period, cells[index], cells[index])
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


def _with_lower(columns: _Columns, upper: list[str], lower: list[str]) -> _Columns | None:
    """The columns as a second row of headings divides them, if the next row is that."""
    found: _Columns = {}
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
        is_heading = all(not c.measure or _is_unit(c.measure) or _names_quantity(c.measure) for c in found.values())
        return found if is_heading else None
    # A reading headed by its own date, or a total after the last month, is not something that each period has.
    found = {i: c for i, c in found.items() if counts[words(c.measure)] > 1 and not split_period(c.measure)}
    return found if found and not all(re.match(MISSING_VALUE, c.measure) for c in found.values()) else None


def _with_units(columns: _Columns, cells: list[str]) -> _Columns | None:
    """The columns with the units of a third row, if the row is that."""
    units = {index: cell.strip("()[]") for index in columns if (cell := cell_at(cells, index))}
    if any(map(is_figure, cells)) or not any(
        _is_unit(cells[index]) or _units.is_electrical(unit) for index, unit in units.items()
    ):
        return None
    return {i: replace(c, measure=f"{c.measure} ({units[i]})".strip()) if i in units else c for i, c in columns.items()}


def _with_upper(columns: _Columns, upper: list[str]) -> _Columns | None:
    """The columns as the row above completes them: years over months, or a measure over each run of periods."""
    if not cell_at(upper, min(columns)) or not min(columns):
        return None
    over = {index: next(cell for cell in reversed(upper[: index + 1]) if cell) for index in columns}
    years = {index: int(match[1]) for index, text in over.items() if (match := _YEAR.fullmatch(text))}
    if len(years) == len(columns):
        return {i: replace(c, period=replace(c.period, year=c.period.year or years[i])) for i, c in columns.items()}
    is_repeated = len({(column.period, column.measure) for column in columns.values()}) < len(columns)
    if is_repeated and len(set(over.values())) > 1:
        return {i: replace(c, measure=f"{over[i]} {c.measure}".strip()) for i, c in columns.items()}
    return None


def _is_header(part: Part, rows: range, columns: _Columns, contract: Contract, origin: Origin) -> bool:
    """Dates also stand in titles, over the true header, and in rows of data, under it."""
    for row in range(rows.start):
        texts = {cell_at(part.head[row][1], index) for index in columns}
        is_full = all(texts) and len(texts) == len(columns) and (len(columns) > 1 or all(part.head[row][1]))
        found = recognised(part, row, contract, origin.source).found if is_full else {}
        if columns.keys() & found.values() or found.keys() & {"timestamp", "date", "time"}:
            return False
    for row in range(rows.stop, len(part.head)):
        under = [cell_at(part.head[row][1], index) for index in columns]
        if any(map(is_figure, under)):
            break
        if any(map(DATE_LIKE.match, under)) or recognised(part, row, contract, origin.source).found:
            return False
    return True


def _grouped(columns: _Columns, line: int, contract: Contract) -> tuple[dict[Period, dict[str, int]], dict[str, str]]:
    """Each period's columns by their measure, and a heading for each measure. That of the bare one is empty."""
    main = contract[contract.main or ""]
    periods: dict[Period, dict[str, int]] = {}
    headings: dict[str, str] = {}
    for index, column in columns.items():
        unit = column.measure.strip("()[]")
        is_own_unit = _is_unit(column.measure) and (
            not _units.is_unit(unit) or _units.factor(main.dimension or "", unit)
        )
        is_bare = not column.measure or is_own_unit or (contract.role == "series" and _is_unit(column.measure))
        key = "" if is_bare else words(column.measure) or column.measure
        if key in periods.setdefault(column.period, {}):
            raise RefusedError(
                say(
                    "line {line}: the columns {twice} are of the same period. Keep one, or name what each holds, as "
                    "in 'Consumo ene-2025'.",
                    code="period_repeated",
                    line=line,
                    twice=listed([columns[periods[column.period][key]].heading, column.heading]),
                )
            )
        periods[column.period][key] = index
        headings.setdefault(key, "" if is_bare else column.measure)
    return periods, headings


def _spread(part: Part, rows: range, columns: _Columns, contract: Contract, origin: Origin) -> Spread:
    line, written = part.head[rows[0]][0], [part.head[row][1] for row in rows]
    periods, measures = _grouped(columns, line, contract)
    kept = {}
    for index in sorted(set(range(max(map(len, written)))) - columns.keys()):
        texts = list(dict.fromkeys(filter(None, (cell_at(row, index) for row in written))))
        has_unit = len(texts) > 1 and _is_unit(texts[-1])
        kept[index] = f"{texts[-2]} ({texts[-1].strip('()[]')})" if has_unit else "".join(texts[-1:])
    headings, labels = labels_of(list(periods), list(kept.values()), part, rows[0], contract, origin)
    bare = None
    if own := [columns[indexes[""]] for indexes in periods.values() if "" in indexes]:
        units = [column.measure.strip("()[]") for column in own]
        names = dict.fromkeys(split_unit(column.heading, None).label for column in (own[0], own[-1]))
        measures[""] = " … ".join(re.sub(r" 00:00:00| ?[(\[].*", "", name) for name in names)
        main = contract[contract.main or ""]
        stated = set(filter(None, units))
        if not stated and not contract.value and contract.main not in origin.source.units:
            title = " ".join(cell for _, cells in part.head[: rows[0]] for cell in cells)
            stated = set(filter(None, [origin.source.unit or title_unit(title, main.dimension or "")]))
        if len(stated) == 1:
            measures[""] += f" ({min(stated)})"
        elif stated and len(units) == len(labels):
            headings, labels = (*headings, "unit"), [(*texts, unit) for texts, unit in zip(labels, units, strict=True)]
        is_named = any(alias_rank(text, main) is not None for key, text in measures.items() if key)
        bare = None if is_named else list(measures).index("")
    groups = (
        Group(texts, tuple(map(indexes.get, measures))) for texts, indexes in zip(labels, periods.values(), strict=True)
    )
    return Spread(rows, kept, headings, tuple(measures.values()), tuple(groups), bare)


def _fits_other_columns(part: Part, rows: range, columns: _Columns, contract: Contract, origin: Origin) -> bool:
    """A table that dates its rows has no periods across, unless those complete its own, as days do months."""
    found = {
        name: index
        for row in rows
        for name, index in recognised(part, row, contract, origin.source).found.items()
        if index not in columns
    }
    period = next(iter(columns.values())).period
    line = part.head[rows[-1]][0]
    for index in {0, found.get("time", 0)} - {*columns, found.get("month")}:
        if any(map(DATE_LIKE.match, part.first_cells(index, line)[:_FIRST_ROWS])):
            return False  # dates under a heading that is not known
    if not (period.month or period.date or period.day):
        months = part.first_cells(found.pop("month"), line) if "month" in found else []
        if not any(months) or any(re.search(r"\d{3}|\D\d", month) for month in months[:_FIRST_ROWS]):
            return False  # years across complete only months that have none
    elif not period.month and not period.date:
        found.pop("month", None)
    elif not period.day and not period.date and "date" in found:
        days = list(filter(None, part.first_cells(found["date"], line)))
        if sum(day.isdecimal() and len(day) <= 2 for day in days) > len(days) / 2:
            del found["date"]
    measures = [column.measure for column in columns.values()]
    main = contract[contract.main or ""]
    # Beside one column of use, `Lectura feb` and `Lectura mar` only show how it was worked out.
    has_own_value = main.name in found and all(
        text and not _is_unit(text) and alias_rank(text, main) is None for text in measures
    )
    return not (has_own_value or found.keys() & {"timestamp", "date", "month", "period_start"})


def periods_across(part: Part, row: int, contract: Contract, origin: Origin) -> Spread | None:
    """How the table spreads, if this row holds its periods."""
    cells, source = part.head[row][1], origin.source
    has_id = any(alias_rank(cell, contract[contract.key[0]]) is not None for cell in cells if not is_figure(cell))
    is_1904 = (
        has_id
        and part.is_sheet
        and any(map(_SERIAL.fullmatch, cells))
        and any("serial_shift_days" in block for block in part.blocks(1))
    )
    cells = _as_dates(cells) if has_id and not is_1904 else cells
    columns = _in_row(cells, has_id or contract.key[0] in source.columns)
    columns = {i: column for i, column in columns.items() if not is_named_in(column.heading, source.ignore_columns)}
    if not columns:
        return None
    if not (periods := are_periods([column.period for column in columns.values()], part, row, contract, origin)):
        return None
    columns = {i: replace(c, period=period) for (i, c), period in zip(columns.items(), periods, strict=True) if period}
    others = [
        cell
        for index, cell in enumerate(cells)
        if index not in columns and not is_named_in(cell, source.ignore_columns)
    ]
    is_data = any(DATE_LIKE.match(cell) or (is_figure(cell) and not _YEAR.match(cell)) for cell in others)
    if is_data or (len(columns) == 1 and not has_id and not source.id):
        return None
    rows = range(row, row + 1)
    if row + 1 < len(part.head) and (divided := _with_lower(columns, cells, part.head[row + 1][1])):
        columns, rows = divided, range(row, row + 2)
        if row + 2 < len(part.head) and (measured := _with_units(columns, part.head[row + 2][1])):
            columns, rows = measured, range(row, row + 3)
    else:
        columns = _with_followers(columns, cells)
    if row and (completed := _with_upper(columns, part.head[row - 1][1])):
        columns, rows = completed, range(row - 1, rows.stop)
    elif row and not any(cells[: min(columns)]) and any(part.head[row - 1][1][: min(columns)]) and len(rows) == 1:
        return _under_one_heading(part, row, columns, contract, origin)
    return _checked(part, rows, columns, contract, origin)


def _under_one_heading(part: Part, row: int, columns: _Columns, contract: Contract, origin: Origin) -> Spread | None:
    """The id's heading may stand a row higher, beside one such as `Consumo (m3)` that covers all the periods."""
    above = part.head[row - 1][1]
    spread = _checked(part, range(row, row + 1), columns, contract, origin)
    if spread and cell_at(above, min(columns)):
        return replace(spread, kept={index: text or cell_at(above, index) for index, text in spread.kept.items()})
    return spread


def _checked(part: Part, rows: range, columns: _Columns, contract: Contract, origin: Origin) -> Spread | None:
    headings = [column.heading for column in columns.values()]
    is_chosen = any(
        origin.knows(text) or text in origin.source.columns.values() for text in headings[:2] + headings[-1:]
    )
    if is_chosen or not _is_header(part, rows, columns, contract, origin):
        return None
    if not _fits_other_columns(part, rows, columns, contract, origin):
        return None
    return _spread(part, rows, columns, contract, origin)

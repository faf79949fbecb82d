"""Finds periods in a table's headings: months, dates or days, each over one column or several."""

import re
from dataclasses import replace

from aforo import _units
from aforo._contracts import Contract
from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.formats.part import Part
from aforo._reading.layout.header import DATE_LIKE, is_named_in, listed, recognised
from aforo._reading.layout.headings import alias_rank, split_unit
from aforo._reading.layout.origin import Origin
from aforo._reading.layout.period_columns import (
    A_YEAR,
    SERIAL,
    Columns,
    as_dates,
    in_row,
    is_figure,
    is_only_unit,
    with_followers,
    with_lower,
    with_units,
    with_upper,
)
from aforo._reading.layout.period_headings import Period
from aforo._reading.layout.period_labels import are_periods, labels_of
from aforo._reading.layout.turning import Group, Spread, cell_at
from aforo._reading.layout.units import title_unit
from aforo._text import words

_FIRST_ROWS = 3


def _is_header(part: Part, rows: range, columns: Columns, contract: Contract, origin: Origin) -> bool:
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


def _grouped(columns: Columns, line: int, contract: Contract) -> tuple[dict[Period, dict[str, int]], dict[str, str]]:
    """Each period's columns by their measure, and a heading for each measure. That of the bare one is empty."""
    main = contract[contract.main or ""]
    periods: dict[Period, dict[str, int]] = {}
    headings: dict[str, str] = {}
    for index, column in columns.items():
        unit = column.measure.strip("()[]")
        is_own_unit = is_only_unit(column.measure) and (
            not _units.is_unit(unit) or _units.factor(main.dimension or "", unit)
        )
        is_bare = not column.measure or is_own_unit or (contract.role == "series" and is_only_unit(column.measure))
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


def _spread(part: Part, rows: range, columns: Columns, contract: Contract, origin: Origin) -> Spread:
    line, written = part.head[rows[0]][0], [part.head[row][1] for row in rows]
    periods, measures = _grouped(columns, line, contract)
    kept = {}
    for index in sorted(set(range(max(map(len, written)))) - columns.keys()):
        texts = list(dict.fromkeys(filter(None, (cell_at(row, index) for row in written))))
        has_unit = len(texts) > 1 and is_only_unit(texts[-1])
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


def _fits_other_columns(part: Part, rows: range, columns: Columns, contract: Contract, origin: Origin) -> bool:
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
        text and not is_only_unit(text) and alias_rank(text, main) is None for text in measures
    )
    return not (has_own_value or found.keys() & {"timestamp", "date", "month", "period_start"})


def periods_across(part: Part, row: int, contract: Contract, origin: Origin) -> Spread | None:
    """How the table spreads, if this row holds its periods."""
    cells, source = part.head[row][1], origin.source
    has_id = any(alias_rank(cell, contract[contract.key[0]]) is not None for cell in cells if not is_figure(cell))
    is_1904 = (
        has_id
        and part.is_sheet
        and any(map(SERIAL.fullmatch, cells))
        and any("serial_shift_days" in block for block in part.blocks(1))
    )
    cells = as_dates(cells) if has_id and not is_1904 else cells
    columns = in_row(cells, has_id or contract.key[0] in source.columns)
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
    is_data = any(DATE_LIKE.match(cell) or (is_figure(cell) and not A_YEAR.match(cell)) for cell in others)
    if is_data or (len(columns) == 1 and not has_id and not source.id):
        return None
    rows = range(row, row + 1)
    if row + 1 < len(part.head) and (divided := with_lower(columns, cells, part.head[row + 1][1])):
        columns, rows = divided, range(row, row + 2)
        if row + 2 < len(part.head) and (measured := with_units(columns, part.head[row + 2][1])):
            columns, rows = measured, range(row, row + 3)
    else:
        columns = with_followers(columns, cells)
    if row and (completed := with_upper(columns, part.head[row - 1][1])):
        columns, rows = completed, range(row - 1, rows.stop)
    elif row and not any(cells[: min(columns)]) and any(part.head[row - 1][1][: min(columns)]) and len(rows) == 1:
        return _under_one_heading(part, row, columns, contract, origin)
    return _checked(part, rows, columns, contract, origin)


def _under_one_heading(part: Part, row: int, columns: Columns, contract: Contract, origin: Origin) -> Spread | None:
    """The id's heading may stand a row higher, beside one such as `Consumo (m3)` that covers all the periods."""
    above = part.head[row - 1][1]
    spread = _checked(part, range(row, row + 1), columns, contract, origin)
    if spread and cell_at(above, min(columns)):
        return replace(spread, kept={index: text or cell_at(above, index) for index, text in spread.kept.items()})
    return spread


def _checked(part: Part, rows: range, columns: Columns, contract: Contract, origin: Origin) -> Spread | None:
    headings = [column.heading for column in columns.values()]
    is_chosen = any(
        origin.knows(text) or text in origin.source.columns.values() for text in headings[:2] + headings[-1:]
    )
    if is_chosen or not _is_header(part, rows, columns, contract, origin):
        return None
    if not _fits_other_columns(part, rows, columns, contract, origin):
        return None
    return _spread(part, rows, columns, contract, origin)

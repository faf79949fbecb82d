"""Completes a table whose rows give only part of their date: a day without its month, or no period at all."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import polars as pl

from aforo._contracts import Contract, contracts
from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.cells.dates import parse_moments, parse_months
from aforo._reading.formats.part import Part
from aforo._reading.layout.header import A_MONTH, Header, NotThisKindError, find_header, is_year_heading
from aforo._reading.layout.headings import alias_rank
from aforo._reading.layout.named_periods import NamedMonth, month_named, year_named
from aforo._reading.layout.nouns import month_without_year
from aforo._reading.layout.origin import Origin
from aforo._reading.layout.roles import READINGS, roles_of
from aforo._reading.layout.table import Table
from aforo._reading.layout.turning import cell_at
from aforo._text import shown, words
from aforo._units import DAY_S

_DAY_NUMBER = r"^(?:[^\W\d]{1,9}\.? )?([0-2]?\d|3[01])(?:[.,]0)?$"  # `7`, or `lunes 7`
_TIMES = {"timestamp", "date", "time", "month", "period_start", "period_end", "bimester", "quarter", "day", "read_date"}
# Dates that tell of the account or of the paper, and not of the water.
_NO_PERIOD = re.compile(r"instal|alta|contrat|conex|venc|limite|due|pago|paid|emis|impres|print")
_FEW_REPEATS_FRAC = 0.75  # of rows that have an id of their own; with fewer, the table holds several periods

_FILLED = pl.sum_horizontal(pl.col(r"^c\d+$").is_not_null())

_Dates = Callable[[pl.DataFrame], pl.Series]


def _with_column(part: Part, header: Header, index: int, dates: _Dates, spent: list[int], heading: str = "") -> Part:
    """The part with these dates in a column, which may be a new one, and without the columns that they came from."""
    width = len(header.headings)

    def rewritten(block: pl.DataFrame) -> pl.DataFrame:
        numbers = [pl.lit(None, pl.Float64).alias(f"n{index}")] if f"n{index}" in block else []
        return block.with_columns(dates(block).alias(f"c{index}"), *numbers)

    def blocks(_width: int) -> Iterator[pl.DataFrame]:
        for block in part.blocks(width):
            if (rows := block.filter(pl.col("line") > header.last_line)).height:
                yield rewritten(rows)

    body = [(line, [cell_at(cells, i) for i in range(width)]) for line, cells in part.head if line > header.last_line]
    schema = {"line": pl.UInt32} | dict.fromkeys((f"c{i}" for i in range(width)), pl.String)
    first = pl.DataFrame([[line, *(cell or None for cell in cells)] for line, cells in body], schema, orient="row")
    body = [
        (line, [*cells[:index], date or "", *cells[index + 1 :]])
        for (line, cells), date in zip(body, dates(first), strict=True)
    ]
    top = [row for row in part.head if row[0] <= header.last_line]
    if index == width:
        top = [(line, [*cells, heading] if line == header.line else cells) for line, cells in top]
    return replace(part, head=top + body, blocks=blocks, spent=(*part.spent, *spent))


def _noting(part: Part, named: NamedMonth) -> Part:
    doubts = (named.doubt,) if named.rival else ()
    return replace(
        part, assumptions=(*part.assumptions, named.assumption), doubts=part.doubts + doubts, month=named.first_day
    )


def _row_of(part: Part, header: Header) -> int:
    return next(row for row, (line, _) in enumerate(part.head) if line == header.line)


def _month_columns(header: Header, origin: Origin) -> list[int]:
    """That of months, then any of years."""
    month = contracts()["billing"]["month"]
    indexes = [i for i, text in enumerate(header.headings) if text and alias_rank(text, month) is not None]
    indexes = [header.found["month"]] if "month" in header.found else indexes[-1:]
    years = [i for i, text in enumerate(header.headings) if is_year_heading(text, origin.source)]
    return indexes + years[:1] if indexes else []


def _own_months(table: Table, indexes: list[int], origin: Origin) -> _Dates:
    """Each row's month. It is often written once, or merged, over its days."""
    year = year_named(table.part, _row_of(table.part, table.header), origin)

    def months(block: pl.DataFrame) -> pl.Series:
        text = block[f"c{indexes[0]}"].forward_fill()
        own = (
            block[f"c{indexes[1]}"].str.replace(r"^(\d\d)$", "20${1}").str.extract(r"^(\d{4})").forward_fill()
            if indexes[1:]
            else year
        )
        found = parse_months(text, own)
        if own is None and (lacking := found.is_null() & parse_months(text, 2000).is_not_null()).any():
            raise month_without_year(block["line"].filter(lacking)[0], table.header.headings[indexes[0]])
        days = parse_moments(text, origin.source.date_order)["clock_s"] // DAY_S
        return found.fill_null(days.cast(pl.Int32).cast(pl.Date).dt.month_start())

    return months


def _edge_months(table: Table, index: int, contract: Contract, month: dt.date) -> dict[int, dt.date]:
    """A logbook may open on the last day of the month before, and close on the first of the next: their lines."""
    identifier = table.header.found.get(contract.key[0])
    runs: dict[str, list[tuple[int, int]]] = {}
    for line, cells in table.part.head:
        if line > table.header.last_line and (match := re.match(_DAY_NUMBER, cell_at(cells, index))):
            runs.setdefault(cell_at(cells, identifier), []).append((line, int(match[1])))
    eve, following = month - dt.timedelta(1), (month + dt.timedelta(31)).replace(day=1)
    edges = {}
    for run in () if table.part.turn and index >= table.part.turn.kept else runs.values():
        if [day for _, day in run[:2]] == [eve.day, 1]:
            edges[run.pop(0)[0]] = eve.replace(day=1)
        if len(run) > 2 and [day for _, day in run[-2:]] == [(following - dt.timedelta(1)).day, 1]:
            edges[run.pop()[0]] = following
        turns = [(b > a, line) for (_, a), (line, b) in pairwise(run) if a != b]
        if line := next((line for rises, line in turns if rises != turns[0][0]), 0):
            raise RefusedError(
                say(
                    "line {line}, column {heading}: the days start again, so they are not all of one month. Write "
                    "whole dates, or add a column with the month.",
                    code="days_start_again",
                    line=line,
                    heading=shown(table.header.headings[index]),
                )
            )
    return edges


def _with_whole_days(table: Table, index: int, contract: Contract, origin: Origin) -> Part:
    part, header = table.part, table.header
    if spent := _month_columns(header, origin):
        months = _own_months(table, spent, origin)
    elif named := month_named(part, _row_of(part, header), origin):
        edges, part = _edge_months(table, index, contract, named.first_day), _noting(part, named)

        def months(block: pl.DataFrame) -> pl.Series:
            return block["line"].replace_strict(edges, default=pl.lit(named.first_day), return_dtype=pl.Date)

    else:
        raise NotThisKindError(
            say(
                "line {line}: it gives days, but not their month and year. Write those in the title, or in the name "
                "of the sheet or the file, as in 'marzo 2025'.",
                code="days_without_month",
                line=header.line,
            )
        )

    def dates(block: pl.DataFrame) -> pl.Series:
        text = block[f"c{index}"]
        whole = months(block).dt.strftime("%Y-%m-") + text.str.extract(_DAY_NUMBER).str.zfill(2)
        # A printed form has a line for the 31st in every month.
        is_lone = block.select(_FILLED == 1).to_series()
        is_spare = is_lone & whole.is_not_null() & whole.str.to_date("%Y-%m-%d", strict=False).is_null()
        return whole.fill_null(text).set(is_spare, None)

    return replace(_with_column(part, header, index, dates, spent), days=index)


def _at_month_end(part: Part) -> Part:
    note = say("each month's reading is taken to be of the month's end", code="read_at_month_end")
    return replace(part, assumptions=(*part.assumptions, note))


def _last_moment(months: pl.Series) -> pl.Series:
    return months.dt.month_end().dt.strftime("%Y-%m-%d 23:59:59")


def _with_month_ends(table: Table, indexes: list[int], origin: Origin) -> Part:
    months = _own_months(table, indexes, origin)

    def dates(block: pl.DataFrame) -> pl.Series:
        text = block[f"c{indexes[0]}"]
        return _last_moment(months(block)).set(text.is_null(), None).fill_null(text)

    part = _with_column(table.part, table.header, indexes[0], dates, indexes[1:])
    return _at_month_end(replace(part, days=indexes[0]))


def _is_one_period(table: Table, contract: Contract, origin: Origin) -> bool:
    """Whether it has the kind's values, and nothing suggests periods under a heading that was not recognised."""
    header, roles = table.header, set(roles_of(table, contract, origin.source).values())
    has_values = {contract.value, *contract.one_of} & header.found.keys() or (
        contract.has_period and roles >= set(READINGS)
    )
    for index in header.others:
        cells = table.filled(index)
        is_dated = sum(bool(A_MONTH.match(cell)) for cell in cells) > len(cells) / 2
        if is_dated and not _NO_PERIOD.search(words(header.headings[index])):
            return False
    names = [header.found[name] for name in dict.fromkeys((contract.key[0], "meter_id")) if name in header.found]
    ids = Counter(row for row in zip(*map(table.cells, names), strict=True) if any(row))
    return bool(has_values and ids and not roles & _TIMES and len(ids) >= _FEW_REPEATS_FRAC * ids.total())


def _with_named_month(table: Table, named: NamedMonth, contract: Contract) -> Part:
    header, month = table.header, pl.Series([named.first_day])
    text = (month.dt.strftime("%Y-%m") if contract.has_period else _last_moment(month)).item()
    name = "month" if contract.has_period else "date"
    first = next(index for index, heading in enumerate(header.written[0]) if heading)

    def dates(block: pl.DataFrame) -> pl.Series:
        is_lone = _FILLED <= 1
        is_header = pl.col(f"c{first}") == header.written[0][first]
        return block.select(pl.when(is_header).then(pl.lit(name)).when(~is_lone).then(pl.lit(text))).to_series()

    part = _noting(_with_column(table.part, header, len(header.headings), dates, [], name), named)
    return part if contract.has_period else _at_month_end(part)


def _has_row_a_month(table: Table, contract: Contract, origin: Origin) -> bool:
    """Then a day beside the month only says when the meter was read."""
    found = table.header.found
    if "month" not in found or table.part.turn or "day" in origin.source.columns:
        return False
    names = [name for name in (contract.key[0], "meter_id", "year", "month") if name in found]
    rows = list(zip(*(table.cells(found[name]) for name in names), strict=True))
    days = set(zip(rows, table.cells(found.get("date", 0)), strict=True))
    return len(days) == len(set(rows))


def with_dates(part: Part, contract: Contract, origin: Origin) -> Part:
    """The part itself, unless its dates need completing."""
    if origin.source.constants.keys() & _TIMES - {"month"}:
        return part
    try:
        table = Table(part, find_header(part, contract, origin.source))
    except NotThisKindError:
        return part
    found = table.header.found
    if (index := found.get("date", found.get("day"))) is not None:
        cells = [cell for cell in table.filled(index) if re.search(r"\d", cell)]
        are_days = sum(bool(re.match(_DAY_NUMBER, cell)) for cell in cells) > len(cells) / 2
        if are_days and contract.value and not found.keys() & {"timestamp", "period_start"}:
            return (
                part if _has_row_a_month(table, contract, origin) else _with_whole_days(table, index, contract, origin)
            )
        return part
    if contract.kind == "readings" and (indexes := _month_columns(table.header, origin)):
        is_undated = found.get("timestamp", indexes[0]) == indexes[0] and "time" not in found
        is_monthly = parse_months(pl.Series(table.filled(indexes[0]), dtype=pl.String), 2000).is_not_null().any()
        return _with_month_ends(table, indexes, origin) if is_undated and is_monthly else part
    if {*found, *origin.source.constants} & _TIMES or not (contract.has_period or contract.kind == "readings"):
        return part
    named = month_named(part, _row_of(part, table.header), origin)
    return _with_named_month(table, named, contract) if named and _is_one_period(table, contract, origin) else part

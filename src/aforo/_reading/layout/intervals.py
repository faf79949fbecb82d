"""Tables of volumes for intervals under a day, which are read as a series and then made flows or days."""

import re
from dataclasses import replace
from functools import cache

import polars as pl

from aforo import _units
from aforo._contracts import Column, Contract, contracts
from aforo._reading.cells.dates import parse_moments, parse_times
from aforo._reading.layout.headings import split_unit
from aforo._reading.layout.roles import roles_of
from aforo._reading.layout.shape import Layout
from aforo._reading.layout.table import Table, number_in
from aforo._reading.layout.units import title_unit
from aforo._reading.layout.vocabulary import QUANTITY_WORDS, REGISTER_WORDS, tokens
from aforo._settings import Source
from aforo._units import DAY_S

_STARTS = ("start", "start time", "interval start", "from", "inicio", "desde", "hora inicio", "fecha inicio")
_ENDS = ("end", "end time", "interval end", "to", "fin", "hasta", "hora fin", "fecha fin")
_HAS_TIME = re.compile(r"\d:\d\d|^\d{5}[.,]\d|\d{10}|\d{8}[T _]\d")  # also as a serial, or run together
_REGISTER_FALLS_FRAC = 0.2  # even one that is reset each day falls less often
_FEWEST_RISES = 12
_MOST_MINUTE_MARKS = 12


@cache
def interval_contract(kind: str) -> Contract:
    """The kind's columns, with a moment and a volume in place of its period or its rate."""
    own, flow, production, billing = (contracts()[name] for name in (kind, "flow", "production", "billing"))
    stamp, volume = flow["timestamp"], production["volume_m3"]
    starts, ends = (
        ("period start", *production["period_start"].aliases),
        ("period end", *production["period_end"].aliases),
    )
    replaced = ("month", "period_start", "period_end", "timestamp", own.value)
    columns = (
        *(column for column in own.readable if column.name not in replaced),
        replace(stamp, aliases=(*stamp.aliases, *_STARTS, *starts)),
        Column("until", "timestamp", "", (*_ENDS, *ends)),
        replace(volume, aliases=(*volume.aliases, *billing["volume_m3"].aliases, *flow["flow_lps"].aliases), min=None),
        flow["ends_interval"],
    )
    return Contract(kind, "", "series", (own.key[0], "timestamp"), columns, value="volume_m3")


def as_interval_source(source: Source) -> Source:
    names = {"period_start": "timestamp", "period_end": "until", "flow_lps": "volume_m3", "reading_m3": "volume_m3"}
    return source.model_copy(update={"columns": {names.get(k, k): v for k, v in source.columns.items()}})


def states_volumes(table: Table, source: Source) -> bool:
    """Of a table among flows: whether its units are of volume, and none of flow."""
    header, cells = table.header, table.part.head[-1][1]
    if source.unit:
        return _units.factor("volume", source.unit) is not None
    if any(_units.factor("flow", split_unit(text, "flow").unit or "") for text in header.headings):
        return False
    if title_unit(header.title, "flow") or any(_units.factor("flow", cell) for cell in cells):
        return False
    # `Gasto (m3)` may be a slip for m3/h, and a register belongs among the readings.
    others = QUANTITY_WORDS["flow_lps"] | REGISTER_WORDS
    headings = [text for text in header.headings if others.isdisjoint(tokens(text)) or "tot" in tokens(text)]
    units = [split_unit(text, "volume").unit or "" for text in headings]
    units += [title_unit(header.title, "volume") or "", *(cell for cell in cells if len(cell) > 1)]
    names_volume = any(QUANTITY_WORDS["volume_m3"].intersection(tokens(text)) for text in headings)
    return names_volume or any(_units.factor("volume", unit) for unit in units)


def _clock_s(text: pl.Series) -> pl.Series:
    """In either order of day and month: only the time of day, and which rows share a day, matter here."""
    day_first = parse_moments(text, "dmy")["clock_s"]
    if day_first.null_count() == text.null_count():
        return day_first
    return day_first.fill_null(parse_moments(text, "mdy")["clock_s"]).fill_null(parse_times(text)["clock_s"])


def is_under_a_day(table: Table, contract: Contract, source: Source) -> bool:
    """Whether most rows share their id and their day with rows of other times, or end on the day that they start."""
    found = table.header.found
    names = [name for name in ("date", "time", "timestamp", "until") if name in found]
    has_times = "time" in found or any(_HAS_TIME.search(cell) for name in names for cell in table.cells(found[name]))
    if not has_times or (block := next(table.blocks(), None)) is None:
        return False
    tags = [index for index, role in roles_of(table, contract, source).items() if role == "tag"]
    identifier = found.get(contract.key[0], next(iter(tags), None))
    rows = pl.DataFrame({name: _clock_s(block[f"c{found[name]}"]) for name in names})
    rows = rows.with_columns(who=pl.lit("") if identifier is None else block[f"c{identifier}"])
    day = pl.col(names[0]) // DAY_S
    moment = pl.sum_horizontal([name for name in names if name != "until"] or "until")
    is_short = moment.n_unique().over("who", day) > 1
    if identifier is None:
        # A logger keeps to round times. A reader's round of many meters, under an unknown heading, does not.
        is_short &= (moment // 60 % 60).n_unique() <= _MOST_MINUTE_MARKS
    if {"timestamp", "until"} <= found.keys():
        is_short |= (pl.col("until") - pl.col("timestamp")).is_between(1, DAY_S // 2).fill_null(False)
    return bool((rows.select(is_short.mean()).item() or 0) > 0.5)


def _steps(layout: Layout, table: Table) -> list[float]:
    identifier = layout.fields.get(layout.contract.key[0])
    values = table.cells(layout.values[0].index)
    last: dict[str, float] = {}
    steps = []
    for who, cell in zip(table.cells(identifier.index) if identifier else [""] * len(values), values, strict=True):
        if (value := number_in(cell)) is not None:
            steps += [value - last[who]] if who in last else []
            last[who] = value
    return steps


def rises_and_falls(layout: Layout, table: Table) -> bool:
    """Whether the first values go both ways, or stay put, as use does and a register does not."""
    steps = _steps(layout, table)
    rises, falls = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
    return len(steps) > 2 and (min(rises, falls) > _REGISTER_FALLS_FRAC * (rises + falls) or not rises + falls)


def moves(layout: Layout, table: Table) -> bool:
    return any(_steps(layout, table))


def only_rises(layout: Layout, table: Table) -> bool:
    """Whether the first values grow as a register's do. A file may run newest first."""
    steps = [step for step in _steps(layout, table) if step]
    says_total = "total" in tokens(layout.values[0].heading)
    return len(steps) >= (1 if says_total else _FEWEST_RISES) and (min(steps) > 0 or max(steps) < 0)

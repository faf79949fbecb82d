"""A table with a row a day and a column an hour, turned into one with a row a value."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import polars as pl

from aforo._contracts import Contract
from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.formats.part import Part
from aforo._reading.layout.header import DATE_LIKE, LONGEST_PREAMBLE
from aforo._reading.layout.headings import split_unit
from aforo._reading.layout.origin import Origin
from aforo._text import fold

_TIME = r"(\d\d?)(?:[:h]?([0-5]\d)(?::00)?)? ?(?:([ap])\.? ?m\.?|h(?:rs?)?\.?)?"
_HEADING = re.compile(
    rf"(?:(he|h|hr|hour|hora|hour ending|interval|intervalo|int)[ _]?)?{_TIME}(?: ?(?:[-–_ a]|to) ?({_TIME}))?"
)
_SUMMARY = re.compile(r"\b(?:total|suma?|prom|promedio|average|avg|mean|medi[oa]|min\w*|max\w*)\b")
_DAY_MINUTES = 24 * 60
_FEWEST_COLUMNS = 4
_SLICE_ROWS = 20_000


def _minutes(match: re.Match[str]) -> int:
    hour = int(match[2]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[2])
    return 60 * hour + int(match[3] or 0)


def _hour_columns(line: int, cells: list[str], origin: Origin) -> tuple[dict[int, int], str] | None:
    """Each column's minute of the day, and a heading for them that says which end of its interval that is."""
    labels = {i: fold(split_unit(cell, None).label) for i, cell in enumerate(cells)}
    matches = {i: match for i, label in labels.items() if (match := _HEADING.fullmatch(label))}
    if len(matches) < _FEWEST_COLUMNS or any(origin.knows(cells[i]) for i in matches):
        return None
    minutes = {index: _minutes(match) for index, match in matches.items()}
    last = max(minutes)
    minutes[last] = minutes[last] or _DAY_MINUTES
    steps = {b - a for a, b in pairwise(minutes.values())}
    is_in_order = min(steps) > 0 and minutes[last] <= _DAY_MINUTES
    if all(match[4] or ":" in match[0] for match in matches.values()):
        if not is_in_order:
            raise RefusedError(
                say(
                    "line {line}: the hours across pass midnight, so it is not clear which of them belong to the "
                    "row's date. Start each row at midnight, or give each value a row with its date and time.",
                    code="hours_pass_midnight",
                    line=line,
                )
            )
    elif not is_in_order or len(steps) > 1 or len(minutes) * min(steps) != _DAY_MINUTES:
        return None  # bare numbers are hours only if they fill the day: else they are meters
    if all(match[5] for match in matches.values()):
        return minutes, "hour beginning"
    return minutes, "hour ending" if minutes[last] == _DAY_MINUTES and min(minutes.values()) else "hour"


def hours_down(part: Part, contract: Contract, origin: Origin) -> Part:
    """The part itself, unless it has hours across."""
    for row, (line, cells) in enumerate(part.head[:LONGEST_PREAMBLE] if contract.value else ()):
        if any(map(DATE_LIKE.match, cells)):
            break
        if found := _hour_columns(line, cells, origin):
            return _turned(part, row, line, *found)
    return part


def _turned(part: Part, row: int, header_line: int, minutes: dict[int, int], time_heading: str) -> Part:
    headings = part.head[row][1]
    kept = [i for i, text in enumerate(headings) if i not in minutes and not _SUMMARY.search(fold(text))]
    times = {index: f"{minute // 60:02}:{minute % 60:02}" for index, minute in minutes.items()}
    unit = split_unit(headings[min(minutes)], None).unit
    header = [*(headings[i] for i in kept), time_heading, f"value ({unit})" if unit else "value"]
    padded = [(line, cells + [""] * len(headings)) for line, cells in part.head[row + 1 :]]
    body = [(line, [*(cells[i] for i in kept), time, cells[j]]) for line, cells in padded for j, time in times.items()]

    def blocks(_width: int) -> Iterator[pl.DataFrame]:
        for block in part.blocks(len(headings)):
            for rows in block.filter(pl.col("line") > header_line).iter_slices(_SLICE_ROWS):
                yield _stacked(rows, kept, times)

    return replace(part, head=[*part.head[:row], (header_line, header), *body], blocks=blocks)


def _stacked(rows: pl.DataFrame, kept: list[int], times: dict[int, str]) -> pl.DataFrame:
    def moved(old: int, new: int) -> list[pl.Expr]:
        return [pl.col(f"{kind}{old}").alias(f"{kind}{new}") for kind in "cnm" if f"{kind}{old}" in rows]

    shared = [
        pl.col("^(line|raw|fault|serial_shift_days)$"),
        *(cell for new, old in enumerate(kept) for cell in moved(old, new)),
    ]
    has_values = pl.any_horizontal(pl.col(f"c{index}").is_not_null() for index in times)
    hours = [
        rows.filter(has_values).select(*shared, pl.lit(time).alias(f"c{len(kept)}"), *moved(index, len(kept) + 1))
        for index, time in times.items()
    ]
    footers = rows.filter(~has_values).select(shared)
    return pl.concat([*hours, footers], how="diagonal").sort("line", maintain_order=True)

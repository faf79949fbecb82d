"""From the filled cells of a sheet, in any format, to a table. A cell typed as a number stays one, whatever the locale."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from aforo import _units
from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.formats import limits
from aforo._reading.formats.part import UNCALCULATED, HeadRow, Part, check_width
from aforo._units import HOUR_S

Row = tuple[int, dict[int, Any]]  # a line, and its filled cells by column from 0
USUAL_DAY_ZERO = dt.datetime(1899, 12, 30)
SHIFT_1904_DAYS = 1_462
_WIDEST_GAP_COLUMNS = 50  # more blank columns than this lead only to a stray cell, and are closed up
_NUMBER_OR_DATE = re.compile(r"[-+\d.,:/ ]+")


@dataclass(frozen=True)
class Repeated:
    """A merged cell's value, in the rows after its first."""

    value: Any


class Merges:
    """The cells of a table that reach down into later rows."""

    def __init__(self) -> None:
        self._open: dict[int, tuple[int, Any]] = {}  # by column: the last line reached, and the value

    def add(self, line: int, column: int, rows: int, columns: int, value: Any) -> None:
        if rows > 1:
            check_width(len(self._open) + columns)
            for place in range(columns):
                self._open[column + place] = (line + rows - 1, "" if place else value)

    def next_free(self, line: int, column: int) -> int:
        while column in self._open and self._open[column][0] >= line:
            column += 1
        return column

    def fill(self, line: int, cells: dict[int, Any]) -> dict[int, Any]:
        """The row with what reaches into it. A row of units stays bare, so that it is still seen as one."""
        if not self._open:
            return cells
        self._open = {column: merge for column, merge in self._open.items() if merge[0] >= line}
        check_extent(line, len(self._open))
        if all(isinstance(cell, str) and _units.is_unit(cell.strip("()[] ")) for cell in cells.values()):
            return cells
        return {column: Repeated(value) for column, (_, value) in self._open.items() if value != ""} | cells


def check_extent(rows: int, columns: int) -> None:
    check_width(columns)
    if rows * columns > limits.SHEET_CELLS:
        raise RefusedError(
            say(
                "a sheet spans {rows} rows by {columns} columns, over the limit of {sheet_cells} cells. Delete "
                "stray cells far from the table, or save it as CSV.",
                code="sheet_too_large",
                rows=f"{rows:,}",
                columns=f"{columns:,}",
                sheet_cells=f"{limits.SHEET_CELLS:,}",
            )
        )


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.replace("\u00a0", " ").replace("\u200b", "").strip()
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else f"{cell:.15g}"
    if isinstance(cell, dt.datetime):
        # A serial's last digits can put a stamp a hair before its second.
        return (cell + dt.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, dt.date):
        return f"{cell.isoformat()} 00:00:00"
    if isinstance(cell, dt.time):
        return _clock(cell.hour * HOUR_S + cell.minute * 60 + cell.second + cell.microsecond / 1e6)
    if isinstance(cell, dt.timedelta):
        return _clock(cell.total_seconds())
    return _text(cell.value) if isinstance(cell, Repeated) else str(cell)


def _number(cell: Any) -> float | None:
    if type(cell) in (int, float):
        return float(cell)
    return _number(cell.value) if type(cell) is Repeated else None


def _places(columns: set[int]) -> dict[int, int]:
    places, closed, previous = {}, 0, -1
    for column in sorted(columns):
        if (gap := column - previous - 1) > _WIDEST_GAP_COLUMNS:
            closed += gap - 1
        places[column], previous = column - closed, column
    return places


def _without_spare_formulas(rows: list[Row]) -> Iterator[Row]:
    """Formulas are often filled down past the table's end. Where they matter, its own rows already name them."""
    beside_data: set[int] = set()
    for line, cells in rows:
        formulas = {column for column, cell in cells.items() if cell is UNCALCULATED}
        if stored := len(cells) - len(formulas):
            beside_data = formulas if stored > 1 else set()
        if stored or not formulas <= beside_data:
            yield line, cells


def _head(table: pl.DataFrame, width: int) -> list[HeadRow]:
    """Under a heading, an uncalculated formula shows as a number, so that its column is read and the cell is named."""
    head: list[HeadRow] = []
    headed: set[int] = set()
    for row in table.head(limits.HEAD_ROWS).iter_rows(named=True):
        cells = [row.get(f"c{i}") or "" for i in range(width)]
        stored = {i: cell for i, cell in enumerate(cells) if cell not in ("", UNCALCULATED)}
        formulas = {i for i, cell in enumerate(cells) if cell == UNCALCULATED}
        if not stored or any(map(_NUMBER_OR_DATE.fullmatch, stored.values())):
            for i in formulas & headed:
                cells[i] = "0"
        headed |= stored.keys()
        head.append((row["line"], cells))
    return head


def sheet_part(name: str, rows: list[Row], is_hidden: bool = False, serial_shift_days: int = 0) -> Part:
    """Memory follows the filled rows and columns, however far apart they lie."""
    if any(cell is UNCALCULATED for _, cells in rows for cell in cells.values()):
        rows = list(_without_spare_formulas(rows))
    places = _places({column for _, cells in rows for column in cells})
    width = max(places.values(), default=-1) + 1
    check_width(width)
    check_extent(len(rows), len(places))
    if not places:
        return Part(name, [], lambda _: iter(()), is_sheet=True, is_hidden=is_hidden)
    columns = {"line": pl.Series([line for line, _ in rows], dtype=pl.UInt32)}
    for column, i in places.items():
        values = [cells.get(column, "") for _, cells in rows]
        columns[f"c{i}"] = pl.Series([_text(value) or None for value in values], dtype=pl.String)
        columns[f"n{i}"] = pl.Series([_number(value) for value in values], dtype=pl.Float64)
        if Repeated in map(type, values):
            columns[f"m{i}"] = pl.Series([type(value) is Repeated for value in values])
    table = pl.DataFrame(columns).filter(pl.any_horizontal(pl.col(r"^c\d+$").is_not_null()))

    def blocks(wanted: int) -> Iterator[pl.DataFrame]:
        texts = [pl.col(f"c{i}").fill_null("") if f"c{i}" in table else pl.lit("") for i in range(width)]
        block = [pl.concat_str(texts, separator=" | ").str.strip_chars(" |").alias("raw")]
        for i in range(wanted):
            if f"c{i}" in table:
                block.append(pl.col(f"^[cnm]{i}$"))
            else:
                block += [pl.lit(None, pl.String).alias(f"c{i}"), pl.lit(None, pl.Float64).alias(f"n{i}")]
        if serial_shift_days:
            block.append(pl.lit(serial_shift_days).alias("serial_shift_days"))
        if table.height:
            yield table.select("line", *block)

    return Part(name, _head(table, width), blocks, is_sheet=True, is_hidden=is_hidden)

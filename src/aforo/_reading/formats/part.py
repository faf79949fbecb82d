"""What every format is reduced to: cells of text, with the line that each row came from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date

import polars as pl

from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.formats import limits

HeadRow = tuple[int, list[str]]
UNCALCULATED = "=uncalculated"  # the text of a formula that was saved without its value
SAVE_AS = say("Save it as CSV or Excel, or move it out of the inbox.", code="save_as_table")
IS_A_DOCUMENT = say("it is a document, not a table. {advice}", code="is_a_document", advice=SAVE_AS)
IS_EMPTY = say("it is empty. Export it again, or take it out of the inbox.", code="file_empty")


class NotATableError(RefusedError):
    """A picture, a PDF or the like. Inside an archive it is passed over."""


@dataclass(frozen=True)
class Turn:
    """The columns of a table whose periods ran across: those kept, those that name the period, then its measures."""

    row: int  # of the head, which is the header
    leading: int  # how many of those kept stood before the periods
    kept: int
    measures: range
    bare: int | None  # the measure whose headings named only periods

    @property
    def is_by_headings(self) -> bool:
        """Whether the headings gave the periods, and no column of each group."""
        return self.measures.start > self.kept


@dataclass(frozen=True)
class Part:
    """One table: a text file, a sheet, or either inside an archive.

    `blocks(width)` gives all rows, a bounded number at a time, and may be called again. A block has
    `line`, `raw` (the row as written), `c0`, `c1`... (trimmed text, null if blank), and may have `n0`,
    `n1`... (cells that the format itself types as numbers) and `fault` (why a row cannot be split).
    A sheet's may also have `m0`, `m1`... (true where the text only repeats a merged cell above) and
    `serial_shift_days` (how much later than usual its workbook starts counting dates).
    """

    name: str  # empty for a plain file
    head: list[HeadRow]
    blocks: Callable[[int], Iterator[pl.DataFrame]]
    separator: str | None = None
    is_sheet: bool = False
    is_hidden: bool = False
    assumptions: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    series: str | None = None  # the meter of a sheet that only the other sheets tell apart
    # What `layout.reshaping` did to it.
    turn: Turn | None = None
    month: date | None = None  # taken from a name
    days: int | None = None  # the column whose dates were completed
    spent: tuple[int, ...] = ()  # the columns that completed them

    @property
    def workbook(self) -> str:
        """For a sheet, its workbook's name in an archive; empty for a plain workbook."""
        return self.name.rpartition("/")[0]

    def first_cells(self, index: int, after_line: int) -> list[str]:
        return [cells[index] if index < len(cells) else "" for line, cells in self.head if line > after_line]


def check_width(columns: int) -> None:
    if columns > limits.COLUMNS:
        raise RefusedError(
            say(
                "it has {columns} columns, over the limit of {columns2}. Split it, or save it with one value a row.",
                code="too_many_columns",
                columns=f"{columns:,}",
                columns2=f"{limits.COLUMNS:,}",
            )
        )


def trimmed(cell: pl.Expr) -> pl.Expr:
    text = cell.str.strip_chars()
    return pl.when(text != "").then(text)

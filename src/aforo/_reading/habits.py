"""What a file shows of its feed's habits, and which of them it has to be told."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import polars as pl

from aforo._reading.cells.dates import MONTHS
from aforo._reading.formats.part import Part
from aforo._text import words

DATE_ORDER, DECIMAL, UNIT, GOOD_FLAG, WIDTH = "date_order", "decimal", "unit", "good_flag", "width:"
IN_A_ROW = "days_in_a_row"  # the order of dates that would keep a log's days together
ONE_MONTH = "one_month:"  # with an order of dates: the month that all would then fall in
UNCLEAR = "?"  # told where the feed's files disagree
_NUMBER = re.compile(r"[-+$]?[\d.,' ]*\d(?:[eE][-+]?\d+)?")
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,4}(?:[-/.]\d{1,4})?[\dT :.]*$")
_PASSING = re.compile(rf"\b(?:(?:{'|'.join(MONTHS)}) ?(?:de )?\d*|\d{{4,}})\b")  # months, years and serial numbers


@dataclass
class Habits:
    """By matter, such as the order of dates."""

    told: Mapping[str, str] = field(default_factory=dict)
    shown: dict[str, str] = field(default_factory=dict)
    guessed: dict[str, str] = field(default_factory=dict)  # what it would take if nobody told it

    def recall(self, matter: str, default: str | None) -> str | None:
        self.guessed.setdefault(matter, default or "")
        answer = self.told.get(matter, default)
        return None if answer == UNCLEAR else answer


def headings_of(part: Part) -> list[str]:
    """The same from month to month, and whatever the settings say: a mending must find the files that it serves."""
    rows = [[cell for cell in cells if cell and not _NUMBER.fullmatch(cell)] for _, cells in part.head]
    worded = [[cell for cell in row if not _DATE.match(cell)] for row in rows]
    # Dates may be headings too, but a row of data has only one or two.
    scores = [len(own) + (len(row) - len(own) > 2) * len(row) for row, own in zip(rows, worded, strict=True)]
    cells = worded[scores.index(max(scores))] if rows else []
    # An accent may be lost to a wrong encoding.
    plain = (_PASSING.sub("", words(re.sub(r"[^\x00-\x7f³]", "", cell))).strip() for cell in cells)
    return sorted(set(filter(None, plain)))


def note_widths(habits: Habits, column: str, ids: Iterable[str] | pl.Series) -> None:
    """Numbers of one width with zeros in front show that width. Numbers with none may have lost theirs to Excel."""
    texts = pl.Series(ids, dtype=pl.String)
    numbers = texts.filter(texts.str.contains(r"^[0-9]+$"))
    if numbers.is_empty():
        return
    lengths, matter = numbers.str.len_bytes(), WIDTH + column
    if not (numbers.str.starts_with("0") & (lengths > 1)).any():
        habits.guessed.setdefault(matter, f"{lengths.min()!s} {lengths.max()!s}")
    elif lengths.n_unique() == 1:
        habits.shown.setdefault(matter, str(lengths[0]))


def has_lost_zeros(guessed: str, width: str) -> bool:
    shortest, longest = map(int, guessed.split())
    return shortest < int(width) >= longest


def with_zeros(rows: pl.DataFrame, told: Mapping[str, str]) -> pl.DataFrame:
    widths = {matter.removeprefix(WIDTH): int(width) for matter, width in told.items() if matter.startswith(WIDTH)}
    return rows.with_columns(
        pl.when(pl.col(name).str.contains(r"^[0-9]+$")).then(pl.col(name).str.zfill(width)).otherwise(name)
        for name, width in widths.items()
    )

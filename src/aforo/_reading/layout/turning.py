"""Turns a table whose periods run across into one with a row a period. Each row keeps its source line."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import polars as pl

from aforo._reading.formats.part import HeadRow, Part, Turn
from aforo._reading.layout.nouns import second_table
from aforo._reading.layout.period_headings import split_period

_SLICE_ROWS = 500_000  # once turned


@dataclass(frozen=True)
class Group:
    """One period's columns."""

    labels: tuple[str, ...]  # what its headings say: its month, say
    columns: tuple[int | None, ...]  # one for each measure, or none where it lacks that one


@dataclass(frozen=True)
class Spread:
    rows: range  # of the head: those that the header takes up
    kept: dict[int, str]  # the columns that serve every period, with their headings
    labels: tuple[str, ...]  # the headings of the new columns that say which period a row is
    measures: tuple[str, ...]  # the headings of what each period has
    groups: tuple[Group, ...]
    bare: int | None = None  # which measure has only periods for headings

    @property
    def headings(self) -> list[str]:
        return [*self.kept.values(), *self.labels, *self.measures]

    @property
    def across(self) -> list[int]:
        return sorted(index for group in self.groups for index in group.columns if index is not None)


def cell_at(cells: list[str], index: int | None) -> str:
    return cells[index] if index is not None and index < len(cells) else ""


def _head_rows(line: int, cells: list[str], spread: Spread) -> list[HeadRow]:
    kept = [cell_at(cells, index) for index in spread.kept]
    if sum(map(bool, cells)) == 1:
        return [(line, kept)] if any(kept) else []
    return [(line, [*kept, *group.labels, *(cell_at(cells, i) for i in group.columns)]) for group in spread.groups]


def _is_header(rows: pl.DataFrame, written: list[list[str]], spread: Spread) -> pl.Series:
    """Where the header comes again, as on each page. One with other periods starts another table."""
    same = [
        pl.all_horizontal(pl.col(f"c{i}").fill_null("") == cell_at(row, i) for i in spread.across) for row in written
    ]
    names = [pl.col(f"c{i}") == text for row in written for i in spread.kept if (text := cell_at(row, i))]
    first = rows[f"c{spread.across[0]}"]
    texts = first.filter(first.str.contains(r"[^\W\d]{3}|\d[-/]\d")).unique()
    periods = [text for text in texts if spread.labels and (found := split_period(text)) and not found[1]]
    is_named = pl.all_horizontal(names) if names and len(written) == 1 else pl.lit(False)
    # Days or hours may be a row's values too, so that only its other headings tell.
    is_figures = all(cell_at(written[-1], i).isdecimal() for i in spread.across)
    is_same = pl.any_horizontal(same) & (pl.any_horizontal(names) if is_figures and names else True)
    is_other = (is_named | first.is_in(periods)) & ~is_same & (pl.sum_horizontal(pl.col(r"^c\d+$").is_not_null()) > 1)
    if (changed := rows.filter(is_other)).height:
        raise second_table(changed["line"][0])
    return rows.select(is_same.fill_null(False)).to_series()


def _stacked(rows: pl.DataFrame, written: list[list[str]], spread: Spread) -> pl.DataFrame:
    def moved(old: int | None, new: int) -> list[pl.Expr]:
        if old is None:
            return [pl.lit(None, pl.String).alias(f"c{new}")]
        return [pl.col(f"{kind}{old}").alias(f"{kind}{new}") for kind in "cnm" if f"{kind}{old}" in rows]

    origin = pl.col("^(line|raw|fault|serial_shift_days)$")
    shared = [origin, *(cell for new, old in enumerate(spread.kept) for cell in moved(old, new))]
    first_label, first_measure = len(spread.kept), len(spread.kept) + len(spread.labels)
    is_header = _is_header(rows, written, spread)
    headers = rows.filter(is_header).select(
        origin, *(pl.lit(text or None, pl.String).alias(f"c{new}") for new, text in enumerate(spread.headings))
    )
    rows = rows.filter(~is_header)
    # A title or a footer fills one cell, and stays one row.
    is_lone = pl.sum_horizontal(pl.col(r"^c\d+$").is_not_null()) == 1
    is_lone &= pl.any_horizontal(False, *(pl.col(f"c{index}").is_not_null() for index in spread.kept))
    data = rows.filter(~is_lone)
    periods = [
        data.select(
            *shared,
            *(pl.lit(text or None, pl.String).alias(f"c{new}") for new, text in enumerate(group.labels, first_label)),
            *(cell for new, old in enumerate(group.columns, first_measure) for cell in moved(old, new)),
        )
        for group in spread.groups
    ]
    stacked = pl.concat([*periods, rows.filter(is_lone).select(shared), headers], how="diagonal")
    return stacked.with_columns(pl.col(r"^m\d+$").fill_null(False)).sort("line", maintain_order=True)


def turned(part: Part, spread: Spread) -> Part:
    written = [part.head[row][1] for row in spread.rows]
    line, last_line = part.head[spread.rows[0]][0], part.head[spread.rows[-1]][0]
    body = [row for line, cells in part.head[spread.rows.stop :] for row in _head_rows(line, cells, spread)]

    def blocks(_width: int) -> Iterator[pl.DataFrame]:
        for block in part.blocks(max(map(len, written))):
            for rows in block.filter(pl.col("line") > last_line).iter_slices(_SLICE_ROWS // len(spread.groups)):
                yield _stacked(rows, written, spread)

    first_measure = len(spread.kept) + len(spread.labels)
    turn = Turn(
        row=spread.rows[0],
        leading=sum(index < spread.across[0] for index in spread.kept),
        kept=len(spread.kept),
        measures=range(first_measure, len(spread.headings)),
        bare=None if spread.bare is None else first_measure + spread.bare,
    )
    return replace(part, head=[*part.head[: turn.row], (line, spread.headings), *body], blocks=blocks, turn=turn)

"""What tells two like rows apart, though Aforo stores none of it: a street, a reference, a position."""

import json

import polars as pl

from aforo._reading.layout.shape import Layout
from aforo._reading.layout.statuses import is_status
from aforo._text import words

_DATE_OR_TIME = r"^\d{1,4}[-/.]\d\d?[-/.]\d|^\d\d?:\d\d"  # which a new save may spell otherwise


def _counts_lines(cells: pl.Series) -> bool:
    numbers = cells.cast(pl.Int64, strict=False)
    return not numbers.null_count() and numbers[0] == 1 and bool((numbers.diff().drop_nulls() == 1).all())


def _plain(cells: pl.Expr) -> pl.Expr:
    text = cells.str.to_lowercase().str.replace_all(r"[^a-z0-9]", "").str.strip_chars_start("0")
    return pl.when(~cells.str.contains(_DATE_OR_TIME)).then(text)


def unread_cells(block: pl.DataFrame, layout: Layout) -> pl.Series:
    """For each row, those cells by their headings, as JSON. A status changes from one download to the next."""
    read = {found.index for found in (*layout.fields.values(), *layout.values)}
    cells = {
        words(heading): _plain(pl.col(f"c{index}"))
        for index, heading in enumerate(layout.header.headings)
        if index not in read and not (is_status(heading, layout.contract.kind) or _counts_lines(block[f"c{index}"]))
    }
    rows = block.select("line", **{f"of {heading}": cell for heading, cell in cells.items()})
    return rows.to_struct().struct.json_encode()


def most_telling(old: pl.Series, new: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Of the columns that both files have, the one with the most different cells. Null where none has two."""
    mine, theirs = ([json.loads(row) for row in rows] for rows in (old, new))
    headings = sorted({name for row in mine for name in row} & {name for row in theirs for name in row} - {"line"})
    variety = {name: len({row.get(name) for row in (*mine, *theirs)} - {None}) for name in headings}
    best = max((name for name in headings if variety[name] > 1), key=variety.__getitem__, default=None)
    first, second = (pl.Series([row.get(best) for row in rows], dtype=pl.String) for rows in (mine, theirs))
    return first, second

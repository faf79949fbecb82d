"""What tells two like rows apart, though Aforo stores none of it: a street, a reference, a position."""

import polars as pl

from aforo._reading.layout.shape import Layout

_DATE_OR_TIME = r"^\d{1,4}[-/.]\d\d?[-/.]\d|^\d\d?:\d\d"  # which a new save may spell otherwise


def _counts_lines(cells: pl.Series) -> bool:
    numbers = cells.cast(pl.Int64, strict=False)
    return not numbers.null_count() and numbers[0] == 1 and bool((numbers.diff().drop_nulls() == 1).all())


def unread_cells(block: pl.DataFrame, layout: Layout) -> pl.Series:
    """A hash for each row; null where it has none."""
    read = {found.index for found in (*layout.fields.values(), *layout.values, *layout.dropped)}
    headings = layout.header.headings
    indexes = sorted((index for index in range(len(headings)) if index not in read), key=lambda index: headings[index])
    cells = [pl.col(f"c{index}") for index in indexes if not _counts_lines(block[f"c{index}"])]
    plain = (pl.when(~cell.str.contains(_DATE_OR_TIME)).then(cell.str.strip_chars_start("0")) for cell in cells)
    text = pl.concat_str(pl.col("raw").str.head(0), *plain, ignore_nulls=True).str.to_lowercase()
    text = text.str.replace_all(r"[^a-z0-9]", "")
    return block.select(pl.when(text != "").then(text.hash())).to_series()

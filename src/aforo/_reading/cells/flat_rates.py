"""Flat rates that only the name of a tariff tells, as `DOMESTICO CUOTA FIJA` does."""

import polars as pl

from aforo._contracts import Column
from aforo._reading.cells.words import NO, YES, meaning_within, yes_or_no


def flat_rate_cells(text: pl.Series, heading: str, metered: Column) -> pl.Series:
    """The cells that say so, and null for the others. Under a heading such as `Cuota fija`, a yes does."""
    is_flag = meaning_within(heading, metered) == NO
    cells = text.drop_nulls().unique()
    cells = cells if is_flag else cells.filter(cells.str.contains(r"[^\W\d]{4}"))
    flat = [cell for cell in cells if meaning_within(cell, metered) == NO or (is_flag and yes_or_no(cell) == YES)]
    return text.set(~text.is_in(flat).fill_null(False), None)

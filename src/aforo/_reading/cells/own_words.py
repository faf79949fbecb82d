"""Applies the utility's own words to a block: `values`, dropped rows, and flat rates that only a word tells."""

from dataclasses import dataclass

import polars as pl

from aforo._contracts import Column, Contract
from aforo._reading.cells.spelling import Spelling
from aforo._reading.cells.tally import Tally
from aforo._reading.cells.typed import Cells, not_known
from aforo._reading.cells.words import NO, YES, hint_of_no_within, meaning_within, yes_or_no
from aforo._reading.layout import statuses
from aforo._reading.layout.shape import Field, Layout
from aforo._settings import Source


def _flat_rate_cells(text: pl.Series, heading: str, metered: Column) -> pl.Series:
    """The cells that say so, and null for the others. Under a heading such as `Cuota fija`, a yes does."""
    is_flag = meaning_within(heading, metered) == NO
    cells = text.drop_nulls().unique()
    cells = cells if is_flag else cells.filter(cells.str.contains(hint_of_no_within(metered)))
    flat = [cell for cell in cells if meaning_within(cell, metered) == NO or (is_flag and yes_or_no(cell) == YES)]
    return text.set(~text.is_in(flat).fill_null(False), None)


@dataclass(frozen=True)
class OwnWords:
    contract: Contract
    layout: Layout
    spelling: Spelling
    source: Source
    tally: Tally

    def with_meanings(self, block: pl.DataFrame) -> pl.DataFrame:
        """`values` for numbers and dates. Words are replaced as they are read, as one heading may give two columns."""
        cells, contract = Cells(block, self.spelling), self.contract
        for name, stated in self.source.values.items():
            if name == contract.value:
                for found in self.layout.values:
                    cells = cells.with_meanings(found, stated)
            elif name in self.layout.fields and not self._holds_words(name):
                cells = cells.with_meanings(self.layout.fields[name], stated)
        return cells.block

    def _holds_words(self, name: str) -> bool:
        return name in self.contract and self.contract[name].type in ("text", "choice", "boolean")

    def read(self, cells: Cells, name: str, found: Field) -> pl.Series:
        if name in self.source.values and self._holds_words(name):
            cells = cells.with_meanings(found, self.source.values[name])
        return cells.read(found, self.contract[name]).alias(name)

    def is_cancelled(self, block: pl.DataFrame) -> pl.Series:
        """Of the dropped rows. A duplicate's like stands, and a row that `drop_rows` only filters out may stand elsewhere."""
        marks = (
            pl.col(f"c{codes.index}").is_in([cell for cell in codes.cells if statuses.cancels(cell, codes.heading)])
            for codes in self.layout.dropped
        )
        return block.select(pl.any_horizontal(marks).fill_null(False)).to_series()

    def is_dropped(self, block: pl.DataFrame, leaves: pl.Series) -> pl.Series:
        """Beside the rows that leave already. Each is counted once."""
        for codes in self.layout.dropped:
            cells = block[f"c{codes.index}"]
            is_dropped = cells.fill_null("").is_in(list(codes.cells)) & ~leaves
            # With periods across, one line has become several rows.
            lines = block.select("line", cell=cells).filter(is_dropped).unique()
            self.tally.add_dropped(codes.heading, lines["cell"])
            leaves |= is_dropped
        return leaves

    def with_words_counted(self, rows: pl.DataFrame, block: pl.DataFrame) -> pl.DataFrame:
        contract, layout = self.contract, self.layout
        for name, found in layout.fields.items():
            if (unknown := rows.get_column(f"unknown_{name}", default=None)) is None:
                continue
            self.tally.add_unknown(contract[name], found.heading, unknown)
            if len(layout.values) == 1 and contract[contract.value or ""].empty_unless == name:
                # With no volume, all hangs on the word.
                waits = unknown.is_not_null() & block[f"c{layout.values[0].index}"].is_null()
                cells = Cells(block, self.spelling)
                reason = cells.failures(found, cells.text(found).set(waits, None), not_known(contract[name]))
                rows = rows if reason is None else rows.with_columns(pl.col("reason").fill_null(reason))
        return rows

    def with_flat_rates(self, rows: pl.DataFrame, block: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Words that stand in place of a volume or a meter are taken out."""
        for found in self.layout.tariffs:
            cells = block[f"c{found.index}"]
            flat = _flat_rate_cells(cells, found.heading, self.contract["metered"])
            if flat.null_count() < flat.len():
                self.tally.add_flat_rate(found.heading, flat)
                rows = rows.with_columns(metered=flat.is_null() & rows.get_column("metered", default=True))
                block = block.with_columns(cells.set(flat.is_not_null(), None))
                if found == self.layout.fields.get("meter_id"):
                    rows = rows.with_columns(rows["meter_id"].set(flat.is_not_null(), None))
        return rows, block

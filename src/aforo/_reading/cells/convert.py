"""From a block of cells to rows in the contract's columns and units."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from aforo._contracts import NUMERIC_TYPES, Column, Contract
from aforo._messages import say
from aforo._reading.cells import amounts, times
from aforo._reading.cells.clock import Courses, repeated, to_instants_s
from aforo._reading.cells.constants import constant_columns
from aforo._reading.cells.numbers import MISSING_VALUE, without_sentinels
from aforo._reading.cells.own_words import OwnWords
from aforo._reading.cells.periods import PERIOD_COLUMNS, Periods
from aforo._reading.cells.spelling import Conventions, Spelling
from aforo._reading.cells.tally import Tally
from aforo._reading.cells.typed import Cells
from aforo._reading.cells.unread import unread_cells
from aforo._reading.layout.footers import noise_rows
from aforo._reading.layout.headings import says_absolute
from aforo._reading.layout.shape import Field, Layout
from aforo._reading.reasons import reason_of
from aforo._reading.validation import dtype_of
from aforo._settings import Source


@dataclass(frozen=True)
class Converted:
    rows: pl.DataFrame  # the contract's columns, with `line`, `raw` and `reason`
    empty: int
    skipped: list[tuple[int, str]]  # the line and text of each total or footer


@dataclass(frozen=True)
class Converter:
    contract: Contract
    layout: Layout
    spelling: Spelling
    source: Source
    conventions: Conventions
    tally: Tally = field(default_factory=Tally)
    _courses: Courses = field(default_factory=Courses)
    _held: list[pl.DataFrame] = field(default_factory=list)

    @property
    def clock(self) -> str:
        return self.layout.clock or self.conventions.timezone

    @property
    def _ends_interval(self) -> bool:
        # Rows that give both their ends leave nothing to set.
        stated = None if "until" in self.layout.fields else self.source.stamps
        return (stated or self.layout.stamps or self.conventions.stamps) == "end"

    @cached_property
    def _periods(self) -> Periods:
        return Periods(self.layout, self.source.period_months, "month" in self.source.columns)

    @cached_property
    def _own_words(self) -> OwnWords:
        return OwnWords(self.contract, self.layout, self.spelling, self.source, self.tally)

    @cached_property
    def _constants(self) -> list[pl.Expr]:
        return constant_columns(self.contract, self.source)

    def _shared_columns(self, cells: Cells) -> pl.DataFrame:
        """What all of a row's values have in common."""
        contract, layout = self.contract, self.layout
        rows = cells.block.select("line", "raw").with_columns(
            self._own_words.read(cells, name, found)
            for name, found in layout.fields.items()
            if name in contract and contract[name].type != "timestamp" and not (name == "month" and contract.has_period)
        )
        rows = rows.with_columns(
            *self._constants, **{f"unknown_{name}": words for name, words in cells.unknown.items()}
        )
        if contract.counts_like_rows:
            rows = rows.with_columns(unread=unread_cells(cells.block, layout))
        if "timestamp" in contract and "clock_s" not in rows:
            rows = rows.hstack(times.wall_clock(cells, layout))
        if contract.has_period and layout.fields.keys() & PERIOD_COLUMNS:
            period = self._periods.read(cells)
            rows = rows.with_columns(rows[c.name].fill_null(c) if c.name in rows else c for c in period)
        if "unit" in layout.fields and layout.values:
            factors = amounts.unit_factors(cells, layout, self.source.scale or 1)
            rows = rows.with_columns(factor=factors, unit_text=cells.text(layout.fields["unit"]))
        if "multiplier" in layout.fields:
            rows = rows.with_columns(
                multiplier=amounts.multipliers(cells, layout.fields["multiplier"], self._ids(rows))
            )
        if "until" in layout.fields:
            rows = rows.with_columns(length_s=times.stated_length_s(cells, layout, rows["clock_s"]))
        if layout.id:
            rows = rows.with_columns(pl.lit(layout.id).alias(contract.key[0]))
        faults = [cells.block["fault"]] if "fault" in cells.block else []
        return rows.with_columns(reason=pl.coalesce(*faults, *cells.reasons, pl.lit(None, pl.String)))

    def _ids(self, rows: pl.DataFrame) -> pl.Series:
        identifier = self.contract.key[0]
        return rows[identifier] if identifier in rows else pl.repeat("", rows.height, eager=True)

    def _with_instants(self, rows: pl.DataFrame) -> pl.DataFrame:
        instants = rows["clock_s"] - rows["offset_s"]
        if instants.null_count() > rows["clock_s"].null_count():
            instants = instants.fill_null(to_instants_s(rows["clock_s"], self._ids(rows), self.clock, self._courses))
        if instants.null_count() > rows["clock_s"].null_count():
            advice = say(
                "this time does not exist in {clock}, as the clocks went forward; if the logger keeps one time "
                'all year, give its offset in [[sources]], as in timezone = "-06:00"',
                code="time_skipped",
                clock=self.clock,
            )
            skipped = pl.when(instants.is_null() & pl.col("clock_s").is_not_null()).then(reason_of(advice))
            rows = rows.with_columns(pl.col("reason").fill_null(skipped))
        return rows.with_columns(timestamp=(instants * 1_000_000).cast(pl.Datetime("us", "UTC")))

    def _without_bad(self, rows: pl.DataFrame, cells: Cells, found: Field, values: pl.Series) -> pl.DataFrame:
        """A flagged sample is set aside, and the one before it stands no longer than until then."""
        marks = amounts.bad_marks(cells, found)
        rows = rows.with_columns(reason=pl.coalesce(pl.when(values.is_not_null()).then(marks), "reason"))
        if "hold_minutes" not in self.contract:
            return rows
        is_lost = marks.is_not_null() | (values.is_null() & cells.text(found).is_not_null())
        samples = rows.select(
            "timestamp", id=self._ids(rows), is_lost=is_lost, is_sample=is_lost | values.is_not_null()
        )
        return rows.with_columns(held=amounts.minutes_held(samples, self.source.hold_minutes, self._ends_interval))

    def _with_value(self, rows: pl.DataFrame, cells: Cells, found: Field, column: Column) -> pl.DataFrame:
        values = cells.numbers(found, column.dimension)
        if (reason := cells.failures(found, values, cells.not_a_number(found))) is not None:
            rows = rows.with_columns(pl.col("reason").fill_null(reason), is_filled=reason.is_not_null())
        if self.contract.may_be_wide:
            values = without_sentinels(values, may_be_high=column.dimension == "volume")
        if self.layout.is_difference:
            values, reason = amounts.use_between(cells, self.layout.fields["previous_reading"], values)
            rows = rows.with_columns(pl.col("reason").fill_null(reason), is_filled=reason.is_not_null())
        factor = rows["factor"].fill_null(1) * found.factor if found.unit == "by row" else found.factor
        rows = rows.with_columns((values * factor * rows.get_column("multiplier", default=1)).alias(column.name))
        if found.id:
            rows = rows.with_columns(pl.lit(found.id).alias(self.contract.key[0]))
        if found.bad_marks or self.source.hold_minutes:
            rows = self._without_bad(rows, cells, found, values)
        if self.contract.may_be_wide:
            # A row that could not be split may hold its value anywhere, so it is not known to be empty.
            kept = [rows["is_filled"]] if "is_filled" in rows else []
            kept += [cells.block["fault"].is_not_null()] if "fault" in cells.block else []
            if self.layout.shape == "long" and rows["reason"].null_count() < rows.height:
                kept.append(rows["reason"].is_not_null() & cells.text(found).is_null())
            if values.null_count():
                rows = rows.filter(pl.any_horizontal(values.is_not_null(), *kept))
        return rows

    def _complete(self, rows: pl.DataFrame, found: Field | None) -> pl.DataFrame:
        source, contract = self.source, self.contract
        is_absolute = pl.lit(says_absolute(f"{found.heading} {found.unit}" if found else ""))
        if "unit_text" in rows:
            is_absolute |= pl.col("unit_text").str.contains(r"(?i)^(?:psi|bar) ?a$").fill_null(False)
        derived = {
            "ends_interval": pl.lit(self._ends_interval),
            "is_absolute": is_absolute if source.absolute is None else pl.lit(source.absolute),
            "is_credit": (pl.col("volume_m3") < 0).fill_null(False) if "volume_m3" in rows else pl.lit(False),
            "hold_minutes": pl.col("held") if "held" in rows else pl.lit(source.hold_minutes, pl.Int64),
            "start_is_assumed": pl.col("start_is_assumed") if "start_is_assumed" in rows else pl.lit(False),
        }
        columns = []
        for column in contract.columns:
            value = pl.col(column.name) if column.name in rows else pl.lit(None, dtype_of(column))
            if column.derived:
                value = derived[column.name]
            elif column.default is not None:
                value = value.fill_null(column.default)
            elif column.name == "zone_id" and source.zone:
                value = value.fill_null(source.zone)
            if source.ids and (column.domain or column.name == contract.key[0]):
                value = value.replace(source.ids)
            columns.append(value.alias(column.name))
        return rows.select("line", "raw", "reason", *columns, pl.col("^(length_s|unread)$"))

    @property
    def _has_results(self) -> bool:
        return bool(self.contract.results) and self.layout.fields.keys() >= set(self.contract.results)

    def _is_visited(self, block: pl.DataFrame) -> pl.Expr:
        """A field sheet's row with no result is a visit not yet made, and no mistake."""
        cells = [block[f"c{self.layout.fields[name].index}"] for name in self.contract.results]
        return pl.any_horizontal(
            cell.is_not_null() for cell in (*cells, *([block["fault"]] if "fault" in block else []))
        )

    def _is_blank_period(self, block: pl.DataFrame) -> pl.Series:
        """With periods across, one with no figures is a gap in the table, and no faulty row."""
        contract, layout = self.contract, self.layout
        figures = [
            found for name, found in layout.fields.items() if name in contract and contract[name].type in NUMERIC_TYPES
        ]
        # In a series, a word such as `NaN` also ends the value before it.
        missing = "^$" if contract.role == "series" else MISSING_VALUE
        cells = [
            pl.col(f"c{found.index}").str.contains(missing).fill_null(True) for found in (*figures, *layout.values)
        ]
        is_sound = pl.col("fault").is_null() if "fault" in block else pl.col("line").is_not_null()
        return block.select(pl.all_horizontal(is_sound, *cells)).to_series()

    def _note_voids(self, rows: pl.DataFrame, block: pl.DataFrame) -> None:
        """An earlier file may hold the same rows, from before they were cancelled."""
        found = self.layout.values[0] if self.layout.values else None
        if rows.height:
            cells, column = Cells(block, self.spelling), self.contract.value
            rows = self._with_value(rows, cells, found, self.contract[column]) if found and column else rows
            self.tally.voids.append(self._complete(rows, found))

    def convert(self, block: pl.DataFrame, is_whole: bool) -> Iterator[Converted]:
        """One result for each column of values. After blocks that are not the whole table, call `finish`."""
        contract, layout = self.contract, self.layout
        written, block, blanks = block, self._own_words.with_meanings(block), 0
        rows = self._shared_columns(Cells(block, self.spelling))
        keys = [
            name for name in (contract.key[0], "clock_s", "period_start", contract.time_key) if name and name in rows
        ]
        lacks_key = rows.select(pl.any_horizontal(pl.col("line", *dict.fromkeys(keys)).is_null())).to_series()
        leaves = noise_rows(block, lacks_key, layout, contract)
        skipped = block.filter(leaves).select("line", "raw").unique(maintain_order=True).rows() if leaves.any() else []
        if layout.turn and (is_blank := self._is_blank_period(block) & ~leaves).any():
            blanks, leaves = int(is_blank.sum()), leaves | is_blank
        noise, leaves = leaves, self._own_words.is_dropped(written, leaves)
        if layout.dropped and contract.role == "records" and "timestamp" not in contract:
            is_void = leaves & ~noise & self._own_words.is_cancelled(written)
            self._note_voids(rows.filter(is_void), block.filter(is_void))
        if "clock_s" in rows and not is_whole:
            # The two passes through a repeated hour can be told apart only when all its rows are in.
            self._courses.add(rows["clock_s"], self._ids(rows))
            waits = repeated(rows["clock_s"], self.clock) & ~leaves
            if waits.any():
                self._held.append(written.filter(waits))
                leaves |= waits
        if leaves.any():
            block, rows = block.filter(~leaves), rows.filter(~leaves)
        rows, block = self._own_words.with_flat_rates(self._own_words.with_words_counted(rows, block), block)
        if "clock_s" in rows:
            rows = self._with_instants(rows)
        if not layout.values:
            filled = rows.filter(self._is_visited(block)) if self._has_results else rows
            yield Converted(self._complete(filled, None), blanks + rows.height - filled.height, skipped)
        for place, found in enumerate(layout.values):
            filled = self._with_value(rows, Cells(block, self.spelling), found, contract[contract.value or ""])
            empty = blanks + rows.height - filled.height
            yield Converted(self._complete(filled, found), empty, [] if place else skipped)

    def finish(self) -> Iterator[Converted]:
        if self._held:
            yield from self.convert(pl.concat(self._held, how="diagonal"), is_whole=True)

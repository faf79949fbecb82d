"""From a block of cells to rows in the contract's columns and units."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from aforo import _units
from aforo._contracts import Column, Contract
from aforo._reading import times
from aforo._reading.cells import Cells
from aforo._reading.clock import to_instants_s
from aforo._reading.headings import says_absolute
from aforo._reading.layout import Field, Layout
from aforo._reading.noise import noise_lines
from aforo._reading.numbers import SENTINELS
from aforo._reading.spelling import Conventions, Spelling
from aforo._reading.validation import dtype_of
from aforo._settings import Source


@dataclass(frozen=True)
class Converted:
    rows: pl.DataFrame  # the contract's columns, with `line`, `raw` and `reason`
    empty: int
    skipped_lines: int


@dataclass(frozen=True)
class Converter:
    contract: Contract
    layout: Layout
    spelling: Spelling
    source: Source
    conventions: Conventions

    @property
    def clock(self) -> str:
        return self.layout.clock or self.conventions.timezone

    def _shared_columns(self, cells: Cells) -> pl.DataFrame:
        """What all of a row's values have in common."""
        contract, layout = self.contract, self.layout
        rows = cells.block.select("line", "raw").with_columns(
            cells.read(found, contract[name]).alias(name)
            for name, found in layout.fields.items()
            if name in contract and contract[name].type not in ("timestamp", "month")
        )
        if "timestamp" in contract:
            rows = rows.hstack(times.wall_clock(cells, layout))
        if layout.shape == "months across":
            rows = rows.with_columns(year=pl.lit(times.years(cells, layout)).cast(pl.Int32))
        elif contract.has_period and {"month", "date"} & layout.fields.keys():
            rows = rows.with_columns(times.period(cells, layout, self.source.period_months, contract.may_be_wide))
        if "unit" in layout.fields and any(value.unit == "by row" for value in layout.values):
            found, dimension = layout.fields["unit"], contract[contract.value or ""].dimension or ""
            factors = {unit: _units.factor(dimension, unit) for unit in cells.text(found).drop_nulls().unique()}
            by_row = cells.text(found).replace_strict(factors, default=None, return_dtype=pl.Float64)
            advice = f"the unit is missing or unknown; use one of {', '.join(_units.usual_units(dimension))}"
            cells.reasons.append(pl.select(pl.when(by_row.is_null()).then(pl.lit(advice))).to_series())
            rows = rows.with_columns(factor=by_row)
        if layout.id:
            rows = rows.with_columns(pl.lit(layout.id).alias(contract.key[0]))
        faults = [cells.block["fault"]] if "fault" in cells.block else []
        return rows.with_columns(reason=pl.coalesce(*faults, *cells.reasons, pl.lit(None, pl.String)))

    def _with_instants(self, rows: pl.DataFrame) -> pl.DataFrame:
        identifier = self.contract.key[0]
        ids = rows[identifier] if identifier in rows else pl.repeat("", rows.height, eager=True)
        instants = rows["clock_s"] - rows["offset_s"]
        if instants.null_count() > rows["clock_s"].null_count():
            instants = instants.fill_null(to_instants_s(rows["clock_s"], ids, self.clock))
        if instants.null_count() > rows["clock_s"].null_count():
            advice = (
                f"this time does not exist in {self.clock}, as the clocks went forward; if the logger keeps "
                'one time all year, give its offset in [[sources]], as in timezone = "-06:00"'
            )
            skipped = pl.when(instants.is_null() & pl.col("clock_s").is_not_null()).then(pl.lit(advice))
            rows = rows.with_columns(pl.col("reason").fill_null(skipped))
        return rows.with_columns(timestamp=(instants * 1_000_000).cast(pl.Datetime("us", "UTC")))

    def _with_value(self, rows: pl.DataFrame, cells: Cells, found: Field, column: Column) -> pl.DataFrame:
        values = cells.numbers(found)
        if (reason := cells.failures(found, values, cells.not_a_number(found))) is not None:
            rows = rows.with_columns(pl.col("reason").fill_null(reason), is_filled=reason.is_not_null())
        if self.contract.may_be_wide and (values.min() or 0) < -900:  # type: ignore[operator]
            values = values.set(values.is_in(SENTINELS), None)
        factor = rows["factor"].fill_null(1) if found.unit == "by row" else found.factor
        rows = rows.with_columns((values * factor).alias(column.name))
        if found.id:
            rows = rows.with_columns(pl.lit(found.id).alias(self.contract.key[0]))
        if found.month:
            month = pl.lit(found.month)
            if "year" in self.layout.fields:
                month = pl.date("year", found.month.month, 1)
            rows = rows.with_columns(**times.month_period(month, self.source.period_months))
        if self.contract.may_be_wide or found.month:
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
        derived = {
            "ends_interval": pl.lit((source.stamps or self.conventions.stamps) == "end"),
            "is_absolute": pl.lit(
                says_absolute(found.heading if found else "") if source.absolute is None else source.absolute
            ),
            "is_credit": pl.col("volume_m3") < 0,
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
        return rows.select("line", "raw", "reason", *columns)

    def convert(self, block: pl.DataFrame) -> Iterator[Converted]:
        """One result for each column of values."""
        contract, layout = self.contract, self.layout
        cells = Cells(block, self.spelling)
        rows = self._shared_columns(cells)
        keys = [name for name in (contract.key[0], "clock_s", "period_start", "date") if name in rows]
        is_broken = rows.select(pl.any_horizontal(pl.col(keys).is_null(), pl.col("reason").is_not_null()))
        noise = noise_lines(block, is_broken.to_series(), layout, contract).unique()
        if noise.len():
            is_data = ~block["line"].is_in(noise.implode())
            cells, rows = Cells(block.filter(is_data), self.spelling), rows.filter(is_data)
        if "clock_s" in rows:
            rows = self._with_instants(rows)
        if not layout.values:
            yield Converted(self._complete(rows, None), 0, noise.len())
        for place, found in enumerate(layout.values):
            filled = self._with_value(rows, cells, found, contract[contract.value or ""])
            yield Converted(self._complete(filled, found), rows.height - filled.height, 0 if place else noise.len())

"""Typed values from a block's cells. Each failure is kept, as a reason beside its row."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from aforo import _units
from aforo._contracts import NUMERIC_TYPES, Column
from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.cells import dates
from aforo._reading.cells.numbers import MISSING_TEXT, MISSING_VALUE, WITH_UNIT, parse_numbers
from aforo._reading.cells.sizes import size_mm
from aforo._reading.cells.spelling import Spelling
from aforo._reading.cells.words import YES, allowed_in, meaning_of, stated_meanings
from aforo._reading.formats.part import UNCALCULATED
from aforo._reading.layout.shape import BY_CELL, Field
from aforo._reading.reasons import reason_of, reason_quoting
from aforo._text import shown
from aforo._units import DAY_S

_ROUNDED_ID = r"^\d[.,]\d+[eE]\+\d\d$"
NOT_A_MONTH = say("is not a month; write it as 2025-03", code="not_a_month")
_NOT_A_SIZE = say('is no size with its unit; write it as 3/4" or 20 mm', code="not_a_size")
_RECALCULATE = say(
    "a formula with no stored value; open the workbook in Excel or LibreOffice, recalculate it and save it",
    code="formula_uncalculated",
)
_MERGED = say(
    "is merged over several rows, and counts only in the first; give each row its own value", code="cell_merged"
)


def not_known(column: Column) -> str:
    if column.type == "boolean":
        return say("is neither yes nor no; write sí, no, yes or leave it blank", code="not_yes_or_no")
    choices = say("is none of {allowed}", code="not_a_choice", allowed=", ".join(allowed_in(column)))
    return choices + "; " + say("use one of those", code="use_a_choice")


@dataclass
class Cells:
    block: pl.DataFrame
    spelling: Spelling
    reasons: list[pl.Series] = field(default_factory=list)
    unknown: dict[str, pl.Series] = field(default_factory=dict)  # by column, the words that were not known

    def text(self, found: Field) -> pl.Series:
        return self.block[f"c{found.index}"]

    def date_text(self, found: Field) -> pl.Series:
        """A column of dates, with the serial numbers of a 1904 workbook moved to the usual count of days."""
        text = self.text(found)
        if "serial_shift_days" not in self.block:
            return text
        # A serial kept as text may have been pasted from either system, so it is left unread.
        shifted = (self.block[f"n{found.index}"] + self.block["serial_shift_days"]).cast(pl.String)
        return shifted.zip_with(text.str.strip_prefix("'").str.contains(dates.SERIAL).fill_null(False), text)

    def _fault(self, found: Field, failed: pl.Series, what: str) -> pl.Expr:
        """What is wrong with a cell, where its format knows better than `what`."""
        text, heading = self.text(found), shown(found.heading)

        def quoting(cause: str) -> pl.Expr:
            return reason_quoting(
                pl.when(failed).then(text).str.head(60),
                lambda cell: say(
                    "column {heading}: '{text}' {cause}", code="bad_cell", heading=heading, text=cell, cause=cause
                ),
            )

        reason = quoting(what)
        if f"m{found.index}" in self.block and found.index in self.spelling.decimals:
            reason = pl.when(self.block[f"m{found.index}"]).then(quoting(_MERGED)).otherwise(reason)
        uncalculated = say("column {heading}: it is {cause}", code="cell_is", heading=heading, cause=_RECALCULATE)
        return pl.when(text == UNCALCULATED).then(reason_of(uncalculated)).otherwise(reason)

    def failures(self, found: Field, parsed: pl.Series, what: str) -> pl.Series | None:
        """A reason for each cell that is neither read nor a way of writing `missing`."""
        text = self.text(found)
        if parsed.null_count() == text.null_count():
            return None
        failed = parsed.is_null() & ~text.str.to_lowercase().str.contains(MISSING_VALUE)
        return pl.select(pl.when(failed).then(self._fault(found, failed, what))).to_series() if failed.any() else None

    def checked(self, found: Field, parsed: pl.Series, what: str) -> pl.Series:
        if (reason := self.failures(found, parsed, what)) is not None:
            self.reasons.append(reason)
        return parsed

    def numbers(self, found: Field, dimension: str | None) -> pl.Series:
        if UNCALCULATED in found.heading:
            raise RefusedError(
                say(
                    "the heading of column {index} is {cause}.",
                    code="heading_is",
                    index=found.index + 1,
                    cause=_RECALCULATE,
                )
            )
        text, decimal = self.text(found), self.spelling.decimals[found.index]

        def parsed(text: pl.Series) -> pl.Series:
            values = parse_numbers(text, "." if decimal == "either" else decimal)
            return values.fill_null(parse_numbers(text, ",")) if decimal == "either" else values

        values = parsed(text)
        if dimension and found.unit != "by row" and values.null_count() > text.null_count():
            # `1.5 m` is read where m is the column's own unit.
            units = text.filter(values.is_null()).str.extract(WITH_UNIT, 2).drop_nulls().unique()
            if own := [unit for unit in units if _units.factor(dimension, unit) == found.factor]:
                is_own = text.str.extract(WITH_UNIT, 2).is_in(own)
                values = values.fill_null(parsed(text.str.extract(WITH_UNIT, 1).set(~is_own, None)))
        if f"n{found.index}" in self.block:
            typed = self.block[f"n{found.index}"]
            values = typed.set(~typed.is_finite(), None).fill_null(values)
        if f"m{found.index}" in self.block:
            # An id merged over three rows belongs to each, but a volume would count three times.
            values = values.set(self.block[f"m{found.index}"], None)
        return values

    def not_a_number(self, found: Field) -> str:
        if self.spelling.decimals[found.index] == ",":
            return say(
                "is not a number with a decimal comma; correct it or leave it blank", code="not_a_number_with_comma"
            )
        return say("is not a number with a decimal point; correct it or leave it blank", code="not_a_number_with_point")

    def moments(self, found: Field) -> pl.DataFrame:
        moments = dates.parse_moments(self.date_text(found), self.spelling.date_order)
        self.checked(
            found,
            moments["clock_s"],
            say("is not a valid date or time; write it as 2025-03-31 23:45", code="not_a_timestamp"),
        )
        return moments

    def _with_sizes(self, found: Field, values: pl.Series) -> pl.Series:
        """In the column's own unit, as its bare numbers are."""
        text = self.text(found)
        sizes = {cell: size / found.factor for cell in text.drop_nulls().unique() if (size := size_mm(cell))}
        own = text.replace_strict(sizes, default=None, return_dtype=pl.Float64)
        return own if found.unit == BY_CELL else own.fill_null(values)

    def with_meanings(self, found: Field, stated: Mapping[str, str]) -> "Cells":
        """With the column's cells replaced as `values` says."""
        name, text = f"c{found.index}", self.text(found).fill_null("")
        meanings = stated_meanings(text.unique(), stated) if stated else {}
        if not meanings:
            return self
        meant = text.replace_strict(meanings, default=None, return_dtype=pl.String)
        columns = {name: meant.fill_null(text).replace("", None)}
        if found.index in self.spelling.decimals:
            # The settings write a decimal point, whatever the file does.
            typed = self.block.get_column(f"n{found.index}", default=pl.Series([None] * text.len(), dtype=pl.Float64))
            columns[f"n{found.index}"] = parse_numbers(meant, ".").zip_with(meant.is_not_null(), typed)
        return replace(self, block=self.block.with_columns(**columns))

    def _without_words(self, found: Field, column: Column, values: pl.Series) -> "Cells":
        """A word among numbers is asked about, and a mistyped number is still a bad cell. A size may be either."""
        text = self.text(found)
        is_word = values.is_null() & ~text.str.to_lowercase().str.contains(MISSING_VALUE) & (text != UNCALCULATED)
        if column.dimension != "diameter":
            is_word &= text.str.contains(r"^\D{2,}$")
        is_word = is_word.fill_null(False)
        if is_word.any():
            self.unknown[column.name] = text.set(~is_word, None)
        return replace(self, block=self.block.with_columns(text.set(is_word, None)))

    def _words(self, found: Field, column: Column) -> pl.Series:
        text = self.text(found)
        known = {cell: meaning_of(cell, column) for cell in text.drop_nulls().unique()}
        if column.type == "boolean" and any(cell.isdecimal() and int(cell) > 1 for cell in known):
            known |= {cell: None for cell in known if cell.isdecimal()}  # among codes, 1 is no yes
        meanings = text.replace_strict(known, default=None, return_dtype=pl.String)
        unknown = [cell for cell, word in known.items() if not word and not re.search(MISSING_VALUE, cell.lower())]
        if unknown := [cell for cell in unknown if cell != UNCALCULATED]:
            self.unknown[column.name] = text.set(~text.is_in(unknown).fill_null(False), None)
        if not column.survives_unknown:
            self.checked(found, meanings, not_known(column))
        return meanings == YES if column.type == "boolean" else meanings

    def read(self, found: Field, column: Column) -> pl.Series:
        if column.type in NUMERIC_TYPES:
            values, fault = self.numbers(found, column.dimension), self.not_a_number(found)
            if column.dimension == "diameter":
                values, fault = self._with_sizes(found, values), _NOT_A_SIZE if found.unit == BY_CELL else fault
            has_words = column.survives_unknown and values.null_count() > self.text(found).null_count()
            cells = self._without_words(found, column, values) if has_words else self
            values = cells.checked(found, values, fault) * found.factor
            if column.type != "integer":
                return values
            whole = values.set(values != values.round(), None).cast(pl.Int64, strict=False)
            return self.checked(found, whole, say("is not a whole number; round it", code="not_a_whole_number"))
        if column.type == "date":
            return (self.moments(found)["clock_s"] // DAY_S).cast(pl.Int32).cast(pl.Date)
        if column.type == "month":
            months = dates.parse_months(self.text(found), None)
            days = dates.parse_moments(self.date_text(found), self.spelling.date_order)["clock_s"] // DAY_S
            months = months.fill_null(days.cast(pl.Int32).cast(pl.Date).dt.month_start())
            return self.checked(found, months, NOT_A_MONTH)
        text = self.text(found)
        if (is_uncalculated := text == UNCALCULATED).any():
            self.checked(found, text.set(is_uncalculated, None), _RECALCULATE)  # it would pass for an id, or for no
        if allowed_in(column):
            return self._words(found, column)
        if text.unique().str.contains(rf'{MISSING_TEXT}|^="|{_ROUNDED_ID}').any():
            if column.required:
                advice = say(
                    "was rounded by a spreadsheet; format the column as text and export it again", code="id_rounded"
                )
                self.checked(found, text.set(text.str.contains(_ROUNDED_ID), None), advice)
            # `="007"` is how exports stop Excel from dropping the zeros.
            return text.set(text.str.contains(MISSING_TEXT), None).str.replace(r'^="(.*)"$', "$1")
        return text

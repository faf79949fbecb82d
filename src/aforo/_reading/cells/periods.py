"""A row's period: from a month, a bimester's number, a day, or the date on which the meter was read."""

from dataclasses import dataclass, replace
from typing import Literal

import polars as pl

from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.cells import dates
from aforo._reading.cells.numbers import parse_numbers
from aforo._reading.cells.typed import NOT_A_MONTH, Cells
from aforo._reading.layout.nouns import month_without_year
from aforo._reading.layout.shape import Field, Layout
from aforo._reading.layout.vocabulary import tokens
from aforo._reading.validation import LONGEST_PERIOD_DAYS
from aforo._text import shown
from aforo._units import DAY_S

Meaning = Literal["month", "day", "read_date"]
_SPAN_MONTHS = {"bimester": 2, "quarter": 3}
_SPAN_NAMES = {months: name for name, months in _SPAN_MONTHS.items()}
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4", "v": "5", "vi": "6"}
_TWO_MONTHS = rf"^\W*({'|'.join(dates.MONTHS)})\W+({'|'.join(dates.MONTHS)})\b"
_YEAR = r"(?:^|\D)((?:19|20)\d\d)"
PERIOD_COLUMNS = ("month", *_SPAN_MONTHS, "day", "read_date", "date")


def years(cells: Cells, layout: Layout) -> pl.Series | int | None:
    if "year" not in layout.fields:
        return layout.year
    found = layout.fields["year"]
    # A year is often written once, or merged, over its twelve rows.
    text = cells.text(found).str.replace_all(r"[.,]0$|[,. ]", "").str.replace(r"^(\d\d)$", "20${1}")
    text = text.str.extract(r"^([12][0-9]{3})$")
    cells.checked(found, text, say("is not a year; write it as 2025", code="not_a_year"))
    return text.zip_with(cells.text(found).is_not_null(), text.forward_fill())


def month_period(month: pl.Expr, period_months: int | None) -> dict[str, pl.Expr]:
    start = month.dt.offset_by(f"-{period_months - 1}mo") if period_months else month
    return {"month": month, "period_start": start, "period_end": month.dt.month_end()}


def _last_months(text: pl.Series, span_months: int) -> pl.Series:
    """`3`, `2025-B3`, `3er bimestre` or `may-jun 2025`, as the month in which it ends."""
    cell = pl.col("text").str.to_lowercase()
    rest = cell.str.replace(_YEAR, " ").str.strip_chars().replace(_ROMAN)
    number = rest.str.extract(r"^\D*0?([1-6])(?:[.,]0)?\D*$").cast(pl.Int32) * span_months
    names = (
        rest.str.extract_all(rf"\b(?:{'|'.join(dates.MONTHS)})\b")
        .list.last()
        .replace_strict(dates.MONTHS, default=None)
    )
    month = pl.concat_str(cell.str.extract(_YEAR), pl.coalesce(number, names), separator="-", ignore_nulls=True)
    return text.to_frame("text").select(pl.when(pl.coalesce(number, names).is_not_null()).then(month)).to_series()


@dataclass
class Periods:
    """Reads one table's periods. What its dates and numbers stand for is decided on its first block."""

    layout: Layout
    period_months: int | None
    is_month_stated: bool
    _meaning: Meaning | None = None
    _span_months: int | None = None

    @property
    def _name(self) -> str:
        return next(name for name in PERIOD_COLUMNS if name in self.layout.fields)

    def _own_waits(self, cells: Cells, steps: pl.Series) -> pl.Series:
        """The steps between each account's successive rows."""
        identifier = self.layout.fields.get(self.layout.contract.key[0])
        rows = steps.to_frame("at").with_columns(who=cells.text(identifier) if identifier else pl.lit(""))
        return rows.drop_nulls().unique().sort("at").select(pl.col("at").diff().over("who")).to_series().drop_nulls()

    def _meaning_of(self, cells: Cells, days: pl.Series, found: Field) -> Meaning:
        distinct, is_bill = days.drop_nulls().unique().sort(), "start_is_assumed" in self.layout.contract
        said = {word for value in self.layout.values for word in tokens(value.heading)}
        is_month_column = self._name == "month"
        if is_bill and not is_month_column and said & {"daily", "diario", "dia"}:
            return "day"
        if (distinct.dt.day() == 1).all() or (distinct == distinct.dt.month_end()).all():
            return "month"
        if is_bill and is_month_column:
            return "month"
        waits = self._own_waits(cells, days.cast(pl.Int32)) if is_bill else distinct.cast(pl.Int32).diff()
        if waits.median() == 1 and (is_bill or self.layout.contract.may_be_wide):
            return "day"
        if is_month_column and (not self.layout.contract.may_be_wide or distinct.dt.month_start().is_unique().all()):
            return "month"
        is_read = {"read", "reading", "lectura", "leitura"} & set(
            tokens(found.heading)
        ) or "previous_reading" in self.layout.fields
        if is_bill and (waits.len() or is_read):
            return "read_date"
        as_read = say(
            ', columns = {{ read_date = "{name}" }} if the meter was read then', code="or_read_date", name=found.heading
        )
        raise RefusedError(
            say(
                "line {line}, column {heading}: a date alone does not say which days a volume covers. "
                'Give period_start and period_end; or add, to a [[sources]] entry, columns = {{ month = "{name}" }} '
                'if each row is a whole month{advice}, or columns = {{ day = "{name}" }} if it is that one day.',
                code="date_without_period",
                line=self.layout.header.line,
                heading=shown(found.heading),
                name=found.heading,
                advice=as_read if is_bill else "",
            )
        )

    def _from_days(self, cells: Cells, days: pl.Series, found: Field, meaning: Meaning) -> pl.DataFrame:
        cells.checked(found, days, say("is not a valid date; write it as 2025-03-31", code="not_a_date"))
        rows = pl.select(month=pl.lit(None, pl.Date), period_start=days, period_end=days)
        if meaning == "day":
            return rows
        # The start must not depend on what else the file holds, or two exports of one bill would both count.
        usual = pl.col("period_end").dt.offset_by(f"-{self.period_months or 1}mo")
        counted = self.layout.fields.get("days")
        length = pl.lit(parse_numbers(cells.text(counted), ".") if counted else None, pl.Float64)
        known = pl.col("period_end") - pl.duration(days=pl.when(length.is_between(1, LONGEST_PERIOD_DAYS)).then(length))
        return rows.with_columns(period_start=pl.coalesce(known, usual), start_is_assumed=known.is_null())

    def _doubt_months(self, found: Field, name: str) -> None:
        self.layout.doubts.append(
            say(
                "the numbers in the column {heading} were taken as months. Say which they are in a [[sources]] "
                'entry: columns = {{ {name} = "{heading2}" }}, or columns = {{ month = "{heading2}" }}.',
                code="numbers_taken_as_months",
                heading=shown(found.heading),
                name=name,
                heading2=found.heading,
            )
        )

    def _span_of(self, cells: Cells, found: Field) -> int:
        """The months in each of a column's periods, if they are numbered, or else 1. `Mes` never counts bimesters."""
        text, span_months = cells.text(found).drop_nulls().unique().str.to_lowercase(), self.period_months or 1
        first, last = (text.str.extract(_TWO_MONTHS, n).replace_strict(dates.MONTHS, default=None) for n in (1, 2))
        if ((last - first) % 12 == 1).any() or text.str.contains(r"\bb(?:im\w*)? ?[1-6]\b|\bbim").any():
            return _SPAN_MONTHS["bimester"]
        if self.is_month_stated or not {"period", "periodo"} & set(tokens(found.heading)):
            return 1
        numbers = cells.text(found).str.extract(r"^(?:\d{4}[-/ ]?)?(\d\d?)(?:[.,]0)?$").cast(pl.Int32)
        if numbers.null_count() > numbers.len() / 2 or (numbers * max(span_months, 2) > 12).any():
            return 1
        if span_months == 1:
            year = self.layout.fields.get("year", found)
            if cells.text(year).str.extract(_YEAR).drop_nulls().n_unique() > 1:  # and none has a second half
                self._doubt_months(found, "bimester")
        elif (waits := self._own_waits(cells, numbers)).len():
            return span_months if waits.median() == 1 else 1
        elif span_months in _SPAN_NAMES:
            self._doubt_months(found, _SPAN_NAMES[span_months])
        return 1

    def _months(self, cells: Cells, text: pl.Series, found: Field) -> pl.Series:
        months = dates.parse_months(text, years(cells, self.layout))
        if months.null_count() > text.null_count():
            lacks_year = months.is_null() & dates.parse_months(text, 2000).is_not_null()
            if lacks_year.any() and "year" not in self.layout.fields:
                raise month_without_year(cells.block["line"].filter(lacks_year)[0], found.heading)
        return months

    def read(self, cells: Cells) -> pl.DataFrame:
        """`month`, `period_start` and `period_end`."""
        name, fields = self._name, self.layout.fields
        found = fields[name]
        if "period_start" in fields:
            # With both ways of giving a period in the table, the month serves the rows that have no dates.
            month = pl.when(cells.text(fields["period_start"]).is_null()).then(cells.text(found))
            cells = replace(cells, block=cells.block.with_columns(month.alias(f"c{found.index}")))
        if self._span_months is None:
            self._span_months = _SPAN_MONTHS.get(name) or (self._span_of(cells, found) if name == "month" else 1)
        is_numbered, text = self._span_months > 1, cells.text(found)
        span_months = self._span_months if is_numbered else self.period_months
        months = self._months(cells, _last_months(text, self._span_months) if is_numbered else text, found)
        if months.null_count() > text.null_count():
            rest = cells.date_text(found).set(months.is_not_null(), None)
            clock_s = dates.parse_moments(rest, cells.spelling.date_order)["clock_s"]
            days = (clock_s // DAY_S).cast(pl.Int32).cast(pl.Date)
            if days.null_count() < days.len():
                stated: dict[str, Meaning] = {"day": "day", "read_date": "read_date"}
                meaning = "month" if is_numbered else stated.get(name)
                self._meaning = self._meaning or meaning or self._meaning_of(cells, days, found)
                if self._meaning != "month":
                    return self._from_days(cells, days, found, self._meaning)
            months = months.fill_null(days.dt.month_start())
        what = (
            say("is not a {name}'s number", code="not_a_period_number", name=name)
            if name in _SPAN_MONTHS
            else NOT_A_MONTH
        )
        cells.checked(found, months, what)
        distinct = months.unique().to_frame("month").select(**month_period(pl.col("month"), span_months))
        return months.to_frame("month").join(distinct, on="month", how="left", maintain_order="left")

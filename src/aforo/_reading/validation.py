"""pandera schemas, made from the contracts, that say why a row cannot be loaded."""

import datetime as dt
from functools import cache
from typing import TYPE_CHECKING, Any

import polars as pl

from aforo._contracts import TIME_TYPES, Column, Contract
from aforo._messages import say
from aforo._reading.reasons import reason_of

if TYPE_CHECKING:
    from pandera.polars import DataFrameSchema

_EARLIEST = dt.datetime(1980, 1, 1, tzinfo=dt.UTC)
_LONGEST_ID = 200
LONGEST_PERIOD_DAYS = 800  # a meter may go unread for two years
_CLOCK_SLACK = dt.timedelta(days=1)  # a wrong time zone, or a stamp at the end of its day
_OPEN_PERIOD = dt.timedelta(days=45)  # this month's total is dated at the month's end


def dtype_of(column: Column) -> pl.DataType:
    return {
        "text": pl.String(),
        "choice": pl.String(),
        "number": pl.Float64(),
        "money": pl.Float64(),
        "integer": pl.Int64(),
        "boolean": pl.Boolean(),
        "timestamp": pl.Datetime("us", "UTC"),
        "date": pl.Date(),
        "month": pl.Date(),
    }[column.type]


def _is_never_empty(column: Column) -> bool:
    return column.required and not column.empty_unless


def _rules(contract: Contract, this_year: int) -> list[tuple[pl.Expr, str]]:
    """Each is true for a good row, with what to tell the owner of a bad one."""
    rules = []
    for column in contract.readable:
        name, value = column.name, pl.col(column.name)
        if column.min is not None or column.max is not None:
            low = -float("inf") if column.min is None else column.min
            high = float("inf") if column.max is None else column.max
            wanted = (
                say("at least {low}", code="at_least", low=f"{low:g}")
                if column.max is None
                else say("from {low} to {high}", code="from_to", low=f"{low:g}", high=f"{high:g}")
            )
            rules.append(
                (
                    value.is_between(low, high),
                    say(
                        "{name} must be {what}; check the value and its unit",
                        code="out_of_bounds",
                        name=name,
                        what=wanted,
                    ),
                )
            )
        elif column.type in ("number", "money"):
            rules.append(
                (
                    value.abs() < 1e15,
                    say("{name} is beyond any real value; check it", code="beyond_any_value", name=name),
                )
            )
        if column.type in TIME_TYPES and name in contract.key and column.required:
            bounds: list[Any] = [_EARLIEST, _EARLIEST.replace(year=this_year + 2)]
            bounds = bounds if column.type == "timestamp" else [bound.date() for bound in bounds]
            rules.append(
                (
                    value.is_between(*bounds),
                    say("{name} is before 1980 or years ahead; check its year", code="year_implausible", name=name),
                )
            )
        if column.empty_unless:
            advice = say(
                "{name} is empty; fill it in, or for a flat rate put no in a column {empty_unless}",
                code="empty_unless_flat_rate",
                name=name,
                empty_unless=column.empty_unless,
            )
            rules.append((value.is_not_null() | ~pl.col(column.empty_unless), advice))
        if column.domain:
            short = value.str.len_bytes() <= _LONGEST_ID
            rules.append(
                (
                    short,
                    say(
                        "{name} is over {longest_id} characters; shorten it",
                        code="id_too_long",
                        name=name,
                        longest_id=_LONGEST_ID,
                    ),
                )
            )
    if contract.one_of:
        first, second = contract.one_of
        rules.append(
            (
                pl.any_horizontal(pl.col(first, second).is_not_null()),
                say("give {first} or {second}", code="give_either", first=first, second=second),
            )
        )
    if contract.ordered:
        first, second = contract.ordered
        rules.append(
            (
                pl.col(first) <= pl.col(second),
                say(
                    "{second} comes before {first}; correct the dates",
                    code="dates_reversed",
                    second=second,
                    first=first,
                ),
            )
        )
    if contract.has_period:
        length = pl.col("period_end") - pl.col("period_start")
        advice = say(
            "the period is over {longest_period_days} days long; check its years",
            code="period_too_long",
            longest_period_days=LONGEST_PERIOD_DAYS,
        )
        rules.append((length <= dt.timedelta(days=LONGEST_PERIOD_DAYS), advice))
    return rules


def _is_ahead(contract: Contract, arrived_at: dt.datetime) -> pl.Expr:
    """Whether a row records what had not yet happened when its file came. Only a flat rate is billed in advance."""
    latest = arrived_at + _CLOCK_SLACK
    if contract.time_key == "timestamp":
        return pl.col("timestamp") > latest
    if contract.role == "register" or contract.time_key not in ("date", "period_start"):
        return pl.lit(False)
    is_ahead = pl.col(contract.time_key) > latest.date()
    if contract.has_period:
        is_measured = pl.col("metered") if "metered" in contract else pl.lit(True)
        is_ahead |= is_measured & (pl.col("period_end") > (latest + _OPEN_PERIOD).date())
    return is_ahead


@cache
def _schema(contract: Contract, this_year: int, is_itemised: bool) -> "DataFrameSchema":
    """Each check has a fixed cost, so rows meet all the rules as one, and one by one only if any fails."""
    import pandera.polars as pa

    def check(rule: pl.Expr, advice: str) -> Any:
        return pa.Check(lambda data: data.lazyframe.select(rule.fill_null(True)), error=advice, ignore_na=False)

    rules = _rules(contract, this_year)
    if is_itemised:
        columns = {c.name: pa.Column(dtype_of(c), nullable=not _is_never_empty(c)) for c in contract.columns}
        return pa.DataFrameSchema(columns, checks=[check(*rule) for rule in rules], name=contract.kind)
    filled = [pl.col(column.name).is_not_null() for column in contract.columns if _is_never_empty(column)]
    every = pl.all_horizontal(*filled, *(rule.fill_null(True) for rule, _ in rules))
    return pa.DataFrameSchema(
        checks=[check(every, say("a row breaks the contract", code="contract_broken"))], name=contract.kind
    )


def with_reasons(rows: pl.DataFrame, contract: Contract, arrived_at: dt.datetime) -> pl.DataFrame:
    """Fills `reason` in every row that breaks the contract."""
    from pandera.config import ValidationDepth, config_context
    from pandera.errors import SchemaErrors

    if (is_ahead := rows.with_columns(is_ahead=_is_ahead(contract, arrived_at))["is_ahead"]).any():
        advice = say(
            "it is dated after {arrived_at}, when its file came; check its year, or the logger's clock",
            code="dated_ahead",
            arrived_at=f"{arrived_at:%Y-%m-%d}",
        )
        rows = rows.with_columns(pl.col("reason").fill_null(pl.when(is_ahead).then(reason_of(advice))))
    try:
        # Whatever the environment says: an unchecked row must never load.
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            values, year = rows.drop("line", "raw", "reason", "unread", strict=False), arrived_at.year
            try:
                _schema(contract, year, False).validate(values, lazy=True)
            except SchemaErrors:
                _schema(contract, year, True).validate(values, lazy=True)
    except SchemaErrors as invalid:
        for error in invalid.schema_errors:
            if error.check_output is None:
                raise
            advice = getattr(error.check, "error", None) or say(
                "{name} is empty; fill it in", code="value_missing", name=error.schema.name
            )
            passed = error.check_output.lazy().collect().to_series()
            rows = rows.with_columns(pl.col("reason").fill_null(pl.when(~passed).then(reason_of(advice))))
    return rows

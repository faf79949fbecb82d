"""A query's result as Arrow data that polars, Parquet or a spreadsheet can hold, whatever its types."""

from collections.abc import Iterator
from dataclasses import dataclass

import duckdb
import pyarrow as pa
from duckdb import DuckDBPyRelation
from duckdb.sqltypes import DuckDBPyType

from aforo._store.column_types import (
    DATES,
    HUGE_NUMBERS,
    INSTANT,
    NESTED,
    OUTSIDE_PYTHON,
    PLAIN,
    Misfits,
    distinct_names,
    each_column,
    misfit,
    nearest,
)

_BATCH_CELLS = 2_000_000  # tens of megabytes, however wide the table
_MISFIT = "a value does not fit its column"
_OUTSIDE_ARROW = dict(OUTSIDE_PYTHON) | dict.fromkeys(
    HUGE_NUMBERS, "TRY_CAST({0} AS DECIMAL(38, 0)) IS NULL AND {0} IS NOT NULL"
)
# Excel keeps 15 digits of a number, and its calendar is right from March 1900.
_LONG_NUMBER = "abs({0}::DOUBLE) >= 1e15"
_OUTSIDE_EXCEL = (
    _OUTSIDE_ARROW
    | dict.fromkeys((*HUGE_NUMBERS, "bigint", "ubigint", "decimal"), _LONG_NUMBER)
    | {name: f"{OUTSIDE_PYTHON[name]} OR {{0}}::DATE < DATE '1900-03-01'" for name in DATES}
)
# What stands for -infinity and infinity in a column of dates.
_ENDS = dict.fromkeys(DATES - {"timestamp_ns"}, ("0001-01-01", "9999-12-31")) | {
    INSTANT: ("0001-01-02 00:00:00+00", "9999-12-31 00:00:00+00")
}


@dataclass(frozen=True)
class Target:
    """What a format can hold. A column of another type, or with a value that does not fit, goes as text."""

    kept: frozenset[str]
    misfits: Misfits
    is_spreadsheet: bool


_IN_CELLS = PLAIN | DATES | NESTED | {"time", "time_ns", "timestamptz_ns"}
FRAME = Target(_IN_CELLS | {"blob", "enum"}, _OUTSIDE_ARROW, is_spreadsheet=False)
CSV = Target(_IN_CELLS, _OUTSIDE_ARROW, is_spreadsheet=True)
EXCEL = Target(_IN_CELLS, _OUTSIDE_EXCEL, is_spreadsheet=True)


def _finite(value: str, kind: DuckDBPyType, target: Target) -> str:
    """In a frame, a column with an infinite date stays a column of dates, so that it can be compared."""
    if target.is_spreadsheet or kind.id not in _ENDS:
        return value
    first, last = _ENDS[kind.id]
    return (
        f"CASE {value} WHEN '-infinity' THEN '{first}'::{kind} WHEN 'infinity' THEN '{last}'::{kind} ELSE {value} END"
    )


def _test(value: str, kind: DuckDBPyType, target: Target) -> str | None:
    if target.is_spreadsheet and kind.id in NESTED:
        return None
    return misfit(f"({_finite(value, kind, target)})", kind, target.misfits)


def _columns_with_misfits(result: DuckDBPyRelation, target: Target) -> set[str]:
    columns = {f"#{place}": kind for place, kind in enumerate(result.types, 1)}
    tests = {value: test for value, kind in columns.items() if (test := _test(value, kind, target))}
    if not tests:
        return set()
    (found,) = result.aggregate(", ".join(f"bool_or({test})" for test in tests.values())).fetchall()
    return {value for value, has_misfit in zip(tests, found, strict=True) if has_misfit}


def _converted(result: DuckDBPyRelation, target: Target, as_text: set[str]) -> DuckDBPyRelation:
    def column(value: str, kind: DuckDBPyType) -> str:
        if value in as_text:
            return f"{value}::VARCHAR"
        if kind.id == "interval" and not target.is_spreadsheet:
            return f"epoch_us({value})"
        if kind.id in NESTED and target.is_spreadsheet:
            return f"{value}::{nearest(kind, (PLAIN | NESTED) - HUGE_NUMBERS - {'decimal'})}"
        cast = f"({_finite(value, kind, target)})::{nearest(kind, target.kept)}"
        test = _test(value, kind, target)
        return f"CASE WHEN {test} THEN error('{_MISFIT}') ELSE {cast} END" if test else cast

    return result.project(each_column(result.types, column))


def _named(table: pa.Table, result: DuckDBPyRelation, target: Target) -> pa.Table:
    columns = [
        column.cast(pa.duration("us")) if kind.id == "interval" and not target.is_spreadsheet else column
        for column, kind in zip(table.columns, result.types, strict=True)
    ]
    return pa.table(columns, names=distinct_names(result.columns))


def whole(result: DuckDBPyRelation) -> pa.Table:
    """Misfits are rare and a query may be slow, so it runs again only if it meets one."""
    try:
        table = _converted(result, FRAME, set()).to_arrow_table()
    except (duckdb.Error, OSError) as error:
        if _MISFIT not in str(error):
            raise
        table = _converted(result, FRAME, _columns_with_misfits(result, FRAME)).to_arrow_table()
    return _named(table, result, FRAME)


def batches(result: DuckDBPyRelation, target: Target) -> Iterator[pa.Table]:
    """At least one, and all with the same types."""
    converted = _converted(result, target, _columns_with_misfits(result, target))
    reader = converted.to_arrow_reader(max(1, _BATCH_CELLS // len(result.columns)))
    is_empty = True
    for batch in reader:
        is_empty = False
        yield _named(pa.Table.from_batches([batch]), result, target)
    if is_empty:
        yield _named(reader.schema.empty_table(), result, target)

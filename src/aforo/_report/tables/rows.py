"""A query's result as rows to print, whatever its types."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from duckdb.sqltypes import DuckDBPyType

from aforo._report.tables.queries import without_ending
from aforo._store.column_types import DATES, INSTANT, NESTED, OUTSIDE_PYTHON, PLAIN, each_column, misfit, nearest
from aforo._store.database import Connection
from aforo._timezones import zone, zone_names

_KEPT = PLAIN | DATES | NESTED | {"time", "union"}
_BATCH_ROWS = 10_000


def _printable(value: str, kind: DuckDBPyType) -> str:
    target = nearest(kind, _KEPT, {"timestamptz_ns": "TIMESTAMPTZ"})
    if not (test := misfit(value, kind, OUTSIDE_PYTHON)):
        return f"{value}::{target}"
    # Python gets whichever member a union holds, so only the odd value, such as an infinite date, becomes text.
    either = f"UNION(fitting {target}, odd VARCHAR)"
    return f"""CASE WHEN {test} THEN union_value(odd := {value}::VARCHAR)::{either}
        ELSE union_value(fitting := {value}::{target})::{either} END"""


def _streamed(con: Connection, query: str) -> Iterator[tuple[Any, ...]]:
    cursor = con.execute(query)
    while batch := cursor.fetchmany(_BATCH_ROWS):
        yield from batch


def _by_our_rules(value: Any) -> Any:
    name = str(value.tzinfo) if isinstance(value, datetime) else ""
    return value.astimezone(zone(name)) if name in zone_names() else value


def names_and_rows(con: Connection, query: str) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
    """No names if the statement gives no result."""
    is_select = con.extract_statements(query)[-1].type.name == "SELECT"
    if (result := con.sql(without_ending(query))) is None:
        return [], iter(())
    rows = result.project(each_column(result.types, _printable))
    # A relation holds all its rows before it gives one, so a SELECT, which may be of any size, is run as text.
    found = _streamed(con, rows.sql_query()) if is_select else rows.iter_rows(_BATCH_ROWS)
    has_stamps = any(kind.id == INSTANT for kind in result.types)
    return result.columns, (tuple(map(_by_our_rules, row)) for row in found) if has_stamps else found

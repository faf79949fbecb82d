"""What a run has changed, series by series, and the reopening of only those rows of a table.

A table whose header has `by: meter_id, day` can be reopened for some meters over some days.
"""

import datetime as dt
import json
from collections.abc import Iterable
from dataclasses import dataclass, field

from aforo._engine.models import Table
from aforo._store.database import Connection, literal, quoted
from aforo._store.rows.changed_spans import Span, Touched
from aforo._timezones import zone


@dataclass
class Changes:
    """The tables that have changed. Of a core table, it may be known that only these series did, over these spans."""

    tables: set[str] = field(default_factory=set)
    touched: dict[str, Touched] = field(default_factory=dict)


def _among(column: str, ids: Iterable[str]) -> str:
    listed = literal(json.dumps(list(ids)))  # one literal is parsed much faster than thousands
    return f"""{quoted(column)} IN (SELECT unnest(from_json({listed}, '["VARCHAR"]')))"""


def _rows_of(table: Table, ids: Iterable[str], span: Span | None, timezone: str) -> str:
    """A condition. A span takes in all of each local day that it touches."""
    series = table.by[0]
    if span is None:
        return _among(series, ids)
    first, last = (dt.datetime.fromtimestamp(second, zone(timezone)).date() for second in span)
    return f"{_among(series, ids)} AND {quoted(table.by[1])} BETWEEN DATE '{first}' AND DATE '{last}'"


class Update:
    """Given to a model that `follows` all that has changed. Its tables are as the last run left them."""

    def __init__(self, con: Connection, timezone: str, tables: tuple[Table, ...], changes: Changes) -> None:
        self._con, self._timezone, self._changes = con, timezone, changes
        self._tables = {table.name: table for table in tables}
        self.reopened: set[str] = set()

    def has_changed(self, *tables: str) -> bool:
        return not self._changes.tables.isdisjoint(tables)

    def touched(self, table: str) -> Touched | None:
        """None if it may have changed anywhere."""
        return self._changes.touched.get(table) if self.has_changed(table) else {}

    def reopen(self, table: str, ids: Iterable[str], span: Span | None = None) -> None:
        """Deletes these series' rows, on the local days that the span touches or on all. The model then adds them anew."""
        if not (ids := list(ids)):
            return
        self._con.execute(f"DELETE FROM {table} WHERE {_rows_of(self._tables[table], ids, span, self._timezone)}")
        self.reopened.add(table)

    def reopen_all(self) -> None:
        """For a change so wide that starting again is quicker."""
        for table in self._tables:
            self._con.execute(f"DELETE FROM {table}")
            self.reopened.add(table)

"""Which months of a table have changed, and the rebuilding of only the months of a query that rest on those."""

import datetime as dt
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

from aforo._engine import catalog
from aforo._engine.models import Model, Table
from aforo._store.database import Connection
from aforo._store.rows.changed_spans import Span
from aforo._timezones import zone

Month = int  # counted from January of the year 0
Hashes = dict[str, str]  # of a table's rows, by their month as text
_UNDATED = "undated"  # in place of a month
_TEXT_OR_TABLE = re.compile(r"--.*|'[^']*'|\w+\.\w+")


def _first_day(month: Month) -> str:
    return f"make_date({month // 12}, {month % 12 + 1}, 1)"


def _month_of(table: Table) -> str:
    return f"(12 * year({table.time}) + month({table.time}) - 1)" if table.time else "NULL"


def spanned(spans: Iterable[Span], timezone: str) -> set[Month]:
    months: set[Month] = set()
    for span in set(spans):
        first, last = (dt.datetime.fromtimestamp(second, zone(timezone)) for second in span)
        months.update(range(12 * first.year + first.month - 1, 12 * last.year + last.month))
    return months


def within(table: Table, months: Collection[Month]) -> str:
    """A condition whose range lets DuckDB skip the blocks of other months."""
    first, last = min(months), max(months)
    condition = f"{table.time} >= {_first_day(first)} AND {table.time} < {_first_day(last + 1)}"
    return condition if len(months) > last - first else f"{condition} AND {_month_of(table)} IN {tuple(months)}"


def hashes_of(con: Connection, table: Table, months: Collection[Month] | None = None) -> Hashes:
    """Of these months, or of all. Hashed twice, as two rows could else swap values unseen."""
    query = f"""SELECT coalesce({_month_of(table)}::VARCHAR, '{_UNDATED}'), count(*) || ' ' || sum(hash(hash(t)))
        FROM {table.name} AS t WHERE {within(table, months) if months else "true"} GROUP BY ALL"""
    return dict(con.execute(query).fetchall())


def differing(before: Hashes, now: Hashes) -> set[Month] | None:
    """None if rows of no month do."""
    months = {month for month in before.keys() | now.keys() if before.get(month) != now.get(month)}
    return None if _UNDATED in months else set(map(int, months))


def reached(model: Model, changed: Iterable[Month]) -> set[Month]:
    """The months of the model that rest on these."""
    return {month + later for month in changed for later in range(model.reach_months + 1)}


@contextmanager
def narrowed(con: Connection, model: Model, months: Collection[Month]) -> Iterator[str]:
    """The query, reading only what these months rest on. Its rows of other months are not to be trusted."""
    needed = {month - earlier for month in months for earlier in range(model.reach_months + 1)}
    # A view has its table's short name, by which the query may name its columns.
    views = {name: f"temp.{name.partition('.')[2]}" for name in model.monthly}
    for name, view in views.items():
        con.execute(f"CREATE TEMP VIEW {view} AS FROM {name} WHERE {within(catalog.tables()[name], needed)}")
    yield _TEXT_OR_TABLE.sub(lambda found: views.get(found[0], found[0]), model.sql or "")
    con.execute("".join(f"DROP VIEW {view};" for view in views.values()))

"""Rebuilds the derived tables that a change reaches."""

import hashlib
import json
from collections.abc import Callable

import duckdb

from aforo._code import VERSION, fingerprint
from aforo._engine import catalog
from aforo._engine.crew import crew_on
from aforo._engine.headers import DeclarationError
from aforo._engine.models import Model, Table
from aforo._engine.schedule import work_through
from aforo._engine.session import setting_values
from aforo._engine.updates import Changes, Update
from aforo._epanet_model.library import model_stamp
from aforo._messages import CODES
from aforo._settings import Settings
from aforo._store.database import Connection, meta, one, quoted, set_meta
from aforo._store.migrations import comment_sql
from aforo._store.rows.changed_spans import Touched

_CROWDED_ROWS = 1_000_000  # fewer fit in the least memory that may be set
Hashes = dict[str, str]  # of each table's rows, as it last stood


def _method_hash(settings: Settings) -> str:
    return hashlib.sha256(
        repr((fingerprint(), setting_values(settings), model_stamp(settings.epanet.model))).encode()
    ).hexdigest()


def _rows_sql(query: str, table: Table) -> str:
    """A query gives its messages as codes, which a published table holds both in English and as JSON."""
    values = {name: quoted(name) for name in table.columns}
    for name, column in table.columns.items():
        if column.is_message and name + CODES in values:
            values |= {name: f"in_english({quoted(name)})", name + CODES: f"as_json({quoted(name)})"}
    columns = ", ".join(f"{value} AS {quoted(name)}" for name, value in values.items())
    key = ", ".join(map(quoted, table.key))
    return f"SELECT {columns} FROM ({query}\n)" + ("" if table.is_large else f" ORDER BY {key}")


def _create(con: Connection, model: Model, table: Table) -> None:
    types = ", ".join(f"{quoted(name)} {column.type}" for name, column in table.columns.items())
    try:
        con.execute(
            f"CREATE OR REPLACE TABLE {table.name} {f'AS {_rows_sql(model.sql, table)}' if model.sql else f'({types})'}"
        )
    except (duckdb.ParserException, duckdb.BinderException) as error:
        raise DeclarationError(model.file, str(error).partition("\n\nLINE")[0]) from None
    con.execute(comment_sql(table.name, table.description, {n: c.description for n, c in table.columns.items()}))


def run_model(con: Connection, settings: Settings, model: Model, has_tables: bool = False) -> None:
    for table in model.tables:
        # Describing a small table again takes longer than filling it.
        if has_tables and not table.is_large:
            con.execute(
                f"DELETE FROM {table.name}"
                + (f"; INSERT INTO {table.name} {_rows_sql(model.sql, table)}" if model.sql else "")
            )
        else:
            _create(con, model, table)
    if model.fill:
        model.fill(con, settings, *([None] if model.follows else []))


def _note_change(con: Connection, table: Table, changes: Changes, hashes: Hashes) -> None:
    if table.name not in catalog.tables_read():
        return
    # Hashed twice, as two rows could else swap values unseen.
    now = one(con, f"SELECT count(*) || ' ' || coalesce(sum(hash(hash(t))), 0) FROM {table.name} AS t")
    if now != hashes.get(table.name):
        hashes[table.name] = now
        changes.tables.add(table.name)


def _update(con: Connection, settings: Settings, model: Model, changes: Changes, hashes: Hashes) -> None:
    update = Update(con, settings.timezone, model.tables, changes)
    if model.fill:
        model.fill(con, settings, update)
    for table in model.tables:
        if table.name not in update.reopened:
            continue
        if table.is_large and "day" in table.by:  # too long to compare each night
            changes.tables.add(table.name)
            hashes.pop(table.name, None)
        else:
            _note_change(con, table, changes, hashes)


def _bring_up_to_date(con: Connection, settings: Settings, model: Model, changes: Changes, hashes: Hashes) -> None:
    """Adds to `changes` the tables that come out different."""
    if model.reads & changes.tables <= model.follows:
        _update(con, settings, model, changes, hashes)
        return
    run_model(con, settings, model, has_tables=True)
    for table in model.tables:
        _note_change(con, table, changes, hashes)


def _drop_retired_tables(con: Connection) -> None:
    query = "SELECT 'calc.' || table_name FROM duckdb_tables() WHERE schema_name = 'calc'"
    for (name,) in con.execute(query).fetchall():
        if name not in catalog.tables():
            con.execute(f"DROP TABLE {name}")


def create_described(con: Connection, table: str, description: str, columns: dict[str, tuple[str, str]]) -> None:
    """An empty table outside the catalog, from each column's type and description."""
    con.execute(f"CREATE OR REPLACE TABLE {table} ({', '.join(f'{n} {t}' for n, (t, _) in columns.items())})")
    con.execute(comment_sql(table, description, {name: text for name, (_, text) in columns.items()}))


def build(
    con: Connection,
    settings: Settings,
    changed_kinds: set[str],
    on_table: Callable[[str], None],
    touched: dict[str, Touched] | None = None,
) -> list[str]:
    """Gives the tables rebuilt. One that comes out the same as before does not disturb those that read it.

    `touched` gives, for some of the changed kinds, the only series and spans that changed.
    """
    method = _method_hash(settings)
    is_new_method = meta(con, "method") != method
    changes = Changes(
        {f"core.{kind}" for kind in changed_kinds} | set(catalog.STORE_TABLES),
        {f"core.{kind}": spans for kind, spans in (touched or {}).items()},
    )
    rebuilt: list[str] = []
    hashes: Hashes = {} if is_new_method else json.loads(meta(con, "hashes") or "{}")

    def announce(model: Model) -> None:
        on_table(model.tables[0].name)
        rebuilt.extend(table.name for table in model.tables)

    def work(model: Model, own: Connection) -> None:
        own.execute("BEGIN")
        if is_new_method:
            run_model(own, settings, model)
            for table in model.tables:
                if not table.is_large:
                    _note_change(own, table, changes, hashes)
        else:
            _bring_up_to_date(own, settings, model, changes, hashes)
        own.execute("COMMIT")

    set_meta(con, "method", "")  # a build that stops half way must start again from nothing
    con.execute("SET checkpoint_threshold = '1TB'")  # the draft is written out once, at its end
    if is_new_method:
        _drop_retired_tables(con)
    is_crowded = (one(con, "SELECT sum(rows_loaded) FROM store.loads") or 0) > _CROWDED_ROWS
    with crew_on(con, settings) as crew:
        work_through(
            crew, is_crowded, lambda model: is_new_method or bool(model.reads & changes.tables), work, announce
        )
    set_meta(con, "method", method)
    set_meta(con, "hashes", json.dumps(hashes, sort_keys=True))
    set_meta(con, "code", fingerprint())
    set_meta(con, "timezone", settings.timezone)
    set_meta(con, "reading_settings", json.dumps(settings.reading_marks()))
    set_meta(con, "aforo_version", VERSION)
    return rebuilt

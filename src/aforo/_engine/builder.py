"""Rebuilds the derived tables that a change reaches."""

import hashlib
import json
from collections.abc import Callable

import duckdb

from aforo._code import VERSION, fingerprint
from aforo._engine import catalog
from aforo._engine.headers import DeclarationError
from aforo._engine.models import Model, Table
from aforo._engine.session import prepare_session, setting_values
from aforo._engine.updates import Changes, Update, rows_of
from aforo._network.library import model_stamp
from aforo._settings import Settings
from aforo._store.database import Connection, meta, quoted, set_meta
from aforo._store.migrations import comment_sql
from aforo._store.touches import Touched, hull


def _method_hash(settings: Settings) -> str:
    return hashlib.sha256(
        repr((fingerprint(), setting_values(settings), model_stamp(settings.epanet.model))).encode()
    ).hexdigest()


def _rows_sql(model: Model, table: Table, condition: str = "true") -> str:
    columns, key = ", ".join(map(quoted, table.columns)), ", ".join(map(quoted, table.key))
    return f"SELECT {columns} FROM ({model.sql}\n) WHERE {condition}" + ("" if table.is_large else f" ORDER BY {key}")


def _create(con: Connection, model: Model, table: Table) -> None:
    types = ", ".join(f"{quoted(name)} {column.type}" for name, column in table.columns.items())
    try:
        con.execute(
            f"CREATE OR REPLACE TABLE {table.name} {f'AS {_rows_sql(model, table)}' if model.sql else f'({types})'}"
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
                + (f"; INSERT INTO {table.name} {_rows_sql(model, table)}" if model.sql else "")
            )
        else:
            _create(con, model, table)
    if model.fill:
        model.fill(con, settings, *([None] if model.follows else []))


def _can_update(model: Model, changes: Changes) -> bool:
    """A query with `by:` promises that a row rests only on its own series and month in other tables with that `by:`."""
    changed, by = model.reads & changes.tables, model.tables[0].by
    if model.fill:
        return changed <= model.follows
    tables = catalog.tables()
    return len(by) == 2 and all(
        name in changes.touched and name in tables and tables[name].by[0] == by[0] for name in changed
    )


def _update(con: Connection, settings: Settings, model: Model, changes: Changes) -> Update:
    update = Update(con, settings.timezone, model.tables, changes)
    if model.fill:
        model.fill(con, settings, update)
        return update
    (table,), touched = model.tables, [changes.touched[name] for name in model.reads & changes.tables]
    if ids := sorted({name for each in touched for name in each}):
        span = hull(span for each in touched for span in each.values())
        update.reopen(table.name, ids, span)
        con.execute(f"INSERT INTO {table.name} {_rows_sql(model, table, rows_of(table, ids, span, settings.timezone))}")
    return update


def _bring_up_to_date(
    con: Connection, settings: Settings, model: Model, changes: Changes, hashes: dict[str, str]
) -> None:
    """Adds to `changes` the tables that come out different. `hashes` are of the tables as they last stood."""
    names = [table.name for table in model.tables]
    if _can_update(model, changes):
        reopened = _update(con, settings, model, changes).reopened
        # A table that is reopened by span is too long to compare each night.
        spanned = {table.name for table in model.tables if table.by[1:]} & reopened.keys()
        changes.tables |= spanned
        changes.touched |= {name: touched for name in spanned if (touched := reopened[name])}
        hashes |= dict.fromkeys(spanned, "")
        names = [name for name in reopened if name not in spanned]
    else:
        run_model(con, settings, model, has_tables=True)
    for name in names:
        if (now := _content_hash(con, name)) != hashes.get(name):
            changes.tables.add(name)
            hashes[name] = now


def _drop_retired_tables(con: Connection) -> None:
    query = "SELECT 'calc.' || table_name FROM duckdb_tables() WHERE schema_name = 'calc'"
    for (name,) in con.execute(query).fetchall():
        if name not in catalog.tables():
            con.execute(f"DROP TABLE {name}")


def create_described(con: Connection, table: str, description: str, columns: dict[str, tuple[str, str]]) -> None:
    """An empty table outside the catalog, from each column's type and description."""
    con.execute(f"CREATE OR REPLACE TABLE {table} ({', '.join(f'{n} {t}' for n, (t, _) in columns.items())})")
    con.execute(comment_sql(table, description, {name: text for name, (_, text) in columns.items()}))


def _content_hash(con: Connection, table: str) -> str:
    return str(con.execute(f"SELECT count(*), sum(hash(t)) FROM {table} AS t").fetchone())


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
    prepare_session(con, settings)
    method = _method_hash(settings)
    is_new_method = meta(con, "method") != method
    changes = Changes(
        {f"core.{kind}" for kind in changed_kinds} | set(catalog.STORE_TABLES),
        {f"core.{kind}": spans for kind, spans in (touched or {}).items()},
    )
    rebuilt: list[str] = []
    hashes: dict[str, str] = {} if is_new_method else json.loads(meta(con, "hashes") or "{}")
    con.execute("BEGIN")
    if is_new_method:
        _drop_retired_tables(con)
    for model in catalog.models():
        if not (is_new_method or model.reads & changes.tables):
            continue
        names = [table.name for table in model.tables]
        on_table(names[0])
        if is_new_method:
            run_model(con, settings, model)
            hashes |= {table.name: _content_hash(con, table.name) for table in model.tables if not table.is_large}
        else:
            _bring_up_to_date(con, settings, model, changes, hashes)
        rebuilt += names
    set_meta(con, "method", method)
    set_meta(con, "hashes", json.dumps(hashes))
    set_meta(con, "code", fingerprint())
    set_meta(con, "timezone", settings.timezone)
    set_meta(con, "aforo_version", VERSION)
    con.execute("COMMIT")
    return rebuilt

"""Rebuilds the derived tables that a change reaches."""

import hashlib
from collections.abc import Callable

import duckdb

from aforo._code import VERSION, fingerprint
from aforo._engine import catalog
from aforo._engine.headers import DeclarationError
from aforo._engine.models import Model
from aforo._engine.session import prepare_session, setting_values
from aforo._network.library import model_stamp
from aforo._settings import Settings
from aforo._store.database import Connection, meta, quoted, set_meta
from aforo._store.migrations import comment_sql


def _method_hash(settings: Settings) -> str:
    return hashlib.sha256(
        repr((fingerprint(), setting_values(settings), model_stamp(settings.epanet.model))).encode()
    ).hexdigest()


def run_model(con: Connection, settings: Settings, model: Model) -> None:
    for table in model.tables:
        if model.sql:
            columns, key = ", ".join(map(quoted, table.columns)), ", ".join(map(quoted, table.key))
            body = f"AS SELECT {columns} FROM ({model.sql}\n)" + ("" if table.is_large else f" ORDER BY {key}")
        else:
            body = f"({', '.join(f'{quoted(name)} {column.type}' for name, column in table.columns.items())})"
        try:
            con.execute(f"CREATE OR REPLACE TABLE {table.name} {body}")
        except (duckdb.ParserException, duckdb.BinderException) as error:
            raise DeclarationError(model.file, str(error).partition("\n\nLINE")[0]) from None
        con.execute(comment_sql(table.name, table.description, {n: c.description for n, c in table.columns.items()}))
    if model.fill:
        model.fill(con, settings)


def _drop_retired_tables(con: Connection) -> None:
    query = "SELECT 'calc.' || table_name FROM duckdb_tables() WHERE schema_name = 'calc'"
    for (name,) in con.execute(query).fetchall():
        if name not in catalog.tables():
            con.execute(f"DROP TABLE {name}")


def create_described(con: Connection, table: str, description: str, columns: dict[str, tuple[str, str]]) -> None:
    """An empty table outside the catalog, from each column's type and description."""
    con.execute(f"CREATE OR REPLACE TABLE {table} ({', '.join(f'{n} {t}' for n, (t, _) in columns.items())})")
    con.execute(comment_sql(table, description, {name: text for name, (_, text) in columns.items()}))


def _content_hash(con: Connection, table: str) -> object:
    return con.execute(f"SELECT count(*), sum(hash(t)) FROM {table} AS t").fetchone()


def build(con: Connection, settings: Settings, changed_kinds: set[str], on_table: Callable[[str], None]) -> list[str]:
    """Gives the tables rebuilt. One that comes out the same as before does not disturb those that read it."""
    prepare_session(con, settings)
    method = _method_hash(settings)
    is_new_method = meta(con, "method") != method
    changed = {f"core.{kind}" for kind in changed_kinds} | catalog.STORE_TABLES
    rebuilt: list[str] = []
    con.execute("BEGIN")
    if is_new_method:
        _drop_retired_tables(con)
    for model in catalog.models():
        if not (is_new_method or model.reads & changed):
            continue
        names = [table.name for table in model.tables]
        on_table(names[0])
        before = {} if is_new_method else {name: _content_hash(con, name) for name in names}
        run_model(con, settings, model)
        rebuilt += names
        changed |= {name for name, old in before.items() if old != _content_hash(con, name)}
    set_meta(con, "method", method)
    set_meta(con, "code", fingerprint())
    set_meta(con, "timezone", settings.timezone)
    set_meta(con, "aforo_version", VERSION)
    con.execute("COMMIT")
    return rebuilt

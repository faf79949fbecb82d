"""Exports: which tables go to which files. One that fails stops no other."""

import difflib
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from aforo._errors import AforoError
from aforo._messages import CODES, Message, joined, say
from aforo._report.tables.queries import query_error
from aforo._report.tables.table_files import write_csv, write_parquet, write_xlsx
from aforo._store.database import Connection, quoted
from aforo._store.disk.access import Readers
from aforo._store.disk.outputs import replacing
from aforo._text import shown

DICTIONARY = """
    SELECT schema_name || '.' || table_name AS table_name, tables.comment AS table_description,
        column_name, data_type, columns.comment AS description
    FROM duckdb_columns() AS columns JOIN duckdb_tables() AS tables USING (database_name, schema_name, table_name)
    WHERE database_name = current_database() ORDER BY schema_name, table_name, column_index"""
_EXPORTED = (
    "SELECT schema_name || '.' || table_name FROM duckdb_tables() WHERE schema_name IN ('marts', 'main') ORDER BY ALL"
)
_WRITERS = {"csv": write_csv, "xlsx": write_xlsx, "parquet": write_parquet}


@dataclass
class Exported:
    paths: list[Path] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)  # what went wrong, by table


def find_table(con: Connection, typed: str) -> str:
    """A table's quoted name. A bare name is looked for in the marts first."""
    query = """SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = current_database()
        ORDER BY schema_name = 'marts', 1"""
    known = {}
    for schema, name in con.execute(query).fetchall():
        known[name] = known[f"{schema}.{name}"] = f"{quoted(schema)}.{quoted(name)}"
    if typed.lower() not in known:
        close = difflib.get_close_matches(typed, known, n=1)
        raise AforoError(
            say("There is no table {name}.", name=shown(typed))
            + (" " + say("Did you mean {name}?", name=close[0]) if close else "")
        )
    return known[typed.lower()]


def _for_readers(con: Connection, table: str) -> str:
    """A spreadsheet shows each message in words, so its codes would only be clutter. An analyst's own table stays whole."""
    columns = con.sql(f"FROM {table}").columns
    codes = [quoted(name + CODES) for name in columns if name + CODES in columns and not table.startswith('"main".')]
    return f"SELECT * EXCLUDE ({', '.join(codes)}) FROM {table}" if codes else f"FROM {table}"


def export_tables(con: Connection, names: list[str], suffix: str, folder: Path, readers: Readers) -> Exported:
    exported, queries = Exported(), {}
    for name in names or [name for (name,) in con.execute(_EXPORTED).fetchall()]:
        try:
            table = find_table(con, name)
            queries[table.replace('"', "")] = f"FROM {table}" if suffix == "parquet" else _for_readers(con, table)
        except AforoError as error:
            exported.failures[name] = str(error)
    if not queries and exported.failures:
        raise AforoError(joined("\n", exported.failures.values()))
    folder.mkdir(parents=True, exist_ok=True)
    for name, query in (queries | {"dictionary": DICTIONARY}).items():
        path = folder / f"{name}.{suffix}"
        try:
            with replacing(path, readers) as draft:
                _WRITERS[suffix](con.sql(query), draft)
            exported.paths.append(path)
        except (Exception, pl.exceptions.PanicException) as error:  # each library fails in its own way
            cause = str(query_error(error))
            exported.failures[name] = cause if isinstance(cause, Message) else " ".join(cause.split())
    return exported

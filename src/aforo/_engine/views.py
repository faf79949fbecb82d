"""The analysts' own queries, kept in the project's `sql/` folder.

Each is stored as a table, as a view in DuckDB 2's syntax could stop a 1.x client from opening the file. So could
one column of a newer type, so a table is made only of the types that 1.0 has.
"""

import re
import threading
from pathlib import Path

import duckdb

from aforo._messages import say
from aforo._store.column_types import DATES, NESTED, PLAIN, nearest
from aforo._store.database import Connection, literal, quoted
from aforo._text import words

_LONGEST_S = 120
_IN_DUCKDB_1 = (
    PLAIN | DATES | NESTED | {"time", "time with time zone", "interval", "uuid", "blob", "bit", "enum", "union"}
)
_STAND_INS = {"time_ns": "TIME", "timestamptz_ns": "TIMESTAMPTZ", "null": "INTEGER"}
# A PIVOT counts as several statements: one finds its columns, and one fills them.
_QUERIES = ("SELECT", "MULTI")
_NOT_A_QUERY = say("it must hold one SELECT, or one CREATE VIEW, and nothing else", code="view_not_a_query")
_RESULT = 'temp.main."view result"'  # no view's name has a space
_CREATE = re.compile(
    r'(?is)^((?:\s|--[^\n]*\n)*)create\s+(?:or\s+replace\s+)?(?:view|table)\s+(?:\w+\.)?"?(\w+)"?\s+as\b'
)


def _name_and_query(file: str, text: str) -> tuple[str, str]:
    if created := _CREATE.match(text):
        return words(created[2]).replace(" ", "_"), text[created.end() :]
    return words(Path(file).stem).replace(" ", "_"), text


def _store(con: Connection, name: str, query: str) -> None:
    con.execute("BEGIN TRANSACTION READ ONLY")  # as a WITH clause may hold a DELETE
    try:
        con.execute(f"CREATE OR REPLACE TEMPORARY TABLE {_RESULT} AS {query}")
    except duckdb.Error:
        con.rollback()
        raise
    con.commit()
    result = con.sql(f"FROM {_RESULT}")
    # Written out, a type also loses its collation, which an older client may lack.
    types = [nearest(kind, _IN_DUCKDB_1, _STAND_INS) for kind in result.types]
    columns = ", ".join(f"{quoted(column)} {kind}" for column, kind in zip(result.columns, types, strict=True))
    con.execute(f"CREATE TABLE main.{quoted(name)} ({columns})")
    try:
        con.execute(f"INSERT INTO main.{quoted(name)} FROM {_RESULT}")
    except duckdb.Error:
        con.execute(f"DROP TABLE main.{quoted(name)}")
        raise


def _create(con: Connection, file: str, text: str) -> str | None:
    """Gives what is wrong with the query, or None once its table stands."""
    name, query = _name_and_query(file, text)
    timer = threading.Timer(_LONGEST_S, con.interrupt)
    timer.start()
    try:
        statements = con.extract_statements(query)
        if len(statements) != 1 or statements[0].type.name not in _QUERIES:
            return _NOT_A_QUERY
        _store(con, name, statements[0].query)
        comment = text.lstrip().partition("\n")[0].removeprefix("--").strip() if text.lstrip().startswith("--") else ""
        con.execute(f"COMMENT ON TABLE main.{quoted(name)} IS {literal(comment or f'From sql/{file}.')}")
    except duckdb.InterruptException:
        return say("it ran for over {longest_s} s; narrow it", code="view_too_slow", longest_s=_LONGEST_S)
    except duckdb.Error as error:
        return _NOT_A_QUERY if "read-only mode" in str(error) else " ".join(str(error).split())[:400]
    finally:
        timer.cancel()
        con.execute(f"DROP TABLE IF EXISTS {_RESULT}")
    return None


def _name_slips(files: dict[str, str]) -> dict[str, str]:
    """Files whose table would have no name, or another file's."""
    slips, first_file = {}, dict[str, str]()
    for file, text in files.items():
        name = _name_and_query(file, text)[0]
        if not name:
            slips[file] = say("its name has no letter or digit; rename it", code="view_name_empty")
        elif first_file.setdefault(name, file) != file:
            slips[file] = say(
                "sql/{first_file} also makes a table called {name}; rename one",
                code="view_name_taken",
                first_file=first_file[name],
                name=name,
            )
    return slips


def build_views(con: Connection, files: dict[str, str]) -> list[tuple[str, str, str | None]]:
    """Gives each file, its table and what is wrong with it, if anything. One may read another."""
    query = "SELECT table_name FROM duckdb_tables() WHERE schema_name = 'main' AND NOT temporary"
    for (name,) in con.execute(query).fetchall():
        con.execute(f"DROP TABLE main.{quoted(name)}")
    if files:
        con.execute("SET enable_external_access = false")
    slips = _name_slips(files)
    errors: dict[str, str | None] = {file: slips.get(file) for file in files}
    waiting = [file for file in files if file not in slips]
    while waiting:
        errors |= {file: _create(con, file, files[file]) for file in waiting}
        failed = [file for file in waiting if errors[file]]
        waiting = [file for file in failed if "Catalog Error" in (errors[file] or "")] if failed != waiting else []
    return [(f"sql/{file}", _name_and_query(file, files[file])[0], error) for file, error in errors.items()]

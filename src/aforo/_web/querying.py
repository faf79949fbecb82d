"""A read-only SQL box, with the dictionary and a download."""

import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import duckdb
import polars as pl
from starlette.background import BackgroundTask
from starlette.responses import FileResponse, Response

from aforo._errors import AforoError
from aforo._messages import say
from aforo._report.tables.dictionary import dictionary
from aforo._report.tables.queries import query_error, without_ending
from aforo._report.tables.rows import names_and_rows
from aforo._report.tables.table_files import write_csv, write_xlsx
from aforo._store.database import Connection
from aforo._text import without_controls
from aforo._web.visit import Visit, route

_SHOWN_ROWS = 200
_SHOWN_CHARACTERS = 300
_LONGEST_S = 60  # on Windows an open warehouse holds up a publish
_WRITERS = {"csv": write_csv, "xlsx": write_xlsx}
_EXAMPLE = "SELECT zone_id, month, nrw_pct, ili\nFROM marts.indicators\nORDER BY month DESC, zone_id"


@contextmanager
def _asking(visit: Visit, query: str) -> Iterator[Connection]:
    with visit.warehouse() as con:
        clock = threading.Timer(_LONGEST_S, con.interrupt)
        clock.start()
        try:
            if [statement.type.name for statement in con.extract_statements(query)] != ["SELECT"] and not _is_pivot(
                con, query
            ):
                raise AforoError(say("Write one query that only reads, such as a SELECT."))
            yield con
        except (duckdb.Error, OSError, pl.exceptions.PolarsError) as error:
            if not clock.is_alive():
                raise AforoError(
                    say("The query was stopped after {seconds} s. Ask for less.", seconds=_LONGEST_S)
                ) from None
            raise query_error(error) from None
        finally:
            clock.cancel()


def _is_pivot(con: Connection, query: str) -> bool:
    """DuckDB makes several statements of one PIVOT. The connection is read-only in any case."""
    return "PIVOT" in query.upper() and con.extract_statements(query)[-1].type.name == "SELECT"


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}" if abs(value) < 0.001 else f"{round(value, 4):.15g}"
    text = "NULL" if value is None else without_controls(str(value))
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}…"


def _page(visit: Visit, status: int = 200, **result: object) -> Response:
    with visit.warehouse() as con:
        tables = dictionary(con, visit.t)
    # An address only fills the box: another site's link must not start a query.
    shown = {"query": visit.value("query") or _EXAMPLE, "names": [], "rows": [], "has_more": False, "error": ""}
    return visit.page("sql.html.j2", status, tables=tables, **(shown | result))


def _download(visit: Visit, query: str, suffix: str) -> Response:
    folder = tempfile.TemporaryDirectory(prefix="aforo-query-")
    file = Path(folder.name) / f"aforo.{suffix}"
    try:
        with _asking(visit, query) as con:
            _WRITERS[suffix](con.sql(without_ending(query)), file)
    except BaseException:
        folder.cleanup()
        raise
    return FileResponse(file, filename=file.name, background=BackgroundTask(folder.cleanup))


def _ask(visit: Visit) -> Response:
    query = visit.value("query")
    try:
        if (suffix := visit.value("download")) in _WRITERS:
            return _download(visit, query, suffix)
        with _asking(visit, query) as con:
            names, found = names_and_rows(con, query)
            rows = list(islice(found, _SHOWN_ROWS + 1))
    except AforoError as error:
        return _page(visit, 400, error=visit.t.message(str(error)))
    cells = [[(_cell(value), type(value) in (int, float)) for value in row] for row in rows[:_SHOWN_ROWS]]
    return _page(visit, names=names, rows=cells, has_more=len(rows) > _SHOWN_ROWS)


ROUTES = [route("/sql", _page), route("/sql", _ask, "POST")]

"""Opening DuckDB files, and quoting what goes into SQL."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from aforo._errors import AforoError, NewerFormatError
from aforo._messages import CODES, say, with_codes, with_messages
from aforo._project import Project
from aforo._store.disk.files import logs_of
from aforo._store.reader_limits import OUT_OF_MEMORY, reader_limits

if TYPE_CHECKING:
    import polars as pl

Connection = duckdb.DuckDBPyConnection
FORMAT_VERSION = 5  # the number of the last migration
# Users may be offline, and no query may make DuckDB fetch an extension.
_OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False, "python_enable_replacements": False}
# DuckDB's own time-zone rules may be stale, so models use local_time() and instant().
WORKING_SESSION = "SET TimeZone = 'UTC'; SET enable_progress_bar = false"


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def among(load_ids: Collection[int], column: str = "load_id") -> str:
    """A condition whose range lets DuckDB skip the blocks of other loads."""
    if not load_ids:
        return "false"
    first, last = min(load_ids), max(load_ids)
    condition = f"{column} BETWEEN {first} AND {last}"
    if len(load_ids) <= last - first:
        listed = literal(str(sorted(load_ids)))  # as text, which is parsed much faster than a list
        condition += f" AND {column} IN (SELECT unnest({listed}::INTEGER[]))"
    return f"({condition})"


def one(con: Connection, query: str, parameters: Any = None) -> Any:
    rows = con.execute(query, parameters).fetchall()
    return rows[0][0] if rows else None


def records(con: Connection, query: str, parameters: Any = None) -> list[dict[str, Any]]:
    """A column that comes with its codes gives Messages."""
    cursor = con.execute(query, parameters)
    names = [column[0] for column in cursor.description]
    rows = [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]
    return list(map(with_messages, rows)) if any(name.endswith(CODES) for name in names) else rows


def grouped(con: Connection, query: str) -> dict[Any, list[Any]]:
    """The rest of each row, by its first column."""
    groups: dict[Any, list[Any]] = {}
    for name, *rest in con.execute(query).fetchall():
        groups.setdefault(name, []).append(tuple(rest))
    return groups


def insert(con: Connection, table: str, rows: "pl.DataFrame") -> None:
    if rows.height:
        con.register("inserted", rows.to_arrow())
        con.execute(f"INSERT INTO {table} BY NAME FROM inserted")
        con.unregister("inserted")


def insert_records(con: Connection, table: str, rows: Iterable[Mapping[str, Any]]) -> None:
    """Each Message goes in with its codes."""
    import polars as pl

    insert(con, table, pl.DataFrame(list(map(with_codes, rows)), infer_schema_length=None))


def meta(con: Connection, name: str) -> str | None:
    try:
        value: str | None = one(con, f"SELECT value FROM store.meta WHERE name = {literal(name)}")
    except duckdb.CatalogException:
        return None
    return value


def set_meta(con: Connection, name: str, value: str) -> None:
    con.execute("DELETE FROM store.meta WHERE name = ?", [name])
    con.execute("INSERT INTO store.meta VALUES (?, ?)", [name, value])


def format_version(con: Connection, path: Path) -> int:
    version = int(meta(con, "format_version") or 0)
    if version > FORMAT_VERSION:
        raise NewerFormatError(path)
    return version


@contextmanager
def open_draft(project: Project) -> Iterator[Connection]:
    resources = project.settings.resources
    config = _OFFLINE | {
        # A file in DuckDB 2's own format does not open in the 1.x clients inside BI tools.
        "storage_compatibility_version": "v1.0.0",
        "memory_limit": f"{resources.memory_mb}MiB",
        "temp_directory": str(project.scratch / "spill"),
        # A power cut discards the draft, and publishing syncs it.
        "fsync_mode": "NONE",
    }
    if resources.threads:
        config["threads"] = resources.threads
    try:
        with duckdb.connect(project.draft, config=config) as con:
            con.execute(WORKING_SESSION)
            yield con
    except duckdb.Error as error:
        # Blocks are checked as they are read, so damage can show at any stage.
        if "corrupt database file" in str(error).lower():
            raise AforoError(
                say(
                    "{record} is damaged. Make it again from the kept originals with: aforo rebuild",
                    code="record_damaged",
                    record=project.record,
                )
            ) from None
        raise


def attach_for_reading(path: Path, limits: dict[str, Any] | None = None) -> Connection:
    """Attached to a database of its own, as DuckDB would hand a plain connection a replaced file's cache."""
    # Left to itself, DuckDB spills into the current folder.
    con = duckdb.connect(config=_OFFLINE | (limits or {"temp_directory": ""}))
    try:
        con.execute(f"ATTACH {literal(str(path))} AS aforo (READ_ONLY); USE aforo")
        format_version(con, path)
    except BaseException:
        con.close()
        raise
    return con


def _attach_published(project: Project, limits: dict[str, Any]) -> Connection:
    """The record has the same tables, for when an analyst holds the published file or has left a log beside it."""
    places = [project.warehouse, project.record]
    for path in reversed(places) if logs_of(project.warehouse) else places:
        with suppress(duckdb.Error):
            return attach_for_reading(path, limits)
    raise AforoError(
        say(
            "{warehouse} cannot be opened. Make it again with: aforo run",
            code="warehouse_not_opened",
            warehouse=project.warehouse,
        )
    )


@contextmanager
def open_published(project: Project) -> Iterator[Connection]:
    """Read-only, within `[resources]`, and shut off from files and the network."""
    if not project.warehouse.exists():
        raise AforoError(
            say("There is no warehouse yet. Put files in the inbox and run: aforo run", code="no_warehouse")
        )
    with reader_limits(project.settings_file) as limits, _attach_published(project, limits) as con:
        con.execute(f"SET TimeZone = {literal(meta(con, 'timezone') or 'UTC')}; SET enable_progress_bar = false")
        con.execute("SET enable_external_access = false; SET lock_configuration = true")
        try:
            yield con
        except duckdb.OutOfMemoryException:
            raise AforoError(OUT_OF_MEMORY) from None

"""The published tables and their columns, in the reader's language."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from aforo._contracts import contracts
from aforo._report.language import Language
from aforo._store.database import Connection
from aforo._store.migrations import LINEAGE

_COLUMNS = """
    WITH relations AS (
        SELECT table_oid, comment FROM duckdb_tables() UNION ALL SELECT view_oid, comment FROM duckdb_views()
    )
    SELECT schema_name || '.' || table_name, r.comment, column_name, data_type, c.comment
    FROM duckdb_columns() c JOIN relations r USING (table_oid)
    WHERE database_name = current_database() AND NOT internal AND schema_name IN (SELECT unnest($schemas))
    ORDER BY list_position($schemas, schema_name), table_name, column_index"""
_SCHEMAS = ["marts", "quality", "core", "ops", "main"]


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    description: str


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: list[Column]


def _of_view(comment: str, t: Language) -> str:
    """An analyst's own words stay as they are."""
    unnamed = re.fullmatch(r"From sql/(.+)\.", comment)
    return t("From sql/{file}.", file=unnamed[1]) if unnamed else comment


def dictionary(con: Connection, t: Language) -> list[Table]:
    """A description that the catalogue lacks stays in English."""
    tables: dict[str, Table] = {}
    for name, about, column, kind, meaning in con.execute(_COLUMNS, {"schemas": _SCHEMAS}).fetchall():
        if name not in tables:
            tables[name] = Table(name, _of_view(about or "", t) if name.startswith("main.") else t(about or ""), [])
        tables[name].columns.append(Column(column, kind, t(meaning or "")))
    return list(tables.values())


def descriptions() -> Iterator[str]:
    """For the catalogues: those of the inputs and the models. The gate and the pipeline describe their own tables."""
    from aforo._engine import catalog

    for contract in contracts().values():
        yield contract.description
        yield from (column.description for column in (*contract.columns, *LINEAGE))
    for table in catalog.tables().values():
        if table.name.partition(".")[0] in _SCHEMAS:
            yield table.description
            yield from (column.description for column in table.columns.values())

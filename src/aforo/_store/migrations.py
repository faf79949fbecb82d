"""Brings a store of any earlier format up to this one."""

from importlib import resources

from aforo._contracts import Column, Contract, contracts
from aforo._store.database import Connection, literal, quoted, set_meta

SQL_TYPES = {
    "text": "VARCHAR",
    "choice": "VARCHAR",
    "number": "DOUBLE",
    "money": "DOUBLE",
    "integer": "BIGINT",
    "boolean": "BOOLEAN",
    "timestamp": "TIMESTAMPTZ",
    "date": "DATE",
    "month": "DATE",
}
LINEAGE = (
    Column("source_file", "text", "The file that the row came from."),
    Column("source_part", "text", "Its sheet, or its name in an archive."),
    Column("source_line", "integer", "Its line or sheet row, from 1."),
    Column("load_id", "integer", "The version of that file, in store.loads."),
)


def migrations() -> list[str]:
    files = sorted((resources.files("aforo.warehouse") / "migrations").iterdir(), key=lambda file: file.name)
    return [file.read_text(encoding="utf-8") for file in files]


def comment_sql(table: str, description: str, columns: dict[str, str]) -> str:
    statements = [f"COMMENT ON TABLE {table} IS {literal(description)}"]
    statements += [f"COMMENT ON COLUMN {table}.{quoted(name)} IS {literal(text)}" for name, text in columns.items()]
    return ";".join(statements)


def _compression(contract: Contract, column: Column) -> str:
    """Naming the method spares DuckDB from trying each on millions of readings."""
    method = {"text": "dictionary", "boolean": "rle", "integer": "bitpacking", "timestamp": "bitpacking"}.get(
        column.type
    )
    return f" USING COMPRESSION {method}" if method and contract.role == "series" else ""


def create_core_table(con: Connection, contract: Contract) -> None:
    columns = (*contract.columns, *LINEAGE)
    table = f"core.{contract.kind}"
    definitions = ", ".join(f"{quoted(c.name)} {SQL_TYPES[c.type]}{_compression(contract, c)}" for c in columns)
    con.execute(f"CREATE OR REPLACE TABLE {table} ({definitions})")
    con.execute(comment_sql(table, contract.description, {c.name: c.description for c in columns}))


def migrate(con: Connection, from_version: int) -> set[str]:
    """Applies the later migrations, then adds the contracts' new tables and columns. Gives the kinds changed."""
    con.execute("BEGIN")
    for number, script in enumerate(migrations()[from_version:], from_version + 1):
        con.execute(script)
        set_meta(con, "format_version", str(number))
    query = "SELECT table_name, list(column_name) FROM duckdb_columns() WHERE schema_name = 'core' GROUP BY table_name"
    existing = dict(con.execute(query).fetchall())
    changed = set()
    for kind, contract in contracts().items():
        if kind not in existing:
            create_core_table(con, contract)
            changed.add(kind)
            continue
        for column in contract.columns:
            if column.name not in existing[kind]:
                con.execute(f"ALTER TABLE core.{kind} ADD COLUMN {quoted(column.name)} {SQL_TYPES[column.type]}")
                con.execute(comment_sql(f"core.{kind}", contract.description, {column.name: column.description}))
                changed.add(kind)
    con.execute("COMMIT")
    return changed

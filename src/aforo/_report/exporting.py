"""Tables as CSV, Parquet or Excel files."""

import difflib
from collections.abc import Iterator
from pathlib import Path

import polars as pl
import pyarrow.parquet
import xlsxwriter

from aforo._errors import AforoError
from aforo._store.database import Connection, meta, one, quoted
from aforo._text import FORMULA_START, shown

DICTIONARY = """
    SELECT schema_name || '.' || table_name AS table_name, tables.comment AS table_description,
        column_name, data_type, columns.comment AS description
    FROM duckdb_columns() AS columns JOIN duckdb_tables() AS tables USING (database_name, schema_name, table_name)
    WHERE database_name = current_database() ORDER BY schema_name, table_name, column_index"""
_EXCEL_ROWS = 1_048_575
_BATCH_ROWS = 250_000


def find_table(con: Connection, typed: str) -> str:
    """A table's quoted name. A bare name is looked for in the marts first."""
    query = """SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = current_database()
        ORDER BY schema_name = 'marts', 1"""
    known = {}
    for schema, name in con.execute(query).fetchall():
        known[name] = known[f"{schema}.{name}"] = f"{quoted(schema)}.{quoted(name)}"
    if typed.lower() not in known:
        close = difflib.get_close_matches(typed, known, n=1)
        raise AforoError(f"There is no table {shown(typed)}." + (f" Did you mean {close[0]}?" if close else ""))
    return known[typed.lower()]


def _frames(con: Connection, query: str) -> Iterator[pl.DataFrame]:
    """In the project's wall clock, with lists as text, as spreadsheets want them."""
    timezone, reader = meta(con, "timezone") or "UTC", con.sql(query).to_arrow_reader(_BATCH_ROWS)
    is_empty = True
    for batch in reader:
        is_empty = False
        yield pl.DataFrame(batch).with_columns(
            pl.selectors.datetime(time_zone="*").dt.convert_time_zone(timezone),
            pl.selectors.nested().map_elements(
                lambda value: str(value.to_list() if isinstance(value, pl.Series) else value), pl.String
            ),
        )
    if is_empty:
        yield pl.DataFrame(schema=dict.fromkeys(reader.schema.names, pl.String))


def _write_csv(con: Connection, query: str, path: Path) -> None:
    inert = pl.selectors.string().str.replace(f"^({FORMULA_START})", "'$1")
    with path.open("wb") as file:
        for place, frame in enumerate(_frames(con, query)):
            # The mark tells Excel that it is UTF-8.
            frame.with_columns(inert).write_csv(file, include_bom=not place, include_header=not place)


def _write_xlsx(con: Connection, query: str, path: Path) -> None:
    if one(con, f"SELECT count(*) FROM ({query})") > _EXCEL_ROWS:
        raise AforoError(f"{path.stem} has more rows than Excel holds. Export it with --format csv or parquet.")
    frame = pl.concat(_frames(con, query)).with_columns(pl.selectors.datetime().dt.replace_time_zone(None))
    with xlsxwriter.Workbook(
        path, {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}
    ) as book:
        sheet = book.add_worksheet("data")
        # xlsxwriter takes any text in braces that starts with = for an array formula.
        sheet.add_write_handler(str, lambda sheet, row, column, *rest: sheet.write_string(row, column, *rest))
        frame.write_excel(book, sheet, freeze_panes=(1, 0), autofit=frame.height < 50_000)


def _write_parquet(con: Connection, query: str, path: Path) -> None:
    reader = con.sql(query).to_arrow_reader(_BATCH_ROWS)
    with pyarrow.parquet.ParquetWriter(path, reader.schema) as writer:
        for batch in reader:
            writer.write_batch(batch)


def export_tables(con: Connection, names: list[str], suffix: str, folder: Path) -> list[Path]:
    query = "SELECT schema_name || '.' || table_name FROM duckdb_tables() WHERE schema_name IN ('marts', 'main') ORDER BY ALL"
    tables = [find_table(con, name) for name in names or [name for (name,) in con.execute(query).fetchall()]]
    queries = {table.replace('"', ""): f"FROM {table}" for table in tables} | {"dictionary": DICTIONARY}
    write = {"csv": _write_csv, "xlsx": _write_xlsx, "parquet": _write_parquet}[suffix]
    folder.mkdir(parents=True, exist_ok=True)
    for name, query in queries.items():
        write(con, query, folder / f"{name}.{suffix}")
    return [folder / f"{name}.{suffix}" for name in queries]

"""One table as a CSV, Parquet or Excel file."""

import io
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow.parquet
import xlsxwriter
from duckdb import DuckDBPyRelation
from xlsxwriter.exceptions import FileCreateError

from aforo._errors import AforoError
from aforo._messages import say
from aforo._methods.clocks import wall_s
from aforo._report.tables import frames
from aforo._store.column_types import distinct_names
from aforo._store.reader_limits import private_folder
from aforo._text import FORMULA_START, inert_in_spreadsheets, shown
from aforo._units import HOUR_S

EXCEL_ROWS = 1_048_575  # under the headings
EXCEL_COLUMNS = 16_384
EXCEL_CELL_CHARACTERS = 32_767
_EXCEL_HEADING_CHARACTERS = 255  # in a formatted table
# A formatted table is built in memory, at some 200 bytes a cell. A larger one is streamed as plain cells.
_FORMATTED_CELLS = 1_000_000
_AUTOFIT_ROWS = 50_000
_PLAIN_WIDTH = 19  # shows a stamp
_DATE_FORMATS = {pl.Date: "yyyy-mm-dd", pl.Datetime: "yyyy-mm-dd hh:mm:ss", pl.Time: "hh:mm:ss"}
_BOOK = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True, "use_zip64": True}


def _texts(nested: pyarrow.ChunkedArray) -> list[str | None]:
    try:
        values = nested.to_pylist(maps_as_pydicts="strict")
    except (TypeError, KeyError):  # a map whose keys no dict can have is shown as pairs
        values = nested.to_pylist()
    return [None if value is None else str(value) for value in values]


def _cells(table: DuckDBPyRelation, target: frames.Target) -> Iterator[pl.DataFrame]:
    """With lists as text, as spreadsheets want them. Stamps come in the connection's time zone, the project's."""
    for batch in frames.batches(table, target):
        columns = [
            pl.Series(name, _texts(column), pl.String)
            if pyarrow.types.is_nested(column.type)
            else pl.Series(name, column)
            for name, column in zip(batch.column_names, batch.columns, strict=True)
        ]
        yield pl.DataFrame(columns)


def _stamped(frame: pl.DataFrame) -> list[pl.Series]:
    return [column for column in frame if isinstance(column.dtype, pl.Datetime) and column.dtype.time_zone]


def _wall_clock(stamps: pl.Series) -> tuple[pl.Series, pl.Series]:
    """With its offsets from UTC in seconds, by Aforo's own time-zone rules."""
    instants_s = stamps.dt.epoch("s").fill_null(0).to_numpy()
    offsets_s = pl.Series(wall_s(instants_s, stamps.dtype.time_zone) - instants_s)  # type: ignore[attr-defined]
    utc = stamps.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    return utc.dt.cast_time_unit("us") + (offsets_s * 10**6).cast(pl.Duration("us")), offsets_s


def _with_offset(stamps: pl.Series) -> pl.Series:
    wall, offsets_s = _wall_clock(stamps)
    texts = {s: f"{'-' if s < 0 else '+'}{abs(s) // HOUR_S:02}{abs(s) // 60 % 60:02}" for s in offsets_s.unique()}
    return wall.dt.strftime("%FT%T%.6f") + offsets_s.replace_strict(texts).cast(pl.String)


def write_csv(table: DuckDBPyRelation, path: Path) -> None:
    inert = pl.selectors.string().str.replace(f"^({FORMULA_START})", "'$1")
    headings = distinct_names([inert_in_spreadsheets(name) for name in table.columns])  # a PIVOT makes them from data
    with path.open("wb") as file:
        for place, frame in enumerate(_cells(table, frames.CSV)):
            frame = frame.with_columns(inert).with_columns(map(_with_offset, _stamped(frame)))
            frame.columns = headings
            # The mark tells Excel that it is UTF-8.
            frame.write_csv(file, include_bom=not place, include_header=not place)


def write_parquet(table: DuckDBPyRelation, path: Path) -> None:
    batches = frames.batches(table, frames.FRAME)
    first = next(batches)
    with path.open("wb") as file, pyarrow.parquet.ParquetWriter(file, first.schema) as writer:
        for batch in itertools.chain([first], batches):
            writer.write_table(batch)


def _too_much(what: str, most: int) -> AforoError:
    return AforoError(
        say(
            "It has more {what} than Excel holds ({most}). Export it with --format csv or parquet.",
            what=what,
            most=f"{most:,}",
        )
    )


def _excel_cells(table: DuckDBPyRelation) -> Iterator[pl.DataFrame]:
    for frame in _cells(table, frames.EXCEL):
        for column in frame:
            lengths = column.str.len_chars() if column.dtype == pl.String else pl.Series([0])
            if (lengths > EXCEL_CELL_CHARACTERS).any() or len(column.name) > EXCEL_CELL_CHARACTERS:
                raise _too_much(
                    say("characters in a cell of {column}", column=shown(column.name)), EXCEL_CELL_CHARACTERS
                )
        yield frame.with_columns(_wall_clock(stamps)[0] for stamps in _stamped(frame))


def _can_head_a_table(names: list[str]) -> bool:
    """Excel calls a file damaged if a formatted table has other headings, and xlsxwriter may leave out its rows."""
    return len({name.casefold() for name in names}) == len(names) and all(
        0 < len(name) <= _EXCEL_HEADING_CHARACTERS and name.isprintable() and not name.startswith("^") for name in names
    )


def _stream(book: Any, sheet: Any, names: list[str], batches: Iterator[pl.DataFrame]) -> None:
    styles = {kind: book.add_format({"num_format": text}) for kind, text in _DATE_FORMATS.items()}
    sheet.set_column(0, len(names) - 1, _PLAIN_WIDTH)
    sheet.write_row(0, 0, names, book.add_format({"bold": True}))
    last = 0
    for frame in batches:
        formats = [styles.get(kind.base_type()) for kind in frame.dtypes]
        for row in frame.iter_rows():
            last += 1
            for place, value in enumerate(row):
                sheet.write(last, place, value, formats[place])
    sheet.autofilter(0, 0, last, len(names) - 1)
    sheet.freeze_panes(1, 0)


def write_xlsx(table: DuckDBPyRelation, path: Path) -> None:
    rows, names = len(table), table.columns
    if rows > EXCEL_ROWS:
        raise _too_much(say("rows"), EXCEL_ROWS)
    if len(names) > EXCEL_COLUMNS:
        raise _too_much(say("columns"), EXCEL_COLUMNS)
    is_formatted = rows * len(names) <= _FORMATTED_CELLS and _can_head_a_table(names)
    content = io.BytesIO()
    with private_folder() as folder:
        options = {"in_memory": True} if is_formatted else {"constant_memory": True, "tmpdir": folder}
        book = xlsxwriter.Workbook(content, _BOOK | options)
        sheet = book.add_worksheet("data")
        # xlsxwriter takes any text in braces that starts with = for an array formula.
        sheet.add_write_handler(str, lambda sheet, row, column, *rest: sheet.write_string(row, column, *rest))
        if is_formatted:
            frame = pl.concat(_excel_cells(table))
            frame.write_excel(book, sheet, freeze_panes=(1, 0), autofit=rows < _AUTOFIT_ROWS)
        else:
            _stream(book, sheet, names, _excel_cells(table))
        try:
            book.close()
        except FileCreateError as error:
            raise OSError(str(error)) from error
    path.write_bytes(content.getbuffer())

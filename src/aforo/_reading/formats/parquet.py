"""Parquet files."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.formats import limits
from aforo._reading.formats.part import Part, check_width, trimmed

_BLOCK_CELLS = 2_000_000
_ERRORS = (pl.exceptions.PolarsError, pl.exceptions.PanicException)
_DAMAGED = say("the Parquet file is damaged or cut short. Copy it in again.", code="parquet_damaged")


def _text(name: str, dtype: pl.DataType) -> pl.Expr:
    cell = pl.nth(int(name[1:]))
    if isinstance(dtype, pl.Datetime):
        text = cell.dt.round("1s").dt.strftime("%Y-%m-%d %H:%M:%S" + ("%:z" if dtype.time_zone else ""))
    elif dtype == pl.Duration:
        text = (cell.dt.total_microseconds().cast(pl.Datetime("us"))).dt.strftime("%H:%M:%S")
        text = pl.when(cell.dt.total_seconds().is_between(0, 86_399)).then(text).otherwise(cell.dt.to_string())
    elif dtype == pl.Binary:
        text = cell.map_elements(lambda raw: raw.decode(errors="replace"), pl.String)  # old writers' text
    elif dtype.is_nested():
        text = pl.when(cell.is_not_null()).then(pl.lit("[a list]"))
    elif dtype.is_float():
        text = cell.cast(pl.String).str.strip_suffix(".0")  # whole-number ids are often saved as floats
    else:
        text = cell.cast(pl.String)
    return trimmed(text).alias(name)


def parquet_part(path: Path, name: str) -> Part:
    table = pl.scan_parquet(path, glob=False, hive_partitioning=False)
    try:
        schema = table.collect_schema()
        height = table.select(pl.len()).collect().item()
    except _ERRORS:
        raise RefusedError(_DAMAGED) from None
    if not schema:
        return Part(name, [], lambda _: iter(()))
    check_width(len(schema))
    texts = [_text(f"c{i}", dtype) for i, dtype in enumerate(schema.dtypes())]
    # A 32-bit 12.3 widens to 12.30000019, unless it goes by way of its text.
    numbers = [
        (pl.nth(i).cast(pl.String) if dtype == pl.Float32 else pl.nth(i)).cast(pl.Float64).alias(f"n{i}")
        for i, dtype in enumerate(schema.dtypes())
        if dtype.is_numeric()
    ]

    def rows(offset: int, length: int) -> pl.DataFrame:
        try:
            block = table.slice(offset, length).collect().select(*texts, *numbers)
        except _ERRORS:
            raise RefusedError(_DAMAGED) from None
        raw = pl.concat_str(pl.col(r"^c\d+$").fill_null(""), separator=" | ")
        # Numbered as if the column names were line 1.
        return block.with_columns(raw=raw).with_row_index("line", offset=offset + 2)

    def blocks(_width: int) -> Iterator[pl.DataFrame]:
        step = _BLOCK_CELLS // len(schema)
        return (rows(offset, step) for offset in range(0, height, step))

    first = rows(0, limits.HEAD_ROWS).select("line", pl.col(r"^c\d+$").fill_null(""))
    return Part(name, [(1, schema.names()), *((row[0], list(row[1:])) for row in first.rows())], blocks)

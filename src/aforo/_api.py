"""Behind the public functions."""

from collections.abc import Sequence
from typing import Any

import duckdb
import polars as pl

from aforo._project import Project
from aforo._report.tables.exporting import DICTIONARY, find_table
from aforo._report.tables.frames import whole
from aforo._report.tables.queries import query_error, without_ending
from aforo._store.database import Connection, open_published

__all__ = ["DICTIONARY", "read_table", "run_query"]


def _frame(con: Connection, sql: str, parameters: Sequence[Any] = ()) -> pl.DataFrame:
    try:
        result = con.sql(without_ending(sql), params=list(parameters) or None)
        return pl.DataFrame() if result is None else pl.DataFrame(whole(result))
    except (duckdb.Error, OSError, pl.exceptions.PolarsError) as error:  # Arrow passes DuckDB's on as OSError
        raise query_error(error) from None


def run_query(folder: str, sql: str, parameters: Sequence[Any]) -> pl.DataFrame:
    with open_published(Project.at(folder)) as con:
        return _frame(con, sql, parameters)


def read_table(folder: str, name: str) -> pl.DataFrame:
    with open_published(Project.at(folder)) as con:
        return _frame(con, f"FROM {find_table(con, name)}")

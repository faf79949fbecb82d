"""Behind the public functions."""

from collections.abc import Sequence
from typing import Any

import duckdb
import polars as pl

from aforo._errors import AforoError
from aforo._project import Project
from aforo._report.exporting import DICTIONARY, find_table
from aforo._store.database import open_published

__all__ = ["DICTIONARY", "read_table", "run_query"]


def run_query(folder: str, sql: str, parameters: Sequence[Any]) -> pl.DataFrame:
    with open_published(Project.at(folder)) as con:
        try:
            result = con.sql(sql, params=list(parameters) or None)
            return pl.DataFrame() if result is None else pl.DataFrame(result.to_arrow_table())
        except duckdb.Error as error:
            raise AforoError(str(error)) from None


def read_table(folder: str, name: str) -> pl.DataFrame:
    with open_published(Project.at(folder)) as con:
        return pl.DataFrame(con.sql(f"FROM {find_table(con, name)}").to_arrow_table())

"""Aforo: a nightly water audit.

The public Python API is the three functions here and the two flows in `aforo.flows`. Modules whose names
start with an underscore are private.
"""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from aforo._code import VERSION
from aforo._errors import AforoError

if TYPE_CHECKING:
    import polars as pl

__version__ = VERSION
__all__ = ["AforoError", "dictionary", "query", "table"]


def query(sql: str, parameters: Sequence[Any] = (), *, project: str | os.PathLike[str] = ".") -> "pl.DataFrame":
    """The result of a read-only query on a project's warehouse. Each `?` in `sql` takes a parameter."""
    from aforo._api import run_query

    return run_query(os.fspath(project), sql, parameters)


def table(name: str, *, project: str | os.PathLike[str] = ".") -> "pl.DataFrame":
    """A whole table, such as `water_balance` or `core.flow`. A bare name is looked for in the marts first."""
    from aforo._api import read_table

    return read_table(os.fspath(project), name)


def dictionary(*, project: str | os.PathLike[str] = ".") -> "pl.DataFrame":
    """One row per column of the warehouse, with its type, meaning and unit."""
    from aforo._api import DICTIONARY

    return query(DICTIONARY, project=project)

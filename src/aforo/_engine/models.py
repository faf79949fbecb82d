"""A model makes tables from tables: one by a query, or several by a Python function."""

import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass

from aforo._engine.headers import Column, DeclarationError, Header, parse_header
from aforo._engine.rooms import PACKAGE, Script, glossary

Fill = Callable[
    ..., None
]  # of a connection and the settings; and of an `Update` or None, if its model `follows` any table
_TABLE = re.compile(r"\b(?:core|calc|marts|quality|store)\.\w+")


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    key: tuple[str, ...]
    columns: dict[str, Column]
    is_large: bool  # a row per reading or customer, and so too many to sort or judge each night
    by: tuple[str, ...] = ()  # the column of its series, and then any day


@dataclass(frozen=True, eq=False)
class Model:
    file: str
    subject: str
    tables: tuple[Table, ...]
    reads: frozenset[str]
    sql: str | None = None
    fill: Fill | None = None  # inserts into its tables, which are made empty first
    # If only these have changed, its tables are kept, and it reopens what it must.
    follows: frozenset[str] = frozenset()


def tables_named_in(sql: str) -> frozenset[str]:
    return frozenset(_TABLE.findall(re.sub(r"--.*|say\('.*?'\)", "", sql)))


def _table(name: str, header: Header, optional: tuple[str, ...] = ("by",)) -> Table:
    header.expect({"key", "columns"}, frozenset({"size", *optional}))
    columns, key = header.columns(glossary()), tuple(header.fields["key"].split(", "))
    by = tuple(filter(None, header.fields.get("by", "").split(", ")))
    if not set(by) <= columns.keys() or by[1:] not in ((), ("day",)):
        raise DeclarationError(header.file, "`by:` takes the column of a series, and then may take day")
    if unknown := [part for part in key if part not in columns]:
        raise DeclarationError(header.file, f"`{unknown[0]}` is in the key of {name}, but not among its columns")
    if header.fields.get("size", "large") != "large":
        raise DeclarationError(header.file, "`size:` can only be large")
    return Table(name, header.description, key, columns, is_large="size" in header.fields, by=by)


def sql_model(script: Script) -> Model:
    table = _table(f"{script.folder}.{script.name}", script.header, optional=())
    return Model(script.header.file, script.subject, (table,), tables_named_in(script.sql), script.sql)


def model(tables: dict[str, str], reads: list[str], follows: list[str] | None = None) -> Callable[[Fill], Model]:
    """Declares a function as the maker of these tables, each given with its header."""

    def declare(fill: Fill) -> Model:
        path = fill.__module__.removeprefix(f"{PACKAGE}.").split(".")
        file = f"warehouse/{'/'.join(path)}.py"
        headers = {
            name: parse_header(file, textwrap.dedent(text).strip().splitlines()) for name, text in tables.items()
        }
        made, followed = tuple(map(_table, headers, headers.values())), frozenset(follows or ())
        return Model(file, path[0], made, frozenset(reads) | followed, fill=fill, follows=followed)

    return declare

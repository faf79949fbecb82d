"""The derived tables in `warehouse/`: each file's header gives its grain, key and columns.

    -- One row per zone and day: what it holds.
    -- key: zone_id, day
    -- columns:
    --   zone_id, day, @balance          described in glossary.toml; @ names a group there
    --   inflow_m3: Its meaning and unit.

A table that Python fills says `-- filled by:` and `-- reads:`, and its SQL is its column types.
"""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter
from importlib import resources
from importlib.resources.abc import Traversable
from typing import Any

_TABLE = re.compile(r"\b(?:core|calc|marts|quality|store)\.\w+")


@dataclass(frozen=True)
class Script:
    description: str
    fields: dict[str, str]
    column_lines: list[str]
    sql: str


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    key: tuple[str, ...]
    columns: dict[str, str]
    sql: str
    reads: frozenset[str]
    filled_by: str | None


def sql_folder() -> Traversable:
    return resources.files("aforo.warehouse")


def parse_script(text: str) -> Script:
    lines = text.splitlines()
    end = next(i for i, line in enumerate(lines) if not line.startswith("--"))
    description, fields, column_lines = [], {}, []
    for line in lines[:end]:
        if line.startswith("--   "):
            column_lines.append(line[5:])
        elif match := re.match(r"-- ([a-z ]+):(.*)", line):
            fields[match[1]] = match[2].strip()
        else:
            description.append(line[3:])
    return Script(" ".join(description), fields, column_lines, "\n".join(lines[end:]).strip())


def scripts_in(folder: str) -> dict[str, Script]:
    files = sorted((sql_folder() / folder).iterdir(), key=lambda file: file.name)
    return {f.name.removesuffix(".sql"): parse_script(f.read_text(encoding="utf-8")) for f in files}


@cache
def _glossary() -> dict[str, Any]:
    return tomllib.loads((sql_folder() / "glossary.toml").read_text(encoding="utf-8"))


def _columns(lines: list[str]) -> dict[str, str]:
    groups = _glossary()
    known = {name: text for group in groups.values() for name, text in group.items()}
    columns: dict[str, str] = {}
    for line in lines:
        names, _, description = line.partition(": ")
        for name in names.split(", "):
            columns |= groups[name[1:]] if name.startswith("@") else {name: description or known[name]}
    return columns


@cache
def tables() -> dict[str, Table]:
    """Every derived table, each after those that it reads."""
    found = {}
    for schema in ("calc", "marts", "quality"):
        for stem, script in scripts_in(schema).items():
            name = f"{schema}.{stem}"
            code = re.sub(r"--.*|say\('.*?'\)", "", script.sql)
            found[name] = Table(
                name=name,
                description=script.description,
                key=tuple(script.fields["key"].split(", ")),
                columns=_columns(script.column_lines),
                sql=script.sql,
                reads=frozenset(_TABLE.findall(f"{code} {script.fields.get('reads', '')}")),
                filled_by=script.fields.get("filled by"),
            )
    # The tables that one filler makes are ready together, so each waits for what any of them reads.
    needs = {
        name: sorted(
            {
                r
                for t in found.values()
                if t is table or (table.filled_by and t.filled_by == table.filled_by)
                for r in t.reads
            }
        )
        for name, table in found.items()
    }
    return {name: found[name] for name in TopologicalSorter(needs).static_order() if name in found}


@cache
def macros() -> str:
    files = sorted((sql_folder() / "formulas").iterdir(), key=lambda file: file.name)
    return "\n".join(file.read_text(encoding="utf-8") for file in files)

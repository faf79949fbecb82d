"""Rebuilds the derived tables that a change reaches."""

import hashlib
from collections.abc import Callable
from typing import Any

from aforo import _units
from aforo._code import VERSION, fingerprint
from aforo._marts import (
    capacity,
    catalog,
    customers,
    electricity,
    events,
    flows,
    measures,
    pressures,
    pump_audits,
    samples,
)
from aforo._marts.catalog import Table
from aforo._settings import Settings
from aforo._store.database import Connection, literal, meta, quoted, set_meta
from aforo._store.migrations import comment_sql

_FILLERS: dict[str, Callable[[Connection, Settings], None]] = {
    "flows": flows.fill,
    "pressures": pressures.fill,
    "customer registers": customers.fill,
    "pumps": pump_audits.fill,
    "electricity": electricity.fill,
    "measures": measures.fill,
    "capacity": capacity.fill,
    "leak events": events.fill,
    "field samples": samples.fill_field_samples,
    "customer meters": samples.fill_customer_meter_error,
}
_NOT_FOR_SQL = {
    "sources",
    "schedule",
    "resources",
    "notify",
    "region",
    "name",
    "language",
    "date_order",
    "decimal",
    "stamps",
}


def _sql_value(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(literal(str(item)) for item in value)}]::VARCHAR[]"
    if isinstance(value, float):
        return f"{value!r}::DOUBLE"
    return "NULL::DOUBLE" if value is None else literal(value) if isinstance(value, str) else str(value)


def setting_values(settings: Settings) -> dict[str, Any]:
    values: dict[str, Any] = {
        "unit.mile_km": _units.MILE_KM,
        "unit.psi_m": _units.PSI_M,
        "unit.us_gallon_m3": _units.US_GALLON_M3,
    }
    for name, value in settings.model_dump(exclude=_NOT_FOR_SQL).items():
        values |= {f"{name}.{key}": inner for key, inner in value.items()} if isinstance(value, dict) else {name: value}
    return values


def prepare_session(con: Connection, settings: Settings) -> None:
    """Gives SQL the settings and the formulas. Both are temporary, so the file stays plain tables."""
    variables = (f"SET VARIABLE {quoted(name)} = {_sql_value(v)};" for name, v in setting_values(settings).items())
    con.execute("".join(variables) + catalog.macros())


def _method_hash(settings: Settings) -> str:
    return hashlib.sha256(repr((fingerprint(), setting_values(settings))).encode()).hexdigest()


def _create(con: Connection, table: Table) -> None:
    if table.filled_by:
        con.execute(f"CREATE OR REPLACE TABLE {table.name} ({table.sql})")
    else:
        columns, key = ", ".join(map(quoted, table.columns)), ", ".join(map(quoted, table.key))
        con.execute(f"CREATE OR REPLACE TABLE {table.name} AS SELECT {columns} FROM ({table.sql}\n) ORDER BY {key}")
    con.execute(comment_sql(table.name, table.description, table.columns))


def create_described(con: Connection, table: str, description: str, columns: dict[str, tuple[str, str]]) -> None:
    """An empty table outside the catalog, from each column's type and description."""
    con.execute(f"CREATE OR REPLACE TABLE {table} ({', '.join(f'{n} {t}' for n, (t, _) in columns.items())})")
    con.execute(comment_sql(table, description, {name: text for name, (_, text) in columns.items()}))


def _content_hash(con: Connection, table: str) -> object:
    return con.execute(f"SELECT count(*), sum(hash(t)) FROM {table} AS t").fetchone()


def build(con: Connection, settings: Settings, changed_kinds: set[str], on_table: Callable[[str], None]) -> list[str]:
    """Gives the tables rebuilt. One that comes out the same as before does not disturb those that read it."""
    prepare_session(con, settings)
    method = _method_hash(settings)
    is_new_method = meta(con, "method") != method
    changed = {f"core.{kind}" for kind in changed_kinds}
    changed |= {f"store.{name}" for name in ("loads", "extents", "rejections", "conflicts", "ids")}
    rebuilt: list[str] = []
    con.execute("BEGIN")
    for table in catalog.tables().values():
        group = [
            t for t in catalog.tables().values() if t is table or (table.filled_by and t.filled_by == table.filled_by)
        ]
        if table.name in rebuilt or not (is_new_method or any(member.reads & changed for member in group)):
            continue
        on_table(table.name)
        before = {} if is_new_method else {member.name: _content_hash(con, member.name) for member in group}
        for member in group:
            _create(con, member)
        if table.filled_by:
            _FILLERS[table.filled_by](con, settings)
        rebuilt += [member.name for member in group]
        changed |= {name for name, old in before.items() if old != _content_hash(con, name)}
    set_meta(con, "method", method)
    set_meta(con, "timezone", settings.timezone)
    set_meta(con, "aforo_version", VERSION)
    con.execute("COMMIT")
    return rebuilt

"""What a model's SQL may use besides tables: the settings, the unit factors, the messages' English and the formulas."""

from itertools import pairwise
from typing import Any

import pytz

from aforo import _units
from aforo._engine.rooms import contents, wordings
from aforo._settings import Settings
from aforo._store.database import Connection, literal, quoted
from aforo._timezones import clock_changes

_NOT_FOR_SQL = {
    "sources",
    "schedule",
    "resources",
    "calibration",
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
    if isinstance(value, tuple):
        return f"{list(value)}::BIGINT[]"
    if isinstance(value, float):
        return f"{value!r}::DOUBLE"
    return "NULL::DOUBLE" if value is None else literal(value) if isinstance(value, str) else str(value)


def setting_values(settings: Settings) -> dict[str, Any]:
    values: dict[str, Any] = {
        f"unit.{name.lower()}": value for name, value in vars(_units).items() if isinstance(value, int | float)
    }
    for name, value in settings.model_dump(exclude=_NOT_FOR_SQL).items():
        values |= {f"{name}.{key}": inner for key, inner in value.items()} if isinstance(value, dict) else {name: value}
    # Limits that a user has set go on deciding whether a month has a balance.
    for name in ("min_inflow_pct", "min_billing_pct"):
        values[f"months.{name}"] = float(
            values[f"coverage.{name}"] if name in settings.coverage.model_fields_set else 0
        )
    changes_s, offsets_s = values["clock.changes_s"], values["clock.offsets_s"] = clock_changes(settings.timezone)
    # A time that is skipped or repeated keeps the offset before the change, as in the calendar.
    values["clock.wall_changes_s"] = tuple(
        at + max(both) for at, both in zip(changes_s, pairwise(offsets_s), strict=True)
    )
    values["night_flow.roof_tanks_presumed"] = settings.night_flow.roof_tanks is None
    if settings.night_flow.roof_tanks is None:
        values["night_flow.roof_tanks"] = settings.timezone in pytz.country_timezones["MX"]
    return values


def prepare_session(con: Connection, settings: Settings) -> None:
    """Gives SQL the settings and the formulas. Both are temporary, so the file stays plain tables."""
    variables = [f"SET VARIABLE {quoted(name)} = {_sql_value(v)};" for name, v in setting_values(settings).items()]
    variables.append(
        f"SET VARIABLE wordings = map({_sql_value(list(wordings()))}, {_sql_value(list(wordings().values()))});"
    )
    con.execute("".join(variables) + "\n".join(contents().formulas))

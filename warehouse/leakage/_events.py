"""Fills the leak events of each zone from its hourly inflow."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from aforo._engine.models import model
from aforo._methods.clocks import instants_either_side_s
from aforo._methods.intervals import Floats, Ints
from aforo._methods.leaks.event import Event
from aforo._methods.leaks.town import Zone, find_events
from aforo._methods.leaks.usual import in_days
from aforo._settings import Settings
from aforo._store.database import Connection, grouped, literal
from aforo._store.ledger import insert
from aforo._units import HOUR_S, LPS_M3_PER_HOUR

_DRY_FRAC = 0.005  # of the flow so far
_REFILL_HOURS = 6
_ZONES_AT_ONCE = 100
_WALL_HOUR = "24 * (day - DATE '1970-01-01') + hour"
# The day after a cut is spent refilling. A cut later in the same day must not undo what was found before it.
_FLOWS = f"""
    SELECT zone_id, {_WALL_HOUR} AS wall_hour, inflow_lps AS value
    FROM marts.zone_hourly ANTI JOIN calc.overruled_days USING (zone_id, day)
    ANTI JOIN (SELECT zone_id, day + 1 AS day FROM calc.nights WHERE NOT is_supplied) USING (zone_id, day)"""
_PRESSURES = f"SELECT zone_id, {_WALL_HOUR} AS wall_hour, if(is_partly_dry, 0, pressure_m) AS value FROM calc.zone_pressure_hours"
_REPAIRS = "SELECT zone_id, day - DATE '1970-01-01' FROM calc.zone_repairs"
_INSIDE = "SELECT zone_id, member_zone_id FROM calc.zone_members WHERE depth > 0"
_NEIGHBOURS = """
    SELECT one.member_zone_id, other.member_zone_id
    FROM calc.zone_members AS one JOIN calc.zone_members AS other USING (zone_id, depth)
    WHERE depth = 1 AND one.member_zone_id != other.member_zone_id
    UNION SELECT unnest([from_zone, to_zone]), unnest([to_zone, from_zone]) FROM calc.meters WHERE from_zone != to_zone
    ORDER BY ALL"""


def _series(con: Connection, query: str, names: list[str]) -> Iterator[tuple[str, Ints, Floats]]:
    """In order of time. The hour that the clocks repeat has its larger value last."""
    places = (
        f"SELECT unnest([{', '.join(map(literal, names))}]) AS zone_id, unnest(range({len(names)}))::SMALLINT AS place"
    )
    rows = con.sql(
        f"SELECT place, wall_hour::INT AS wall_hour, value FROM ({query}) JOIN ({places}) USING (zone_id) WHERE value IS NOT NULL"
    ).fetchnumpy()
    by_zone = np.argsort(rows["place"], kind="stable")
    for name, own in zip(names, np.split(by_zone, np.cumsum(np.bincount(rows["place"]))), strict=False):
        if len(own):
            hours, values = rows["wall_hour"][own].astype(np.int64), rows["value"][own]
            order = slice(None) if (np.diff(hours) > 0).all() else np.lexsort((values, hours))
            yield name, hours[order], values[order]


def _without_cuts(hours: Ints, flow_lps: Floats, dry_hours: Ints) -> Floats:
    is_dry = flow_lps <= _DRY_FRAC * np.cumsum(flow_lps) / np.arange(1, len(flow_lps) + 1)
    refilling = np.union1d(hours[is_dry], dry_hours)[:, None] + np.arange(_REFILL_HOURS + 1)
    return np.where(np.isin(hours, refilling), np.nan, flow_lps)


def watched_zones(con: Connection, names: list[str]) -> Iterator[tuple[str, Zone]]:
    """Those of them with an hourly inflow, as the detector sees them."""
    repairs, inside, neighbours = (grouped(con, query) for query in (_REPAIRS, _INSIDE, _NEIGHBOURS))
    for first in range(0, len(names), _ZONES_AT_ONCE):
        batch = names[first : first + _ZONES_AT_ONCE]
        pressures = {name: (hours, values) for name, hours, values in _series(con, _PRESSURES, batch)}
        for name, hours, flow_lps in _series(con, _FLOWS, batch):
            logged_hours, pressure_m = pressures.get(name, (hours[:0], flow_lps[:0]))
            flow = in_days(hours, _without_cuts(hours, flow_lps, logged_hours[pressure_m <= 0]))
            zone = Zone(
                flow,
                hours=int(hours[-1]) + 1 - flow.first_hour,
                pressure=in_days(logged_hours, pressure_m) if name in pressures else None,
                repair_days=[day for (day,) in repairs.get(name, [])],
                inside=frozenset(other for (other,) in inside.get(name, [])),
                neighbours=tuple(other for (other,) in neighbours.get(name, [])),
            )
            yield name, zone


def _row(name: str, event: Event, first_hour: int, timezone: str) -> dict[str, Any]:
    kept = (
        "kind",
        "found_by",
        "size_lps",
        "strength",
        "fall_lps",
        "pressure_change_m",
        "pressure_fell",
        "is_alone",
        "cause",
    )
    row: dict[str, Any] = {
        "zone_id": name,
        "neighbour_zone_id": event.neighbour,
        "lost_m3": LPS_M3_PER_HOUR * event.lost_lps_hours,
    }
    for moment, hour in (("started", event.start), ("detected", event.detected), ("ended", event.end)):
        if hour is not None:
            wall_s = HOUR_S * (first_hour + hour)
            instant_s = int(instants_either_side_s(np.array([wall_s]), timezone)[0][0])
            row[f"{moment}_on"] = dt.datetime.fromtimestamp(wall_s, dt.UTC).date()
            row[f"{moment}_at"] = dt.datetime.fromtimestamp(instant_s, dt.UTC)
    return row | {column: getattr(event, column) for column in kept}


@model(
    {
        "calc.zone_events": """
            One row per sign of a leak in any zone, those that something else explains included.
            key: zone_id, started_at, kind
            columns:
              zone_id, @event
              fall_lps: What the flow lost at its end, L/s.
              pressure_fell: [BOOLEAN] Whether the zone's pressure fell clearly as it began.
              is_alone: [BOOLEAN] Whether enough other zones had data, and did not rise with it.
              cause: [one of weather, pressure, valve] What explains it, other than a leak.
              neighbour_zone_id: [VARCHAR] With a valve, the zone whose flow fell.
        """,
    },
    reads=[
        "marts.zone_hourly",
        "calc.overruled_days",
        "calc.nights",
        "calc.zone_pressure_hours",
        "calc.zone_repairs",
        "calc.zone_members",
        "calc.zone_spans",
        "calc.meters",
    ],
)
def fill(con: Connection, settings: Settings) -> None:
    names = con.execute("SELECT zone_id FROM calc.zone_spans WHERE zone_id != '(system)'").fetchall()
    zones = dict(watched_zones(con, [name for (name,) in names]))
    rows = [_row(name, event, zones[name].flow.first_hour, settings.timezone) for name, event in find_events(zones)]
    insert(con, "calc.zone_events", pl.DataFrame(rows, infer_schema_length=None))

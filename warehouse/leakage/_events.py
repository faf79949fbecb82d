"""Fills the leak events of each zone from its hourly inflow."""

import datetime as dt
from statistics import median_high
from typing import Any

import numpy as np

from aforo._engine.models import model
from aforo._engine.updates import Update
from aforo._methods.clocks import instants_either_side_s
from aforo._methods.leaks.event import Event
from aforo._methods.leaks.restart import AHEAD_DAYS, REACH_DAYS, Restart
from aforo._methods.leaks.town import Asked, watch_zones, whom_to_ask, without_false_valves
from aforo._methods.leaks.usual import DAY_STARTS_AT_HOUR, WEEK, day_of
from aforo._methods.leaks.watch import Seen
from aforo._settings import Settings
from aforo._store.database import Connection, insert_records
from aforo._units import HOUR_S, LPS_M3_PER_HOUR
from aforo.warehouse.leakage._restarts import RESTARTS, read_restarts, stored_settled_day, write_restarts
from aforo.warehouse.leakage._watched import Watched

_UNSETTLED_DAYS = 14  # late readings, and new verdicts on faults, mostly fall within these


def _first_days(watched: Watched, asked: dict[str, Asked], restarts: dict[str, Restart]) -> dict[str, int]:
    """From when each zone must be read, for its own watch and as a witness to others."""
    needed: dict[str, int] = {}
    for name, (peers, neighbours) in asked.items():
        for other in (name, *peers, *neighbours):
            extent = watched.flows[other]
            since = min(restarts[name].day, day_of(extent.last_hour)) if name in restarts else extent.first_day
            # In whole weeks, as the band is learnt anew each week from a zone's first day.
            day = extent.first_day + max(since - REACH_DAYS - extent.first_day, 0) // WEEK * WEEK
            needed[other] = min(day, needed.get(other, day))
    return needed


def _watch(
    watched: Watched, asked: dict[str, Asked], restarts: dict[str, Restart], settled_day: int
) -> dict[str, Seen]:
    zones = dict(watched.zones(_first_days(watched, asked, restarts)))
    return dict(watch_zones(zones, asked, restarts, settled_day - AHEAD_DAYS))


def _row(name: str, event: Event, timezone: str) -> dict[str, Any]:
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
            wall_s = HOUR_S * (DAY_STARTS_AT_HOUR + hour)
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
        "calc.leak_restarts": RESTARTS,
    },
    reads=[],
    follows=[
        "marts.zone_hourly",
        "marts.zone_daily",
        "marts.night_flow",
        "marts.zone_pressure_hourly",
        "calc.zone_repairs",
        "calc.zone_members",
        "calc.zone_spans",
        "calc.meters",
    ],
)
def fill(con: Connection, settings: Settings, update: Update | None) -> None:
    """Digests tell whose past has changed, as most of these tables are rebuilt whole and give no spans."""
    query = "SELECT zone_id, last_day - DATE '1970-01-01' FROM calc.zone_spans WHERE zone_id != '(system)'"
    last_days = dict(con.execute(query).fetchall())
    settled_day, stored_day = median_high(last_days.values() or [0]) - _UNSETTLED_DAYS, stored_settled_day(con)
    watched = Watched(con, list(last_days), [settled_day] if stored_day is None else [settled_day, stored_day])
    days = {name: day_of(extent.last_hour) - extent.first_day + 1 for name, extent in watched.flows.items()}
    asked = whom_to_ask(days, watched.inside, watched.neighbours)
    restarts = {} if stored_day is None or stored_day > settled_day else read_restarts(con, watched, asked, stored_day)

    seen = _watch(watched, asked, restarts, settled_day)
    crossed = {name: each for name, each in asked.items() if name not in seen}
    seen |= _watch(watched, crossed, {}, settled_day)

    if update:
        update.reopen_all()
    write_restarts(
        con, watched, asked, settled_day, {name: each.restart for name, each in seen.items() if each.restart}
    )
    rows = [_row(name, event, settings.timezone) for name, event in without_false_valves(seen, watched.repair_days)]
    insert_records(con, "calc.zone_events", rows)

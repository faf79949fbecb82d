"""Reads each zone's hours as the leak detector sees them, from any day on."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aforo._methods.intervals import Floats, Ints
from aforo._methods.leaks.town import Zone
from aforo._methods.leaks.usual import DAY_STARTS_AT_HOUR, HOURS, Signal, day_of, in_days
from aforo._store.database import Connection, grouped, literal

_DRY_FRAC = 0.005  # of the flow so far
# That is summed in whole parts of a L/s, which come to the same in any order.
_PARTS, _MOST_LPS = 10**6, 10**6
_REFILL_HOURS = 6
_ZONES_AT_ONCE = 100
_WALL_HOUR = "24 * (day - DATE '1970-01-01') + hour"
# The day after a cut is spent refilling. A cut later in the same day must not undo what was found before it.
_FLOWS = f"""
    SELECT zone_id, started_at, {_WALL_HOUR} AS wall_hour, day, inflow_lps AS value
    FROM marts.zone_hourly ANTI JOIN (FROM marts.zone_daily WHERE is_overruled) USING (zone_id, day)
    ANTI JOIN (SELECT zone_id, day + 1 AS day FROM marts.night_flow WHERE NOT is_supplied) USING (zone_id, day)"""
_PRESSURES = f"""
    SELECT zone_id, started_at, {_WALL_HOUR} AS wall_hour, day, if(is_partly_dry, 0, pressure_m) AS value
    FROM marts.zone_pressure_hourly"""
_REPAIRS = "SELECT zone_id, day - DATE '1970-01-01' FROM calc.zone_repairs"
_INSIDE = "SELECT zone_id, member_zone_id FROM calc.zone_members WHERE depth > 0"
_NEIGHBOURS = """
    SELECT one.member_zone_id, other.member_zone_id
    FROM calc.zone_members AS one JOIN calc.zone_members AS other USING (zone_id, depth)
    WHERE depth = 1 AND one.member_zone_id != other.member_zone_id
    UNION SELECT unnest([from_zone, to_zone]), unnest([to_zone, from_zone]) FROM calc.meters WHERE from_zone != to_zone
    ORDER BY ALL"""


class Extent(NamedTuple):
    """Of all the hours of one signal."""

    first_day: int
    last_hour: int
    hours: int
    parts: int  # the sum of its values
    digests: dict[int, int | None]  # of its hours before each of some days


def _extents(con: Connection, query: str, days: list[int]) -> dict[str, Extent]:
    """Hashed twice, as the hash of a pair barely mixes its parts, and two hours could swap values unseen."""
    digests = (f"bit_xor(digest) FILTER (wall_hour < {HOURS * day + DAY_STARTS_AT_HOUR})" for day in days)
    rows = con.execute(f"""
        SELECT
            zone_id, min(wall_hour), max(wall_hour), count(*),
            sum(floor({_PARTS} * greatest(least(value, {_MOST_LPS}), -{_MOST_LPS}))::BIGINT), [{", ".join(digests)}]
        FROM (SELECT *, hash(hash(started_at, value)) AS digest FROM ({query}) WHERE value IS NOT NULL)
        GROUP BY zone_id""").fetchall()
    return {
        name: Extent(day_of(first_hour), last_hour, hours, parts, dict(zip(days, found, strict=True)))
        for name, first_hour, last_hour, hours, parts, found in rows
    }


def _series(con: Connection, query: str, first_days: dict[str, int]) -> Iterator[tuple[str, Ints, Floats]]:
    """In order of time. The hour that the clocks repeat has its larger value last."""
    places = ", ".join(f"({literal(name)}, {place}, {day})" for place, (name, day) in enumerate(first_days.items()))
    rows = con.sql(f"""
        SELECT place::SMALLINT AS place, wall_hour::INT AS wall_hour, value
        FROM ({query}) JOIN (VALUES {places}) AS places (zone_id, place, first_day) USING (zone_id)
        WHERE value IS NOT NULL AND day >= DATE '1970-01-01' + {min(first_days.values())}
            AND wall_hour >= {HOURS} * first_day + {DAY_STARTS_AT_HOUR}""").fetchnumpy()
    by_zone = np.argsort(rows["place"], kind="stable")
    for name, own in zip(first_days, np.split(by_zone, np.cumsum(np.bincount(rows["place"]))), strict=False):
        if len(own):
            hours, values = rows["wall_hour"][own].astype(np.int64), rows["value"][own]
            order = slice(None) if (np.diff(hours) > 0).all() else np.lexsort((values, hours))
            yield name, hours[order], values[order]


def _without_cuts(hours: Ints, flow_lps: Floats, whole: Extent, dry_hours: Ints) -> Floats:
    """These are the last hours of the `whole`, which gives the sum of those before."""
    parts = np.cumsum(np.floor(_PARTS * np.fmax(np.fmin(flow_lps, _MOST_LPS), -_MOST_LPS)).astype(np.int64))
    so_far_lps = (whole.parts - parts[-1] + parts) / _PARTS / np.arange(whole.hours - len(hours) + 1, whole.hours + 1)
    refilling = np.union1d(hours[flow_lps <= _DRY_FRAC * so_far_lps], dry_hours)[:, None] + np.arange(_REFILL_HOURS + 1)
    return np.where(np.isin(hours, refilling), np.nan, flow_lps)


class Signals:
    """Those of these zones with an hourly inflow, from published tables alone.

    Their extents have a digest for each of `digest_days`.
    """

    def __init__(self, con: Connection, names: list[str], digest_days: list[int]) -> None:
        self._con = con
        among = f"zone_id IN (SELECT unnest([{', '.join(map(literal, names))}]::VARCHAR[]))"
        self.flows, self.pressures = (
            _extents(con, f"FROM ({query}) WHERE {among}", digest_days) for query in (_FLOWS, _PRESSURES)
        )

    def read(self, first_days: dict[str, int]) -> Iterator[tuple[str, Signal, int, Signal | None]]:
        """Each zone's flow, the hours that it spans, and its pressure; from a day within its flow's extent."""
        names = list(first_days)
        for first in range(0, len(names), _ZONES_AT_ONCE):
            batch = {name: first_days[name] for name in names[first : first + _ZONES_AT_ONCE]}
            pressure_days = {
                name: self._pressure_from(name, day) for name, day in batch.items() if name in self.pressures
            }
            logged = _series(self._con, _PRESSURES, pressure_days) if pressure_days else ()
            pressures = {name: (hours, values) for name, hours, values in logged}
            for name, hours, flow_lps in _series(self._con, _FLOWS, batch):
                logged_hours, pressure_m = pressures.get(name, (hours[:0], flow_lps[:0]))
                flow_lps = _without_cuts(hours, flow_lps, self.flows[name], logged_hours[pressure_m <= 0])
                flow = in_days(hours, flow_lps, batch[name])
                pressure = in_days(logged_hours, pressure_m, pressure_days[name]) if name in pressures else None
                yield name, flow, int(hours[-1]) + 1 - flow.first_hour, pressure

    def _pressure_from(self, name: str, flow_from: int) -> int:
        """With the whole of the flow goes the whole of the pressure, which may be older."""
        first_day = self.pressures[name].first_day
        return first_day if flow_from == self.flows[name].first_day else max(first_day, flow_from)


class Watched(Signals):
    """With each zone's repairs, and the zones around it."""

    def __init__(self, con: Connection, names: list[str], digest_days: list[int]) -> None:
        super().__init__(con, names, digest_days)
        repairs, inside, neighbours = (grouped(con, query) for query in (_REPAIRS, _INSIDE, _NEIGHBOURS))
        self.repair_days = {name: sorted(day for (day,) in repairs.get(name, [])) for name in self.flows}
        self.inside = {name: frozenset(other for (other,) in inside.get(name, [])) for name in self.flows}
        self.neighbours = {name: tuple(other for (other,) in neighbours.get(name, [])) for name in self.flows}

    def zones(self, first_days: dict[str, int]) -> Iterator[tuple[str, Zone]]:
        for name, flow, hours, pressure in self.read(first_days):
            yield (
                name,
                Zone(
                    flow,
                    hours=hours,
                    pressure=pressure,
                    repair_days=self.repair_days[name],
                    inside=self.inside[name],
                    neighbours=self.neighbours[name],
                ),
            )

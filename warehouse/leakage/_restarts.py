"""Keeps each zone's restart from one run to the next, for as long as all that it rests on stays the same."""

import hashlib
import json
from base64 import b64decode, b64encode
from dataclasses import asdict

import numpy as np
import polars as pl

from aforo._methods.leaks.event import Event
from aforo._methods.leaks.restart import Marks, Restart
from aforo._methods.leaks.town import Asked
from aforo._methods.leaks.usual import day_of
from aforo._store.database import Connection, insert
from aforo.warehouse.leakage._watched import Extent, Watched

RESTARTS = """
    One row per zone whose watch for leaks a later run can take up from a quiet day.
    key: zone_id
    columns:
      zone_id
      restart_day: [INTEGER] That day, counted from 1970.
      settled_day: [INTEGER] The first day that the digest leaves out, counted from 1970.
      digest: [VARCHAR] Of its own earlier hours and repairs, and of the hours of the zones that bear witness to it.
      memory: [VARCHAR] The events before the restart, and what else the watch remembers, as JSON.
      night_levels: [VARCHAR] The night flow's levels before the restart, as little-endian doubles in Base64.
"""
_DOUBLE = "<f8"


def stored_settled_day(con: Connection) -> int | None:
    day: int | None = con.execute("SELECT max(settled_day) FROM calc.leak_restarts").fetchall()[0][0]
    return day


def _digests(watched: Watched, asked: dict[str, Asked], day: int) -> dict[str, str]:
    def settled(extent: Extent | None) -> tuple[int | None, int] | None:
        """A signal that had stopped and goes on again has a gap where it had an end."""
        if extent is None or extent.first_day >= day:
            return None
        return extent.digests[day], min(day_of(extent.last_hour + 1), day)

    own = {name: repr((name, settled(watched.flows[name]), settled(watched.pressures.get(name)))) for name in asked}
    digests = {}
    for name, (peers, neighbours) in asked.items():
        repairs = [repair for repair in watched.repair_days[name] if repair < day]
        inputs = own[name], repairs, [own[other] for other in peers], [own[other] for other in neighbours]
        digests[name] = hashlib.sha256(repr(inputs).encode()).hexdigest()
    return digests


def read_restarts(con: Connection, watched: Watched, asked: dict[str, Asked], settled_day: int) -> dict[str, Restart]:
    """Those that still hold."""
    digests, restarts = _digests(watched, asked, settled_day), {}
    query = "SELECT zone_id, restart_day, digest, memory, night_levels FROM calc.leak_restarts"
    for name, day, digest, memory, levels in con.execute(query).fetchall():
        if digests.get(name) == digest:
            marks, *lists = json.loads(memory)
            events, recent = ([Event(**fields) for fields in each] for each in lists)
            restarts[name] = Restart(
                day, Marks(*marks), events, recent, np.frombuffer(b64decode(levels), _DOUBLE).reshape(-1, 2)
            )
    return restarts


def _memory(restart: Restart) -> str:
    lists = ([asdict(event) for event in each] for each in (restart.events, restart.recent))
    return json.dumps([restart.marks, *lists], default=np.generic.item)


def write_restarts(
    con: Connection, watched: Watched, asked: dict[str, Asked], settled_day: int, restarts: dict[str, Restart]
) -> None:
    digests = _digests(watched, asked, settled_day)
    rows = [
        {
            "zone_id": name,
            "restart_day": restart.day,
            "settled_day": settled_day,
            "digest": digests[name],
            "memory": _memory(restart),
            "night_levels": b64encode(restart.levels.astype(_DOUBLE).tobytes()).decode(),
        }
        for name, restart in sorted(restarts.items())
    ]
    insert(con, "calc.leak_restarts", pl.DataFrame(rows))

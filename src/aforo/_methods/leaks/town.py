"""The leak events of a town's zones, each watched with the others as its witnesses."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np

from aforo._methods.leaks.ends import REPAIR_SLIP_DAYS
from aforo._methods.leaks.event import Event
from aforo._methods.leaks.steps import Steps
from aforo._methods.leaks.surges import expected_band, find_surges
from aforo._methods.leaks.usual import HOURS, WEEK, Signal
from aforo._methods.leaks.watch import Watch
from aforo._methods.leaks.witnesses import SAME_SIZE, Peer, Witnesses, shared_rises_frac

_MOST_PEERS = 24  # the median of more would say no more
_MOST_NEIGHBOURS = 30  # among more zones, some flow always falls by chance


@dataclass(frozen=True)
class Zone:
    flow: Signal
    hours: int  # from the start of its first day to the end of its last value
    pressure: Signal | None = None
    repair_days: list[int] = field(default_factory=list)  # from 1970
    inside: frozenset[str] = frozenset()  # the other zones that it holds
    neighbours: tuple[str, ...] = ()


def _fresh(signal: Signal) -> Signal:
    """A copy, so that what is worked out from it is let go with it."""
    return Signal(signal.values.astype(np.float64), signal.first_day)


def _was_mended(event: Event, zone: Zone, neighbour: Zone, theirs: list[Event]) -> bool:
    """Whether the neighbour's fall was a logged repair, or the end of a burst of its own, and so no valve."""
    start = event.start + HOURS * (zone.flow.first_day - neighbour.flow.first_day)
    day = neighbour.flow.first_day + start // HOURS
    return any(abs(day - repair) <= REPAIR_SLIP_DAYS for repair in neighbour.repair_days) or any(
        not other.cause and other.detected <= start and other.is_running(start - HOURS)
        for other in theirs
        if SAME_SIZE[0] < other.size_lps / event.size_lps < SAME_SIZE[1]
    )


def find_events(zones: dict[str, Zone]) -> Iterator[tuple[str, Event]]:
    zones = {name: zone for name, zone in sorted(zones.items()) if len(zone.flow.values) > WEEK}
    leaves = [name for name, zone in zones.items() if not zone.inside]
    peers = leaves[:: len(leaves) // _MOST_PEERS + 1]
    flow_of = lru_cache(_MOST_PEERS + _MOST_NEIGHBOURS)(lambda name: _fresh(zones[name].flow))
    peer_steps = {name: Steps(flow_of(name)) for name in peers}
    peer = {name: Peer.of(steps.flow, steps) for name, steps in peer_steps.items()}
    shared = lru_cache(2)(lambda names, *days: shared_rises_frac([peer[name] for name in names], *days))

    def neighbours(zone: Zone) -> dict[str, Signal]:
        names = zone.neighbours if len(zone.neighbours) <= _MOST_NEIGHBOURS else ()
        return {name: flow_of(name) for name in names if name in zones}

    found: dict[str, list[Event]] = {}
    for name, zone in zones.items():
        steps = peer_steps.get(name) or Steps(flow_of(name))
        flow, others = steps.flow, tuple(other for other in peers if other != name and other not in zone.inside)
        witnesses = Witnesses(
            flow,
            zone.pressure and _fresh(zone.pressure),
            [peer[other] for other in others],
            shared(others, flow.first_day, len(flow.values)),
            partial(neighbours, zone),
        )
        watch = Watch(flow, steps, witnesses, [day - flow.first_day for day in zone.repair_days])
        found[name] = watch.see(find_surges(flow, expected_band(flow), zone.hours), zone.hours)
    for name, events in found.items():
        for event in events:
            if event.neighbour and _was_mended(event, zones[name], zones[event.neighbour], found[event.neighbour]):
                event.cause = event.neighbour = None
            yield name, event

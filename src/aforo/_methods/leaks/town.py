"""The leak events of a town's zones, each watched with the others as its witnesses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from aforo._methods.leaks.ends import REPAIR_SLIP_DAYS
from aforo._methods.leaks.event import Event
from aforo._methods.leaks.restart import Restart
from aforo._methods.leaks.steps import Steps
from aforo._methods.leaks.usual import HOURS, WEEK, Signal
from aforo._methods.leaks.watch import Seen, Watch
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


class Asked(NamedTuple):
    """The other zones that bear witness to one."""

    peers: tuple[str, ...]
    neighbours: tuple[str, ...]


def whom_to_ask(
    days: dict[str, int], inside: Mapping[str, frozenset[str]], neighbours: Mapping[str, Sequence[str]]
) -> dict[str, Asked]:
    """For each zone with enough `days` to be watched."""
    names = {name: None for name in sorted(days) if days[name] > WEEK}
    leaves = [name for name in names if not inside[name]]
    peers = leaves[:: len(leaves) // _MOST_PEERS + 1]
    return {
        name: Asked(
            tuple(other for other in peers if other != name and other not in inside[name]),
            tuple(filter(names.__contains__, neighbours[name])) if len(neighbours[name]) <= _MOST_NEIGHBOURS else (),
        )
        for name in names
    }


def _fresh(signal: Signal) -> Signal:
    """A copy, so that what is worked out from it is let go with it."""
    return Signal(signal.values.astype(np.float64), signal.first_day)


def watch_zones(
    zones: dict[str, Zone], asked: dict[str, Asked], restarts: dict[str, Restart], restart_by: int
) -> Iterator[tuple[str, Seen]]:
    """Those in `asked`, but for any in which an event runs across its restart. `zones` has their witnesses too."""
    flow_of = lru_cache(_MOST_PEERS + _MOST_NEIGHBOURS)(lambda name: _fresh(zones[name].flow))
    peer_steps = {name: Steps(flow_of(name)) for name in {name for each in asked.values() for name in each.peers}}
    peer = {name: Peer.of(steps.flow, steps) for name, steps in peer_steps.items()}
    shared = lru_cache(2)(lambda names, *days: shared_rises_frac([peer[name] for name in names], *days))

    def flows(names: tuple[str, ...]) -> dict[str, Signal]:
        return {name: flow_of(name) for name in names}

    for name, (peers, neighbours) in asked.items():
        zone, steps = zones[name], peer_steps.get(name) or Steps(flow_of(name))
        witnesses = Witnesses(
            steps.flow,
            zone.pressure and _fresh(zone.pressure),
            [peer[other] for other in peers],
            shared(peers, zone.flow.first_day, len(zone.flow.values)),
            partial(flows, neighbours),
        )
        if seen := Watch(steps, witnesses, zone.repair_days, restarts.get(name)).see(zone.hours, restart_by):
            yield name, seen


def _was_mended(event: Event, repair_days: list[int], theirs: list[Event]) -> bool:
    """Whether the neighbour's fall was a logged repair, or the end of a burst of its own, and so no valve."""
    return any(abs(event.start // HOURS - repair) <= REPAIR_SLIP_DAYS for repair in repair_days) or any(
        not other.cause and other.detected <= event.start and other.is_running(event.start - HOURS)
        for other in theirs
        if SAME_SIZE[0] < other.size_lps / event.size_lps < SAME_SIZE[1]
    )


def without_false_valves(seen: dict[str, Seen], repair_days: Mapping[str, list[int]]) -> Iterator[tuple[str, Event]]:
    """Every zone's events, counted from 1970."""
    for name in sorted(seen):
        for event in seen[name].events:
            if event.neighbour and _was_mended(event, repair_days[event.neighbour], seen[event.neighbour].events):
                event.cause = event.neighbour = None
            yield name, event


def find_events(zones: dict[str, Zone]) -> Iterator[tuple[str, Event]]:
    """Over all their days, each counted from its zone's first."""
    asked = whom_to_ask(
        {name: len(zone.flow.values) for name, zone in zones.items()},
        {name: zone.inside for name, zone in zones.items()},
        {name: zone.neighbours for name, zone in zones.items()},
    )
    seen = dict(watch_zones(zones, asked, restarts={}, restart_by=0))
    for name, event in without_false_valves(seen, {name: zone.repair_days for name, zone in zones.items()}):
        yield name, event.later(-zones[name].flow.first_day)

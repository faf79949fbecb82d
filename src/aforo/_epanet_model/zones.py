"""Where the project's zones, meters, loggers and tanks lie in a model."""

from dataclasses import dataclass

import numpy as np

from aforo._epanet_model.model import Model
from aforo._epanet_model.network import Network
from aforo._errors import AforoError
from aforo._messages import say
from aforo._methods.intervals import Bools, Floats
from aforo._store.database import Connection, grouped
from aforo._text import listed, shown, words

SYSTEM = "(system)"
_STILL_LPS = 1e-3  # a mean flow that shows no direction


class UnplacedError(AforoError):
    """A zone cannot be found in a model."""


@dataclass(frozen=True)
class Meter:
    meter_id: str
    link: int
    from_zone: str | None  # None is outside the system
    to_zone: str | None
    sign: int  # 1 if what it reads runs from the link's first node to its second, and else -1


@dataclass(frozen=True)
class Places:
    network: Network
    zone_of: list[str | None]  # each node's own zone, which may have children
    members: dict[str, list[str]]  # of each zone, itself included
    meters: list[Meter]
    loggers: dict[str, int]  # the node of each logger with data
    tanks: dict[str, int]
    strays: list[str]  # meters and loggers with data that are nowhere in the model
    joined: list[list[str]]  # zones that no meter or shut link parts, whose nodes have no zone
    run_notes: list[tuple[str, str]]

    @property
    def zones(self) -> list[str]:
        """Those with junctions of their own."""
        junctions = np.flatnonzero(self.network.is_junction)
        return sorted({zone for node in junctions if (zone := self.zone_of[node])})

    def own(self, zone: str) -> Bools:
        return np.array([own == zone for own in self.zone_of])

    def inside(self, zone: str) -> Bools:
        """Its nodes, and those of the zones inside it."""
        members = set(self.members.get(zone, [zone]))
        is_inside = np.array([own in members for own in self.zone_of])
        if (is_inside & self.network.is_junction).any():
            return is_inside
        if zone == SYSTEM:
            return self.network.is_junction
        if joined := next((zones for zones in self.joined if members & set(zones)), None):
            raise UnplacedError(
                say(
                    "In the model, open links with no meter join {zones}. Close them there, give each meter its "
                    "link_id in the meters file, or tag the junctions with their zones.",
                    code="model_zones_joined",
                    zones=" and ".join(map(shown, joined)),
                )
            )
        raise UnplacedError(
            say(
                "No junction of the model lies in {zone}. Give its meters their link_id in the meters file, or "
                "tag its junctions with its name.",
                code="zone_without_junctions",
                zone=shown(zone),
            )
        )

    @property
    def notes(self) -> list[tuple[str, str]]:
        """What a reader of any result should know: a sentence, and the names that fill its {names}."""
        unplaced = [
            name
            for name, zone, is_junction in zip(
                self.network.node_ids, self.zone_of, self.network.is_junction, strict=True
            )
            if is_junction and zone is None
        ]
        found = [
            (
                say(
                    "These meters and loggers are nowhere in the model, and were not used: {names}.",
                    code="assets_not_in_model",
                ),
                self.strays,
            ),
            *(
                (say("In the model, open links with no meter join these zones: {names}.", code="zones_joined_note"), z)
                for z in self.joined
            ),
            (say("These junctions are in no zone: {names}.", code="junctions_without_zone"), unplaced),
        ]
        return [(sentence, listed(names)) for sentence, names in found if names] + self.run_notes


def _letters(text: str) -> str:
    return words(text).replace(" ", "")


def _tagged(con: Connection, network: Network) -> list[str | None]:
    zones = con.execute("SELECT zone_id, name FROM marts.zones WHERE level > 0 ORDER BY zone_id").fetchall()
    by_key = {_letters(name): zone for zone, name in zones} | {_letters(zone): zone for zone, _ in zones}
    exact = {zone: zone for zone, _ in zones}
    return [exact.get(tag) or by_key.get(_letters(tag)) if tag else None for tag in network.node_tags]


Metered = list[tuple[str, int, str | None, str | None]]  # each meter's id and link, and the zones that it joins


def _by_meters(
    network: Network, metered: Metered, tagged: list[str | None], flow_lps: Floats
) -> tuple[list[str | None], list[list[str]]]:
    """Cut at the meters, the model falls into parts. Each meter names the two that it joins."""
    is_kept = ~network.is_shut
    is_kept[[link for _, link, from_zone, to_zone in metered if from_zone != to_zone]] = False
    # A reservoir may feed several zones, and joins none.
    at_reservoir = (network.node_kind == "reservoir")[network.ends].any(axis=1)
    part = network.groups(is_kept & ~at_reservoir).tolist()
    possible: dict[int, set[str | None]] = {}
    by_flow: dict[int, set[str | None]] = {}
    for _, link, from_zone, to_zone in metered:
        ends = [part[node] for node in network.ends[link, :: -1 if flow_lps[link] < -_STILL_LPS else 1]]
        for end, zone in zip(ends, (from_zone, to_zone), strict=True):
            possible[end] = possible.get(end, {from_zone, to_zone}) & {from_zone, to_zone}
            if abs(flow_lps[link]) > _STILL_LPS or ends[0] == ends[1]:
                by_flow.setdefault(end, set()).add(zone)
            elif end not in by_flow and network.is_junction[np.equal(part, end)].sum() > 1:
                possible[end] -= {None} if None in (from_zone, to_zone) else set()
    tags: dict[int, set[str | None]] = {}
    for node, tag in enumerate(tagged):
        if tag:
            tags.setdefault(part[node], set()).add(tag)
    zone_of_part, joined = {}, []
    for number in sorted({*possible, *tags}):
        zones = tags.get(number) or (possible[number] if len(possible[number]) == 1 else by_flow.get(number, set()))
        named = sorted(zone for zone in zones if zone)
        if len(named) == 1:
            zone_of_part[number] = named[0]
        elif named and not all(
            tag for node, tag in enumerate(tagged) if part[node] == number and network.is_junction[node]
        ):
            joined.append(named)
    return [tag or zone_of_part.get(part[node]) for node, tag in enumerate(tagged)], joined


def _sign(network: Network, zone_of: list[str | None], link: int, zones: tuple[str | None, ...], lps: float) -> int:
    sides = tuple(zone_of[node] for node in network.ends[link])
    if sides[0] != sides[1] and zones in (sides, sides[::-1]):
        return 1 if zones == sides else -1
    return -1 if lps < -_STILL_LPS else 1


def find_places(con: Connection, model: Model, mean_flow_lps: Floats | None = None) -> Places:
    """A junction's zone is its tag, or else what the meters around it say, or else the project's only zone."""
    network = model.network
    if mean_flow_lps is None:
        mean_flow_lps = (run := model.simulate()).mean(run.flow_lps)
    meters = con.execute("""
        SELECT meter_id, coalesce(link_id, meter_id), from_zone, to_zone FROM calc.meters
        LEFT JOIN (
            SELECT meter_id, arg_max(link_id, coalesce(active_from, DATE '0001-01-01')) AS link_id FROM core.meters GROUP BY ALL
        ) USING (meter_id)
        WHERE placed_by IS NOT NULL ORDER BY meter_id""").fetchall()
    loggers = con.execute("""
        SELECT logger_id, coalesce(node_id, logger_id) FROM calc.loggers LEFT JOIN core.loggers USING (logger_id)
        ORDER BY logger_id""").fetchall()
    tanks = [name for (name,) in con.execute("SELECT DISTINCT tank_id FROM core.levels ORDER BY ALL").fetchall()]
    metered = [
        (name, link, source, target) for name, at, source, target in meters if (link := network.link(at)) is not None
    ]
    zone_of, joined = _by_meters(network, metered, _tagged(con, network), mean_flow_lps)
    leaves = con.execute("SELECT zone_id FROM marts.zones WHERE is_leaf AND zone_id != '(unassigned)'").fetchall()
    if len(leaves) == 1 and not any(zone_of):
        zone_of = [None if kind == "reservoir" else leaves[0][0] for kind in network.node_kind]
    members = grouped(con, "SELECT zone_id, member_zone_id FROM marts.zone_members")
    return Places(
        network,
        zone_of,
        {zone: [member for (member,) in rows] for zone, rows in members.items()},
        [
            Meter(name, link, source, target, _sign(network, zone_of, link, (source, target), mean_flow_lps[link]))
            for name, link, source, target in metered
        ],
        {name: node for name, at in loggers if (node := network.node(at)) is not None},
        {name: node for name in tanks if (node := network.node(name)) in network.tank_levels_m and node is not None},
        [name for name, at, *_ in meters if network.link(at) is None and network.node(at) is None]
        + [name for name, at in loggers if network.node(at) is None],
        joined,
        model.notes,
    )

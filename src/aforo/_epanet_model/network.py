"""What a model is made of, as EPANET read it, in metres and L/s. Nodes and links count from 0."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra

from aforo._epanet_model.inp import Inp
from aforo._epanet_model.toolkit import Link, Node, Option, Time, Toolkit
from aforo._epanet_model.units import Units, units_of
from aforo._methods.intervals import Bools, Floats, Ints
from aforo._text import id_key

Point = tuple[float, float]
_NODE_KINDS = np.array(["junction", "reservoir", "tank"])
_LINK_KINDS = np.array(["check_valve", "pipe", "pump", "prv", "psv", "pbv", "fcv", "tcv", "gpv", "pcv"])
_NODES, _LINKS, _PATTERNS = 0, 2, 3  # what the toolkit counts


@dataclass(frozen=True)
class Demand:
    junction: int
    base_lps: float  # before the file's demand multiplier; negative for an inflow
    pattern: str | None  # its own, or else the file's default


@dataclass(frozen=True)
class Network:
    units: Units
    node_ids: list[str]
    node_kind: NDArray[np.str_]
    elevation_m: Floats  # of a tank's floor
    tank_levels_m: dict[int, tuple[float, float]]  # least and most
    emitter_lps: Floats  # at 1 m
    emitter_exponent: float
    node_tags: list[str]
    points: list[Point | None]
    link_ids: list[str]
    link_kind: NDArray[np.str_]
    ends: Ints  # a row for each link: its first node and its second
    length_m: Floats  # 0 for a pump or a valve
    diameter_mm: Floats
    roughness: Floats  # as in the file
    head_loss_law: str
    is_shut: Bools  # closed from the start, with no control or rule that could open it
    link_tags: list[str]
    vertices: dict[int, list[Point]]
    demands: list[Demand]
    demand_multiplier: float
    patterns: dict[str, Floats]
    pattern_step_s: int
    pattern_start_s: int
    start_clock_s: int

    @cached_property
    def is_junction(self) -> Bools:
        return np.asarray(self.node_kind == "junction")

    @cached_property
    def is_pipe(self) -> Bools:
        return np.isin(self.link_kind, ["pipe", "check_valve"])

    @cached_property
    def _places(self) -> tuple[dict[str, int], dict[str, int]]:
        return _places(self.node_ids), _places(self.link_ids)

    def node(self, name: str) -> int | None:
        """By its id, or else by one that differs only in case or spacing."""
        return self._places[0].get(name, self._places[0].get(_loose(name)))

    def link(self, name: str) -> int | None:
        return self._places[1].get(name, self._places[1].get(_loose(name)))

    def mean_lps(self, demand: Demand) -> float:
        factor = float(self.patterns[demand.pattern].mean()) if demand.pattern else 1.0
        return demand.base_lps * factor * self.demand_multiplier

    @cached_property
    def served_m(self) -> Floats:
        """Each junction's half of each of its pipes; a pipe from a tank or reservoir is all its junction's."""
        at_junction = self.is_junction[self.ends]
        shares_m = at_junction * (self.length_m / np.maximum(at_junction.sum(axis=1), 1))[:, None]
        return np.asarray(np.bincount(self.ends.ravel(), shares_m.ravel(), len(self.node_ids)), np.float64)

    def _graph(self, is_kept: Bools, weights: Floats) -> Any:
        count = len(self.node_ids)
        return coo_array((weights[is_kept], tuple(self.ends[is_kept].T)), shape=(count, count)).tocsr()

    def groups(self, is_kept: Bools) -> Ints:
        """A number for each node, which it shares with those that these links join it to."""
        return np.asarray(connected_components(self._graph(is_kept, np.ones(len(is_kept))), directed=False)[1])

    def distances_m(self, nodes: list[int]) -> Floats:
        """Along the links, from the nearest of these nodes to every node."""
        # Of parallel links only the shortest is kept, as a sparse matrix would add their lengths.
        order = np.argsort(self.length_m)
        is_kept = np.isin(np.arange(len(order)), order[np.unique(self.ends[order], axis=0, return_index=True)[1]])
        graph = self._graph(is_kept, np.maximum(self.length_m, 1e-6))
        return np.asarray(dijkstra(graph, directed=False, indices=nodes, min_only=True))

    def path(self, link: int) -> list[Point]:
        """Its line on the map; empty unless both its ends have coordinates."""
        start, end = (self.points[node] for node in self.ends[link])
        return [start, *self.vertices.get(link, []), end] if start and end else []


def _loose(name: str) -> str:
    return f" {id_key(name)} "  # which no exact id equals


def _places(ids: list[str]) -> dict[str, int]:
    alike: dict[str, list[int]] = {}
    for place, name in enumerate(ids):
        alike.setdefault(_loose(name), []).append(place)
    loose = {key: places[0] for key, places in alike.items() if len(places) == 1}
    return loose | {name: place for place, name in enumerate(ids)}


def _points(inp: Inp, section: str) -> dict[str, list[Point]]:
    points: dict[str, list[Point]] = {}
    for row in inp.rows(section):
        try:
            point = float(row.tokens[1]), float(row.tokens[2])
        except (ValueError, IndexError):
            continue
        if np.isfinite(point).all():
            points.setdefault(row.tokens[0], []).append(point)
    return points


def _tags(inp: Inp, kind: str, ids: list[str]) -> list[str]:
    rows = (row.tokens for row in inp.rows("TAGS") if len(row.tokens) > 2)
    tags = {tokens[1]: " ".join(tokens[2:]) for tokens in rows if tokens[0].upper().startswith(kind)}
    return [tags.get(name, "") for name in ids]


def _patterns(toolkit: Toolkit) -> dict[str, Floats]:
    return {
        toolkit.text("getpatternid", pattern): np.array(
            [
                toolkit.number("getpatternvalue", pattern, period)
                for period in range(1, toolkit.integer("getpatternlen", pattern) + 1)
            ]
            or [1.0]
        )
        for pattern in range(1, toolkit.integer("getcount", _PATTERNS) + 1)
    }


def _demands(toolkit: Toolkit, junctions: int, patterns: list[str], units: Units) -> list[Demand]:
    names, default = [None, *patterns], int(toolkit.number("getoption", Option.DEMAND_PATTERN))
    return [
        Demand(
            node - 1,
            toolkit.number("getbasedemand", node, place) * units.flow_lps,
            names[toolkit.integer("getdemandpattern", node, place) or default],
        )
        for node in range(1, junctions + 1)
        for place in range(1, toolkit.integer("getnumdemands", node) + 1)
    ]


def read_network(inp: Inp, toolkit: Toolkit) -> Network:
    nodes, links = (range(1, toolkit.integer("getcount", what) + 1) for what in (_NODES, _LINKS))
    option = {name: toolkit.number("getoption", name) for name in Option}
    units = units_of(
        toolkit.integer("getflowunits"), int(option[Option.PRESSURE_UNIT]), option[Option.SPECIFIC_GRAVITY]
    )
    node_ids, link_ids = [toolkit.text("getnodeid", n) for n in nodes], [toolkit.text("getlinkid", k) for k in links]
    node_kind = _NODE_KINDS[[toolkit.integer("getnodetype", node) for node in nodes]]
    link_kind = _LINK_KINDS[[toolkit.integer("getlinktype", link) for link in links]]

    def of_links(quantity: Link) -> Floats:
        return toolkit.values(quantity, len(links))

    def level_m(tank: int, which: Node) -> float:
        return toolkit.number("getnodevalue", tank + 1, which) * units.length_m

    points, vertices, patterns = _points(inp, "COORDINATES"), _points(inp, "VERTICES"), _patterns(toolkit)
    is_pipe = np.isin(link_kind, ["pipe", "check_valve"])
    # A pump that starts closed may be started by its speed pattern.
    is_shut = (of_links(Link.INITIAL_STATUS) == 0) & (of_links(Link.IN_CONTROL) == 0) & (of_links(Link.PATTERN) <= 0)
    return Network(
        units=units,
        node_ids=node_ids,
        node_kind=node_kind,
        elevation_m=toolkit.values(Node.ELEVATION, len(nodes)) * units.length_m,
        tank_levels_m={
            tank: (level_m(tank, Node.MIN_LEVEL), level_m(tank, Node.MAX_LEVEL))
            for tank in np.flatnonzero(node_kind == "tank").tolist()
        },
        emitter_lps=toolkit.values(Node.EMITTER, len(nodes)) * units.emitter(option[Option.EMITTER_EXPONENT]),
        emitter_exponent=option[Option.EMITTER_EXPONENT],
        node_tags=_tags(inp, "NODE", node_ids),
        points=[points[name][-1] if name in points else None for name in node_ids],
        link_ids=link_ids,
        link_kind=link_kind,
        ends=np.array([toolkit.link_ends(link) for link in links]) - 1,
        length_m=of_links(Link.LENGTH) * units.length_m * is_pipe,
        diameter_mm=of_links(Link.DIAMETER) * units.diameter_mm,
        roughness=of_links(Link.ROUGHNESS),
        head_loss_law=("H-W", "D-W", "C-M")[int(option[Option.HEAD_LOSS_LAW])],
        is_shut=is_shut,
        link_tags=_tags(inp, "LINK", link_ids),
        vertices={place: vertices[name] for place, name in enumerate(link_ids) if name in vertices},
        demands=_demands(toolkit, int((node_kind == "junction").sum()), list(patterns), units),
        demand_multiplier=option[Option.DEMAND_MULTIPLIER],
        patterns=patterns,
        pattern_step_s=toolkit.seconds("gettimeparam", Time.PATTERN_STEP),
        pattern_start_s=toolkit.seconds("gettimeparam", Time.PATTERN_START),
        start_clock_s=toolkit.seconds("gettimeparam", Time.START_CLOCK),
    )

"""Where water can go in a model, and where it does go."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from aforo._epanet_model.model import Run
from aforo._epanet_model.network import Network
from aforo._methods.intervals import Bools, Floats, Ints

STILL_LPS = 0.01  # a flow that shows no direction
ONE_WAY_KINDS = ["check_valve", "pump", "prv", "psv"]


def places(flags: Bools) -> list[int]:
    return np.flatnonzero(flags).tolist()


def reached(network: Network, arcs: Ints, starts: Iterable[int]) -> Bools:
    """Along these (from, to) pairs of nodes, passing through no tank or reservoir but those it starts at."""
    count, starts = len(network.node_ids), list(starts)
    if not starts:
        return np.zeros(count, bool)
    arcs = arcs[network.is_junction[arcs[:, 0]] | np.isin(arcs[:, 0], starts)]
    graph = coo_array((np.ones(len(arcs)), tuple(arcs.T)), shape=(count, count)).tocsr()
    return np.asarray(np.isfinite(dijkstra(graph, indices=starts, min_only=True)))


def open_arcs(network: Network, is_open: Bools, is_one_way: Bools) -> Ints:
    return np.concatenate([network.ends[is_open], network.ends[is_open & ~is_one_way, ::-1]])


def pressure_areas(network: Network) -> Ints:
    """A number for each node, which it shares with those that no pump or pressure valve parts from it."""
    return network.groups(~network.is_shut & ~np.isin(network.link_kind, ["pump", "prv", "psv", "pbv"]))


def flowing_ends(network: Network, flow_lps: Floats) -> Ints:
    """Each link's upstream node, then its downstream one."""
    return np.where((flow_lps < 0)[:, None], network.ends[:, ::-1], network.ends)


def feeding_links(network: Network, flow_lps: Floats, nodes: Iterable[int], *, past_pumps: bool = True) -> Bools:
    """Those whose water goes on to these nodes, back to the nearest tanks."""
    ends, is_flowing, nodes = flowing_ends(network, flow_lps), abs(flow_lps) > STILL_LPS, list(nodes)
    is_passed = is_flowing & (past_pumps | (network.link_kind != "pump"))
    is_upstream = reached(network, ends[is_passed, ::-1], nodes) & network.is_junction
    is_upstream[nodes] = True
    return np.asarray(is_flowing & is_upstream[ends[:, 1]])


@dataclass(frozen=True)
class Filling:
    """How a tank is fed when it fills fastest."""

    tank: int
    step: int
    pumps: list[int]  # the last on each way to it
    trunk: list[int]  # the links that carry most of its water, back to a pump, tank or source


def fillings(network: Network, run: Run) -> list[Filling]:
    found = []
    for tank in network.tank_levels_m:
        into_tank = (network.ends[:, 1] == tank).astype(float) - (network.ends[:, 0] == tank)
        at_tank = places(into_tank != 0)
        step = int(np.maximum(run.flow_lps[:, at_tank] * into_tank[at_tank], 0).sum(axis=1).argmax())
        flow_lps = run.flow_lps[step]
        is_feeding, ends = feeding_links(network, flow_lps, [tank], past_pumps=False), flowing_ends(network, flow_lps)
        trunk: list[int] = []
        node = tank
        while inlets := [link for link in places(is_feeding & (ends[:, 1] == node)) if link not in trunk]:
            trunk.append(max(inlets, key=lambda link: abs(flow_lps[link])))
            node = int(ends[trunk[-1], 0])
            if network.link_kind[trunk[-1]] == "pump" or not network.is_junction[node]:
                break
        found.append(Filling(tank, step, places(is_feeding & (network.link_kind == "pump")), trunk))
    return found

"""Whether each sector is isolated, tested on the graph, and whether its supply suffices (CONAGUA 2012, §3.2.1)."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from aforo._epanet_tools.diagnosis.connectivity import STILL_LPS, flowing_ends, open_arcs, places, reached
from aforo._epanet_tools.diagnosis.findings import ZonePressure, zone_pressure
from aforo._epanet_tools.diagnosis.service import sources
from aforo._epanet_tools.trials.changes import Changes, Sector
from aforo._epanet_tools.trials.trial import Trial, link_places, moved, node_places
from aforo._epanet_tools.trials.works import ChangeError, find
from aforo._messages import say
from aforo._methods.demand import NATIONAL_CVD, NATIONAL_CVH, peak_flows_lps, tank_m3_per_lps
from aforo._methods.intervals import Bools, Floats
from aforo._text import id_key, shown


@dataclass(frozen=True)
class Supply:
    feed: str  # direct or tank
    mean_lps: float  # its customers, its leaks and its outlets
    peak_lps: float  # in the model's run
    required_lps: float
    available_lps: float | None
    surplus_lps: float | None
    tanks: list[str]
    required_storage_m3: float | None
    storage_m3: float | None  # None if a tank has a volume curve


@dataclass(frozen=True)
class SectorCheck:
    name: str
    basis: str  # where its junctions come from: listed, zone or inlets
    is_isolated: bool
    open_boundary: list[str]  # open links with no meter that cross its edge
    bypass: list[str]  # where its edge is not known: one way round its inlets
    stray_inlets: list[str]  # not on its edge
    without_source: list[str]
    junctions: list[str]
    pressure: ZonePressure | None
    supply: Supply | None  # only of an isolated sector


class _Layout:
    """The model's own nodes and links, as open and flowing after the changes."""

    def __init__(self, trial: Trial, changes: Changes) -> None:
        self.trial, self.network = trial, trial.before.network
        network, after = self.network, trial.after
        self.nodes, links = node_places(network, after.network), link_places(network, after.network)
        self.flow_lps = after.run.flow_lps[:, links]
        self.is_open = ~after.network.is_shut[links]
        self.inlets = {own.name: self.links(own.inlets, "sector.inlets") for own in changes.sector}
        self.is_unmetered = self.is_open.copy()
        for sector in changes.sector:
            self.is_unmetered[self.inlets[sector.name] + self.links(sector.outlets, "sector.outlets")] = False
        self.is_supply = sources(network) & (network.node_kind != "tank")
        mean_lps = after.run.mean(self.flow_lps)
        self.ends = flowing_ends(network, mean_lps)
        # A still inlet feeds the end that has no other way to a source.
        is_fed = reached(network, open_arcs(network, self.is_unmetered, ~self.is_open), places(sources(network)))
        is_turned = (abs(mean_lps) < STILL_LPS) & is_fed[self.ends[:, 1]] & ~is_fed[self.ends[:, 0]]
        self.ends = np.where(is_turned[:, None], self.ends[:, ::-1], self.ends)

    def links(self, names: list[str], key: str) -> list[int]:
        return list(dict.fromkeys(find(self.network, name, key) for name in names))

    def with_plant(self, is_inside: Bools, inlets: list[int]) -> Bools:
        """With the tanks and the mains without customers that hang on these junctions, which tags often miss."""
        ends, is_inside = self.network.ends, is_inside & ~self.is_supply
        part = self.network.groups(self.is_unmetered & ~is_inside[ends].any(axis=1))
        is_foreign = self.is_supply | self.trial.before.has_customers
        is_foreign[self.ends[inlets, 0]] = True
        touching = ends[self.is_unmetered & is_inside[ends].any(axis=1)]
        return np.asarray(is_inside | (np.isin(part, part[touching]) & ~np.isin(part, part[is_foreign])))

    def behind(self, name: str) -> tuple[Bools, list[int]]:
        """All that lies behind a sector's inlets, and the shortest way from there to water that has not passed them."""
        ends, count, inlets = self.network.ends, len(self.nodes), self.inlets[name]
        graph = coo_array((np.ones(self.is_unmetered.sum()), tuple(ends[self.is_unmetered].T)), shape=(count, count))
        hops, previous, _ = dijkstra(
            graph.tocsr(), directed=False, indices=self.ends[inlets, 1], min_only=True, return_predecessors=True
        )
        is_inside, is_foreign = np.isfinite(hops), self.is_supply.copy()
        is_foreign[self.ends[inlets, 0]] = True
        is_foreign[self.ends[[k for other in self.inlets.values() for k in other if k not in inlets], 1]] = True
        way: list[int] = []
        node = min(places(is_inside & is_foreign & (hops > 0)), key=lambda node: hops[node], default=None)
        while node is not None and previous[node] >= 0:
            way.append(places(self.is_unmetered & np.isin(ends, [node, previous[node]]).all(axis=1))[0])
            node = previous[node]
        return is_inside, way


def _storage_m3(layout: _Layout, tanks: list[int]) -> float | None:
    network, total_m3 = layout.network, 0.0
    rows = {row.tokens[0]: row.tokens for row in layout.trial.before.inp.rows("TANKS")}
    for tank in tanks:
        tokens, (least_m, most_m) = rows[network.node_ids[tank]], network.tank_levels_m[tank]
        if len(tokens) > 7 and tokens[7] != "*":
            return None
        total_m3 += np.pi / 4 * (float(tokens[5]) * network.units.length_m) ** 2 * (most_m - least_m)
    return total_m3


def _supply(layout: _Layout, sector: Sector, is_inside: Bools) -> Supply:
    network, run, inlets = layout.network, layout.trial.after.run, layout.inlets[sector.name]
    outward = is_inside[network.ends[:, 0]].astype(float) - is_inside[network.ends[:, 1]]
    outward[inlets] = 0
    used_lps = (run.demand_lps + run.leakage_lps)[:, layout.nodes][:, is_inside].sum(axis=1)
    drawn_lps: Floats = used_lps + np.maximum(layout.flow_lps * outward, 0).sum(axis=1)
    mean_lps = float(run.mean(drawn_lps))
    tanks = [tank for tank in network.tank_levels_m if is_inside[tank]]
    heads = sorted(set(layout.ends[inlets, 0].tolist()))
    if not tanks and all(node in network.tank_levels_m for node in heads):
        tanks = heads
    day_lps, hour_lps = peak_flows_lps(mean_lps, NATIONAL_CVD, NATIONAL_CVH)
    required_lps = day_lps if tanks else max(hour_lps, float(drawn_lps.max()))
    storage_m3 = tank_m3_per_lps(run.by_clock_hour(drawn_lps).tolist()) * day_lps if mean_lps > 0 else 0.0
    return Supply(
        feed="tank" if tanks else "direct",
        mean_lps=mean_lps,
        peak_lps=float(drawn_lps.max()),
        required_lps=required_lps,
        available_lps=sector.available_lps,
        surplus_lps=None if sector.available_lps is None else sector.available_lps - required_lps,
        tanks=[network.node_ids[tank] for tank in tanks],
        required_storage_m3=storage_m3 if tanks else None,
        storage_m3=_storage_m3(layout, tanks) if tanks else None,
    )


def _check(layout: _Layout, sector: Sector, zones: dict[str, Bools]) -> SectorCheck:
    network, after, inlets = layout.network, layout.trial.after, layout.inlets[sector.name]
    if shut := [network.link_ids[link] for link in inlets if not layout.is_open[link]]:
        raise ChangeError(
            say(
                "sector.inlets: {link} is closed, and cannot feed {sector}. Remove it.",
                link=shown(shut[0]),
                sector=shown(sector.name),
            )
        )
    is_inside = next((nodes for zone, nodes in zones.items() if id_key(zone) == id_key(sector.name)), None)
    basis, bypass = "zone", list[int]()
    if sector.junctions:
        listed = [find(network, name, "sector.junctions", is_node=True) for name in sector.junctions]
        basis, is_inside = "listed", np.isin(np.arange(len(layout.nodes)), listed)
    if is_inside is None:
        basis, (is_inside, bypass) = "inlets", layout.behind(sector.name)
    else:
        is_inside = layout.with_plant(is_inside, inlets)
    crosses = is_inside[network.ends].sum(axis=1) == 1
    open_boundary = places(crosses & layout.is_unmetered)
    stray_inlets = [] if bypass else [link for link in inlets if not crosses[link]]
    is_isolated = not (open_boundary or bypass or stray_inlets)
    is_inside &= not bypass  # its junctions cannot be told from the others
    is_inside_after = moved(layout.trial, is_inside)
    return SectorCheck(
        name=sector.name,
        basis=basis,
        is_isolated=is_isolated,
        open_boundary=[network.link_ids[link] for link in open_boundary],
        bypass=[network.link_ids[link] for link in bypass],
        stray_inlets=[network.link_ids[link] for link in stray_inlets],
        without_source=[after.network.node_ids[node] for node in places(is_inside_after & after.is_cut_off)],
        junctions=[network.node_ids[node] for node in places(is_inside & network.is_junction)],
        pressure=zone_pressure(after, sector.name, is_inside_after),
        supply=_supply(layout, sector, is_inside) if is_isolated else None,
    )


def check_sectors(trial: Trial, changes: Changes, zones: dict[str, Bools]) -> list[SectorCheck]:
    layout = _Layout(trial, changes)
    return [_check(layout, sector, zones) for sector in changes.sector]

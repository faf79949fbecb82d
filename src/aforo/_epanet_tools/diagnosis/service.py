"""The service that a model gives through a run: who gets water, at what pressure, and what its tanks do."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from aforo._epanet_model.inp import Inp
from aforo._epanet_model.model import Model, Run
from aforo._epanet_model.network import Network
from aforo._epanet_tools.diagnosis.connectivity import ONE_WAY_KINDS, STILL_LPS, open_arcs, places, reached
from aforo._epanet_tools.diagnosis.switches import level_bands_m
from aforo._methods.intervals import Bools, Floats
from aforo._units import DAY_S, HOUR_S

MAX_PRESSURE_M = 50.0  # CONAGUA (2012), §3.2.3
_DRY_M = -1000.0  # EPANET meets a demand behind a closed link or an empty tank with a pressure far below this
_AT_LIMIT_M = 0.01
_DRAWN_IN_FRAC = 0.001  # of the leakage: more than this entering at negative pressures spoils it
_OF_LINKS = ("flow_lps", "velocity_m_s", "power_kw")


@dataclass(frozen=True)
class TankRun:
    tank: str
    start_m: float
    end_m: float
    lowest_m: float
    highest_m: float
    depth_m: float  # between its least and most levels
    empty_hours: float
    full_hours: float
    is_cycling: bool  # its own level's controls keep it, so where it ends is chance


@dataclass(frozen=True)
class Totals:
    demand_lps: float
    leakage_lps: float | None
    leakage_reason: str | None  # no_emitters or drawn_in
    mean_pressure_m: float | None
    lowest_pressure_m: float | None
    critical_junction: str | None
    highest_pressure_m: float | None
    high_junctions: int
    top_velocity_m_s: float


def base_demand_lps(network: Network) -> Floats:
    """The mean of what each junction's customers ask for."""
    asked = np.zeros(len(network.node_ids))
    for demand in network.demands:
        asked[demand.junction] += max(network.mean_lps(demand), 0)
    return asked


def sources(network: Network) -> Bools:
    """Tanks, reservoirs, and wells drawn as negative demands."""
    is_source = ~network.is_junction
    is_source[[demand.junction for demand in network.demands if network.mean_lps(demand) < 0]] = True
    return is_source


@dataclass(frozen=True)
class Service:
    inp: Inp
    network: Network
    run: Run  # a junction that no water reaches is at 0 m
    is_one_way: Bools
    is_cut_off: Bools  # no open link leads to it from a source
    dry_hours: Floats
    end_levels_m: Floats
    notes: list[tuple[str, str]]  # about its run, as in `Model`

    @cached_property
    def has_customers(self) -> Bools:
        return base_demand_lps(self.network) > 0

    @cached_property
    def is_wet(self) -> Bools:
        return self.network.is_junction & ~self.is_cut_off

    def _without_customers_from(self, is_start: Bools) -> Bools:
        network = self.network
        arcs = open_arcs(network, ~network.is_shut, np.zeros(len(network.ends), bool))
        return reached(network, arcs[~self.has_customers[arcs].any(axis=1)], places(is_start)) & ~self.has_customers

    @cached_property
    def is_served(self) -> Bools:
        """Where the least pressure is due: not on the mains with no customers around a tank, source or pump."""
        is_plant = sources(self.network)
        is_plant[self.network.ends[self.network.link_kind == "pump"]] = True
        return self.is_wet & ~self._without_customers_from(is_plant)

    @cached_property
    def may_suck(self) -> Bools:
        """Junctions with no customers at a pump's suction or beside a tank, where under 0 m means little."""
        network = self.network
        is_beside = np.zeros(len(network.node_ids), bool)
        is_beside[network.ends[~network.is_junction[network.ends].all(axis=1)]] = True
        is_beside[network.ends[network.link_kind == "pump", 0]] = True
        return is_beside & ~self.has_customers

    @cached_property
    def lowest_m(self) -> Floats:
        return np.asarray(self.run.pressure_m.min(axis=0))

    def hours_of(self, applies: Bools) -> Floats:
        return np.asarray(self.run.step_s @ applies / HOUR_S)

    def is_full(self, tank: int) -> Bools:
        """At each step. What enters it then spills."""
        is_at_top = self.run.pressure_m[:, tank] >= self.network.tank_levels_m[tank][1] - _AT_LIMIT_M
        return is_at_top & (self.run.outflow_lps[:, tank] > -STILL_LPS)

    def clock(self, step: int) -> str:
        since_s = int(self.run.time_s[step] + self.run.start_clock_s) % DAY_S
        return f"{since_s // HOUR_S:02}:{since_s // 60 % 60:02}"

    def mean_pressures_m(self, is_inside: Bools) -> Floats | None:
        """At each step, weighted by the length of pipe that each junction serves. An empty pipe is at 0 m."""
        weights = self.network.served_m * (is_inside & self.is_served)
        return np.maximum(self.run.pressure_m, 0) @ weights / weights.sum() if weights.any() else None

    def critical(self, is_inside: Bools) -> int | None:
        return min(places(is_inside & self.is_served), key=lambda node: self.lowest_m[node], default=None)

    def on_the_hour(self) -> "Service":
        """As EPANET's hourly report shows it."""
        run = self.run
        kept = {name: run.on_the_hour(values) for name, values in vars(run).items() if name != "start_clock_s"}
        kept["step_s"] = np.full(len(kept["step_s"]), HOUR_S)
        return replace(self, run=replace(run, **kept))  # type: ignore[arg-type]

    def totals(self) -> Totals:
        run, network = self.run, self.network
        leakage_lps = float(run.mean(np.maximum(run.leakage_lps, 0)).sum())
        reason = None
        if not (network.emitter_lps.any() or leakage_lps):
            reason = "no_emitters"
        elif run.mean(np.maximum(-run.leakage_lps, 0)).sum() > _DRAWN_IN_FRAC * leakage_lps:
            reason = "drawn_in"
        mean_m, critical = self.mean_pressures_m(self.is_wet), self.critical(self.is_wet)
        highest_m = run.pressure_m.max(axis=0)[self.is_wet]
        return Totals(
            demand_lps=float(run.mean(np.maximum(run.demand_lps, 0)).sum()),
            leakage_lps=None if reason else leakage_lps,
            leakage_reason=reason,
            mean_pressure_m=None if mean_m is None else float(run.mean(mean_m)),
            lowest_pressure_m=None if critical is None else float(self.lowest_m[critical]),
            critical_junction=None if critical is None else network.node_ids[critical],
            highest_pressure_m=float(highest_m.max()) if len(highest_m) else None,
            high_junctions=int((highest_m > MAX_PRESSURE_M).sum()),
            top_velocity_m_s=float(run.velocity_m_s[:, network.is_pipe].max(initial=0)),
        )

    @cached_property
    def tanks(self) -> list[TankRun]:
        found, bands = [], level_bands_m(self.inp, self.network)
        for tank, (least_m, most_m) in self.network.tank_levels_m.items():
            levels_m, net_lps = self.run.pressure_m[:, tank], self.run.outflow_lps[:, tank]
            end_m = float(self.end_levels_m[tank])
            low_m, high_m = bands.get(tank, (np.inf, np.inf))
            later_m = levels_m[self.run.time_s >= self.run.step_s.sum() / 2]
            found.append(
                TankRun(
                    tank=self.network.node_ids[tank],
                    start_m=float(levels_m[0]),
                    end_m=end_m,
                    lowest_m=min(float(levels_m.min()), end_m),
                    highest_m=max(float(levels_m.max()), end_m),
                    depth_m=most_m - least_m,
                    empty_hours=float(self.hours_of((levels_m <= least_m + _AT_LIMIT_M) & (net_lps < STILL_LPS))),
                    full_hours=float(self.hours_of(self.is_full(tank))),
                    is_cycling=bool(low_m <= end_m <= high_m or (later_m >= high_m - _AT_LIMIT_M).any()),
                )
            )
        return found


def _without(inp: Inp, network: Network, is_cut_off: Bools) -> Inp:
    """EPANET would draw these junctions' water through closed links, and cannot solve an island at all."""
    inp, names = inp.copy(), {network.node_ids[node] for node in places(is_cut_off)}
    for section in ("DEMANDS", "EMITTERS", "JUNCTIONS"):
        for row in (row for row in inp.rows(section) if row.tokens[0] in names):
            if section != "JUNCTIONS":
                inp.remove(row)
            elif len(row.tokens) > 2:
                inp.set(row, 2, 0.0)
    group, taken = network.groups(np.ones(len(network.ends), bool)), list(network.link_ids)
    source = network.node_ids[places(~network.is_junction)[0]]
    for island in set(group[is_cut_off]) - set(group[~network.is_junction]):
        taken.append(inp.new_id("aforo_island", taken))
        inp.add(
            "PIPES", taken[-1], source, network.node_ids[places(group == island)[0]], 1.0, 100.0, 1.0, 0.0, "Closed"
        )
    return inp


def serve(inp: Inp, hours: int) -> Service:
    with Model(inp) as model:
        inp, network = model.inp, model.network
        held_open = [row.tokens[0] for row in inp.rows("STATUS") if row.tokens[-1].upper() == "OPEN"]
        is_bypassed = np.isin(network.link_ids, held_open) & (network.link_kind != "pump")
        is_one_way = np.isin(network.link_kind, ONE_WAY_KINDS) & ~is_bypassed
        is_cut_off = ~reached(network, open_arcs(network, ~network.is_shut, is_one_way), places(sources(network)))
        # An hour more, for the levels at the end.
        if is_cut_off.any():
            with Model(_without(inp, network, is_cut_off)) as fed:
                run, links = fed.simulate(hours + 1), np.isin(fed.network.link_ids, network.link_ids)
                notes = fed.notes
            run = replace(run, **{name: getattr(run, name)[:, links] for name in _OF_LINKS})
        else:
            run, notes = model.simulate(hours + 1), model.notes
    steps = int((run.time_s < hours * HOUR_S).sum())
    end_levels_m = run.pressure_m[min(steps, len(run.time_s) - 1)]
    run = replace(run, **{name: values[:steps] for name, values in vars(run).items() if name != "start_clock_s"})
    is_dry = (run.pressure_m < _DRY_M) | is_cut_off
    run = replace(
        run,
        pressure_m=np.where(is_dry, 0.0, run.pressure_m),
        demand_lps=np.where(is_dry, 0.0, run.demand_lps),
        leakage_lps=np.where(is_cut_off, 0.0, run.leakage_lps),
    )
    return Service(inp, network, run, is_one_way, is_cut_off, run.step_s @ is_dry / HOUR_S, end_levels_m, notes)

"""The few unknowns of a calibration, and what their values do to a model."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from aforo._epanet_model.inp import Inp
from aforo._epanet_model.model import Model, Run
from aforo._epanet_model.network import Network
from aforo._epanet_model.zones import SYSTEM, Places
from aforo._epanet_tools.emitters import write_emitters
from aforo._methods.intervals import Bools, Floats

NO_ZONE = "(unassigned)"
_BORES_MM = {"≤ 110 mm": 110, "110-210 mm": 210, "> 210 mm": np.inf}  # so that 4 and 8 inches fall inside a class
# For each law: a factor's bounds, and the change in its logarithm that moves head loss by about 30 %.
_ROUGHNESS = {"H-W": (0.4, 1.5, 0.15), "D-W": (0.02, 100.0, 1.1), "C-M": (0.6, 2.5, 0.14)}
_SUPPLY_BOUNDS = (0.33, 3.0)
_MOST_LEAKAGE_FRAC = 2.5  # of what the zone drew in the model as given
_WIDEST_FRAC = 0.15  # of the same: the widest useful margin of a zone's supply or leakage


@dataclass(frozen=True)
class Factor:
    """Its unknown is 0 for the model as given, and moves by 1 over the widest margin that is still of use."""

    kind: Literal["roughness", "supply", "leakage"]
    name: str
    members: Bools  # its pipes, or its junctions
    unit: float  # of roughness, a logarithm; of the others, L/s
    low: float
    high: float


def _roughness_factors(network: Network) -> list[Factor]:
    bores = [next(name for name, most in _BORES_MM.items() if mm <= most) for mm in network.diameter_mm]
    groups = np.array([tag or bore for tag, bore in zip(network.link_tags, bores, strict=True)])
    low, high, unit = _ROUGHNESS[network.head_loss_law]
    found = set(groups[network.is_pipe].tolist())
    return [
        Factor("roughness", name, network.is_pipe & (groups == name), unit, np.log(low) / unit, np.log(high) / unit)
        for name in [*sorted(found - set(_BORES_MM)), *(name for name in _BORES_MM if name in found)]
    ]


class Unknowns:
    """A zone's supply is its demands plus its leakage. More leakage leaves less demand, so none is counted twice."""

    def __init__(self, network: Network, places: Places, run: Run) -> None:
        self.network, self.factors = network, _roughness_factors(network)
        self._demand_lps = run.mean(run.demand_lps.clip(0))
        per_emitter = run.mean(run.pressure_m.clip(0) ** network.emitter_exponent)
        self._leakage_lps = network.emitter_lps * per_emitter
        self._emitter_per_lps = np.zeros(len(network.node_ids))
        zones = np.array([zone or (NO_ZONE if places.zones else SYSTEM) for zone in places.zone_of])
        for zone in sorted(set(zones[network.is_junction].tolist())):
            members = network.is_junction & (zones == zone)
            shares = (network.emitter_lps if network.emitter_lps[members].any() else network.served_m) * members
            if not self._demand_lps[members].any() or not shares @ per_emitter > 0:
                continue
            self._emitter_per_lps += shares / (shares @ per_emitter)
            leakage_lps = float(self._leakage_lps[members].sum())
            supply_lps = float(self._demand_lps[members].sum()) + leakage_lps
            unit = _WIDEST_FRAC * supply_lps
            low, high = ((bound - 1) / _WIDEST_FRAC for bound in _SUPPLY_BOUNDS)
            self.factors += [
                Factor("supply", zone, members, unit, low, high),
                Factor("leakage", zone, members, unit, -leakage_lps / unit, _MOST_LEAKAGE_FRAC / _WIDEST_FRAC),
            ]

    def changes(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """Factors for each link's roughness and each node's demands, and each node's emitter in L/s at 1 m."""
        roughness, demands = np.ones(len(self.network.link_ids)), np.ones(len(self.network.node_ids))
        emitter_lps = self.network.emitter_lps.copy()
        for factor, value in zip(self.factors, values, strict=True):
            members, change = factor.members, value * factor.unit
            if factor.kind == "roughness":
                roughness[members] = np.exp(change)
                continue
            demands[members] += (change if factor.kind == "supply" else -change) / self._demand_lps[members].sum()
            if factor.kind == "leakage":
                emitter_lps[members] += change * self._emitter_per_lps[members]
        return roughness, demands.clip(0), emitter_lps.clip(0)

    def simulate(self, model: Model, values: Floats) -> Run:
        roughness, demands, emitter_lps = self.changes(values)
        model.set_roughness(self.network.roughness * roughness)
        model.scale_demands(demands)
        model.set_emitters(emitter_lps)
        return model.simulate()

    def written(self, source: Model, values: Floats) -> Inp:
        inp, network = source.inp.copy(), source.network
        roughness, demands, emitter_lps = self.changes(values)
        for section, column, factors, find in (
            ("PIPES", 5, roughness, network.link),
            ("JUNCTIONS", 2, demands, network.node),
            ("DEMANDS", 1, demands, network.node),
        ):
            for row in inp.rows(section):
                place = find(row.tokens[0])
                if place is None or factors[place] == 1:
                    continue
                if len(row.tokens) > column and float(row.tokens[column]) > 0:
                    inp.set(row, column, float(f"{float(row.tokens[column]) * factors[place]:.6g}"))
        if not np.array_equal(emitter_lps, network.emitter_lps):
            write_emitters(inp, network, emitter_lps, self.network.emitter_exponent)
        return inp

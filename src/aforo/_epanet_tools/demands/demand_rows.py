"""The rows of a model's file that hold its demands and their patterns."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from aforo._epanet_model.inp import Inp, Row
from aforo._epanet_model.network import Demand, Network
from aforo._methods.intervals import Floats
from aforo._text import words
from aforo._units import DAY_S, HOUR_S

_OURS = "aforo_"
_NAMING_PATTERNS = ("JUNCTIONS", "DEMANDS", "RESERVOIRS", "PUMPS", "SOURCES", "ENERGY", "OPTIONS")
_PER_ROW = 6
_SHORTEST_STEP_S = 300  # a pattern step also bounds the hydraulic step, so a shorter one would slow every run


@dataclass(frozen=True)
class DemandRow:
    demand: Demand
    row: Row
    column: int  # of its base value, which its pattern follows

    @property
    def is_listed(self) -> bool:
        """In [DEMANDS], and not in [JUNCTIONS]."""
        return self.column == 1


def demand_rows(inp: Inp, network: Network) -> list[DemandRow]:
    """Each demand other than zero. A junction's rows in [DEMANDS] stand in place of its value in [JUNCTIONS]."""
    rows: dict[str, list[tuple[Row, int]]] = {}
    for row in inp.rows("DEMANDS"):
        rows.setdefault(row.tokens[0], []).append((row, 1))
    for row in inp.rows("JUNCTIONS"):
        rows.setdefault(row.tokens[0], [(row, 2)])
    found, seen = [], Counter[int]()
    for demand in (demand for demand in network.demands if demand.base_lps):
        own = rows[network.node_ids[demand.junction]]
        filled = [(row, column) for row, column in own if len(row.tokens) > column and float(row.tokens[column])]
        found.append(DemandRow(demand, *filled[seen[demand.junction]]))
        seen[demand.junction] += 1
    return found


def _first_period_s(network: Network) -> int:
    """The clock time at which a pattern's first value starts."""
    return (network.start_clock_s - network.pattern_start_s) % DAY_S


def hourly_step_s(network: Network) -> int:
    """The file's pattern step, or a part of it where that lets a pattern change on every hour."""
    in_hours_s = math.gcd(network.pattern_step_s, HOUR_S)
    steps_s = (math.gcd(in_hours_s, _first_period_s(network)), in_hours_s)
    return next((step_s for step_s in steps_s if step_s >= _SHORTEST_STEP_S), network.pattern_step_s)


def _by_period(network: Network, hourly: Floats) -> Floats:
    """The curve's mean in each period, for as many days as it takes to repeat."""
    step_s = hourly_step_s(network)
    edges_s = _first_period_s(network) + np.arange(0, math.lcm(step_s, DAY_S) + 1, step_s)
    sums = np.append(0, np.cumsum(hourly))
    so_far = edges_s // DAY_S * sums[-1] + np.interp(edges_s % DAY_S / HOUR_S, np.arange(25), sums)
    return np.asarray(np.diff(so_far) * HOUR_S / step_s)


def _add_pattern(inp: Inp, name: str, factors: list[float] | list[str]) -> None:
    for first in range(0, len(factors), _PER_ROW):
        inp.add("PATTERNS", name, *factors[first : first + _PER_ROW])


def write_curves(inp: Inp, network: Network, curves: dict[str, Floats], replaced: list[DemandRow]) -> dict[str, str]:
    """Adds each hourly curve as a pattern, and gives the patterns' ids.

    A pattern that Aforo wrote earlier goes if no row names it but those to be `replaced`. Where the pattern step has to be
    cut, the other patterns repeat each value, so that they mean what they did.
    """
    places = {old.row.place for old in replaced}
    rows = (row for section in _NAMING_PATTERNS for row in inp.rows(section) if row.place not in places)
    stale = {name for name in network.patterns if name.startswith(_OURS)} - {
        token for row in rows for token in row.tokens
    }
    step_s = hourly_step_s(network)
    repeats = network.pattern_step_s // step_s
    for row in inp.rows("PATTERNS"):
        name, *factors = row.tokens
        if name in stale:
            inp.remove(row)
        elif repeats > 1 and factors:
            inp.remove(row)
            _add_pattern(inp, name, [factor for factor in factors for _ in range(repeats)])
    if repeats > 1:
        inp.set_option("TIMES", "Pattern Timestep", f"{step_s // HOUR_S}:{step_s // 60 % 60:02}:{step_s % 60:02}")
    ids: dict[str, str] = {}
    for label, hourly in curves.items():
        ids[label] = inp.new_id(_OURS + words(label), [*(network.patterns.keys() - stale), *ids.values()])
        factors_by_period = _by_period(network, hourly) if np.ptp(hourly) else hourly[:1]
        _add_pattern(inp, ids[label], np.round(factors_by_period, 6).tolist())
    return ids


def replace_demands(
    inp: Inp, network: Network, junctions: set[int], demands: dict[str, tuple[Floats, dict[int, float]]]
) -> None:
    """Takes all consumption off these junctions, and gives them `demands`: by label, a curve and the mean L/s at each.

    An inflow, which a model holds as a negative demand, stays.
    """
    own = [old for old in demand_rows(inp, network) if old.demand.junction in junctions]
    for old in own:
        is_inflow = network.mean_lps(old.demand) <= 0
        if old.is_listed and not is_inflow:
            inp.remove(old.row)
        elif not old.is_listed and is_inflow:  # or the junction's new rows would override it
            inp.add("DEMANDS", old.row.tokens[0], *old.row.tokens[2:4])
    names = {network.node_ids[junction] for junction in junctions}
    for row in inp.rows("JUNCTIONS"):
        if row.tokens[0] in names and len(row.tokens) > 2 and float(row.tokens[2]):
            inp.set(row, 2, 0)
    ids = write_curves(inp, network, {label: curve for label, (curve, _) in demands.items()}, [])
    file_lps = network.units.flow_lps * network.demand_multiplier
    for label, (_, means_lps) in demands.items():
        for junction, mean_lps in means_lps.items():
            inp.add("DEMANDS", network.node_ids[junction], mean_lps / file_lps, ids[label])

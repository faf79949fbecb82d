"""How the model's loggers answer to a leak on each pipe of a zone, beyond their answer to as much ordinary demand."""

from dataclasses import dataclass

import numpy as np

from aforo._epanet_model.model import Model, Run
from aforo._methods.faults import NO_PRESSURE_M
from aforo._methods.intervals import Bools, Floats, Ints

_TRIAL_FRAC = 0.1  # of the zone's use: a leak that is worth a search, and still moves the model in proportion
_LEAST_TRIAL_LPS = 0.5
_UNHEARD_M = 0.001
_SEEN_FRAC = 0.2  # of a draw: where meters see less, their flow explains nothing


@dataclass(frozen=True)
class Signatures:
    pipes: Ints  # those on which a leak would show
    shift_m_per_lps: Floats  # a row for each of them, and a column for each node asked for
    unheard_pipes: Ints
    use_lps: float  # of the zone, in the model


def _ordinary_step(run: Run, junctions: Bools) -> int:
    """Of the steps in which the zone has water, the one nearest to its mean use then."""
    use_lps = (run.demand_lps + run.leakage_lps)[:, junctions].clip(min=0).sum(axis=1)
    is_on = (np.median(run.pressure_m[:, junctions], axis=1) >= NO_PRESSURE_M) & (use_lps > 0)
    if not is_on.any():
        return 0
    return int(
        np.where(is_on, np.abs(use_lps - np.average(use_lps[is_on], weights=run.step_s[is_on])), np.inf).argmin()
    )


def zone_pipes(model: Model, inside: Bools) -> Ints:
    """A pipe from a reservoir or another zone is a meter's, and water lost before a meter is not the zone's."""
    network = model.network
    return np.flatnonzero(network.is_pipe & ~network.is_shut & inside[network.ends].all(axis=1))


def signatures(model: Model, run: Run, inside: Bools, nodes: list[int], logged_tanks: list[int]) -> Signatures:
    network, pipes = model.network, zone_pipes(model, inside)
    junctions = inside & network.is_junction
    step = _ordinary_step(run, junctions)
    use_lps = (run.demand_lps + run.leakage_lps)[step].clip(min=0) * junctions
    trial_lps = max(_TRIAL_FRAC * use_lps.sum(), _LEAST_TRIAL_LPS)
    tanks = [tank for tank in network.tank_levels_m if inside[tank]]
    unlogged = [tank for tank in tanks if tank not in logged_tanks]
    model.solve_finely()
    solve = model.held_at(int(run.time_s[step]))
    base = solve({})

    def answer(draw_lps: dict[int, float]) -> Floats:
        """The loggers' shifts; then the shares of the draw that the meters see, and that tanks give."""
        state = solve(draw_lps)
        given = (base.outflow_lps - state.outflow_lps) / trial_lps
        return np.append((state.pressure_m - base.pressure_m)[nodes], [1 - given[unlogged].sum(), given[tanks].sum()])

    shares = use_lps if use_lps.any() else network.served_m * junctions
    spread = answer({int(node): trial_lps * shares[node] / shares.sum() for node in np.flatnonzero(shares)})
    at_node = np.zeros((len(network.node_ids), len(nodes) + 2))
    for node in np.flatnonzero(junctions).tolist():
        at_node[node] = answer({node: trial_lps})
    at_node[tanks, -2:] = [[tank in logged_tanks, 1] for tank in tanks] or 0
    at_pipe = at_node[network.ends[pipes]].mean(axis=1)
    shift_m, seen, from_tanks = at_pipe[:, :-2], at_pipe[:, -2], at_pipe[:, -1]
    # Behind a tank and away from every logger, a leak moves nothing that is measured here.
    is_heard = (np.abs(shift_m).max(axis=1) > _UNHEARD_M) | (from_tanks < 1 - _SEEN_FRAC)
    if spread[-2] > _SEEN_FRAC:
        shift_m = shift_m - np.outer(seen / spread[-2], spread[:-2])
    return Signatures(pipes[is_heard], shift_m[is_heard] / trial_lps, pipes[~is_heard], float(use_lps.sum()))

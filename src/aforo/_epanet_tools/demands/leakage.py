"""Emitters in proportion to the length of pipe served, scaled until each zone leaks what it should.

q = C L p^N1 at each junction (López Corzo 2010, ch. 4), with one C for each zone.
"""

from dataclasses import dataclass

import numpy as np

from aforo._epanet_model.inp import Inp
from aforo._epanet_model.model import Model, Run
from aforo._epanet_model.network import Network
from aforo._epanet_model.toolkit import ModelError
from aforo._epanet_tools.emitters import write_emitters
from aforo._methods.intervals import Bools, Floats

NEGATIVE_M = -0.01  # below the solver's noise around an empty pipe
MET_FRAC = 0.01  # a pump that switches a step sooner can keep the scaling from coming closer
_SETTLED_FRAC = 1e-4
_USUAL_PRESSURE_M = 30.0  # only a first guess
_MOST_RUNS = 25
_MOST_GROWTH = 20  # of C over its first guess: by then the leaks have taken nearly all the pressure


@dataclass(frozen=True)
class LeakTarget:
    junctions: Bools  # no junction is in two targets
    mean_lps: float


@dataclass(frozen=True)
class Leaking:
    inp: Inp
    lps_per_km: dict[str, float | None]  # C, at 1 m; None where the model cannot carry the leakage, and has none
    rejected: Bools  # junctions left with no emitter, as it would draw water in
    rescaled: Bools  # junctions outside the targets whose emitters were converted to the new exponent
    runs: int  # with the new emitters


def _mean_power(run: Run, exponent: float) -> Floats:
    return run.mean(np.maximum(run.pressure_m, 0) ** exponent)


def _cleared(model: Model, is_loaded: Bools, exponent: float) -> tuple[Inp, Bools]:
    """With no leakage at these junctions. Any other emitter keeps its mean flow under the new exponent."""
    network, inp = model.network, model.inp.copy()
    emitter_lps = network.emitter_lps * ~is_loaded
    rescaled = (emitter_lps > 0) & ~np.isclose(exponent, network.emitter_exponent)
    if rescaled.any():
        run = model.simulate()
        old, new = _mean_power(run, network.emitter_exponent), _mean_power(run, exponent)
        emitter_lps = emitter_lps * np.divide(old, new, out=np.ones_like(old), where=new > 0)
    write_emitters(inp, network, emitter_lps, exponent)
    pipes = {network.link_ids[link] for link in np.flatnonzero(is_loaded[network.ends].any(axis=1))}
    for row in inp.rows("LEAKAGE"):
        if row.tokens[0] in pipes:
            inp.remove(row)
    return inp, rescaled


def _emitters_lps(network: Network, served_km: Floats, lps_per_km: Floats) -> Floats:
    return np.asarray(network.emitter_lps + lps_per_km @ served_km)


def _scaled(model: Model, served_km: Floats, wanted_lps: Floats, mean_power: Floats) -> tuple[Floats, Bools, Run, int]:
    """Each zone's C, whether it meets its target, the last run, and their count. `served_km` has a row for each zone."""
    unit_lps = served_km @ mean_power
    first = np.divide(wanted_lps, unit_lps, out=np.zeros_like(wanted_lps), where=unit_lps > 0)
    lps_per_km, runs = first, 0
    while True:
        model.set_emitters(_emitters_lps(model.network, served_km, lps_per_km))
        run, runs = model.simulate(), runs + 1
        leaked_lps = (served_km > 0) @ run.mean(np.maximum(run.leakage_lps, 0))
        ratio = np.divide(wanted_lps, leaked_lps, out=np.ones_like(wanted_lps), where=leaked_lps > 0)
        following = np.minimum(lps_per_km * ratio, _MOST_GROWTH * first)
        if runs == _MOST_RUNS or np.allclose(following, lps_per_km, rtol=_SETTLED_FRAC, atol=0):
            return lps_per_km, np.abs(leaked_lps - wanted_lps) <= MET_FRAC * wanted_lps, run, runs
        lps_per_km = following


def with_leakage(inp: Inp, targets: dict[str, LeakTarget], exponent: float) -> Leaking:
    """A copy in which each target's junctions leak its mean over a day, in place of any leakage that they had."""
    masks = np.array([target.junctions for target in targets.values()])
    wanted_lps = np.array([target.mean_lps for target in targets.values()], float)
    with Model(inp) as model:
        masks &= model.network.is_junction
        is_loaded = np.asarray(masks.any(axis=0))
        cleared, rescaled = _cleared(model, is_loaded, exponent)
    with Model(cleared) as model:
        network, runs = model.network, 0
        try:
            dry = model.simulate()
            rejected, mean_power = is_loaded & (dry.pressure_m.min(axis=0) < NEGATIVE_M), _mean_power(dry, exponent)
        except ModelError:  # with no leakage, a pump may overfill its tank
            rejected, mean_power = np.zeros_like(is_loaded), np.full(len(is_loaded), _USUAL_PRESSURE_M**exponent)
        is_carried = np.ones(len(targets), bool)
        while True:  # each round drops a zone or a junction, or is the last
            served_km = masks * ~rejected * network.served_m / 1000
            lps_per_km, is_met, run, count = _scaled(model, served_km, wanted_lps * is_carried, mean_power)
            runs += count
            draws_in = (lps_per_km @ served_km > 0) & (run.pressure_m.min(axis=0) < NEGATIVE_M)
            if (is_failed := is_carried & ~is_met).any():
                # Only the furthest out, as it may have starved the others.
                leaked_lps = masks @ run.mean(np.maximum(run.leakage_lps, 0))
                is_carried[np.argmax(is_failed * np.abs(wanted_lps - leaked_lps))] = False
            elif draws_in.any():
                rejected |= draws_in
            else:
                break
        write_emitters(loaded := model.inp.copy(), network, _emitters_lps(network, served_km, lps_per_km), exponent)
    found = {zone: float(lps_per_km[place]) if is_carried[place] else None for place, zone in enumerate(targets)}
    return Leaking(loaded.copy(), found, rejected, rescaled, runs)

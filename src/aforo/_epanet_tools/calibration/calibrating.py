"""Calibrates a model on some days, and scores the file that it writes on the others."""

from dataclasses import dataclass

import numpy as np

from aforo._epanet_model.inp import Inp
from aforo._epanet_model.model import Model, Run
from aforo._epanet_model.zones import Places
from aforo._epanet_tools.calibration.factors import Factor, Unknowns
from aforo._epanet_tools.calibration.field_days import Field
from aforo._epanet_tools.calibration.fitting import Fit, Fitter
from aforo._epanet_tools.calibration.residuals import Misfit, Swings, find_swings
from aforo._epanet_tools.calibration.scoring import Score, score
from aforo._methods.intervals import Bools, Floats
from aforo._settings.calibration import Calibration

_BETTER_FRAC = 0.95  # of the weighed squared gaps
_WORSE_M = 0.05  # of the pressures' RMS


@dataclass(frozen=True)
class Calibrated:
    inp: Inp
    factors: list[Factor]
    fit: Fit
    runs: tuple[Run, Run]  # before and after
    scores: tuple[Score, Score]
    is_tested: Bools  # for each gauge: its score is of days that were not fitted
    verdict: str
    emitter_exponent: float


def _verdict(fit: Fit, held_out: Misfit | None, field: Field, runs: list[Run], scores: list[Score]) -> str:
    if not fit.values.any():
        return "unchanged"
    if held_out is None:
        return "untested"
    before, after = (float(np.sum(held_out.gaps(field.simulated(run)) ** 2)) for run in runs)
    is_worse = (scores[1].pressure_rms_m or 0) > (scores[0].pressure_rms_m or 0) + _WORSE_M
    return "improved" if after < _BETTER_FRAC * before and not is_worse else "not_improved"


def calibrate(given: Model, before: Run, places: Places, field: Field, limits: Calibration) -> Calibrated:
    inp, network = given.inp.copy(), given.network
    if not network.emitter_lps.any():
        inp.set_option("OPTIONS", "Emitter Exponent", limits.emitter_exponent)
    with Model(inp) as model:
        model.solve_finely()
        unknowns = Unknowns(model.network, places, model.simulate())

        def swings_at(values: Floats) -> Swings:
            with Model(unknowns.written(model, values)) as changed:
                return find_swings(changed, field)

        fitter = Fitter(
            field, unknowns.factors, lambda values: field.simulated(unknowns.simulate(model, values)), swings_at
        )
        fit = fitter.fit(limits.level_offset_m)
    written = unknowns.written(given, fit.values)
    with Model(written) as reopened:
        runs = [before, reopened.simulate()]
    held_out = field.mean_day(field.is_held_out)
    is_tested = np.isfinite(held_out).any(axis=0) & ~np.array([gauge.is_spread for gauge in field.gauges])
    offsets_m = np.array([fit.offsets_m.get(gauge, (0.0, 0.0))[0] for gauge in range(len(field.gauges))])
    measured = np.where(is_tested, held_out, field.mean_day()) - offsets_m
    is_counted = is_tested if is_tested.any() else ~is_tested
    scores = [score(network, field, run, measured, limits, is_counted) for run in runs]
    test = Misfit(field, np.where(is_tested, measured, np.nan), fitter.swings) if is_tested.any() else None
    return Calibrated(
        written,
        unknowns.factors,
        fit,
        (runs[0], runs[1]),
        (scores[0], scores[1]),
        is_tested,
        _verdict(fit, test, field, runs, scores),
        unknowns.network.emitter_exponent,
    )

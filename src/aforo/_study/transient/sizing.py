"""The least air with which a chamber passes."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from aforo._study.transient.grid import Main
from aforo._study.transient.judging import Limits, failures_of
from aforo._study.transient.settling import first_step_s, followed_out, settled
from aforo._study.transient.solver import Simulation

RESERVE_FRAC = 0.2  # the water left in a chamber, over its largest air
PRECISION_FRAC = 0.02
_STRIDE, _LAST_TRIES = 3, (0, 1, 2, 4, 8, 16)
_DREGS_M3 = 1e-9  # so that a vessel too small for its air is seen to empty
# The sizes tried lie within these multiples of the water that the pumps give while a wave comes and goes.
_LEAST_RATIO, _AMPLE_RATIO, _MOST_RATIO = 1e-3, 27, 250


def with_air(main: Main, place: int, air_m3: float, volume_m3: float = math.inf) -> Main:
    """With no air, the chamber is shut off."""
    stores = list(main.stores)
    water_m3 = max(volume_m3 - air_m3, _DREGS_M3) if air_m3 else 0
    stores[place] = replace(stores[place], air_m3=air_m3, water_m3=water_m3, is_one_way=not air_m3)
    return replace(main, stores=tuple(stores))


def _wave_m3(main: Main) -> float:
    return main.flow_m3s * main.period_s / 2


def ample_air_m3(main: Main) -> float:
    """To show what still fails where no size passes."""
    return _AMPLE_RATIO * _wave_m3(main)


def _least(passes: Callable[[float], bool], guess: float, stride: float, bounds: tuple[float, float]) -> float | None:
    """Strides from the guess until the verdict turns, and then halves the gap. More air is taken to be safer."""
    low, high = (None, guess) if passes(guess) else (guess, None)
    while low is None or high is None or high > (1 + PRECISION_FRAC) * low:
        if low and high:
            trial = math.sqrt(low * high)
        elif high:
            trial = high / stride
        else:
            trial = (low or guess) * stride
        if not bounds[0] <= trial <= bounds[1]:
            break
        low, high = (low, trial) if passes(trial) else (trial, high)
        stride = min(stride * stride, _STRIDE)
    return high


def least_air_m3(main: Main, place: int, limits: Limits, step_s: float | None) -> float | None:
    """For the store at this place, given all the water that it needs. 0 if it is not needed, and None if no size passes.

    Each trial runs its course, whatever the study's duration: a large chamber would else pass by being slow.
    """

    def fails(simulation: Simulation) -> bool:
        return bool(failures_of(simulation, limits))

    def passes_roughly(air_m3: float) -> bool:
        return not fails(followed_out(with_air(main, place, air_m3), step_s or first_step_s(main), is_enough=fails))

    def passes_like(model: Simulation, air_m3: float) -> bool:
        return not fails(Simulation(with_air(main, place, air_m3), model.grid.step_s).run_to(model.time_s))

    def final(air_m3: float) -> Simulation:
        return settled(with_air(main, place, air_m3), None, step_s).simulation

    wave_m3 = _wave_m3(main)
    if passes_roughly(0) and not fails(final(0)):
        return 0
    bounds = (_LEAST_RATIO * wave_m3, _MOST_RATIO * wave_m3)
    if (air_m3 := _least(passes_roughly, wave_m3, _STRIDE, bounds)) is None:
        return None
    air_m3 = _least(partial(passes_like, final(air_m3)), air_m3, 1 + PRECISION_FRAC, bounds)
    # The reported trip chooses its own step, and must pass too.
    trials_m3 = (air_m3 * (1 + PRECISION_FRAC) ** more for more in _LAST_TRIES) if air_m3 else ()
    return next((trial_m3 for trial_m3 in trials_m3 if not fails(final(trial_m3))), None)

"""How long a trip must be followed, and in how short a step."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aforo._methods.intervals import Floats
from aforo._study.transient.grid import Main, fitting_step_s
from aforo._study.transient.solver import Simulation

FIRST_SEGMENTS = 24
MOST_SEGMENTS, MOST_STEPS = 1_500, 40_000  # of one simulation, which then takes a few seconds
_SHRINK = 0.48  # not a half, as a grid that held the last one's nodes could miss the same peak
# The extremes have settled when they move by less than this share of the swing. A cavity's collapse is never so exact.
_SETTLED_FRAC, _SETTLED_WITH_CAVITIES_FRAC, _SETTLED_M = 0.002, 0.03, 0.05
_SETTLED_VOLUME_FRAC = 0.005
_LENGTHEN, _LONGEST_PERIODS = 1.5, 200
_LATE_FRAC = 0.25  # of the time so far
_NEGLIGIBLE_FRAC, _TURNED_FRAC = 0.01, 0.03  # of a swing


@dataclass(frozen=True)
class Settled:
    simulation: Simulation
    change_m: float | None  # of the extreme heads, from the step before. None if the step was given.
    is_settled: bool


def first_step_s(main: Main) -> float:
    return fitting_step_s(main, main.period_s / 4 / FIRST_SEGMENTS)


def _early(course: Floats) -> Floats:
    return course[: max(int((1 - _LATE_FRAC) * len(course)), 1)]


def _is_still_growing(course: Floats) -> bool:
    return bool(np.ptp(course) > (1 + _NEGLIGIBLE_FRAC) * np.ptp(_early(course)) + 1e-9)


def _since_lowest(course: Floats) -> Floats:
    """From the first trough that is about as low as any, since undamped ones repeat."""
    return course[(course <= course.min() + _NEGLIGIBLE_FRAC * np.ptp(course)).argmax() :]


def _has_refilled(held_m3: Floats) -> bool:
    """Whether it has turned again, or come to rest. Behind a throttle, the head peaks only as the filling ends."""
    swing_m3, since_fullest_m3 = np.ptp(held_m3), -_since_lowest(-_since_lowest(held_m3))
    rise_m3, fall_m3 = since_fullest_m3[0] - held_m3.min(), since_fullest_m3[0] - since_fullest_m3.min()
    is_at_rest = np.ptp(held_m3[len(_early(held_m3)) - 1 :]) <= _NEGLIGIBLE_FRAC * swing_m3
    return bool(is_at_rest or min(rise_m3, fall_m3) > _TURNED_FRAC * swing_m3)


def _shortest_s(main: Main) -> float:
    """The wave must come and go once the pumps have stopped or their valve has shut."""
    valve = main.station and main.station.valve
    return main.period_s + (valve.closing_s if valve else 0)


def has_run_its_course(simulation: Simulation) -> bool:
    """Whether the extremes are behind it: nothing is still swinging out, and all that fell has come back up."""
    main, courses = simulation.main, simulation.courses()
    if simulation.time_s < _shortest_s(main) - simulation.grid.step_s:
        return False
    cavity_m3, heads_m = courses["cavity_m3"], courses["heads_m"]
    if cavity_m3[cavity_m3.argmax() :].min() > cavity_m3.max() / 2:
        return False
    if any(_since_lowest(head_m).max() < main.delivery_level_m - _TURNED_FRAC * np.ptp(head_m) for head_m in heads_m.T):
        return False
    if not all(_has_refilled(-given_m3) for given_m3 in courses["given_m3"].T):
        return False
    # Each collapse of a cavity may top the last by chance, so the heads are then no sign.
    swings = [*courses["given_m3"].T, *([] if cavity_m3.any() else heads_m.T)]
    return not any(map(_is_still_growing, swings))


def followed_out(main: Main, step_s: float, is_enough: Callable[[Simulation], bool] = lambda _: False) -> Simulation:
    """Until it has run its course, or `is_enough`, or for as long as is reasonable."""
    simulation = Simulation(main, step_s).run_to(2 * _shortest_s(main))
    while (
        not (has_run_its_course(simulation) or is_enough(simulation))
        and simulation.time_s < _LONGEST_PERIODS * main.period_s
    ):
        simulation.run_to(_LENGTHEN * simulation.time_s)
    return simulation


def _extremes(simulation: Simulation) -> tuple[Floats, Floats]:
    """The heads that a verdict rests on, and the water that each device gives and takes."""
    main, distances_m = simulation.main, simulation.grid.distances_m
    places_m = np.array([*main.ends_m, *distances_m[simulation.device_nodes], *(at for at, _ in main.profile)])
    envelope = (simulation.min_heads_m, simulation.max_heads_m)
    overall_m = [envelope[0].min(), envelope[1].max()]
    heads_m = np.concatenate([overall_m, *(np.interp(places_m, distances_m, side) for side in envelope)])
    return heads_m, np.ptp(simulation.courses()["given_m3"], axis=0)


def _compared(coarse: Simulation, fine: Simulation) -> Settled:
    (coarse_m, coarse_m3), (fine_m, fine_m3) = _extremes(coarse), _extremes(fine)
    change_m, has_cavities = float(np.abs(fine_m - coarse_m).max()), fine.largest_cavities_m3.any()
    allowed_frac = _SETTLED_WITH_CAVITIES_FRAC if has_cavities else _SETTLED_FRAC
    swing_m = (fine.max_heads_m - fine.min_heads_m).max()
    # A device that barely stirs is judged against the water of one wave.
    allowed_m3 = max(allowed_frac, _SETTLED_VOLUME_FRAC) * np.maximum(
        fine_m3, fine.main.flow_m3s * fine.main.period_s / 4
    )
    is_settled = (
        change_m <= max(allowed_frac * swing_m, _SETTLED_M) and (np.abs(fine_m3 - coarse_m3) <= allowed_m3).all()
    )
    return Settled(fine, change_m, bool(is_settled))


def settled(main: Main, duration_s: float | None, step_s: float | None = None) -> Settled:
    """Shortens the step until the extremes stay put twice running, or the work grows too great.

    Once is not enough: two steps may miss a sharp peak by the same amount.
    """
    first_s = step_s or first_step_s(main)
    coarse = Simulation(main, first_s).run_to(duration_s) if duration_s else followed_out(main, first_s)
    if step_s:
        return Settled(coarse, None, is_settled=False)
    duration_s = duration_s or coarse.time_s
    shortest_s = max(main.period_s / 4 / MOST_SEGMENTS, duration_s / MOST_STEPS)
    was_settled = False
    while True:
        fine = Simulation(main, fitting_step_s(main, _SHRINK * coarse.grid.step_s)).run_to(duration_s)
        found = _compared(coarse, fine)
        if (found.is_settled and was_settled) or _SHRINK * fine.grid.step_s < shortest_s:
            return found
        coarse, was_settled = fine, found.is_settled

"""The main, and its cutting into segments that a wave crosses in one time step."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from aforo._methods.intervals import Floats, Ints
from aforo._methods.pumps import GRAVITY_M_S2
from aforo._study.transient.devices import Store
from aforo._study.transient.pumps import Station

_SHORTER_FRAC = 0.8  # a step may be this much of the one wanted, to fit the reaches better


@dataclass(frozen=True)
class Pipe:
    length_m: float
    area_m2: float  # of all its equal pipes
    wave_speed_m_s: float
    loss_m: float  # at the steady flow


@dataclass(frozen=True)
class Main:
    pipes: tuple[Pipe, ...]
    profile: tuple[tuple[float, float], ...]  # from 0 to its length
    flow_m3s: float
    delivery_level_m: float
    vapour_m: float  # the gauge pressure at which the water boils
    station: Station | None = None  # with none, the flow stops at once
    stores: tuple[Store, ...] = ()

    @property
    def ends_m(self) -> Floats:
        return np.cumsum([0, *(pipe.length_m for pipe in self.pipes)])

    @property
    def crossings_s(self) -> Floats:
        """When a wave from the pumps passes each of those ends."""
        return np.cumsum([0, *(pipe.length_m / pipe.wave_speed_m_s for pipe in self.pipes)])

    @property
    def period_s(self) -> float:
        return 4 * float(self.crossings_s[-1])

    def levels_m(self, distances_m: Floats) -> Floats:
        return np.asarray(np.interp(distances_m, *np.transpose(self.profile)))

    def level_m(self, distance_m: float) -> float:
        return float(self.levels_m(np.array(distance_m)))

    def steady_heads_m(self, distances_m: Floats) -> Floats:
        lost_m = np.cumsum([0, *(pipe.loss_m for pipe in self.pipes)])
        return np.asarray(self.delivery_level_m + lost_m[-1] - np.interp(distances_m, self.ends_m, lost_m))


@dataclass(frozen=True)
class Grid:
    step_s: float
    distances_m: Floats  # of the nodes
    owners: Ints  # for each segment, its pipe
    wave_speeds_m_s: Floats  # for each segment, as fitted to the step
    impedances_s_m2: Floats  # B = a / g A
    frictions_s2_m5: Floats  # R, the loss over the flow squared

    def node_at(self, distance_m: float) -> int:
        """The nearest, short of the delivery, whose head nothing can move."""
        return int(np.abs(self.distances_m[:-1] - distance_m).argmin())


def _cuts_s(main: Main, step_s: float) -> Floats:
    """The ends of the reaches, and the devices that lie over half a step from any other cut."""
    cuts_s = main.crossings_s
    for at_s in np.interp([store.distance_m for store in main.stores], main.ends_m, main.crossings_s):
        if np.abs(cuts_s - at_s).min() > step_s / 2:
            cuts_s = np.sort(np.append(cuts_s, at_s))
    return cuts_s


def _segments(times_s: Floats, step_s: float | Floats) -> Ints:
    return np.asarray(np.maximum(np.rint(times_s / step_s), 1), np.int64)


def fitting_step_s(main: Main, wanted_s: float) -> float:
    """Of the steps a little shorter that fit some stretch exactly, the one that alters the waves' times least."""
    times_s = np.diff(_cuts_s(main, wanted_s))
    longest_s = times_s.max()
    fewest = int(np.ceil(longest_s / wanted_s - 1e-9))
    steps_s = longest_s / np.arange(fewest, int(fewest / _SHORTER_FRAC) + 1)[:, None]
    altered_s = np.abs(_segments(times_s, steps_s) * steps_s - times_s).sum(axis=1)
    return float(steps_s[np.round(altered_s / longest_s, 9).argmin(), 0])


def grid_of(main: Main, step_s: float) -> Grid:
    cuts_s = _cuts_s(main, step_s)
    cuts_m, counts = np.interp(cuts_s, main.crossings_s, main.ends_m), _segments(np.diff(cuts_s), step_s)
    pieces_m = (np.linspace(*ends, count + 1)[1:] for ends, count in zip(pairwise(cuts_m), counts, strict=True))
    distances_m = np.concatenate([[0.0], *pieces_m])
    owners = np.searchsorted(main.ends_m, (distances_m[1:] + distances_m[:-1]) / 2) - 1
    speeds_m_s, areas_m2 = np.diff(distances_m) / step_s, np.array([pipe.area_m2 for pipe in main.pipes])[owners]
    frictions = -np.diff(main.steady_heads_m(distances_m)) / (main.flow_m3s * abs(main.flow_m3s))
    return Grid(step_s, distances_m, owners, speeds_m_s, speeds_m_s / (GRAVITY_M_S2 * areas_m2), frictions)

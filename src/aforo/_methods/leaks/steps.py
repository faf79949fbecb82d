"""Smaller bursts, which show over days as a step.

A leak adds the same flow at every hour, and more use does not. So a day's excess is a weighted mean of its four
quarters, with the weights that have lately made it steadiest (generalised least squares). The night mostly weighs most.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from aforo._methods.intervals import Floats, runs
from aforo._methods.leaks.event import LEAST_LPS
from aforo._methods.leaks.usual import HOURS, MAD_TO_DEVIATION, NIGHT, WEEK, Signal
from aforo._methods.leaks.windows import earlier, known, mean, median, over_last, total

# Days that a step has lasted, and the standard errors that it must then reach.
_CONFIRMATIONS = ((2, 6.5), (3, 5.0), (4, 4.3), (5, 3.8), (6, 3.5), (7, 3.2), (8, 3.0), (9, 3.0))
LONGEST_WAIT_DAYS = _CONFIRMATIONS[-1][0]
_QUARTERS = 4
_LEARNING_DAYS, _FEWEST_LEARNING_DAYS = 56, 4
_OUTLIER_DEVIATIONS = 3
_SHRINKAGE = 0.15  # of the covariances, which eight weeks give only roughly
_LEAST_WEIGHT_FRAC = 0.6  # of a day must have been measured
_BASE_VARIANCE = 1.5 / WEEK  # of a week's median, in that of one day
_LEAST_NOISE_FRAC = 0.003  # of the mean flow
_WANDER_FRAC = 0.01  # of the mean flow: however steady its days, a zone drifts from week to week
_CLIMB_FRAC = 0.15  # of the step: with more than this in the days before, it is part of a climb
LEAST_STEP_FRAC = 0.06
_EACH_DAY_FRAC = 0.4  # of the step
_ROUND_THE_CLOCK = (0.5, 1.5)  # the usual quarter's rise, in steps: night watering gives less, and hot days more
FALL_DAYS, _SHARP_FALL_FRAC, _SHARP_FALL_DEVIATIONS = 3, 0.08, 4
_SEASON_DAYS = 3 * WEEK
_WEATHER_FRAC = 0.7  # of what the other zones did, as zones answer to the weather unequally


@dataclass(frozen=True)
class Step:
    day: int
    last_day: int  # that it took
    size_lps: float
    strength: float
    is_on_a_climb: bool


def _quarters(hourly: Floats) -> Floats:
    return mean(hourly.reshape(*hourly.shape[:-1], _QUARTERS, HOURS // _QUARTERS), fewest=2)


def _weighted(quarters: Floats, weights: Floats) -> Floats:
    is_missing = np.isnan(quarters)
    weight = total(~is_missing * weights)
    return total(np.where(is_missing, 0, quarters) * weights) / np.where(weight >= _LEAST_WEIGHT_FRAC, weight, np.nan)


def _recent_sum(values: Floats) -> Floats:
    return over_last(np.add, values, _LEARNING_DAYS, 0.0)


def _weights(residual: Floats, least_lps: Floats) -> Floats:
    """For each day, from the quarters' covariance over the eight weeks before. A quarter never measured gets none."""
    deviation = np.fmax(
        MAD_TO_DEVIATION * median(earlier(np.abs(residual), range(1, _LEARNING_DAYS + 1))), least_lps[:, None]
    )
    extremity = np.fmax.reduce(np.abs(residual) / deviation, axis=1, keepdims=True)
    tamed = np.nan_to_num(residual / np.fmax(1, extremity / _OUTLIER_DEVIATIONS))
    covariance, days = _recent_sum(tamed[:, :, None] * tamed[:, None, :]), _recent_sum(1.0 * ~np.isnan(residual))
    shrinkage = np.maximum(_SHRINKAGE, np.minimum(1, 2 * _QUARTERS / np.maximum(days.max(axis=1), 1)))[:, None, None]
    floor = np.maximum(days, 1) * least_lps[:, None] ** 2
    covariance = covariance * (1 - shrinkage * (1 - np.eye(_QUARTERS))) + floor[:, None, :] * np.eye(_QUARTERS)
    is_measured = days >= days.max(axis=1, keepdims=True) / 2
    weights = np.linalg.solve(covariance, 1.0 * is_measured[..., None])[..., 0] * is_measured
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


class Steps:
    def __init__(self, flow: Signal) -> None:
        self.flow = flow
        least_lps = np.fmax(_LEAST_NOISE_FRAC * np.abs(flow.mean_value), 1e-6)
        # For each day as a step's first, and each of the days from it.
        ahead = earlier(flow.level, range(0, -LONGEST_WAIT_DAYS, -1)).swapaxes(1, 2)
        self._quarters = _quarters(ahead - flow.base[:, None])
        self._weights = _weights(self._quarters[:, 0], least_lps)
        self.rises_lps = _weighted(self._quarters, self._weights[:, None])
        self.noise_lps = np.maximum(self._noise(), least_lps)

    def _noise(self) -> Floats:
        """The deviation of one day, from differences between days, which a step hardly moves."""
        deviations = []
        for lag in (1, 3):
            changes = _quarters(self.flow.level - earlier(self.flow.level, range(lag, lag + 1))[..., 0])
            weights = np.nan_to_num(earlier(self._weights, range(lag, lag + 1))[..., 0], nan=1 / _QUARTERS)
            sizes = earlier(np.abs(_weighted(changes, weights)), range(1, _LEARNING_DAYS))
            # From few days the noise is itself uncertain, so it is taken larger.
            doubt = 1 + _FEWEST_LEARNING_DAYS / np.maximum(known(sizes), 1)
            deviations.append(MAD_TO_DEVIATION / math.sqrt(2) * median(sizes, _FEWEST_LEARNING_DAYS) * doubt)
        return mean(np.stack(deviations, axis=-1))

    def daily_excess(self, base_day: int) -> Floats:
        """Every day's, above the base of that one. Over weeks it follows the night, which the season moves least."""
        hourly = self.flow.level - self.flow.base[base_day]
        excess = _weighted(_quarters(hourly), self._weights[base_day])
        by_day_alone = np.where(np.arange(len(excess)) > base_day, excess - mean(hourly[:, NIGHT]), np.nan)
        season = median(earlier(by_day_alone, range(1, _SEASON_DAYS + 1)), WEEK)
        return excess - np.nan_to_num(season)

    def sharp_falls(self) -> list[int]:
        """The days on which the flow fell far, and stayed down for `FALL_DAYS`."""
        fall_lps = -np.fmax.reduce(self.rises_lps[:, :FALL_DAYS], axis=1)
        least_lps = np.maximum(_SHARP_FALL_FRAC * self.flow.mean_value, _SHARP_FALL_DEVIATIONS * self.noise_lps)
        return [int(day) for day in runs(fall_lps > least_lps)[0]]

    def found(self, others_frac: Floats, days: int) -> Iterator[Step]:
        """In the first so many whole days. `others_frac` is the other zones' `rises_lps`, in their mean flows."""
        mean_lps = self.flow.mean_value
        # A level that has been climbing stands above last week's anyway.
        climb_lps = np.fmax(median(earlier(self.rises_lps[:, 0], range(2, WEEK + 2))), 0)
        own_lps = self.rises_lps - _WEATHER_FRAC * np.nan_to_num(others_frac) * mean_lps[:, None]
        for count, needed in _CONFIRMATIONS:
            rises = own_lps[:, :count]
            size_lps = mean(rises, fewest=max(2, count - 1))
            error_lps = np.hypot(self.noise_lps * math.sqrt(1 / count + _BASE_VARIANCE), _WANDER_FRAC * mean_lps)
            strength = (size_lps - climb_lps) / error_lps
            is_step = (strength > needed) & (size_lps > np.maximum(LEAST_STEP_FRAC * mean_lps, LEAST_LPS))
            if not is_step.any():
                continue
            is_step &= np.fmin.reduce(rises, axis=1) > _EACH_DAY_FRAC * size_lps
            for day in np.flatnonzero(is_step[: max(days - count + 1, 0)]).tolist():
                whole_lps = float(mean(self.rises_lps[day, :count]))
                by_quarter = mean(self._quarters[day, :count].T) / max(whole_lps, size_lps[day])
                if day >= WEEK and median(by_quarter) > _ROUND_THE_CLOCK[0] and mean(by_quarter) < _ROUND_THE_CLOCK[1]:
                    yield Step(
                        day, day + count - 1, whole_lps, float(strength[day]), climb_lps[day] > _CLIMB_FRAC * whole_lps
                    )

"""What a signal usually does at each hour, going only by earlier days."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aforo._methods.intervals import Floats, Ints
from aforo._methods.leaks.windows import earlier, mean, median

HOURS, WEEK, FORTNIGHT = 24, 7, 14
DAY_STARTS_AT_HOUR = 5
NIGHT = slice(20, 24)  # 01:00 to 05:00
MAD_TO_DEVIATION = 1.4826  # for normal noise
_RHYTHM_WEEKS = 8
_WEEKS_TO_LEARN = 3
_MEAN_DAYS = 28
_FEWEST_BASE_DAYS = 3


def _weekly_rhythm(values: Floats, first_weekday: int) -> Floats:
    """How each hour of each weekday differs from its week. Until that is learnt, working days are pooled, and weekends."""
    half_week = WEEK // 2
    difference = values - median(earlier(values, range(-half_week, half_week + 1)))
    # A difference looks three days ahead, so only older ones are known.
    rhythm = median(earlier(difference, range(WEEK, _RHYTHM_WEEKS * WEEK + 1, WEEK)), _WEEKS_TO_LEARN)
    is_weekend = (first_weekday + np.arange(len(values))) % WEEK >= 5
    first_week = values[:WEEK] - median(values[:WEEK].T)
    days = np.flatnonzero((np.isnan(rhythm) & ~np.isnan(values)).any(axis=1))[:, None]
    # For each of those days, the earlier ones that it may pool.
    pooled = np.maximum(days - _WEEKS_TO_LEARN * WEEK, 0) + np.arange(_WEEKS_TO_LEARN * WEEK - half_week)
    is_known = pooled < np.maximum(days - half_week, len(first_week))
    pooled = np.where(is_known, pooled, 0)
    alike = difference[pooled]
    is_early = is_known & (days <= WEEK + half_week)
    alike[is_early] = first_week[pooled[is_early]]
    alike[~is_known | (is_weekend[pooled] != is_weekend[days])] = np.nan
    unlearnt = rhythm[days[:, 0]]
    rhythm[days[:, 0]] = np.where(np.isnan(unlearnt), median(alike.swapaxes(1, 2)), unlearnt)
    return np.where(np.isnan(rhythm), 0, rhythm)


def day_of(wall_hour: int) -> int:
    return (wall_hour - DAY_STARTS_AT_HOUR) // HOURS


def in_days(wall_hours: Ints, values: Floats, first_day: int) -> "Signal":
    """From values at hours of the wall clock, counted from 1970."""
    hours = wall_hours - DAY_STARTS_AT_HOUR - HOURS * first_day
    grid = np.full((hours.max() // HOURS + 1, HOURS), np.nan, np.float32)
    grid.ravel()[hours] = values
    return Signal(grid, first_day)


@dataclass(frozen=True)
class Signal:
    """A zone's inflow in L/s, or its pressure in m."""

    values: Floats
    first_day: int  # from 1970

    @property
    def first_hour(self) -> int:
        """On the wall clock, from 1970."""
        return HOURS * self.first_day + DAY_STARTS_AT_HOUR

    @cached_property
    def level(self) -> Floats:
        """The values without their weekly rhythm."""
        return self.values - _weekly_rhythm(self.values, (self.first_day + 3) % WEEK)  # 1970 began on a Thursday

    @cached_property
    def base(self) -> Floats:
        """The level of each hour over the week before. After a gap, that of the last week with data."""
        base = median(earlier(self.level, range(1, WEEK + 1)), _FEWEST_BASE_DAYS)
        for _ in range(WEEK if np.isnan(base[WEEK:]).any() else 0):
            base[1:] = np.where(np.isnan(base[1:]), base[:-1], base[1:])
        return base

    @cached_property
    def mean_value(self) -> Floats:
        """For each day, the mean of the four weeks before."""
        return mean(earlier(mean(self.values), range(1, _MEAN_DAYS + 1)))

    def excess(self, base_day: int, start: int, stop: int) -> Floats:
        """From hour `start` to before `stop`: the level above the base of one day."""
        hours = np.arange(start, stop)
        inside = np.clip(hours, 0, self.level.size - 1)
        if not 0 <= base_day < len(self.base):
            return np.full(len(hours), np.nan)
        return np.where(hours == inside, self.level.ravel()[inside] - self.base[base_day, inside % HOURS], np.nan)

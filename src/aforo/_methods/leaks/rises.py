"""Slow rises: the night flow's fortnightly median, against its lowest of the last four months."""

from collections.abc import Callable

import numpy as np

from aforo._methods.intervals import Floats
from aforo._methods.leaks.event import LEAST_LPS, Event
from aforo._methods.leaks.usual import FORTNIGHT, HOURS, NIGHT, WEEK, Signal
from aforo._methods.leaks.windows import earlier, mean, median, over_last

_FEWEST_NIGHTS = 10
_FEWEST_DAY_HOURS = 20
_NIGHT_USE_FRAC = 0.35  # a generous night use over the day's mean use, for taking out the season's demand
LOOKBACK_DAYS = 120
_LEAST_RISE_FRAC = 0.10  # of the night flow
_LEAST_DEVIATIONS = 6
_STARTED_FRAC = 0.25  # of the least rise: it began when it last lay this near its lowest
_YEAR_DAYS, _SEASON_DAYS = 52 * WEEK, 214

# From a calm day and a later one: what other zones and the pressure explain of the night's gain, L/s.
Explained = Callable[[int, int], float]


class Rises:
    def __init__(
        self, flow: Signal, noise_lps: Floats, first_day: int = 0, levels_before: Floats | None = None
    ) -> None:
        """`levels_before` the first day to be watched are those that an earlier watch gave."""
        night_lps, day_lps = mean(flow.level[:, NIGHT], fewest=2), mean(flow.level, _FEWEST_DAY_HOURS)
        # The share of night use is unknown, so there are two views: the night as it is, and less the day's demand.
        self._views = np.stack([night_lps, (night_lps - _NIGHT_USE_FRAC * day_lps) / (1 - _NIGHT_USE_FRAC)], axis=1)
        levels = median(earlier(self._views, range(FORTNIGHT)), _FEWEST_NIGHTS)
        self._year_ago = np.concatenate([np.full((_YEAR_DAYS, 2), np.nan), levels])  # each day's level of a year before
        self._levels = self._year_ago[_YEAR_DAYS:]
        if levels_before is not None:
            self.levels_before(first_day)[:] = levels_before
        self._least_lps = np.fmax(
            np.fmax(_LEAST_RISE_FRAC * self._levels[:, 0], _LEAST_DEVIATIONS * noise_lps), LEAST_LPS
        )
        self.first_day = 0  # no rise is measured from before it
        # False where no earlier level is low enough, which saves looking.
        lowest = over_last(np.fmin, self._levels, LOOKBACK_DAYS, np.nan)
        self.may_show = np.min(self._levels - lowest, axis=1) > self._least_lps

    def levels_before(self, day: int) -> Floats:
        """All those that it or a later day can look back on."""
        return self._year_ago[day - LOOKBACK_DAYS : day + _YEAR_DAYS]

    def take_out(self, bursts: list[Event], day: int) -> None:
        """Sets the day's level without the bursts that ran in its fortnight."""
        days = np.arange(max(0, day - FORTNIGHT + 1), day + 1)
        burst_lps = [
            sum(burst.size_lps for burst in bursts if burst.is_running(HOURS * (d + 1) - 1)) for d in days.tolist()
        ]
        self._levels[day] = median(self._views[days].T - burst_lps, _FEWEST_NIGHTS)
        later = slice(day + 1, day + LOOKBACK_DAYS + 1)
        self.may_show[later] |= np.min(self._levels[later] - self._levels[day], axis=1) > self._least_lps[later]
        self.may_show[day] = True

    def gains_lps(self, day: int, since: slice | int) -> Floats:
        """How far the level has risen since each earlier day, by the more cautious of the two views."""
        return np.asarray(np.min(self._levels[day] - self._levels[since], axis=-1))

    def _seasonal_lps(self, calm_day: int, day: int) -> float:
        """What the level gained over the same days a year before, if it fell back after that season."""
        then = self._year_ago[day]
        gain_lps = float(np.min(then - self._year_ago[calm_day]))
        fell_back = (np.min(then - self._year_ago[day : day + _SEASON_DAYS], axis=1) > gain_lps / 2).any()
        return gain_lps if gain_lps > 0 and fell_back else 0.0

    def found(self, day: int, explained: Explained) -> Event | None:
        if not self.may_show[day]:
            return None
        first, least_lps = max(self.first_day, day - LOOKBACK_DAYS), self._least_lps[day]
        gains = self.gains_lps(day, slice(first, day))
        if not (gains > least_lps).any():
            return None
        calm_day, gain_lps = first + int(np.nanargmax(gains)), float(np.nanmax(gains))
        if gain_lps - max(self._seasonal_lps(calm_day, day), explained(calm_day, day)) <= least_lps:
            return None
        # A fortnight's median lags by a week.
        began = max(first + int(np.flatnonzero(gains >= gain_lps - _STARTED_FRAC * least_lps)[-1]) - WEEK, 0)
        strength, stop = _LEAST_DEVIATIONS * gain_lps / least_lps, HOURS * (day + 1)
        lost_lps_hours = gain_lps * (stop - HOURS * began) / 2
        return Event("weeks", HOURS * began, stop, calm_day, gain_lps, strength, lost_lps_hours=lost_lps_hours)

"""Bursts and slow rises in a zone's inflow, each found from the data up to its own night.

A leak lifts the night minimum and the day's mean alike. More demand lifts the mean several times more than
the minimum, and night watering the minimum alone. So a step counts only where the two agree.
Arrays have one value a day, NaN where there is none.
"""

import math
from dataclasses import dataclass, field
from statistics import median

import numpy as np

from aforo._methods.intervals import Bools, Floats

WEEK = 7
# Nights that a step must last, and the standard errors that it must then reach.
_CONFIRMATIONS = ((2, 7.0), (3, 4.0), (4, 4.0))
_LEAST_STEP_FRAC = 0.03
_LEAST_RISE_FRAC = 0.10
_LEAST_LPS = 0.25  # about one open tap
# A generous night use over the day's mean use, for taking out the season's demand.
_NIGHT_USE_FRAC = 0.35
_RISE_LOOKBACK_DAYS = 120


@dataclass
class LeakEvent:
    kind: str
    started: int  # days from the first
    detected: int
    size_lps: float
    ended: int | None = None
    excess_lps_days: float = 0.0  # of a rise; a burst's is its size by its days
    calm_day: int = 0  # what a rise is measured from
    level_before_lps: float = math.nan  # of a burst


def _row_medians(rows: Floats) -> Floats:
    ordered, count = np.sort(rows, axis=1), np.sum(~np.isnan(rows), axis=1)
    place = np.arange(len(rows))
    return np.asarray((ordered[place, np.maximum(count - 1, 0) // 2] + ordered[place, count // 2]) / 2, np.float64)


def _earlier(values: Floats, lags: range) -> Floats:
    days = np.arange(len(values))[:, None] - np.array(lags)
    return np.where((days >= 0) & (days < len(values)), values[np.clip(days, 0, len(values) - 1)], np.nan)


def without_weekly_rhythm(values: Floats, is_weekend: Bools) -> Floats:
    """Less each weekday's usual difference from its week, learnt from the last eight weeks.

    Until a weekday has been seen three times, working days are pooled, and so are Saturday and Sunday.
    """
    difference = values - _row_medians(_earlier(values, range(-3, 4)))
    same_weekday = _earlier(difference, range(WEEK, 8 * WEEK + 1, WEEK))
    pooled = np.zeros(len(values))
    first_week = values[:WEEK] - _row_medians(values[None, :WEEK])
    for is_alike in (is_weekend, ~is_weekend):
        # A difference looks three days ahead, so only those over three days old are known.
        known = _row_medians(_earlier(np.where(is_alike, difference, np.nan), range(4, 4 * WEEK)))
        known[: WEEK + 4] = _row_medians(np.where(is_alike[:WEEK], first_week, np.nan)[None, :])
        pooled[is_alike] = np.nan_to_num(known[is_alike])
    is_learnt = np.sum(~np.isnan(same_weekday), axis=1) >= 3
    return np.asarray(values - np.where(is_learnt, _row_medians(same_weekday), pooled), np.float64)


def _noise(values: Floats) -> Floats:
    """The deviation of one day's value over the six weeks before, from differences, which a step hardly moves."""
    scales = []
    for lag in (1, 3):
        changes = _earlier(np.abs(values - _earlier(values, range(lag, lag + 1))[:, 0]), range(3, 45))
        count = np.maximum(np.sum(~np.isnan(changes), axis=1), 1)
        # From few days the noise is itself uncertain, so it is taken larger.
        scales.append(_row_medians(changes) / 0.954 * (1 + 4 / count))
    return np.asarray(np.fmax(*scales))


def _known(values: list[float]) -> list[float]:
    return [value for value in values if value == value]


@dataclass
class _Signal:
    values: list[float]
    noise: list[float]
    _levels: dict[tuple[int, int], tuple[float, int]] = field(default_factory=dict)

    def step(self, since: int, start: int, stop: int) -> tuple[float, float, float] | None:
        """The change at `start`, its standard error, and the least change of any one day."""
        if (since, start) not in self._levels:
            before = _known(self.values[max(since, start - 3 * WEEK) : start])[-WEEK:]
            self._levels[since, start] = (median(before) if before else math.nan, len(before))
        (level, nights), after = self._levels[since, start], _known(self.values[start:stop])
        if nights < 3 or len(after) < 2 or math.isnan(self.noise[start]):
            return None
        change = sum(after) / len(after) - level
        error = max(self.noise[start], 0.005 * abs(level), 1e-6) * math.sqrt(1 / len(after) + 1.5 / nights)
        return change, error, (min(after) if change > 0 else max(after)) - level


@dataclass
class _Watch:
    night: _Signal
    mean: _Signal
    leakage: list[float]
    events: list[LeakEvent] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.since = 0  # the day of the last step
        self.last_burst: LeakEvent | None = None
        self.stepped_lps, self.before_step = 0.0, 0
        # Without the steps, so that only slow changes remain. The share of night use is unknown, so there are
        # two views: the night as it is, and less a generous share of the day's demand.
        self.unstepped = [list(self.night.values), list(self.leakage)]
        self.levels = np.full((len(self.leakage), 2), np.nan)
        self.rise_from = 0

    def _size_lps(self, since: int, start: int, stop: int, needed: float) -> float | None:
        if (night := self.night.step(since, start, stop)) is None:
            return None
        size, error, least = night
        if needed and (abs(size) < 0.6 * needed * error or least / size < 0.5):
            return None
        if mean := self.mean.step(since, start, stop):
            sign = math.copysign(1, size)
            agrees = 0.5 * abs(size) - mean[1] <= sign * mean[0] <= 2 * abs(size)
            if needed and not agrees:
                return None
            if agrees:
                weight = error**2 / (error**2 + mean[1] ** 2)
                # A day's mean drifts with the weather, so it never outweighs the night for the size.
                is_clear = abs(size + weight * (mean[0] - size)) >= needed * math.sqrt(weight) * mean[1]
                return size + min(weight, 0.5) * (mean[0] - size) if is_clear else None
        return size if abs(size) >= needed * error else None

    def _take_out_step(self, start: int, more_lps: float) -> None:
        for view in self.unstepped:
            view[start:] = [value - more_lps for value in view[start:]]
        self.stepped_lps += more_lps

    def _close_for(self, drop_lps: float, day: int) -> None:
        """A fall ends the open events that best account for it."""
        while True:
            fitting = [e for e in self.events if e.ended is None and 0 < e.size_lps <= 1.7 * drop_lps]
            if not fitting:
                return
            event = min(fitting, key=lambda e: abs(e.size_lps - drop_lps))
            if (
                event.size_lps < 0.4 * drop_lps
                and len(fitting) > 1
                and sum(e.size_lps for e in fitting) < 0.4 * drop_lps
            ):
                return
            event.ended, drop_lps = day, drop_lps - 1.3 * event.size_lps
            if event.kind == "rise":
                self.rise_from = day + 2 * WEEK

    def _look_for_step(self, day: int) -> None:
        for nights, needed in _CONFIRMATIONS:
            start = day + 1 - nights
            if start < WEEK or math.isnan(self.night.values[start]):
                continue
            size = self._size_lps(self.since, start, day + 1, needed)
            if size is None or abs(size) < max(_LEAST_LPS, _LEAST_STEP_FRAC * abs(self.night.values[start] - size)):
                continue
            # A level that has been climbing for a fortnight is five days' climb above last week's anyway.
            if day >= 15 and 0 < size < 2 * 5 * float(self._gains_lps(day - 1, day - 15)) / 14:
                continue
            self.before_step, self.since, self.stepped_lps, self.last_burst = self.since, start, 0.0, None
            self._take_out_step(start, size)
            # It began the day before if that day's mean already shows a part of it.
            usual = _known(self.mean.values[max(self.before_step, start - 1 - WEEK) : start - 1])
            began = start - bool(usual and (self.mean.values[start - 1] - median(usual)) / size > 0.3)
            if size < 0:
                self._close_for(-size, began)
                return
            level = median(_known(self.night.values[max(self.before_step, start - 3 * WEEK) : start])[-WEEK:])
            self.last_burst = LeakEvent("burst", began, day, size, level_before_lps=level)
            self.events.append(self.last_burst)
            return

    def _refine_last_step(self, day: int) -> None:
        size = (
            self._size_lps(self.before_step, self.since, day + 1, 0) if self.since and day - self.since < WEEK else None
        )
        if size is not None and abs(size - self.stepped_lps) < 0.3 * abs(self.stepped_lps):
            self._take_out_step(self.since, size - self.stepped_lps)
            if self.last_burst:
                self.last_burst.size_lps = size

    def _gains_lps(self, day: int, since: slice | int) -> Floats:
        """How far the level has risen since each earlier day, by the more cautious of the two views."""
        return np.asarray(np.minimum(*(self.levels[day] - self.levels[since]).T), np.float64)

    def _seasonal_lps(self, low: int, day: int) -> float:
        """What the level gained over the same days a year before, if it later fell back."""
        if low < 364:
            return 0.0
        gain = float(self._gains_lps(day - 364, low - 364))
        return gain if gain > 0 and (self._gains_lps(day - 364, slice(day - 364, day - 150)) > gain / 2).any() else 0.0

    def _look_for_rise(self, day: int, night_lps: float) -> None:
        if rise := next((e for e in self.events if e.kind == "rise" and e.ended is None), None):
            excess = float(self._gains_lps(day, rise.calm_day))
            rise.excess_lps_days += max(excess, 0)
            rise.size_lps = max(rise.size_lps, excess)
            if excess < rise.size_lps / 3:
                rise.ended, self.rise_from = max(day - WEEK, rise.detected), day
            return
        first = max(self.rise_from, day - _RISE_LOOKBACK_DAYS)
        gains = self._gains_lps(day, slice(first, day))
        least = max(_LEAST_LPS, _LEAST_RISE_FRAC * night_lps, 3 * self.night.noise[day])
        if not (gains > least).any():
            return
        low, gain = first + int(np.nanargmax(gains)), float(np.nanmax(gains))
        if gain - self._seasonal_lps(low, day) > least:
            began = first + int(np.flatnonzero(gains >= gain - least / 4)[-1])
            self.events.append(LeakEvent("rise", max(began - WEEK, 0), day, gain, None, gain * (day - began) / 2, low))

    def see(self, day: int) -> None:
        self._look_for_step(day)
        self._refine_last_step(day)
        fortnights = [_known(view[max(0, day - 2 * WEEK + 1) : day + 1]) for view in self.unstepped]
        if has_level := min(map(len, fortnights)) >= 10:
            self.levels[day] = [median(fortnight) for fortnight in fortnights]
        week = _known(self.night.values[max(0, day - WEEK + 1) : day + 1])
        if len(week) < 4:
            return
        night_lps = median(week)
        for event in self.events:
            # A burst may fade with no sharp fall.
            is_old_burst = event.kind == "burst" and event.ended is None and day - event.detected >= WEEK
            if is_old_burst and night_lps < event.level_before_lps + event.size_lps / 4 and day - self.since >= WEEK:
                event.ended = day - 3
        if has_level:
            self._look_for_rise(day, night_lps)


def find_leak_events(mnf_lps: Floats, mean_lps: Floats, is_weekend: Bools) -> list[LeakEvent]:
    """The first day must have a night minimum. Nothing is found in the first week."""
    if len(mnf_lps) <= WEEK:
        return []
    night, mean = (without_weekly_rhythm(values, is_weekend) for values in (mnf_lps, mean_lps))
    leakage = (night - _NIGHT_USE_FRAC * mean) / (1 - _NIGHT_USE_FRAC)
    by_night, by_day = (_Signal(v.tolist(), _noise(v).tolist()) for v in (night, mean))
    watch = _Watch(by_night, by_day, leakage.tolist())
    for day in range(len(night)):
        watch.see(day)
    return watch.events

"""Volumes from a cumulative register, through its rollovers, resets, replacements and glitches."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aforo._methods.intervals import Bools, Floats, Ints, Spans, runs
from aforo._units import DAY_S

_NEARBY_S = 100 * DAY_S
_CATCH_UP_RATIO = 1.6  # beyond what the season does to a source from one reading to the next
_MOST_RATIO = 20  # to a meter's high rate: more is no real use
_ENOUGH_GAINS = 500  # to know its high rate well
# A register that goes astray has this long to come back, or this many readings.
_RETURN_S = 62 * DAY_S
_RETURN_READINGS = 5


@dataclass(frozen=True)
class RegisterFault:
    name: str
    from_s: int
    to_s: int
    readings: int
    is_repaired: bool


def _high_rate_m3s(time_s: Ints, reading_m3: Floats) -> float:
    """A rate that the meter reaches in ordinary use."""
    rates = np.diff(reading_m3) / np.diff(time_s)
    rates = rates[rates > 0]
    if not len(rates):
        return 0.0
    quantile = 0.98 if len(rates) >= _ENOUGH_GAINS else 0.9 if len(rates) >= 30 else 0.6
    return float(np.quantile(rates, quantile, method="lower"))


def resets_daily(time_s: Ints, reading_m3: Floats) -> bool:
    falls = np.flatnonzero(np.diff(reading_m3) < 0)
    to_near_zero = falls[reading_m3[falls + 1] < 0.5 * reading_m3[falls]]
    days = len(np.unique(time_s // DAY_S))
    return len(to_near_zero) >= max(2, 0.5 * (days - 1)) and len(time_s) >= 3 * days


def _after_daily_resets(time_s: Ints, reading_m3: Floats) -> tuple[Spans, list[RegisterFault]]:
    """What shows after a reset was used since it. That is the whole interval's use, unless it is too little."""
    length_s, volume_m3 = np.diff(time_s), np.diff(reading_m3)
    falls = np.flatnonzero(volume_m3 < 0)
    rates = np.append(volume_m3 / length_s, np.inf)
    neighbour_m3s = np.minimum(rates[falls - 1], rates[falls + 1])
    volume_m3[falls] = reading_m3[falls + 1]
    # Any wait could hide a reset that later use has already made up for.
    is_known = length_s <= 3 * np.median(length_s)
    is_known[falls] &= volume_m3[falls] > 0.5 * np.maximum(neighbour_m3s, 0) * length_s[falls]
    fault = RegisterFault("daily reset", int(time_s[falls[0]]), int(time_s[falls[-1] + 1]), len(falls), True)
    return Spans(time_s[:-1], length_s, volume_m3 / length_s).keep(is_known), [fault]


class _Walk:
    """Goes through the readings, judging each odd one against the last that was sound."""

    def __init__(self, time_s: Ints, reading_m3: Floats) -> None:
        self.time_s, self.reading_m3 = time_s, reading_m3
        self.high_m3s = _high_rate_m3s(time_s, reading_m3)
        self.step_s = float(np.median(np.diff(time_s)))
        self.is_sound: Bools = np.ones(len(time_s), bool)
        self.added_m3: Floats = np.zeros(len(time_s))  # to the interval that ends here; NaN if it is unknown
        self.faults: list[RegisterFault] = []

    def most_m3(self, wait_s: Ints | int) -> Floats:
        """More than this in so long is no real use: 20 times the meter's high rate."""
        if self.high_m3s == 0 or len(self.time_s) < 4:
            return np.full(np.shape(wait_s), np.inf)
        return _MOST_RATIO * self.high_m3s * np.maximum(wait_s, self.step_s)

    def _note(self, name: str, first: int, last: int, is_repaired: bool) -> None:
        readings = max(1, last - first - 1)
        self.faults.append(RegisterFault(name, int(self.time_s[first]), int(self.time_s[last]), readings, is_repaired))

    def _way_back(self, last: int) -> int | None:
        """The first later reading that carries on from `last`, if the register returns and does not just grow."""
        time_s, reading_m3 = self.time_s, self.reading_m3
        stop = max(last + _RETURN_READINGS, int(np.searchsorted(time_s, time_s[last] + _RETURN_S)))
        gain_m3 = reading_m3[last + 2 : stop] - reading_m3[last]
        fits = np.flatnonzero((gain_m3 >= 0) & (gain_m3 <= self.most_m3(time_s[last + 2 : stop] - time_s[last])))
        if not len(fits):
            return None
        back = last + 2 + int(fits[0])
        away_m3 = abs(reading_m3[last + 1] - reading_m3[last])
        jumps_back = abs(reading_m3[back] - reading_m3[back - 1]) >= 0.5 * away_m3
        return back if jumps_back or away_m3 <= self.high_m3s * self.step_s else None

    def _rolled_over_m3(self, last: int) -> float | None:
        before, after = self.reading_m3[last : last + 2]
        if before <= 0 or after >= before / 2:
            return None
        full_m3 = float(10 ** np.floor(np.log10(before) + 1))
        wait_s = self.time_s[last + 1] - self.time_s[last]
        is_ordinary = full_m3 - before + after <= 3 * self.high_m3s * wait_s or self.high_m3s == 0
        return full_m3 if is_ordinary and before > 0.7 * full_m3 else None

    def judge(self, last: int) -> int:
        """Settles the odd interval after reading `last`. Gives the next sound reading."""
        reading_m3, falls = self.reading_m3, self.reading_m3[last + 1] < self.reading_m3[last]
        back = self._way_back(last)
        overshot = falls and last > 0 and self.is_sound[last - 1] and not self.added_m3[last]
        # One reading too high, though not absurd: the next falls back between it and the one before.
        if overshot and reading_m3[last + 1] >= reading_m3[last - 1] and back != last + 2:
            self.is_sound[last] = False
            self._note("step back", last - 1, last + 1, True)
            return last + 1
        if back is not None:
            self.is_sound[last + 1 : back] = False
            name = "drop to zero" if reading_m3[last + 1] == 0 else "step back" if falls else "jump and return"
            self._note(name, last, back, True)
            return back
        if (full_m3 := self._rolled_over_m3(last)) is not None:
            self.added_m3[last + 1] = full_m3
            self._note("rollover", last, last + 1, True)
        else:
            self.added_m3[last + 1] = np.nan
            self._note("replaced or reset", last, last + 1, False)
        return last + 1


def _sustained(is_high: Bools, rate_m3s: Floats) -> Bools:
    """High intervals in a row, at like rates, that the register does not take back: a standby source, or a burst."""
    is_real = np.zeros(len(is_high), bool)
    for start, stop in zip(*runs(is_high), strict=True):
        rates = np.sort(rate_m3s[start:stop])
        is_kept = (rate_m3s[max(start - 1, 0) : stop + 1] >= 0).all()
        is_real[start:stop] = len(rates) > 1 and rates[-1] <= 10 * rates[-2] and is_kept
    return is_real


def frozen_readings(time_s: Ints, reading_m3: Floats) -> Bools:
    """Readings that stand still for a day or more, until one leap makes up about what the meter would have passed.

    A stopped source comes back at its usual rate, and a standby one has no usual rate to make up.
    """
    flagged, wait_s, gain_m3 = np.zeros(len(time_s), bool), np.diff(time_s), np.diff(reading_m3)
    rate_m3s = gain_m3 / wait_s
    for start, leap in zip(*runs(gain_m3 == 0), strict=True):
        if leap == len(gain_m3) or time_s[leap] - time_s[start] < DAY_S:
            continue
        first, last = np.searchsorted(time_s, [time_s[start] - _NEARBY_S, time_s[leap + 1] + _NEARBY_S])
        near = np.r_[first:start, leap + 1 : min(last, len(gain_m3))]
        near = near[gain_m3[near] >= 0]
        if len(near) < 2 or not gain_m3[near].any():
            continue
        usual_m3s = np.average(np.minimum(rate_m3s[near], np.quantile(rate_m3s[near], 0.9)), weights=wait_s[near])
        bridged_m3s = gain_m3[leap] / (time_s[leap + 1] - time_s[start])
        is_leap = rate_m3s[leap] > _CATCH_UP_RATIO * np.quantile(rate_m3s[near[gain_m3[near] > 0]], 0.75)
        flagged[start + 1 : leap + 1] = (
            is_leap and usual_m3s / _CATCH_UP_RATIO <= bridged_m3s <= usual_m3s * _CATCH_UP_RATIO
        )
    return flagged


def register_spans(
    time_s: Ints, reading_m3: Floats, is_vouched: Bools | None = None, possible_m3s: Callable[[], float] = lambda: 0.0
) -> tuple[Spans, list[RegisterFault]]:
    """The mean rate, m³/s, between each pair of sound readings. An interval of unknown use is left out.

    A leap that the register keeps is real if the reading after it `is_vouched` for, or if its rate is a possible one.
    """
    if len(time_s) < 2:
        return Spans(time_s[:0], time_s[:0], reading_m3[:0]), []
    if resets_daily(time_s, reading_m3):
        return _after_daily_resets(time_s, reading_m3)
    walk, gain_m3, wait_s = _Walk(time_s, reading_m3), np.diff(reading_m3), np.diff(time_s)
    is_high = gain_m3 > walk.most_m3(wait_s)
    if is_high.any():
        is_high &= ~_sustained(is_high, gain_m3 / wait_s)
        is_kept = np.append(gain_m3[1:] >= 0, True) & np.append(True, gain_m3[:-1] >= 0)
        is_high &= ~(is_kept & (gain_m3 / wait_s <= possible_m3s()))
        if is_vouched is not None:
            is_high &= ~is_vouched[1:]
    settled = 0
    for last in np.flatnonzero((gain_m3 < 0) | is_high):
        if last >= settled:
            settled = walk.judge(int(last))
    time_s = time_s[walk.is_sound]
    volume_m3 = np.diff(reading_m3[walk.is_sound]) + walk.added_m3[walk.is_sound][1:]
    spans = Spans(time_s[:-1], np.diff(time_s), volume_m3 / np.diff(time_s))
    return spans.keep(~np.isnan(volume_m3)), walk.faults


@dataclass(frozen=True)
class JudgedPart:
    """The first readings of a register, on which its faults are judged. Every later one is ordinary."""

    readings: int
    is_closed: bool  # False while more readings would be taken in
    has_odd: bool
    high_m3s: float  # 0 until it is well known, so that any gain is odd
    step_s: float


def odd_intervals(gain_m3: Floats, wait_s: Ints, high_m3s: Floats | float, step_s: Floats | float) -> Bools:
    return (gain_m3 < 0) | (gain_m3 > _MOST_RATIO * high_m3s * np.maximum(wait_s, step_s))


def judged_part(time_s: Ints, reading_m3: Floats) -> JudgedPart:
    """It holds the first 500 gains, and runs until 62 days and five readings after the last fall or leap.

    A leap is told by the part so far. Nothing ordinary that comes after a closed part can therefore change it.
    """
    gain_m3, wait_s = np.diff(reading_m3), np.diff(time_s)
    gains = np.flatnonzero(gain_m3 > 0)[:_ENOUGH_GAINS]
    wanted = max(int(gains.max(initial=0)) + 2, _RETURN_READINGS)
    while True:
        count = min(wanted, len(time_s))
        high_m3s = _high_rate_m3s(time_s[:count], reading_m3[:count]) if len(gains) == _ENOUGH_GAINS else 0.0
        step_s = float(np.median(wait_s[: count - 1])) if count > 1 else 0.0
        odd_ends = 1 + np.flatnonzero(odd_intervals(gain_m3, wait_s, high_m3s, step_s))
        stops = np.maximum(odd_ends + _RETURN_READINGS, 1 + np.searchsorted(time_s, time_s[odd_ends] + _RETURN_S))
        is_open = stops > count
        if wanted > count or not is_open.any():
            return JudgedPart(count, wanted == count, bool(len(odd_ends)), high_m3s, step_s)
        wanted = int(stops[odd_ends <= max(count - 1, odd_ends[is_open][0])][-1])


def plain_spans(time_s: Ints, reading_m3: Floats) -> Spans:
    wait_s = np.diff(time_s)
    return Spans(time_s[:-1], wait_s, np.diff(reading_m3) / wait_s)

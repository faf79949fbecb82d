"""Bursts that show within hours: flow above its expected band for two hours running."""

from dataclasses import dataclass

import numpy as np

from aforo._methods.intervals import Floats
from aforo._methods.leaks.event import CONFIRM_HOURS, LEAST_LPS, Event
from aforo._methods.leaks.usual import HOURS, MAD_TO_DEVIATION, WEEK, Signal
from aforo._methods.leaks.windows import earlier, known, mean, median

_LEVEL_HOURS = 12  # a hot day lifts many hours together, and a burst starts at once
_NOISE_DAYS, _FEWEST_NOISE_DAYS = 42, 10
_BAND_DEVIATIONS = 4.3
_BAND_FRAC = 0.33  # of the zone's mean flow: ordinary use often makes less
_EACH_HOUR_FRAC = 0.7  # of the band; the two hours together must pass it
_RECENT_DAYS = 14
_ABOVE_RECENT_FRAC = 0.12  # of the mean flow, over the second highest recent value: a holiday only moves a peak
_CUT_FRAC = 0.2  # of the expected flow. After a cut, pipes and cisterns refill.
_MOST_STRENGTH = 10  # of a burst that just leaves the band, however quiet the zone
_ENDED_FRAC = 1 / 3  # of its size, for two hours running


@dataclass(frozen=True)
class Band:
    """For each hour."""

    expected_lps: Floats
    lift_lps: Floats  # how far the last hours ran above their own usual flow; part of what is expected
    width_lps: Floats
    deviation_lps: Floats


def _deviation(surprise: Floats) -> Floats:
    """Of each hour of the day, with its neighbours, over the last six weeks. Learnt anew each week, after the first."""
    past = earlier(np.abs(surprise), range(1, _NOISE_DAYS + 1))[2 * WEEK :: WEEK]
    # From few days the noise is itself uncertain.
    variance = (MAD_TO_DEVIATION * median(past, _FEWEST_NOISE_DAYS)) ** 2 * _NOISE_DAYS / np.maximum(known(past), 1)
    weekly = np.sqrt(mean(np.stack([variance, variance, np.roll(variance, 1, 1), np.roll(variance, -1, 1)], -1)))
    return np.concatenate([np.full((2 * WEEK, HOURS), np.nan), np.repeat(weekly, WEEK, axis=0)])[: len(surprise)]


def expected_band(flow: Signal) -> Band:
    residual = (flow.level - flow.base).ravel()
    lift = np.fmax(median(earlier(residual, range(1, _LEVEL_HOURS + 1))), 0)
    deviation = _deviation((residual - lift).reshape(-1, HOURS)).ravel()
    least = np.maximum(_BAND_FRAC * np.repeat(flow.mean_value, HOURS), LEAST_LPS)
    return Band(flow.values.ravel() - residual + lift, lift, np.maximum(_BAND_DEVIATIONS * deviation, least), deviation)


def _is_new(flow: Signal, band: Band, start: int) -> bool:
    values, hours = flow.values.ravel(), np.arange(start, start + CONFIRM_HOURS)
    before = slice(start - _LEVEL_HOURS, start)
    if (values[before] < _CUT_FRAC * band.expected_lps[before]).any():
        return False
    recent = values[np.maximum(hours[:, None] - HOURS * np.arange(1, _RECENT_DAYS + 1), hours[:, None] % HOURS)]
    second_highest = np.sort(np.nan_to_num(recent, nan=-np.inf))[:, -2]
    return bool(np.mean(values[hours] - second_highest) > _ABOVE_RECENT_FRAC * flow.mean_value[start // HOURS])


def _follow(event: Event, excess: Floats) -> None:
    """Through its first day, hour by hour. One that outlasts that is followed day by day."""
    for hours in range(CONFIRM_HOURS, min(HOURS, len(excess)) + 1):
        event.size_lps = float(mean(excess[:hours]))
        following = excess[hours : hours + CONFIRM_HOURS]
        if len(following) == CONFIRM_HOURS and (following < _ENDED_FRAC * event.size_lps).all():
            event.end, event.fall_lps = event.start + hours, event.size_lps
            return


def find_surges(flow: Signal, band: Band, hours: int, first_day: int) -> list[Event]:
    """Those found from that day on. `hours` is how many have passed."""
    values = flow.values.ravel()
    # Both hours are held against the lift before the first, which the burst has not yet touched.
    ahead = range(0, -CONFIRM_HOURS, -1)
    surprise = earlier(values - band.expected_lps + band.lift_lps, ahead)
    starts = np.flatnonzero((surprise[:, 0] - band.lift_lps) / band.width_lps > _EACH_HOUR_FRAC)
    starts = starts[starts + CONFIRM_HOURS > HOURS * first_day]
    widths = (surprise[starts] - band.lift_lps[starts, None]) / earlier(band.width_lps, ahead)[starts]
    events: list[Event] = []
    for start in starts[(widths.min(axis=1) > _EACH_HOUR_FRAC) & (widths.mean(axis=1) > 1)].tolist():
        is_followed = events and start <= (events[-1].end or events[-1].start + HOURS) + CONFIRM_HOURS
        if is_followed or not _is_new(flow, band, start):
            continue
        size_lps, base_day = float((surprise[start] - band.lift_lps[start]).mean()), start // HOURS
        error_lps = max(band.deviation_lps[start], band.width_lps[start] / _MOST_STRENGTH)
        events.append(Event("hours", start, start + CONFIRM_HOURS, base_day, size_lps, size_lps / error_lps))
        stop = min(start + HOURS + CONFIRM_HOURS, hours)
        _follow(events[-1], flow.excess(base_day, start, stop) - band.lift_lps[start])
    return events

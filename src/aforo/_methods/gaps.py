"""Estimates of the flow in a meter's gaps."""

import numpy as np

from aforo._methods.intervals import Floats, Ints, runs

NEARBY_DAYS = 7
_SHORT_GAP_H = 2


def _nearby_sum(by_day: Floats) -> Floats:
    running = np.concatenate([np.zeros_like(by_day[:1]), np.cumsum(by_day, axis=0)])
    days = np.arange(len(by_day))
    last, first = np.minimum(days + NEARBY_DAYS + 1, len(by_day)), np.maximum(days - NEARBY_DAYS, 0)
    return running[last] - running[first]  # type: ignore[no-any-return]


def expected_rate(total: Floats, covered_s: Floats, day: Ints, clock_hour: Ints) -> Floats:
    """For each hour, the rate to assume where it is not covered; NaN if nothing nearby was measured.

    In order: the hour's own measured rate; across a gap of up to two hours, a straight line; the mean of
    the same clock hour within seven days either way; the mean of all hours within those days.
    """
    cell, cells = day * 24 + clock_hour, (day[-1] + 1) * 24
    near_total = _nearby_sum(np.bincount(cell, total, cells).astype(float).reshape(-1, 24))
    near_s = _nearby_sum(np.bincount(cell, covered_s, cells).astype(float).reshape(-1, 24))
    with np.errstate(invalid="ignore", divide="ignore"):
        all_hours = np.where(near_s.sum(axis=1) > 0, near_total.sum(axis=1) / near_s.sum(axis=1), np.nan)
        rate = np.where(near_s > 0, near_total / near_s, all_hours[:, None])[day, clock_hour]
        rate = np.where(covered_s > 0, total / covered_s, rate)
    for start, stop in zip(*runs(covered_s == 0), strict=True):
        if stop - start <= _SHORT_GAP_H and start > 0 and stop < len(rate):
            rate[start:stop] = np.interp(np.arange(start, stop), [start - 1, stop], rate[[start - 1, stop]])
    return rate

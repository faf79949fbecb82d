"""Samples that may be faults, told from their own day alone, so that no later data makes an ordinary one odd."""

import numpy as np

from aforo._methods.faults import SPIKE_SCALES, STUCK_S, STUCK_SAMPLES
from aforo._methods.intervals import Bools, Floats, Ints
from aforo._units import DAY_S


def _repeats(time_s: Ints, value: Floats) -> Bools:
    """The last of a run of one value that is half as long as a stuck one. Zero is rest."""
    flagged, is_new = np.zeros(len(value), bool), np.append(True, value[1:] != value[:-1])
    if np.count_nonzero(~is_new) >= STUCK_SAMPLES - 1:
        first = np.flatnonzero(is_new)
        count = np.diff(first, append=len(value))
        first, last = first[count >= STUCK_SAMPLES], (first + count - 1)[count >= STUCK_SAMPLES]
        flagged[last] = (time_s[last] - time_s[first] >= STUCK_S / 2) & (value[last] != 0)
    return flagged


def _leaps(time_s: Ints, value: Floats, least_range_frac: float) -> Bools:
    """As a spike is found, but against the range of its day, which is narrower, and so misses none."""
    if len(value) < 3:
        return np.ones(len(value), bool)
    before, middle, after = value[:-2], value[1:-1], value[2:]
    tops, bottoms = np.maximum(np.maximum(before, middle), after), np.minimum(np.minimum(before, middle), after)
    days = np.unique(np.searchsorted(time_s, np.arange(time_s[0] // DAY_S, time_s[-1] // DAY_S + 1) * DAY_S))
    one = np.minimum.reduceat(np.concatenate([tops[:1], tops, tops[-1:]]), days)
    other = np.maximum.reduceat(np.concatenate([bottoms[:1], bottoms, bottoms[-1:]]), days)
    low, high = np.minimum(one, other), np.maximum(one, other)
    reach = SPIKE_SCALES * np.maximum(high - low, least_range_frac * np.abs(low + high) / 4)
    counts = np.diff(days, append=len(value))
    return np.asarray((value > np.repeat(high + reach, counts)) | (value < np.repeat(low - reach, counts)))


def odd_samples(time_s: Ints, value: Floats, max_hold_s: int, least_range_frac: float) -> Bools:
    """Those that end a long wait or a long repeat, or that leap from their day's range."""
    ends_wait = np.append(False, np.diff(time_s) > max_hold_s)
    return np.asarray(ends_wait | _repeats(time_s, value) | _leaps(time_s, value, least_range_frac))

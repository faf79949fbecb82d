"""From samples to the spans of time that they stand for, and sums over those spans.

Times are seconds since 1970. Arrays are sorted by time.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aforo._units import DAY_S, HOUR_S

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# Samples further apart than this give volumes, but say nothing of any one hour.
COARSEST_HOURLY_S = 5_400
_NEIGHBOURS = 5


@dataclass(frozen=True)
class Sums:
    total: Floats  # of value × seconds
    covered_s: Floats
    hourly_s: Floats  # covered by spans short enough to show an hour


@dataclass(frozen=True)
class Spans:
    """Spans that do not overlap, each with a constant value."""

    start_s: Ints
    length_s: Ints
    value: Floats

    def keep(self, mask: Bools) -> "Spans":
        return self if mask.all() else Spans(self.start_s[mask], self.length_s[mask], self.value[mask])

    def _span_at(self, time_s: Ints) -> Ints:
        """The last span to start by each time, or the first span."""
        step_s = self.length_s[0]
        if step_s > 0 and (np.diff(self.start_s) == step_s).all():  # a regular log needs no search
            return np.asarray(np.clip((time_s - self.start_s[0]) // step_s, 0, len(self.start_s) - 1))
        return np.maximum(np.searchsorted(self.start_s, time_s, side="right") - 1, 0)

    def at(self, time_s: Ints) -> Floats:
        """The value at each time; NaN where no span covers it."""
        if not len(self.start_s):
            return np.full(len(time_s), np.nan)
        span = self._span_at(time_s)
        covers = (self.start_s[span] <= time_s) & (time_s < self.start_s[span] + self.length_s[span])
        return np.where(covers, self.value[span], np.nan)

    def sums(self, edges_s: Ints) -> Sums:
        """Between each pair of neighbouring edges, along the last axis."""
        if not len(self.start_s):
            nothing = np.zeros(np.diff(edges_s).shape)
            return Sums(nothing, nothing, nothing)
        span = self._span_at(edges_s)
        inside_s = np.clip(edges_s - self.start_s[span], 0, self.length_s[span])

        def integral(value: Floats | Bools) -> Floats:
            whole = value * self.length_s
            return np.asarray(np.diff((np.cumsum(whole) - whole)[span] + value[span] * inside_s), np.float64)

        first_s, last_s = self.start_s[0], self.start_s[-1] + self.length_s[-1]
        if self.length_s.sum() == last_s - first_s:  # no gap
            covered_s = np.diff(np.clip(edges_s, first_s, last_s)).astype(np.float64)
        else:
            covered_s = integral(np.ones(len(self.value), bool))
        is_hourly = self.length_s <= COARSEST_HOURLY_S
        return Sums(integral(self.value), covered_s, covered_s if is_hourly.all() else integral(is_hourly))


def hold_s(time_s: Ints, max_hold_s: int, own_s: Ints | None = None) -> Ints:
    """How long each sample stands: until the next, unless that is a gap.

    A wait is a gap when it is over `max_hold_s` and over 1.5 times the usual step, the longer of the median
    steps just before and just after it. The sample before a gap, and the last one, stand for one step.
    Samples over 36 hours apart are spot readings, and stand for an hour. Where `own_s` is not 0, it is the
    longest that the sample stands, in place of all this; but the last is not held beyond its usual step.
    """
    waits = np.diff(time_s)
    if not len(waits):
        return np.full(len(time_s), HOUR_S, np.int64)
    if own_s is None and len(waits) >= _NEIGHBOURS and waits.min() == waits.max() <= max_hold_s:
        return np.append(waits, waits[-1])  # a regular log
    holds = np.append(waits, np.iinfo(np.int64).max)
    long = np.flatnonzero(holds > max_hold_s)
    usual = np.full(_NEIGHBOURS, np.partition(waits, (len(waits) - 1) // 2)[(len(waits) - 1) // 2])
    windows = np.lib.stride_tricks.sliding_window_view(np.concatenate([usual, waits, usual, usual]), _NEIGHBOURS)
    before, after = np.median(windows[long], axis=1), np.median(windows[long + _NEIGHBOURS + 1], axis=1)
    is_gap = holds[long] > 1.5 * np.minimum(np.maximum(before, after), DAY_S)
    step = np.where(before > 1.5 * DAY_S, HOUR_S, before).astype(np.int64)
    holds[long] = np.where(is_gap, np.minimum(step, holds[long]), holds[long])
    if own_s is None:
        return holds
    return np.where(own_s > 0, np.minimum(own_s, np.append(waits, holds[-1])), holds)


def sample_spans(
    time_s: Ints, value: Floats, ends_interval: Bools, max_hold_s: int, own_s: Ints | None = None
) -> Spans:
    """Each sample held from its stamp onward, or up to its stamp where that marks the interval's end."""
    length_s = hold_s(time_s, max_hold_s, own_s)
    if not ends_interval.any():
        return Spans(time_s, length_s, value)
    back_s = hold_s(-time_s[::-1], max_hold_s, None if own_s is None else own_s[::-1])[::-1]
    start_s = np.where(ends_interval, time_s - back_s, time_s)
    end_s = np.where(ends_interval, time_s, time_s + length_s)
    start_s[1:] = np.maximum(start_s[1:], end_s[:-1])
    return Spans(start_s, np.maximum(end_s - start_s, 0), value)


def runs(mask: Bools) -> tuple[Ints, Ints]:
    """The first index of each run of true values, and the index after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]

"""Many meters' spans on one axis of time, each in a lane of its own, so that one pass sums them all."""

import numpy as np

from aforo._methods.intervals import Floats, Ints, Spans

LANE_S = 2**36  # over two thousand years


def in_lanes(time_s: Ints, lane: Ints | int) -> Ints:
    return time_s + lane * LANE_S


def joined(parts: list[Spans]) -> Spans:
    return Spans(
        np.concatenate([part.start_s for part in parts]),
        np.concatenate([part.length_s for part in parts]),
        np.concatenate([part.value for part in parts]),
    )


def ranges(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """For every number from each `first` up to its `stop`: which pair it is of, and the number."""
    counts = np.maximum(stop - first, 0)
    pair = np.repeat(np.arange(len(counts)), counts)
    return pair, np.arange(len(pair)) + (first + counts - np.cumsum(counts))[pair]


def sums_within(spans: Spans, from_s: Ints, to_s: Ints) -> tuple[Floats, Ints]:
    """Value × seconds, and the seconds covered, in windows that come in order.

    Unlike a difference of running totals, a sum rests on its own spans alone, to the last digit.
    """
    total, covered_s = np.zeros(len(from_s)), np.zeros(len(from_s), np.int64)
    end_s = spans.start_s + spans.length_s
    first, last = np.searchsorted(end_s, from_s, "right"), np.searchsorted(spans.start_s, to_s) - 1

    def add_part(windows: Ints, span: Ints) -> None:
        inside_s = np.minimum(end_s[span], to_s[windows]) - np.maximum(spans.start_s[span], from_s[windows])
        total[windows] += spans.value[span] * inside_s
        covered_s[windows] += inside_s

    add_part(windows := np.flatnonzero(last >= first), first[windows])
    add_part(windows := np.flatnonzero(last > first), last[windows])
    if len(windows := np.flatnonzero(last > first + 1)):
        bounds = np.stack([first[windows] + 1, last[windows]], axis=-1).ravel()
        total[windows] += np.add.reduceat(spans.value * spans.length_s, bounds)[::2]
        covered_s[windows] += np.add.reduceat(spans.length_s, bounds)[::2]
    return total, covered_s

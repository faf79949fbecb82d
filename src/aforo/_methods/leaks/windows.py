"""Medians and means of what is known, over short windows. numpy's own are slow along a short axis, and slower with NaN."""

from functools import cache

import numpy as np

from aforo._methods.intervals import Floats, Ints

# Rows that are this short and this many are worked a column at a time.
_WIDEST_SORTED, _WIDEST_SUMMED, _FEWEST_ROWS = 14, 7, 2000


def earlier(values: Floats, lags: range) -> Floats:
    """Each row's values of so many rows before, along a new last axis. A view, to be read only."""
    before, after = max(lags[0], lags[-1], 0), -min(lags[0], lags[-1], 0)
    padded = np.full((before + len(values) + after, *values.shape[1:]), np.nan, values.dtype)
    padded[before : before + len(values)] = values
    row = padded.strides[0]
    shape, strides = (*values.shape, len(lags)), (*padded.strides, -lags.step * row)
    return np.ndarray(shape, values.dtype, padded.data.toreadonly(), (before - lags[0]) * row, strides)


def known(values: Floats) -> Ints:
    return np.asarray((values == values).sum(axis=-1))


@cache
def _exchanges(count: int) -> list[tuple[int, int]]:
    """The pairs of places that, each put in order in turn, sort any values: Batcher's odd-even merge sort."""
    pairs = []
    for merged in (2**power for power in range((count - 1).bit_length())):
        for gap in (merged >> shift for shift in range(merged.bit_length())):
            for first in range(gap % merged, count - gap, 2 * gap):
                lows = range(first, min(first + gap, count - gap))
                pairs += [(low, low + gap) for low in lows if low // (2 * merged) == (low + gap) // (2 * merged)]
    return pairs


def _sorted_columns(values: Floats) -> Floats:
    """A row for each place in the order, with NaN last."""
    width = values.shape[-1]
    if width > _WIDEST_SORTED or values.size < _FEWEST_ROWS * width:
        ordered = values.copy().reshape(-1, width)
        ordered.sort()
        return ordered.T
    columns = [values[..., place] for place in range(width)]
    for low, high in _exchanges(width):
        columns[low], columns[high] = np.fmin(columns[low], columns[high]), np.maximum(columns[low], columns[high])
    return np.array(columns).reshape(width, -1)


def median(values: Floats, fewest: int = 1) -> Floats:
    """Along the last axis, of the values that are known."""
    ordered, width = _sorted_columns(values), values.shape[-1]
    middle = (ordered[(width - 1) // 2] + ordered[width // 2]) / 2
    short = (np.isnan(ordered[-1]) | (width < fewest)).nonzero()[0]
    if len(short):
        count = known(ordered[:, short].T)
        low, high = ordered[np.maximum(count - 1, 0) // 2, short], ordered[count // 2, short]
        middle[short] = np.where(count >= fewest, (low + high) / 2, np.nan)
    return np.asarray(middle.reshape(values.shape[:-1]))


def total(values: Floats) -> Floats:
    """Along the last axis. A row's sum is the same to the last bit, whatever rows are beside it."""
    width = values.shape[-1]
    if not 1 < width <= _WIDEST_SUMMED:
        return np.asarray(np.ascontiguousarray(values).sum(axis=-1))
    summed = values[..., 0] + values[..., 1]
    for place in range(2, width):
        summed += values[..., place]
    return np.asarray(summed)


def mean(values: Floats, fewest: int = 1) -> Floats:
    """Along the last axis, of the values that are known."""
    width = values.shape[-1]
    if width < max(fewest, 1):
        return np.full(values.shape[:-1], np.nan)
    means = np.asarray(total(values) / width)
    if (is_short := np.isnan(means)).any():
        short = values[is_short]
        count = known(short)
        sums = total(np.where(np.isnan(short), 0, short))
        means[is_short] = np.where(count >= fewest, sums / np.maximum(count, 1), np.nan)
    return means


def over_last(combine: np.ufunc, values: Floats, count: int, nothing: float) -> Floats:
    """For each row, the sum or the least of so many rows before it. Unlike a running sum, it owes nothing to older ones."""
    blocks = np.concatenate([np.full((count, *values.shape[1:]), nothing), values])
    combined, done, size = np.full(values.shape, nothing), 0, 1
    while size <= count:
        if count & size:
            combined, done = combine(combined, blocks[done : done + len(values)]), done + size
        blocks, size = combine(blocks[:-size], blocks[size:]), 2 * size
    return combined

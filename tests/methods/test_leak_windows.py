"""The quick medians, means and skipped days give what the plain ones do."""

import warnings
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from aforo._methods.leaks import rises
from aforo._methods.leaks.town import Zone, find_events
from aforo._methods.leaks.usual import Signal
from aforo._methods.leaks.watch import Watch
from aforo._methods.leaks.windows import earlier, mean, median, over_last


def with_gaps(*shape):
    random = np.random.default_rng(shape)
    return np.where(
        random.random(shape) < random.random((shape[0], 1)) ** 3, np.nan, random.normal(size=shape).round(1)
    )


def test_medians_and_means_are_those_of_numpy():
    for rows, width, fewest in product((1, 2100), range(1, 17), (1, 3)):
        values = with_gaps(rows, width)
        is_enough = np.isfinite(values).sum(axis=1) >= fewest
        with warnings.catch_warnings(action="ignore"):  # of rows with nothing known
            assert_array_equal(median(values, fewest), np.where(is_enough, np.nanmedian(values, axis=1), np.nan))
            assert_allclose(mean(values, fewest), np.where(is_enough, np.nanmean(values, axis=1), np.nan), atol=1e-12)


@pytest.mark.parametrize("lags", [range(1, 8), range(-3, 4), range(0, -9, -1), range(7, 57, 7)])
def test_earlier_rows_are_nan_beyond_the_ends(lags):
    values = with_gaps(20, 2)
    plain = [[values[row - lag] if 0 <= row - lag < 20 else [np.nan] * 2 for lag in lags] for row in range(20)]
    assert_array_equal(earlier(values, lags), np.swapaxes(plain, 1, 2))


@pytest.mark.parametrize("count", [1, 56, 120])
def test_the_least_and_the_sum_of_the_rows_before(count):
    values = with_gaps(100, 2)
    before = earlier(values, range(1, count + 1))
    assert_array_equal(over_last(np.fmin, values, count, np.nan), np.fmin.reduce(before, axis=-1))
    assert_allclose(over_last(np.add, np.nan_to_num(values), count, 0.0), np.nansum(before, axis=-1), atol=1e-12)


def test_skipping_idle_days_changes_no_event(monkeypatch):
    day = np.arange(24 * 300).reshape(-1, 24) / 24
    leaks_lps = 9 * (abs(day - 50) < 10) + 30 * (abs(day - 90.4) < 0.1) + np.clip(day - 100, 0, 80) / 10 * (day < 230)
    values = 50 + leaks_lps + np.random.default_rng(0).normal(0, 1, day.shape)
    zones = {"A": Zone(Signal(values, 4), values.size)}
    quick, start = list(find_events(zones)), rises.Rises.__init__

    def always_looking(self, *arguments):
        start(self, *arguments)
        self.may_show[:] = True

    monkeypatch.setattr(rises.Rises, "__init__", always_looking)
    monkeypatch.setattr(Watch, "_is_idle", lambda *_: False)
    assert [event.found_by for _, event in quick] == ["days", "hours", "weeks"]
    assert list(find_events(zones)) == quick

"""Holding samples, faults and registers, on series small enough to work by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from aforo._methods import faults
from aforo._methods.intervals import hold_s, sample_spans
from aforo._methods.registers import register_spans

HOUR = 3600


def hourly(count):
    return np.arange(count) * HOUR


@pytest.mark.parametrize(
    ("minutes", "held"),
    [
        ([0, 15, 30, 45, 300, 315], [15, 15, 15, 15, 15, 15]),
        ([0, 5, 10, 60, 65], [5, 5, 50, 5, 5]),
        ([0, 60, 120, 240, 300], [60, 60, 60, 60, 60]),
        ([0, 1440, 2880], [1440, 1440, 1440]),
        ([0, 43_200, 86_400], [60, 60, 60]),
        ([0], [60]),
    ],
)
def test_how_long_a_sample_stands(minutes, held):
    assert (hold_s(np.array(minutes) * 60, HOUR) / 60).tolist() == held


@given(st.lists(st.integers(1, 20_000), min_size=1, max_size=40), st.booleans())
def test_sums_over_any_edges_keep_the_whole(waits, ends_interval):
    time_s = np.cumsum(waits) + 200_000
    spans = sample_spans(time_s, np.arange(len(waits), dtype=float), np.full(len(waits), ends_interval), HOUR)
    sums = spans.sums(np.arange(0, 1_300_000, 7_000))
    assert sums.total.sum() == approx((spans.value * spans.length_s).sum())
    assert 0 <= sums.covered_s.min() <= sums.covered_s.max() <= 7_000


def used(readings):
    spans, found = register_spans(hourly(len(readings)), np.array(readings, float))
    return (spans.value * spans.length_s).sum(), spans.length_s.sum() / HOUR, [fault.name for fault in found]


@pytest.mark.parametrize(
    ("readings", "expected"),
    [
        ([9970, 9980, 9990, 0, 10, 20], (50, 5, ["rollover"])),
        ([500, 510, 520, 0, 540, 550], (50, 5, ["drop to zero"])),
        ([500, 510, 520, 515, 540, 550], (50, 5, ["step back"])),
        ([500, 510, 520, 90_000, 540, 550], (50, 5, ["jump and return"])),
        ([500, 510, 520, 3, 13, 23], (40, 4, ["replaced or reset"])),
        ([500, 510, 520, 70_000, 70_010, 70_020], (40, 4, ["replaced or reset"])),
        ([500, 510, 520, 0, 0, 0, 560, 570], (70, 7, ["drop to zero"])),
        ([500, 510, 520, 530, 540, 0], (40, 4, ["replaced or reset"])),
        ([0, 510, 520, 530, 540, 550], (40, 4, ["replaced or reset"])),
        ([500, 510, 520, 600, 680, 690], (190, 5, [])),
        ([500, 500, 500, 500], (0, 3, [])),
        ([500, 501, 502, 503, 600, 700, 800, 801, 802, 803], (303, 9, [])),
        ([500, 501, 502, 503, 504, 505, 506_000, 507_000, 508_000], (5, 5, ["replaced or reset"] * 3)),
    ],
)
def test_registers(readings, expected):
    volume_m3, covered_h, names = used(readings)
    assert (volume_m3, covered_h) == approx(expected[:2])
    assert names == expected[2]


def test_a_register_that_resets_each_day():
    """Read just before the reset, no use is lost; read at it, the day's last hour is unknown."""
    assert used([10 * (hour % 24 + 1) for hour in range(96)]) == (approx(950), 95, ["daily reset"])
    assert used([10 * (hour % 24) for hour in range(96)]) == (approx(920), 92, ["daily reset"])


def noisy_days(days):
    return 10 + 5 * np.sin(np.arange(24 * days) * np.pi / 12) + np.random.default_rng(0).normal(0, 0.2, 24 * days)


def test_a_signal_stuck_for_most_of_its_record():
    value = noisy_days(30)
    value[240:] = value[240]
    assert np.flatnonzero(faults.stuck(hourly(720), value)).tolist() == list(range(241, 720))


@pytest.mark.parametrize(
    "day",
    [[7.0] * 24, [5.0] * 8 + [9.0] * 16, [5.0] * 8 + list(range(6, 22)), [0.0] * 23 + [30.0], [2.0] * 23 + [30.0]],
)
def test_habits_are_not_faults(day):
    value = np.array(day * 20)
    assert not faults.stuck(hourly(480), value).any()
    assert not faults.spikes(hourly(480), value, 1.0).any()


def test_a_pump_left_running_is_not_stuck():
    value = np.array(([30.0] * 8 + [0.0] * 16) * 20)
    value[240:312] = 30
    assert not faults.stuck(hourly(480), value).any()
    value[240:312] = 17
    assert faults.stuck(hourly(480), value).sum() == 71


def test_a_spike_is_brief_and_a_burst_lasts():
    value = noisy_days(10)
    value[[30, 100]], value[150:156] = (120, -80), 45
    assert np.flatnonzero(faults.spikes(hourly(240), value, 1.0)).tolist() == [30, 100]

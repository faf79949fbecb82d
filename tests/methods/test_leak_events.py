"""Planted leaks in seeded nights with a weekly rhythm, a season and noise."""

import numpy as np
import pytest
from pytest import approx

from aforo._methods.leak_events import find_leak_events

DAY = np.arange(365)
IS_WEEKEND = DAY % 7 >= 5


def nights(leak_lps, seed=0, night_use_frac=0.3, demand=1.0):
    random = np.random.default_rng(seed)
    use_lps = 45 * (1 + 0.15 * np.sin(DAY / 58)) * demand * random.normal(1, 0.012, 365)
    return (
        15 + leak_lps + night_use_frac * use_lps + 4 * IS_WEEKEND + random.normal(0, 0.5, 365),
        15 + leak_lps + use_lps,
        IS_WEEKEND,
    )


@pytest.mark.parametrize("night_use_frac", [0.1, 0.3])
def test_weekends_and_seasons_raise_nothing(night_use_frac):
    assert [find_leak_events(*nights(0, seed, night_use_frac)) for seed in range(5)] == [[]] * 5


def test_a_step_in_demand_is_no_burst():
    events = find_leak_events(*nights(0, demand=np.where(DAY > 150, 1.25, 1)))
    assert [event for event in events if event.kind == "burst"] == []


@pytest.mark.parametrize("start", [9, 40, 201])
def test_a_burst_has_its_start_size_and_end(start):
    (event,) = find_leak_events(*nights(5.0 * ((start <= DAY) & (start + 30 > DAY))))
    assert (event.kind, event.started, event.ended) == ("burst", approx(start, abs=1), approx(start + 30, abs=1))
    assert event.size_lps == approx(5, rel=0.2)


def test_a_slow_rise():
    (event,) = find_leak_events(*nights(np.clip(DAY - 120, 0, 150) / 15))
    assert (event.kind, event.ended) == ("rise", None)
    assert 100 <= event.started <= 170
    assert event.size_lps == approx(10, rel=0.35)


def test_later_nights_change_no_earlier_finding():
    series = nights(4.0 * (DAY >= 30) + 6.0 * ((DAY >= 100) & (DAY < 140)) + np.clip(DAY - 200, 0, None) / 15)
    series[0][50:55] = np.nan
    whole = find_leak_events(*series)
    assert len(whole) >= 3
    for days in range(5, 365, 7):
        so_far = find_leak_events(*(values[:days] for values in series))
        assert [(e.kind, e.started) for e in so_far] == [(e.kind, e.started) for e in whole if e.detected < days]

"""A season planted in the bills and the inflow must come back. Forty homes usually use 20 m³ a day, and the zone loses 10."""

import datetime as dt
from itertools import pairwise

import pytest
from pytest import approx

from support.cases import YEAR, days, on
from support.one_model import april, members

SUMMER = dict(zip(YEAR, (0.8, 0.8, 0.9, 1, 1.2, 1.4, 1.4, 1.2, 1, 0.9, 0.8, 0.8), strict=True))
FLAT = dict.fromkeys(YEAR, 1)


def routes(season, cycle=2, read_days=(8, 22), homes=40, **columns):
    """A route for each day of reading and month of the cycle."""
    groups, each = [], homes // (cycle * len(read_days))
    for first in range(1, cycle + 1):
        for day in read_days:
            for start, stop in pairwise(on(month, day) for month in range(first, 13, cycle)):
                volume_m3 = (
                    0.5 * each * sum(season[(start + dt.timedelta(n)).month] for n in range((stop - start).days))
                )
                usual = {"zone_id": "Z", "billed": True, "metered": True, "reading": "true", "volume_m3": volume_m3}
                usual |= {"bills": each, "usual_m3_per_day": 0.5 * each, "usual_squares": 0.25 * each}
                groups.append(
                    usual | {"start": start, "stop": stop, "shared_start": start, "shared_stop": stop} | columns
                )
    return groups


@pytest.fixture
def seasons(one_model):
    def run(groups, season, burst_in=(), inflow_in=YEAR, errors=()):
        given = {
            "calc.bill_groups": groups,
            "calc.even_use": [april(month=on(m), usual_m3=20 * days(m)) for m in YEAR],
            "calc.zone_inputs": [
                april(month=on(m), system_input_m3=(10 + 20 * season[m] + 9 * (m in burst_in)) * days(m))
                for m in inflow_in
            ],
            "calc.input_errors": errors,
            "calc.zone_members": members("Z"),
        }
        return one_model("calc.seasons", given)

    return run


@pytest.mark.parametrize(("season", "burst_in"), [(SUMMER, []), (FLAT, [7]), (SUMMER, [9, 10])])
def test_long_bills_follow_the_season_and_do_not_hide_a_burst(seasons, season, burst_in):
    found = seasons(routes(season), season, burst_in)
    assert found.of("season_index") == approx(list(season.values()), abs=0.05)  # a burst would be 9 / 20


def test_flat_rates_guesses_and_unbilled_use_do_not_shape_it(seasons):
    others = routes(FLAT, metered=False) + routes(FLAT, reading="guess") + routes(FLAT, billed=False)
    assert seasons(routes(SUMMER) + others, SUMMER) == seasons(routes(SUMMER), SUMMER)


def test_an_estimated_inflow_widens_the_margin_and_a_meters_steady_error_does_not(seasons):
    def margin_m3(*bases):
        errors = [april(month=on(m), basis=basis, margin_m3=300) for m in YEAR for basis in bases]
        return seasons(routes(SUMMER), SUMMER, errors=errors).where(month=on(6)).one("timing_margin_m3")

    assert 0 < margin_m3() == margin_m3("measured") < margin_m3("estimated")


@pytest.mark.parametrize(
    ("groups", "inflow_months", "has_shape"),
    [
        (routes(SUMMER), 2, True),
        (routes(SUMMER), 1, False),
        (routes(SUMMER, cycle=1), 6, True),
        (routes(SUMMER, cycle=1), 5, False),
        (routes(SUMMER, cycle=1, homes=20), 11, True),  # 220 bills are 20 for each month
        (routes(SUMMER, cycle=1, homes=20), 12, False),
        (routes(SUMMER, cycle=1, read_days=[1]), 12, False),
    ],
)
def test_long_bills_need_two_months_of_inflow_and_short_ones_six(seasons, groups, inflow_months, has_shape):
    assert bool(seasons(groups, SUMMER, inflow_in=range(1, inflow_months + 1))) is has_shape

"""Which round of a survey serves a month, and how its margin grows with the distance."""

import datetime as dt
from math import hypot

import pytest
from pytest import approx

from support.cases import on
from support.one_model import april


def visit(days_later, mean_per_site=1, sites=5):
    day = on(4, 15) + dt.timedelta(days_later)
    usual = {"survey": "flat_rate_use", "subject": "", "mean_margin": 0.05}
    return usual | {"round_from": day, "visited_on": day, "mean_per_site": mean_per_site, "sites": sites}


@pytest.mark.parametrize(
    ("rounds", "margin"),
    [
        ([visit(-182)], 0.05),
        ([visit(1461)], hypot(0.05, 0.1 * (4 - 0.5))),  # 10 % a year, after the first half
        ([visit(-50), visit(150, 1.4)], hypot(0.05, 2 * 0.4 * 50 / 200)),
        ([visit(-50), visit(-150, 1.4)], 0.05),
        ([visit(-50), visit(0, 9, sites=4), visit(-150, 1.4, sites=50)], 0.05),  # a stray visit is no round
        ([visit(0, sites=4)], 0.05),
    ],
)
def test_the_nearest_round_serves(one_model, rounds, margin):
    found = one_model("calc.month_samples", {"marts.consumption": [april()], "marts.field_rounds": rounds})
    assert found.one("mean_per_site, mean_margin") == approx((1, margin))

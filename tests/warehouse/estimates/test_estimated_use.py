"""Billed use that no bill shows. A flat-rate home here uses 15 m³ in April, give or take 40 %."""

from math import hypot

import pytest
from pytest import approx

from support.cases import on
from support.one_model import april, halves, members

FLAT_RATE = april(class_key="home", method="neighbours", account_m3=15, margin_pct=40)


def billed(reading, accounts, **columns):
    return april(class_key="home", reading=reading, accounts=accounts, is_outlet=False) | columns


def absence(**columns):
    """Ten metered homes that left in March, and would usually have used 200 m³."""
    return (
        april(class_key="home", metered=True, has_volume=True, cause="left", since=on(3), accounts=10, usual_m3=200)
        | columns
    )


def verdict(**columns):
    usual = {"zone_id": "Z", "cause": "left", "since": on(3), "is_asked": False}
    return usual | {"missing_frac": 1, "doubt_frac": 0, "net_frac": 1} | columns


def even_use(zone_id, use_index, recorded_m3=1000, **columns):
    return april(zone_id, use_index=use_index, recorded_m3=recorded_m3, use_m3=1000, **columns)


@pytest.fixture
def flat(one_model):
    def run(*billed_months, rates=(FLAT_RATE,)):
        usual = [{"usual_m3_per_day": rate} for rate in (0, 0, 0.25, 0.5, 9)]
        given = {"calc.billed_months": billed_months, "calc.flat_rates": rates, "calc.account_rates": usual}
        return one_model("calc.estimated_use", given)

    return run


@pytest.fixture
def absent(one_model):
    def run(absence, verdict, given=None, settings=None):
        usual = {"calc.zone_members": members(Z="town"), "calc.flat_rates": [FLAT_RATE]}
        usual |= {"calc.absences": halves([absence], "accounts", "usual_m3"), "calc.absence_verdicts": [verdict]}
        return one_model("calc.estimated_use", usual | (given or {}), settings)

    return run


def test_flat_rates_with_no_volume_use_what_one_such_account_does(flat):
    found = flat(billed("none", 20), billed("none", 5))
    assert found.one("cause, method, metered, is_missing_bill") == ("flat_rate", "neighbours", False, False)
    assert found.one("accounts, volume_m3, doubt_m3, is_asked") == (25, 25 * 15, 0, False)
    # One home strays by 100 %, so the mean of 25 strays by 20 %.
    assert found.one("margin_m3") == approx(375 * hypot(0.4, 0.2))


def test_accounts_that_are_only_taken_for_flat_rates_are_all_in_doubt(flat):
    assert flat(billed("zero", 4), billed("none", 0.5)).by("cause", "volume_m3, doubt_m3, is_asked") == {
        "zero_bills": (4 * 15, 4 * 15, True),
        "flat_rate": (0.5 * 15, 0, False),
    }


def test_homes_taken_as_empty_use_nothing_but_may_use_what_the_median_user_does(flat):
    found = flat(billed("vacant", 4), billed("vacant", 2))
    assert found.one("accounts, volume_m3, margin_m3, doubt_m3, is_asked") == (0, 0, 0, 6 * 30 * 0.5, True)
    assert found.one("cause, method, metered, is_missing_bill") == ("zero_bills", "neighbours", True, False)


def test_read_meters_outlets_and_months_with_no_account_need_no_estimate(flat):
    assert flat(billed("true", 9), billed("guess", 9), billed("none", 1, is_outlet=True), billed("zero", 0)) == []


def test_a_flat_rate_takes_no_estimate_of_another_class_zone_or_month(flat):
    others = [FLAT_RATE | other for other in ({"class_key": "shop"}, {"zone_id": "Y"}, {"month": on(5)})]
    assert flat(billed("none", 4), rates=others).one("accounts, volume_m3") == (4, None)


def test_missing_bills_take_their_usual_use_within_15_percent(absent):
    found = absent(absence(), verdict())
    assert found.one("method, cause, since, metered, is_missing_bill") == ("usual_use", "left", on(3), True, True)
    assert found.one("accounts, volume_m3, margin_m3, doubt_m3, is_asked") == (10, 200, 30, 0, False)
    assert absent(absence(), verdict(), settings={"uncertainty": {"missing_bills_pct": 5}}).one("margin_m3") == 10


@pytest.mark.parametrize(
    ("seasons", "even", "index"),
    [
        ([april(season_index=1.4)], [even_use("Z", 1.2)], 1.4),
        ([], [even_use("Z", 1.2), even_use("town", 1.1)], 1.2),
        ([], [even_use("Z", 1.2, recorded_m3=200), even_use("town", 1.1)], 1.2),
        ([], [even_use("Z", 1.2, recorded_m3=199), even_use("town", 1.1)], 1.1),  # under a fifth of the zone is billed
        ([], [even_use("Z", 1.2, recorded_m3=199)], 1),
        ([april(season_index=1.4, month=on(5)), april("Y", season_index=1.4)], [even_use("Z", 1.2, month=on(5))], 1),
    ],
)
def test_missing_bills_follow_the_fitted_season_or_else_the_nearest_bills_that_are_many_enough(
    absent, seasons, even, index
):
    found = absent(absence(), verdict(), {"calc.seasons": seasons, "calc.even_use": even})
    assert found.one("volume_m3") == approx(200 * index)


def test_water_moved_from_a_late_bill_and_assigned_volumes_have_no_season(absent):
    summer = {"calc.seasons": [april(season_index=1.4)]}
    assert absent(absence(cause="late"), verdict(cause="late"), summer).one("volume_m3") == 200
    assert absent(absence(cause="late", usual_m3=-200), verdict(cause="late"), summer).one("volume_m3, margin_m3") == (
        -200,
        30,
    )
    assert absent(absence(metered=False), verdict(), summer).one("volume_m3, margin_m3") == (200, 30)


def test_absent_flat_rates_with_no_volume_take_the_flat_rate_and_its_margin(absent):
    homes = absence(metered=False, has_volume=False, usual_m3=0)
    assert absent(homes, verdict()).one("volume_m3, margin_m3") == approx((10 * 15, 150 * hypot(0.15, 0.4)))
    assert absent(homes, verdict(), {"calc.flat_rates": []}).one("accounts, volume_m3") == (10, None)


@pytest.mark.parametrize(
    ("missing_frac", "doubt_frac", "rows"),
    [(1, 0.2, [(10, 200, 40, True)]), (1, 1, [(10, 200, 200, True)]), (0, 1, [(0, 0, 200, True)]), (0, 0, [])],
)
def test_the_verdict_says_how_much_is_added_and_how_much_is_in_doubt(absent, missing_frac, doubt_frac, rows):
    found = absent(absence(), verdict(missing_frac=missing_frac, doubt_frac=doubt_frac, is_asked=True))
    assert found.of("accounts, volume_m3, doubt_m3, is_asked") == rows


@pytest.mark.parametrize(
    ("net_frac", "succeeded_on", "rows"),
    [(0.25, on(5), [(10, 200)]), (0.25, on(4), [(2.5, 50)]), (0.25, None, [(2.5, 50)]), (0, on(4), [])],
)
def test_renumbered_homes_are_missing_only_until_their_new_accounts_begin(absent, net_frac, succeeded_on, rows):
    assert absent(absence(), verdict(net_frac=net_frac, succeeded_on=succeeded_on)).of("accounts, volume_m3") == rows


@pytest.mark.parametrize("other", [{"zone_id": "Y"}, {"cause": "gap"}, {"since": on(2)}])
def test_a_verdict_is_on_one_event(absent, other):
    assert absent(absence(), verdict(**other)) == []

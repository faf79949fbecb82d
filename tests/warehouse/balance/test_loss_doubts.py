"""Losses too low to believe. A zone takes in 100 m³ a day and usually loses 60, give or take 5."""

import pytest
from pytest import approx

from support.cases import days, on
from support.one_model import april, members


def months(*lost_m3, zone_id="Z", last_input_m3=100):
    """A day's losses in each month up to June."""
    return [
        april(
            zone_id,
            month=on(m),
            real_losses_m3=lost * days(m),
            system_input_m3=(last_input_m3 if m == 6 else 100) * days(m),
        )
        for m, lost in enumerate(lost_m3, 7 - len(lost_m3))
    ]


@pytest.fixture
def doubts(one_model):
    def run(balances, margin_m3=5, decided=()):
        errors = [
            april(row["zone_id"], month=row["month"], margin_m3=part * margin_m3 * days(row["month"].month))
            for row in balances
            for part in (0.6, 0.8)
        ]
        given = {"calc.balance": balances, "calc.record_errors": errors, "calc.decided": decided}
        return one_model("calc.loss_doubts", given | {"calc.zone_members": members(Z="town", Y="town")})

    return run


@pytest.mark.parametrize(
    ("balances", "margin_m3", "rows"),
    [
        (months(-5.1), 5, [("losses_impossible", 5.1 * 30)]),
        (months(-4.9), 5, []),
        (months(60, 60, 60, 60, -6), 5, [("losses_impossible", 66 * 30)]),
        (months(60, 60, 60, 99, 19), 5, [("losses_fell", 41 * 30)]),
        (months(60, 60, 60, 60, 21), 5, []),  # over a third is left
        (months(60, 60, 60, 19), 5, []),  # too short a past
        (months(60, 60, 60, 60, 19, last_input_m3=90), 5, []),  # the share has not fallen as far
        (months(60, 60, 60, 60, 21, last_input_m3=200), 5, []),  # the volume has not
        (months(18, 18, 18, 18, 2.9), 5, [("losses_fell", 15.1 * 30)]),
        (months(18, 18, 18, 18, 3.1), 5, []),  # under 15 points of the input
        (months(60, 60, 60, 60, 15), 29, [("losses_fell", 45 * 30)]),
        (months(60, 60, 60, 60, 15), 31, []),  # within one and a half margins
        (months(-60, last_input_m3=0), 5, []),
    ],
)
def test_losses_below_zero_or_far_below_their_past_are_in_doubt(doubts, balances, margin_m3, rows):
    assert doubts(balances, margin_m3).of("code, doubt_m3") == [(code, approx(m3)) for code, m3 in rows]


@pytest.mark.parametrize(
    ("may_m3", "june_m3", "found"),
    [
        (54, 10, {5: 6 * 31, 6: 50 * 30}),
        (56, 10, {6: 50 * 30}),
        (10, 10, {5: 50 * 31, 6: 50 * 30}),
        (54, -6, {6: 66 * 30}),
    ],
)
def test_a_collapse_may_have_begun_in_the_month_before(doubts, may_m3, june_m3, found):
    rows = doubts(months(60, 60, 60, 60, may_m3, june_m3) + months(60, 60, 60, 60, 54, 60, zone_id="Y"))
    assert rows.by("month", "doubt_m3") == {on(month): m3 for month, m3 in found.items()}


@pytest.mark.parametrize(
    ("decision", "is_doubted"),
    [
        ({}, False),
        ({"id": "town"}, False),
        ({"id": "Y"}, True),
        ({"decision": "confirmed"}, True),
        ({"first_day": on(7)}, True),
        ({"last_day": on(5, 31)}, True),
    ],
)
def test_a_repair_in_or_around_the_zone_explains_it(doubts, decision, is_doubted):
    repair = {"id": "Z", "decision": "leaks_repaired", "first_day": on(6, 20), "last_day": on(12)} | decision
    assert bool(doubts(months(60, 60, 60, 60, 10), decided=[repair])) is is_doubted


def test_the_doubt_is_named_in_the_smallest_zone_and_adds_up_in_those_around_it(doubts):
    found = doubts(months(-10) + months(-20, zone_id="Y") + months(-7, -25, zone_id="town"))
    assert found.by("zone_id, month", "code, doubt_m3") == {
        ("Z", on(6)): ("losses_impossible", 300),
        ("Y", on(6)): ("losses_impossible", 600),
        ("town", on(6)): (None, 300 + 600),
        ("town", on(5)): ("losses_impossible", 7 * 31),
    }


def test_losses_are_judged_by_the_24_months_before(doubts):
    def in_2021(month):
        return april(
            month=on(month).replace(year=2021), real_losses_m3=60 * days(month), system_input_m3=100 * days(month)
        )

    assert doubts([in_2021(6), *months(60, 60, 60, 10)]).of("month") == [on(6)]
    assert doubts([in_2021(5), *months(60, 60, 60, 10)]) == []


def test_a_dip_long_before_a_collapse_is_no_part_of_it(doubts):
    later = april(month=on(8), real_losses_m3=10 * 31, system_input_m3=100 * 31)
    assert doubts([*months(60, 60, 60, 60, 54, 60), later]).of("month") == [on(8)]


def test_a_town_takes_no_doubt_in_a_month_for_which_it_has_no_losses(doubts):
    town = [
        april("town", month=on(5), real_losses_m3=60, system_input_m3=100),
        april("town", month=on(6), system_input_m3=100),
    ]
    assert doubts(months(-10) + town).of("zone_id") == ["Z"]

"""Bills of zero: empty homes, flat rates that nothing marks, or meters that went unread."""

import pytest

from support.cases import on
from support.one_model import SYSTEM, bill, decision

VACANT, FLAT_RATE, DECIDED = {(False, True)}, {(True, True)}, {(True, False)}


def homes(month, zeros, count=20, zone_id="Z", **columns):
    return [bill(month, 0 if n < zeros else 15, f"{zone_id}{n}", zone_id=zone_id, **columns) for n in range(count)]


@pytest.mark.parametrize(
    ("zeros", "decided", "verdicts"),
    [
        (2, [], set()),
        (3, [], VACANT),
        (4, [], VACANT),
        (5, [], FLAT_RATE),
        (1, [decision("zone", "Z", "flat_rate")], DECIDED),
        (1, [decision("zone", SYSTEM, "flat_rate")], DECIDED),
        (5, [decision("zone", "Z", "flat_rate"), decision("zone", "Z", "no_use", turn=2)], set()),
        (5, [decision("zone", "Z", "no_use", first_day=on(3))], FLAT_RATE),  # that is about missing bills
        (
            5,
            [decision("zone", "Y", "no_use"), decision("account", "Z", "no_use"), decision("zone", "Z", "roof_tanks")],
            FLAT_RATE,
        ),
    ],
)
def test_of_twenty_homes_over_a_tenth_at_zero_is_a_question_and_over_a_fifth_is_flat_rates(
    one_model, zeros, decided, verdicts
):
    billing = homes(3, zeros) + homes(4, zeros) + homes(4, 0, zone_id="Y")
    found = one_model("calc.zero_accounts", {"core.billing": billing, "calc.decided": decided})
    assert set(found.of("is_used, is_in_question")) == verdicts


def test_an_account_is_always_zero_only_with_two_metered_bills_and_no_other_volume(one_model):
    second = {
        "zero": {},
        "used": {"volume_m3": 1},
        "credit": {"volume_m3": -1},
        "flat": {"metered": False},
        "free": {"billed": False},
    }
    billing = [row for name, columns in second.items() for row in (bill(3, 0, name), bill(4, 0, name) | columns)]
    assert one_model("calc.zero_accounts", {"core.billing": billing}).of("account_id") == ["zero"]


@pytest.mark.parametrize(
    ("last", "zero_accounts", "is_unread"),
    [
        (homes(5, 4), [], True),
        (homes(5, 3, count=21), [], False),
        (homes(5, 9, count=19), [], False),  # too few to judge
        (homes(5, 9, estimated=True), [], False),
        (homes(5, 9, metered=False), [], False),
        (homes(5, 9, billed=False), [], False),
        (homes(5, 4) + [bill(5, -1)] * 20, [], True),
        (homes(5, 4, count=22), ["Z2", "Z3"], False),
        (homes(5, 9, zone_id="Y"), [], False),
    ],
)
def test_a_month_is_unread_if_its_zeros_are_ten_points_above_the_zones_usual_five_percent(
    one_model, last, zero_accounts, is_unread
):
    billing = [row for month in (2, 3, 4) for row in homes(month, 1)] + last
    given = {"core.billing": billing, "calc.zero_accounts": [{"account_id": name} for name in zero_accounts]}
    assert one_model("calc.zero_months", given).of("zone_id, month") == ([("Z", on(5))] if is_unread else [])


def test_meters_may_go_unread_for_most_of_the_record(one_model):
    billing = [row for month, zeros in enumerate([0, 0, 8, 8, 8], 1) for row in homes(month, zeros)]
    assert one_model("calc.zero_months", {"core.billing": billing}).of("month") == [on(3), on(4), on(5)]


def test_eleven_homes_in_a_hundred_at_zero_are_already_a_question(one_model):
    billing = homes(3, 11, count=100) + homes(4, 11, count=100)
    assert one_model("calc.zero_accounts", {"core.billing": billing}).of("is_in_question") == [True] * 11

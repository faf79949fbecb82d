"""How much of a month's use the bills cover, what completes it, and whose the bills with no zone may be."""

import pytest
from pytest import approx

from support.cases import on
from support.one_model import SYSTEM, april, halves, members


def recorded(volume_m3, accounts, zone_id="Z", **columns):
    return april(zone_id, class_key="", metered=True, billed=True, volume_m3=volume_m3, accounts=accounts) | columns


def missing(volume_m3, accounts, **columns):
    return april(class_key="", metered=True, is_missing_bill=True, volume_m3=volume_m3, accounts=accounts) | columns


def flat(volume_m3, accounts):
    return missing(volume_m3, accounts, metered=False, is_missing_bill=False)


@pytest.fixture
def coverage(one_model):
    def run(consumption, estimated=(), input_m3=2000, settings=None):
        given = {"marts.consumption": halves(consumption, "accounts", "volume_m3"), "calc.zone_members": members("Z")}
        given["calc.estimated_use"] = halves(estimated, "accounts", "volume_m3")
        return one_model(
            "calc.billing_coverage", given | {"calc.zone_inputs": [april(system_input_m3=input_m3)]}, settings
        )

    return run


def test_coverage_is_by_volume_and_an_estimated_flat_rate_is_billed(coverage):
    consumption = [recorded(600, 40), recorded(-50, 0), recorded(999, 9, billed=False)]
    found = coverage(consumption, [flat(150, 10), missing(250, 0.5), missing(-80, 0)])
    assert found.one("billing_coverage_pct, accounts") == (100 * (600 + 150) / 1000, 40.5)
    assert found.one("is_enough, is_completed, lacks_flat_rate, has_unbilled_zone") == (True, True, False, False)


def test_with_no_volumes_coverage_is_by_accounts(coverage):
    assert coverage([recorded(0, 30)], [missing(None, 10)]).one("billing_coverage_pct") == 75
    assert coverage([recorded(0, 0)]).one("billing_coverage_pct") == 0


@pytest.mark.parametrize(
    ("billed_m3", "settings", "is_enough"),
    [
        (500, {}, True),
        (499, {}, False),
        (700, {"max_estimated_pct": 30}, True),
        (699, {"max_estimated_pct": 30}, False),
        (900, {"min_billing_pct": 90}, True),
        (899, {"min_billing_pct": 90}, False),
    ],
)
def test_an_estimate_may_stand_in_for_half_of_the_use_unless_set_otherwise(coverage, billed_m3, settings, is_enough):
    found = coverage([recorded(billed_m3, 40)], [missing(1000 - billed_m3, 1)], settings={"coverage": settings})
    assert found.one("is_enough, is_completed") == (is_enough, is_enough)


def test_a_month_with_no_input_is_not_completed(coverage):
    assert coverage([recorded(600, 40)], input_m3=None).one("is_enough, is_completed") == (True, False)


def test_a_month_with_no_bills_at_all_has_no_coverage(coverage):
    assert coverage([], [missing(600, 40)]) == []


@pytest.mark.parametrize(
    ("unknown", "lacks"), [(flat(None, 25), False), (flat(None, 26), True), (flat(390, 26), False)]
)
def test_over_a_quarter_of_accounts_with_no_estimate_is_too_many(coverage, unknown, lacks):
    assert coverage([recorded(600, 100)], [unknown]).one("lacks_flat_rate") is lacks


@pytest.mark.parametrize(
    ("zone", "meter", "more_bills", "first_input", "is_unbilled"),
    [
        ({}, {}, [], 4, True),
        ({}, {}, [recorded(9, 1, "B")], 4, False),
        ({}, {}, [recorded(9, 1, "B", month=on(3))], 4, True),
        ({}, {}, [], 5, False),  # it was carved out later
        ({"connections": 0}, {}, [], 4, False),
        ({"is_leaf": False}, {}, [], 4, False),
        ({}, {"sign": -1}, [], 4, False),  # it passes water on
        ({"connections": 1}, {"sign": -1}, [], 4, True),
        ({}, {"first_day": on(4, 30), "last_day": on(4, 30)}, [], 4, True),
        ({}, {"first_day": on(5)}, [], 4, False),
        ({}, {"last_day": on(4)}, [], 4, True),
        ({}, {"last_day": on(3, 31)}, [], 4, False),
        ({}, {}, [recorded(9, 4.9, "town")], 4, True),
        ({}, {}, [recorded(9, 5, "town")], 4, False),  # 5 of 100 accounts may be its own
        ({}, {}, [recorded(9, 5, "unmetered")], 4, False),
    ],
)
def test_a_town_knows_when_zone_b_takes_water_and_has_no_bills(
    one_model, zone, meter, more_bills, first_input, is_unbilled
):
    inlet = {"sign": 1, "first_day": on(1), "last_day": on(12)}
    given = {
        "marts.consumption": halves([recorded(900, 95, "A"), *more_bills], "accounts"),
        "calc.zone_members": members(A="town", B="town", unmetered="town"),
        "marts.zones": [{"zone_id": "A", "is_leaf": True}, {"zone_id": "B", "is_leaf": True} | zone],
        "calc.zone_meters": [inlet | {"zone_id": "A"}, inlet | {"zone_id": "town"}, inlet | {"zone_id": "B"} | meter],
        "calc.zone_inputs": [april("B", month=on(first_input)), april("B", month=on(6)), april("A", month=on(6))],
    }
    found = one_model("calc.billing_coverage", given).where(month=on(4))
    assert found.where(zone_id="town").one("has_unbilled_zone") is is_unbilled
    assert found.where(zone_id="A").one("has_unbilled_zone") is False


def test_a_zones_use_takes_missing_bills_only_where_its_own_month_is_completed(one_model):
    given = {
        "marts.consumption": [recorded(600, 40), recorded(0, 10, metered=False)],
        "calc.estimated_use": [missing(200, 12), missing(-50, 0), missing(None, 3), flat(150, 10)],
        "calc.zone_members": members(Z="town"),
        "calc.billing_coverage": [
            april(is_completed=False),
            april("town", is_completed=True),
            april(month=on(5), is_completed=True),
        ],
    }
    assert one_model("calc.zone_use", given).by("zone_id, metered", "billed, volume_m3, estimated_m3, accounts") == {
        ("Z", True): (True, 600, 0, 40),
        ("Z", False): (True, 150, 150, 10),
        ("town", True): (True, 600 + 200 - 50, 200 - 50, 40 + 12),
        ("town", False): (True, 150, 150, 10),
    }


@pytest.mark.parametrize(
    ("connections", "a", "b"),
    [
        # By their own bills, a quarter and three quarters; at most twice that, and never more than all.
        ((None, None), (50, 100), (150, 200)),
        # A lacks bills for 16 connections and B for 4, which makes the 20. At most 15 points more.
        ((56, 124), (160, 190), (40, 70)),
        # They lack 24, which is still within a fifth of 20.
        ((58, 126), (150, 180), (50, 80)),
        # They lack 25, so the bills share them out; but B has room for only 10 of the 20, and A for 15.
        ((55, 130), (50, 150), (100, 200)),
        # They lack none. B has more bills than connections, so its count is not believed.
        ((40, 119), (0, 100), (150, 200)),
    ],
)
def test_twenty_bills_of_200_m3_with_no_zone(one_model, connections, a, b):
    use = [
        recorded(400, 40, "A"),
        recorded(1200, 120, "B"),
        recorded(200, 20, "(unassigned)"),
        recorded(1800, 180, SYSTEM),
    ]
    use += [
        recorded(999, 9, "A", billed=False),
        recorded(400, 40, "A", month=on(5)),
        recorded(0, 3, "(unassigned)", month=on(5)),
    ]
    sizes = {"A": connections[0], "B": connections[1], SYSTEM: 999, "(unassigned)": None}
    given = {
        "calc.zone_use": halves(use, "accounts", "volume_m3"),
        "calc.zone_history": [april(zone, month=on(1), connections=size) for zone, size in sizes.items()],
        "marts.zones": [{"zone_id": zone, "is_leaf": zone != SYSTEM} for zone in sizes],
    }
    assert one_model("calc.loose_bills", given).by("zone_id", "likely_m3, margin_m3") == {
        "A": approx(a),
        "B": approx(b),
    }


def test_a_zone_is_looked_for_over_the_days_of_all_its_meters_unless_one_is_an_outlet(one_model):
    spans = {"A": [(1, 1, 12)], "B": [(1, 1, 2), (1, 3, 5), (1, 6, 12)], "C": [(1, 1, 12), (-1, 1, 12)]}
    given = {
        "marts.consumption": [recorded(90, 9, "A")],
        "marts.zones": [{"zone_id": zone, "is_leaf": True} for zone in spans],
        "calc.zone_meters": [
            {"zone_id": zone, "sign": sign, "first_day": on(first), "last_day": on(last)}
            for zone in spans
            for sign, first, last in spans[zone]
        ],
        "calc.zone_members": members(A="with B", B="with B") + members(A="with C", C="with C"),
    }
    found = one_model("calc.billing_coverage", given).by("zone_id", "has_unbilled_zone")
    assert (found["with B"], found["with C"]) == (True, False)


def test_a_credit_with_no_zone_may_all_be_that_of_the_only_zone(one_model):
    use = [recorded(400, 40), recorded(-50, 1, "(unassigned)"), recorded(350, 41, SYSTEM)]
    given = {"calc.zone_use": use, "calc.zone_history": [april(row["zone_id"]) for row in use]}
    assert one_model("calc.loose_bills", given).one("likely_m3, margin_m3") == (-50, 50)

"""Days for which an account has no bill. It usually uses 0.5 m³ a day, and the export runs from January to August."""

import datetime as dt

import pytest
from pytest import approx

from support.cases import on
from support.one_model import april, decision


def account(account_id="a", **columns):
    usual = {"first_start": on(1), "last_stop": on(9), "cycle_days": 31, "usual_m3_per_day": 0.5, "has_gap": False}
    usual |= {"first_zone_id": "Z", "last_zone_id": "Z", "class_key": "", "metered": True, "reading": "true"}
    return usual | {"account_id": account_id} | columns


def counted(start, stop, volume_m3=15, account_id="a", **columns):
    usual = {"account_id": account_id, "zone_id": "Z", "billed": True, "is_cover": True}
    return usual | {"start": start, "stop": stop, "volume_m3": volume_m3} | columns


@pytest.fixture
def absences(one_model):
    def run(*accounts, given=None):
        return one_model("calc.absences", {"calc.account_rates": [account("always there"), *accounts]} | (given or {}))

    return run


def test_an_account_that_left_is_absent_to_the_end_from_its_last_zone(absences):
    found = absences(account(last_stop=on(7, 22), last_zone_id="Y"), account("b", last_stop=on(7), last_zone_id="Y"))
    assert found.by("month", "accounts, usual_m3") == {on(7): approx((1 + 10 / 31, 41 * 0.5)), on(8): (2, 62 * 0.5)}
    assert set(found.of("zone_id, cause, since")) == {("Y", "left", on(7))}


def test_an_account_that_joined_is_absent_from_the_start_in_its_first_zone(absences):
    found = absences(account(first_start=on(3), first_zone_id="Y"))
    assert found.by("month", "zone_id, cause, since, usual_m3") == {
        on(1): ("Y", "joined", on(3), 31 * 0.5),
        on(2): ("Y", "joined", on(3), 28 * 0.5),
    }


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        ({"last_stop": on(8)}, "left"),  # its bill of August would be in the export
        ({"last_stop": on(8), "cycle_days": 61}, "unread"),
        ({"last_stop": on(7), "cycle_days": 61}, "left"),
        ({"last_stop": on(7, 26), "cycle_days": 10}, "unread"),  # a route may slip by a week
        ({"last_stop": on(7, 25)}, "left"),
        ({"first_start": on(2)}, "joined"),
        ({"first_start": on(2), "cycle_days": 61}, "unread"),
        ({"first_start": on(2, 7)}, "unread"),
        ({"first_start": on(2, 8)}, "joined"),
    ],
)
def test_within_a_cycle_of_the_exports_ends_an_account_is_only_unread(absences, dates, cause):
    assert set(absences(account(**dates)).of("cause")) == {cause}


def test_nobody_is_absent_for_over_twelve_months(absences):
    long_export = account("b", first_start=dt.date(2020, 1, 1), last_stop=dt.date(2026, 1, 1))
    found = absences(long_export, account(first_zone_id="Y", last_zone_id="Y")).where(zone_id="Y")
    assert (len(found.where(cause="joined")), len(found.where(cause="left"))) == (12, 12)


def test_one_wild_account_in_two_hundred_does_not_move_the_exports_ends(absences):
    wild = account(first_start=dt.date(2020, 1, 1), last_stop=dt.date(2026, 1, 1))
    assert absences(wild, *(account(str(n)) for n in range(198))) == []


def test_a_last_month_of_unread_zeros_is_part_of_the_export(absences):
    assert absences(given={"calc.zero_months": [april(month=on(3)), april(month=on(9))]}).one("month, usual_m3") == (
        on(9),
        15,
    )


def test_only_flat_rates_with_no_volume_lack_one(absences):
    readings = {"true": True, "guess": True, "vacant": True, "none": False, "zero": False}
    found = absences(*(account(reading, class_key=reading, reading=reading, last_stop=on(8)) for reading in readings))
    assert found.by("class_key", "has_volume") == readings


@pytest.mark.parametrize(
    ("given", "is_absent"),
    [
        ({"calc.outlet_names": [{"account_id": "a"}]}, False),
        ({"calc.outlet_names": [{"account_id": "a", "to_zone": "Y"}]}, True),
        ({"calc.decided": [decision("account", "a", "no_use", first_day=on(8, 31))]}, False),
        ({"calc.decided": [decision("account", "a", "no_use", last_day=on(8))]}, False),
        ({"calc.decided": [decision("account", "a", "no_use", first_day=on(9))]}, True),
        ({"calc.decided": [decision("account", "a", "no_use", last_day=on(7, 31))]}, True),
        (
            {
                "calc.decided": [
                    decision("zone", "a", "no_use"),
                    decision("account", "b", "no_use"),
                    decision("account", "a", "bad"),
                ]
            },
            True,
        ),
    ],
)
def test_an_outlet_and_an_account_known_to_use_nothing_are_not_missed(absences, given, is_absent):
    assert bool(absences(account(last_stop=on(8)), given=given)) is is_absent


def test_a_month_between_two_bills_is_a_gap(absences):
    bills = [counted(on(1), on(4)), counted(on(2), on(3)), counted(on(5), on(6))]
    bills += [counted(on(4), on(5), is_cover=False), counted(on(4), on(5), billed=False)]
    found = absences(account(has_gap=True), given={"calc.bills": bills})
    assert found.one("month, cause, since, accounts, usual_m3") == (on(4), "gap", on(4), 1, 15)


@pytest.mark.parametrize(
    ("next_start", "days"), [(on(4, 8), 0), (on(4, 9), 8), (dt.date(2024, 4, 1), 366), (dt.date(2024, 4, 2), 0)]
)
def test_a_gap_is_over_a_week_and_at_most_a_year(absences, next_start, days):
    bills = [counted(on(3), on(4)), counted(next_start, next_start + dt.timedelta(30))]
    assert sum(absences(account(has_gap=True), given={"calc.bills": bills}).of("usual_m3")) == 0.5 * days


def test_a_bill_that_makes_up_for_a_gap_gives_back_its_share(absences):
    bills = [counted(on(3), on(4)), counted(on(5), on(6), 60), counted(on(5), on(6), 1)]  # 1 m³ a day, for 61 days
    found = absences(account(has_gap=True), given={"calc.bills": bills})
    assert found.by("month", "cause, since, accounts, usual_m3") == {
        on(4): ("late", on(4), 1, approx(30)),
        on(5): ("late", on(4), 0, approx(-30)),
    }


@pytest.mark.parametrize(
    ("may_m3", "other", "cause"),
    [
        (15.5 + 17.1, {}, "late"),
        (15.5 + 16.9, {}, "gap"),
        (15.5 + 16.9, {"zone_id": "Y"}, "late"),
    ],
)
def test_bills_are_late_if_a_whole_routes_make_up_over_60_percent_of_its_gap(absences, may_m3, other, cause):
    # Two accounts skip April's 30 m³, and the second's May makes up 1 m³ of it.
    bills = [counted(on(3), on(4)), counted(on(5), on(6), may_m3)]
    bills += [counted(on(3), on(4), 15, "b", **other), counted(on(5), on(6), 15.5 + 1, "b", **other)]
    found = absences(account(has_gap=True), account("b", has_gap=True), given={"calc.bills": bills})
    assert found.where(zone_id="Z", month=on(4)).one("cause") == cause


def test_a_flat_rate_is_never_late(absences):
    bills = [counted(on(3), on(4)), counted(on(5), on(6), 30.5)]
    assert absences(account(has_gap=True, metered=False), given={"calc.bills": bills}).one("cause") == "gap"


def test_a_gap_that_ends_on_the_first_of_a_month_gives_it_a_day(absences):
    bills = [counted(on(3), on(4)), counted(on(5, 2), on(6))]
    assert absences(account(has_gap=True), given={"calc.bills": bills}).of("usual_m3") == [15, 0.5]

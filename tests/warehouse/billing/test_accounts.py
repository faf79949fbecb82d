"""Each account's usual use, the groups that its bills are summed in, and the bills that look odd."""

import pytest

from support.cases import on
from support.one_model import april, bill, members


def counted(start, stop, volume_m3, account_id="a", **columns):
    usual = {"zone_id": "Z", "billed": True, "metered": True, "is_cover": True, "reading": "true"}
    return usual | {"account_id": account_id, "start": start, "stop": stop, "volume_m3": volume_m3} | columns


def test_usual_use_is_the_median_of_an_accounts_periods(one_model):
    bills = [
        counted(on(4), on(5), 15, zone_id="first", use_class="shop", metered=False, reading="none"),
        counted(on(5), on(6), 10),
        counted(on(5), on(6), 21),  # its second meter, so 1 m³ a day in all
        counted(on(6), on(8), 610, zone_id="last", use_class="Doméstico", reading="guess"),
        counted(on(8), on(9), -99, is_cover=False),
        counted(on(9), on(10), 99, billed=False),
    ]
    found = one_model("calc.account_rates", {"calc.bills": bills})
    assert found.one("usual_m3_per_day, bills, first_start, last_stop, cycle_days") == (1, 3, on(4), on(8), 61)
    assert found.one("first_zone_id, last_zone_id, class_key, metered, reading") == (
        "first",
        "last",
        "domestico",
        True,
        "guess",
    )


def test_of_bills_that_end_together_the_shortest_is_the_last_and_of_those_that_start_together_the_first(one_model):
    bills = [
        counted(on(3), on(6), 9, zone_id="long"),
        counted(on(5), on(6), 9, zone_id="last"),
        counted(on(3), on(4), 9, zone_id="first"),
    ]
    assert one_model("calc.account_rates", {"calc.bills": bills}).one("first_zone_id, last_zone_id, cycle_days") == (
        "first",
        "last",
        31,
    )


def test_usual_use_is_never_negative(one_model):
    assert one_model("calc.account_rates", {"calc.bills": [counted(on(4), on(5), -9)]}).one("usual_m3_per_day") == 0


@pytest.mark.parametrize(("next_start", "has_gap"), [(on(5, 8), False), (on(5, 9), True)])
def test_over_a_week_with_no_bill_is_a_gap(one_model, next_start, has_gap):
    bills = [counted(on(4), on(5), 15), counted(next_start, on(6), 15)]
    assert one_model("calc.account_rates", {"calc.bills": bills}).one("has_gap") is has_gap


def rates(class_key="", **usual_m3_per_day):
    return [
        {"account_id": name, "class_key": class_key, "usual_m3_per_day": m3} for name, m3 in usual_m3_per_day.items()
    ]


def test_a_group_sums_its_bills_and_prices_only_those_that_give_amounts(one_model):
    bills = [
        counted(on(4), on(5), 10, "a", amount_billed=100, amount_paid=25),
        counted(on(4), on(5), 20, "b", amount_billed=200, amount_paid=300),  # with arrears
        counted(on(4), on(5), 40, "c", amount_billed=400),
        counted(on(4), on(5), 80, "d", amount_paid=5),
        counted(on(4), on(5), 3, "e", amount_billed=0, amount_paid=0),
        counted(on(4), on(5), -1, "a", is_cover=False),
    ]
    found = one_model("calc.bill_groups", {"calc.bills": bills, "calc.account_rates": rates(a=2, b=2, c=3, d=4, e=1)})
    assert found.one("bills, volume_m3, usual_m3_per_day, usual_squares") == (5, 152, 12, 4 + 4 + 9 + 16 + 1)
    assert found.one("amount_billed, amount_paid, priced_m3, priced_amount") == (700, 330, 10 + 20 + 40 + 3, 700)
    assert found.one("payable_m3, payable_amount, paid_m3") == (10 + 20, 100 + 200, 10 / 4 + 20)


def test_the_money_of_flat_rates_with_no_volume_stays_out_of_the_price(one_model):
    bills = [counted(on(4), on(5), 0, reading=reading, amount_billed=400) for reading in ("none", "zero", "vacant")]
    found = one_model("calc.bill_groups", {"calc.bills": bills})
    assert found.by("reading", "priced_amount") == {"none": None, "zero": None, "vacant": 400}


def test_an_account_is_large_at_over_ten_times_the_median_user_of_its_class(one_model):
    usual = rates(a=0, b=0, i=0, j=0, k=0, l=0, c=0.5, d=0.5, e=0.5, f=5, g=5.1) + rates("factory", h=90)
    bills = [counted(on(4), on(5), 1, row["account_id"]) for row in usual]
    found = one_model("calc.bill_groups", {"calc.bills": bills, "calc.account_rates": usual})
    assert found.where(is_large=True).one("usual_m3_per_day") == 5.1


@pytest.mark.parametrize(
    ("meter", "alone"), [({"from_zone": "Z"}, range(2, 102)), ({"from_zone": "Z", "to_zone": "Y"}, []), ({}, [])]
)
def test_named_outlets_and_the_hundred_largest_accounts_of_a_town_that_sells_water_stand_alone(one_model, meter, alone):
    given = {
        "calc.bills": [counted(on(4), on(5), 1, str(n)) for n in range(102)],
        "calc.account_rates": rates(**{str(n): n for n in range(102)}),
        "calc.meter_places": [{"meter_id": "M"} | meter],
        "calc.outlet_names": [{"account_id": "0"}],
    }
    assert set(one_model("calc.bill_groups", given).of("lone_account")) == {None, "0", *map(str, alone)}


def group(start, stop, volume_m3, **columns):
    usual = {
        "zone_id": "Z",
        "billed": True,
        "reading": "true",
        "bills": 10,
        "usual_m3_per_day": 5,
        "volume_m3": volume_m3,
    }
    return usual | {"start": start, "stop": stop, "shared_start": start, "shared_stop": stop} | columns


def test_an_even_spread_of_a_town_adds_up_its_zones_and_groups(one_model):
    groups = [group(on(3, 2), on(4, 2), 31 * 6, zone_id=zone) for zone in ("Z", "Z", "Y")]
    absences = [
        april(zone, cause=cause, usual_m3=m3) for zone in ("Z", "Z", "Y") for cause, m3 in {"gap": 2, "late": 3}.items()
    ]
    given = {"calc.bill_groups": groups, "calc.absences": absences, "calc.zone_members": members(Z="town", Y="town")}
    found = one_model("calc.even_use", given).where(zone_id="town", month=on(4))
    assert found.one("recorded_m3, use_index, usual_m3") == (3 * 6, 1.2, 3 * (5 + 2 + 3))  # one day of each bill


def test_an_even_spread_scales_usual_use_up_to_absent_accounts_and_flat_rates(one_model):
    groups = [group(on(3), on(5), 61 * 6), group(on(4), on(5), 999, billed=False)]
    groups += [group(on(4), on(5), 0, reading=reading, bills=1, usual_m3_per_day=0) for reading in ("none", "zero")]
    absences = [
        april(cause=cause, usual_m3=m3) for cause, m3 in {"unread": 20, "gap": 30, "left": 999, "joined": 999}.items()
    ]
    given = {"calc.bill_groups": groups, "calc.absences": [*absences, april(month=on(5), cause="gap", usual_m3=9)]}
    found = one_model("calc.even_use", given | {"calc.zone_members": members(Z="town")})
    assert found.where(zone_id="town").by("month", "recorded_m3, use_index, usual_m3, use_m3") == {
        on(3): (31 * 6, 1.2, 31 * 5, 31 * 6),
        on(4): (30 * 6, 1.2, (150 + 20 + 30) * 12 / 10, 240 * 1.2),
    }


@pytest.mark.parametrize(
    ("moved_m3", "use_index", "usual_m3"), [(-120, (300 - 120) / 150, 150), (50, 300 / 150, 150 + 50)]
)
def test_water_of_late_bills_is_not_taken_for_the_season(one_model, moved_m3, use_index, usual_m3):
    given = {"calc.bill_groups": [group(on(4), on(5), 300)], "calc.absences": [april(cause="late", usual_m3=moved_m3)]}
    found = one_model("calc.even_use", given | {"calc.zone_members": members("Z")})
    assert found.one("use_index, usual_m3") == (use_index, usual_m3)


def test_a_guess_and_its_true_read_are_spread_over_all_their_days(one_model):
    run = {"shared_start": on(3), "shared_stop": on(6)}
    groups = [group(on(3), on(4), 0, **run), group(on(4), on(5), 0, **run), group(on(5), on(6), 92 * 6, **run)]
    found = one_model("calc.even_use", {"calc.bill_groups": groups, "calc.zone_members": members("Z")})
    assert found.of("recorded_m3, use_index, use_m3") == [(186, 1.2, 186), (180, 1.2, 180), (186, 1.2, 186)]


@pytest.fixture
def oddities(one_model):
    def run(billing, given):
        found = one_model(
            "quality.odd_bills", {"core.billing": billing, "calc.named_zones": [{"zone_id": "Z"}]} | given
        )
        return sorted(found.of("oddity, account_id, volume_m3"))

    return run


def test_credits_repeats_overlaps_and_unknown_zones_are_listed(oddities):
    billing = [bill(4, 1), bill(4, 2), bill(4, -3), bill(4, 4, "b"), bill(4, -5, "b"), bill(4, 6, "c", zone_id="X")]
    billing += [bill(4, 7, "placed", zone_id=None), bill(3, 8, "d"), bill(4, 9, "d"), bill(5, 10, "d")]
    periods = [
        {"account_id": "d", "period_start": row["period_start"], "period_end": row["period_end"], "period_stop": stop}
        for row, stop in zip(billing[-3:], (on(4), on(5, 2), on(6)), strict=True)
    ]
    placed = [{"account_id": "placed", "period_end": on(4, 30), "found_zone_id": "Z"}]
    assert oddities(billing, {"calc.bill_periods": periods, "calc.placed_bills": placed}) == [
        ("credit", "a", -3),
        ("credit", "b", -5),
        ("overlapping", "d", 10),
        ("repeated", "a", 1),
        ("repeated", "a", 2),
        ("unknown zone", "c", 6),
    ]


@pytest.mark.parametrize(
    ("bills", "usual", "largest", "limit"),
    [(3, 3, 3, 20 * 3), (3, 0.5, 3, 10 * 3), (3, 0.5, 50, 200 * 0.5), (2, 0.5, 3, 1000 * 0.5)],
)
def test_a_volume_is_absurd_far_above_the_accounts_habit_and_the_towns(oddities, bills, usual, largest, limit):
    """In m³ a day, where the median account uses 0.5. May's dates are 30 days apart."""
    accounts = [row | {"reading": "true", "bills": bills} for row in rates(a=usual, b=0.5, c=0.5, d=0.5, e=largest)]
    accounts += [row | {"reading": "none"} for row in rates(**dict.fromkeys("fghijk", 0))]
    found = oddities([bill(5, 30 * limit), bill(7, 30 * limit + 1)], {"calc.account_rates": accounts})
    assert found == [("absurd volume", "a", 30 * limit + 1)]

"""Which bills count, in which zone, and over which days their water is shared."""

import datetime as dt

import pytest

from support.cases import on
from support.one_model import april, bill, decision

SHARED = "shared_start, shared_stop"


@pytest.fixture
def bills(one_model):
    def run(billing, given=None, **settings):
        usual = {"core.billing": billing, "calc.named_zones": [{"zone_id": "Z"}, {"zone_id": "Y"}]}
        return one_model("calc.bills", usual | (given or {}), {"billing": settings} if settings else None)

    return run


def test_a_bill_covers_its_month(bills):
    found = bills([bill(4, 15)])
    assert found.one(f"start, stop, {SHARED}") == (on(4), on(5), on(4), on(5))
    assert found.one("zone_id, volume_m3, metered, reading, is_cover") == ("Z", 15, True, "true", True)


def test_a_cycle_or_read_dates_set_its_days(bills):
    period = {"account_id": "b", "period_start": on(4), "period_end": on(4, 30)}
    given = {
        "calc.bill_cycles": [{"account_id": "a", "month": on(4), "cycle_start": on(3)}],
        "calc.bill_periods": [period | {"read_start": on(3, 29), "period_stop": on(4, 30)}],
    }
    found = bills([bill(4), bill(4, account_id="b")], given)
    assert found.by("account_id", "start, stop") == {"a": (on(3), on(5)), "b": (on(3, 29), on(4, 30))}


def test_a_bill_is_in_its_own_zone_or_the_one_found_for_it_if_that_is_known(bills):
    billing = [
        bill(4, 1, name, zone_id=zone) for name, zone in {"own": "Z", "found": None, "none": None, "odd": "X"}.items()
    ]
    placed = [{"account_id": name, "period_end": on(4, 30), "found_zone_id": "Y"} for name in ("own", "found")]
    found = bills(billing, {"calc.placed_bills": placed})
    assert found.by("account_id", "zone_id") == {
        "own": "Z",
        "found": "Y",
        "none": "(unassigned)",
        "odd": "(unassigned)",
    }


@pytest.mark.parametrize(
    ("settings", "volumes"),
    [
        ({}, [-3, 0, 10, 20, 500]),
        ({"repeats": "last"}, [-3, 0, 20, 500]),
        ({"credits": "ignore"}, [0, 10, 20, 500]),
        ({"max_volume_m3": 20}, [-3, 0, 10, 20]),
        ({"exclude_accounts": ["a"]}, [0, 500]),
    ],
)
def test_odd_bills_count_until_the_settings_say_otherwise(bills, settings, volumes):
    billing = [bill(4, m3, source_line=line) for line, m3 in enumerate([10, 20, -3])]
    billing += [bill(4, 500, "b"), bill(4, None, "flat", metered=False)]
    assert sorted(bills(billing, **settings).of("volume_m3")) == volumes


def test_a_decision_leaves_out_an_accounts_bills_that_end_in_its_span(bills):
    decided = [decision("account", "a", "bad", first_day=on(4, 15), last_day=on(5, 15))]
    decided += [decision("meter", "a", "bad"), decision("account", "a", "no_use"), decision("account", "b", "bad")]
    assert sorted(bills([bill(3), bill(4), bill(5)], {"calc.decided": decided}).of("start")) == [on(3), on(5)]


def test_a_spent_credit_is_left_out(bills):
    billing = [bill(4, -1), bill(4, -2, load_id=2), bill(4, -3, source_line=9), bill(4, -4, source_part="sheet 2")]
    found = bills(billing, {"calc.spent_credits": [{"load_id": 1, "source_line": 4}]})
    assert sorted(found.of("volume_m3")) == [-4, -3, -2]


@pytest.mark.parametrize(
    ("row", "zero_account", "reading", "metered"),
    [
        (bill(4, None, metered=False), None, "none", False),
        (bill(4, 0, metered=False), None, "none", False),
        (bill(4, 12, metered=False), None, "true", False),
        (bill(4, 0, metered=False, billed=False), None, "true", False),
        (bill(4, 0), None, "true", True),
        (bill(4, 0), {"is_used": True, "is_in_question": True}, "zero", False),
        (bill(4, 0), {"is_used": False, "is_in_question": True}, "vacant", True),
        (bill(4, 0), {"is_used": True, "is_in_question": False}, "none", False),
        (bill(4, 12, estimated=True), None, "guess", True),
        (bill(4, 12, estimated=True, metered=False), None, "true", False),
    ],
)
def test_what_a_bills_volume_means(bills, row, zero_account, reading, metered):
    zero_accounts = [{"account_id": "a"} | zero_account] if zero_account else []
    assert bills([row], {"calc.zero_accounts": zero_accounts}).one("reading, metered") == (reading, metered)


def test_a_zero_in_a_month_when_meters_went_unread_is_no_bill(bills):
    odd = {"unread": {}, "flat": {"metered": False}, "guessed": {"estimated": True}, "elsewhere": {"zone_id": "Y"}}
    odd |= {"always zero": {}, "no zone": {"zone_id": None}}
    billing = [*(bill(4, 0, name, **columns) for name, columns in odd.items()), bill(4, 1, "read"), bill(5, 0, "may")]
    found = bills(
        billing, {"calc.zero_months": [april(), april("")], "calc.zero_accounts": [{"account_id": "always zero"}]}
    )
    assert sorted(found.where(is_cover=False).of("account_id")) == ["no zone", "unread"]


@pytest.mark.parametrize("true_m3", [36, 0, -14])
def test_a_true_read_puts_the_guesses_before_it_right(bills, true_m3):
    billing = [bill(6), bill(7, 30, estimated=True), bill(8, 30, estimated=True), bill(9, true_m3), bill(10)]
    found = bills(
        [*billing, bill(8, account_id="b", estimated=True)], {"calc.zero_months": [april(month=on(9))]}
    ).where(account_id="a")
    run = (on(7), on(10))
    assert found.by("start", SHARED) == {
        on(6): (on(6), on(7)),
        on(7): run,
        on(8): run,
        on(9): run,
        on(10): (on(10), on(11)),
    }
    assert set(found.of("reading, is_cover")) == {("true", True)}


def test_guesses_with_no_true_read_yet_keep_their_own_days(bills):
    found = bills([bill(10), bill(11, estimated=True), bill(12, estimated=True)]).by("start", f"reading, {SHARED}")
    assert found[on(10)] == ("true", on(10), on(11))
    assert found[on(11)] == ("guess", on(11), on(12))
    assert found[on(12)] == ("guess", on(12), dt.date(2024, 1, 1))


@pytest.mark.parametrize(("next_start", "reading"), [(on(5, 8), "true"), (on(5, 9), "guess")])
def test_a_read_after_a_gap_of_over_a_week_settles_no_guess(bills, next_start, reading):
    found = bills([bill(4, estimated=True), bill(5, period_start=next_start)])
    assert found.where(start=on(4)).one("reading") == reading


def test_a_credit_of_an_earlier_bills_size_is_shared_back_to_the_latest_such_bill(bills):
    billing = [bill(2, 315), bill(3), bill(4, 315), bill(5), bill(6), bill(6, -315), bill(7, 315)]
    found = bills([*billing, bill(5, 315, "b"), bill(6, 1, "b", estimated=True)])
    assert sorted(found.where(account_id="a", shared_start=on(4), shared_stop=on(7)).of("volume_m3")) == [
        -315,
        15,
        15,
        315,
    ]
    assert found.where(account_id="a", is_cover=False).one("volume_m3") == -315
    assert sorted(found.where(account_id="b").of("shared_start")) == [on(5), on(6)]


@pytest.mark.parametrize(
    ("earlier", "shared_start"),
    [
        ([bill(4, 314)], on(6)),
        ([bill(4, 315), bill(6, 315)], on(6)),
        ([bill(6, 315, period_start=dt.date(2022, 6, 1), period_end=dt.date(2022, 6, 30))], dt.date(2022, 6, 1)),
        ([bill(5, 315, period_start=dt.date(2022, 5, 1), period_end=dt.date(2022, 5, 31))], on(6)),
    ],
)
def test_a_credit_stays_in_its_month_unless_only_a_bill_of_the_past_year_fits_it(bills, earlier, shared_start):
    assert bills([*earlier, bill(6, -315)]).where(volume_m3=-315).one("shared_start") == shared_start


def test_a_lone_credit_does_not_show_that_its_month_was_billed(bills):
    assert bills([bill(5), bill(6, -4)]).by("volume_m3", "is_cover") == {15: True, -4: False}


@pytest.mark.parametrize(
    ("billing", "is_spent"),
    [
        ([bill(4, 15), bill(4, -315, load_id=2)], True),
        ([bill(4, 15), bill(4, -315, load_id=3)], True),
        ([bill(4, 315), bill(4, -315, load_id=2)], True),  # re-issued for the same volume
        ([bill(4, 15), bill(6, 15), bill(6, -315, load_id=2)], True),  # dated when it was made
        ([bill(4, 15), bill(6, -315, load_id=2)], True),
        ([bill(4, 15), bill(6, 315), bill(6, -315, load_id=2), bill(6, 15, "b"), bill(6, -1, "b")], False),
        ([bill(4, 15), bill(6, 315), bill(6, -315, load_id=2)], False),  # June's own bill fits it
        ([bill(4, 15), bill(4, 315), bill(4, -315, load_id=2)], False),  # the export holds the bill too
        ([bill(4, 15), bill(4, 7), bill(4, -315, load_id=2)], True),
        ([bill(4, 15), bill(4, -300, load_id=2)], False),
        ([bill(4, 15), bill(4, -315, load_id=1)], False),  # it came before the bill
        ([bill(4, 15), bill(3, -315, load_id=2)], False),
        ([bill(4, 15), bill(4, -315, load_id=2, period_start=dt.date(2024, 5, 1))], False),
        ([bill(4, 15), bill(4, -1), bill(4, 15, "b"), bill(4, -315, "b", load_id=2)], False),
    ],
)
def test_a_credit_is_spent_if_a_reissue_has_replaced_its_bill(one_model, billing, is_spent):
    """April's bill of 315 m³ came in load 2, and has been replaced."""
    lost = {"row_key": "a, 2023-04-01, 2023-04-30, false", "load_id": 2, "lost_value": 315}
    given = {
        "core.billing": billing,
        "store.conflicts": [lost, lost | {"load_id": 0, "lost_value": 300}],
        "store.loads": [{"load_id": 2, "kind": "billing"}, {"load_id": 0, "kind": "production"}],
    }
    assert len(one_model("calc.spent_credits", given)) == is_spent


@pytest.mark.parametrize(
    ("customers", "others", "zones"),
    [
        ([{"zone_id": "listed"}], {3: "earlier"}, ["listed"]),
        ([{"zone_id": "old", "valid_from": on(1)}, {"zone_id": "new", "valid_from": on(4, 30)}], {}, ["new"]),
        ([{"zone_id": "not yet", "valid_from": on(5)}], {2: "first", 3: "earlier", 5: "later"}, ["earlier"]),
        ([], {5: "later", 6: "last"}, ["later"]),
        ([{"zone_id": "another's", "account_id": "b"}], {}, []),
    ],
)
def test_a_bill_with_no_zone_goes_by_the_register_or_else_its_accounts_nearest_bill(
    one_model, customers, others, zones
):
    billing = [bill(4, zone_id=None), *(bill(month, zone_id=zone) for month, zone in others.items())]
    billing += [bill(4, account_id="c"), bill(5, account_id="c", zone_id=None)]
    given = {"core.billing": billing, "core.customers": [{"account_id": "a"} | row for row in customers]}
    assert one_model("calc.placed_bills", given).where(account_id="a").of("found_zone_id") == zones


def test_an_account_is_an_outlet_by_its_name_in_that_zone_or_by_a_decision(one_model):
    ends = {
        "Sale 1": None,
        "Sale 2": None,
        "Sale 3": None,
        "Sale 4": None,
        "Link": "Y",
        "Link 2": "Y",
        "Denied": None,
        "77": None,
    }
    meters = [{"meter_id": name, "from_zone": "Z", "to_zone": to} for name, to in ends.items()] + [{"meter_id": "Well"}]
    billing = [bill(4, 1, name) for name in ("SALE1", "Link", "Denied", "77")]
    billing += [bill(4, 1, "by meter", meter_id="sale 2"), bill(4, 1, "Sale 3", zone_id="Y")]
    billing += [bill(4, 1, name, zone_id=None) for name in ("Sale 4", "Link 2", "Well")]
    decided = [decision("account", "Denied", "outlet"), decision("account", "Denied", "not_outlet", turn=2)]
    decided += [decision("account", "said", "outlet"), decision("account", "Link", "bad")]
    found = one_model("calc.outlet_names", {"calc.meters": meters, "core.billing": billing, "calc.decided": decided})
    assert found.by("account_id", "to_zone") == {
        "SALE1": None,
        "by meter": None,
        "Sale 4": None,
        "said": None,
        "Link": "Y",
    }


def test_a_credit_joins_no_bills_of_another_account(bills):
    found = bills([bill(4, 0.5), bill(6, -0.5), bill(4, 1, "b"), bill(5, 1, "b"), bill(7, -9, "b")])
    assert set(found.where(account_id="a").of("shared_start")) == {on(4)}
    assert sorted(found.where(account_id="b").of("shared_start")) == [on(4), on(5), on(7)]


def test_one_guessed_meter_makes_an_accounts_month_a_guess(bills):
    assert bills([bill(4, estimated=True), bill(4)]).of("reading") == ["guess", "guess"]


def test_an_unread_zero_is_no_bill_though_its_account_has_a_credit(bills):
    found = bills([bill(4, 0), bill(6, -1)], {"calc.zero_months": [april()]})
    assert found.of("is_cover") == [False, False]


def test_a_credit_leaves_the_bills_before_the_one_that_it_cancels_alone(bills):
    assert bills([bill(3), bill(4, 315), bill(6, -315)]).where(start=on(3)).one(SHARED) == (on(3), on(4))


def test_a_credit_reaches_no_later_bill_and_the_last_day_before_it(bills):
    billing = [bill(5, 315, period_start=on(5, 31)), bill(6, -315), bill(6, 315, period_start=on(6, 2))]
    assert bills(billing).where(volume_m3=-315).one("shared_start") == on(5, 31)

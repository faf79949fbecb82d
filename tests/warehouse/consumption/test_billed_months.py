"""Bills shared among their months. March and April have 61 days."""

import pytest
from pytest import approx

from support.cases import on
from support.one_model import april, members


def group(volume_m3, start, stop, **columns):
    usual = {
        "zone_id": "Z",
        "class_key": "",
        "metered": True,
        "billed": True,
        "reading": "true",
        "bills": 10,
        "volume_m3": volume_m3,
    }
    return usual | {"start": start, "stop": stop, "shared_start": start, "shared_stop": stop} | columns


@pytest.fixture
def months(one_model):
    return lambda groups, given=None: one_model("calc.billed_months", {"calc.bill_groups": groups} | (given or {}))


def test_volume_and_money_are_shared_by_days(months):
    sums = ("amount_billed", "amount_paid", "priced_m3", "priced_amount", "payable_m3", "payable_amount", "paid_m3")
    found = months([group(250, on(3, 22), on(4, 16), **dict.fromkeys(sums, 1000))])
    assert found.by("month", "volume_m3, accounts") == {on(3): approx((100, 10 * 10 / 31)), on(4): (150, 10 * 15 / 30)}
    assert set(found.where(month=on(4)).one(", ".join(sums))) == {600}


def test_only_bills_that_cross_a_months_end_straddle_and_a_credit_counts_by_its_size(months):
    found = months([group(999, on(4), on(5)), group(610, on(3), on(5)), group(-61, on(3), on(5))])
    assert found.where(month=on(4)).one("volume_m3, straddling_m3_days") == approx((999 + 300 - 30, (300 + 30) * 61))


@pytest.mark.parametrize(
    ("seasons", "metered", "volumes"),
    [
        ([april(month=on(3), season_index=0.5), april(season_index=2)], True, [155, 600]),  # 31 × 0.5 to 30 × 2
        ([april(month=on(3), season_index=0.5), april(season_index=2)], False, [755 * 31 / 61, 755 * 30 / 61]),
        ([april("Y", month=on(3), season_index=0.5), april(season_index=2)], True, [755 * 31 / 61, 755 * 30 / 61]),
    ],
)
def test_a_metered_bill_follows_a_season_that_is_known_for_all_its_months(months, seasons, metered, volumes):
    found = months([group(755, on(3), on(5), metered=metered)], {"calc.zone_seasons": seasons})
    assert found.of("volume_m3") == approx(volumes)


def test_a_true_read_shares_its_water_with_earlier_months_but_is_one_account_in_its_own(months):
    found = months([group(920, on(5), on(6), shared_start=on(3))])
    assert found.of("volume_m3, accounts") == [(310, 0), (300, 0), (310, 10)]


def test_an_outlets_bills_go_to_the_zone_that_it_feeds_or_are_marked(months):
    outlets = [{"account_id": "sale"}, {"account_id": "link", "to_zone": "Y"}]
    found = months(
        [group(1, on(4), on(5), lone_account=name) for name in ("sale", "link", "factory")],
        {"calc.outlet_accounts": outlets},
    )
    assert found.by("lone_account", "zone_id, is_outlet") == {
        "sale": ("Z", True),
        "link": ("Y", False),
        "factory": ("Z", False),
    }


def test_consumption_leaves_out_outlets_and_counts_accounts_with_no_volume(one_model):
    kinds = [("true", 10, 150), ("vacant", 1, 0), ("none", 2, 0), ("zero", 4, 0)]
    rows = [april(reading=reading, accounts=accounts, volume_m3=m3, is_outlet=False) for reading, accounts, m3 in kinds]
    found = one_model(
        "marts.consumption", {"calc.billed_months": [*rows, april(accounts=1, volume_m3=999, is_outlet=True)]}
    )
    assert found.one("volume_m3, accounts, accounts_without_volume") == (150, 17, 2 + 4)


def test_a_zone_takes_the_season_of_the_nearest_zone_that_has_one(one_model):
    given = {
        "calc.seasons": [april("town", season_index=1.4), april(season_index=1.1)],
        "calc.zone_members": members(Z="town", Y="town"),
    }
    assert one_model("calc.zone_seasons", given).by("zone_id", "season_index") == {"town": 1.4, "Y": 1.4, "Z": 1.1}


def test_a_bill_that_ends_on_the_first_of_a_month_gives_it_a_day(months):
    assert months([group(100, on(3, 23), on(4, 2))]).of("volume_m3, straddling_m3_days") == [(90, 900), (10, 100)]

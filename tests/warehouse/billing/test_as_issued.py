"""Bills as utilities issue them. Unless a case says otherwise, its zone truly loses 10 m³ a day."""

import datetime as dt
from itertools import pairwise

import pytest
from pytest import approx

from support import Utility
from support.cases import YEAR, Cases, asked, assert_losses, assert_margin_holds, days, figure, on, parts

SUMMER = dict(zip(YEAR, (0.8, 0.8, 0.9, 1, 1.2, 1.4, 1.4, 1.2, 1, 0.9, 0.8, 0.8), strict=True))


def flat_rates(cases):
    for zone, volume in (("blank", None), ("zeroed", 0)):
        cases.well(zone)
        cases.homes(zone, range(25), use_class="domestic", amount_billed=lambda m: 12 * 0.5 * days(m))
        cases.homes(zone, range(25, 40), daily_m3=volume, use_class="domestic", metered="no", amount_billed=400)
    # Ten of these use 0.9 m³ a day, which only their sample shows.
    cases.well("sampled", 34)
    cases.homes("sampled", range(30), use_class="villa")
    cases.homes("sampled", range(30, 40), daily_m3=None, use_class="villa", metered="no")
    for n in range(30, 38):
        period = {"period_start": on(6, 1), "period_end": on(6, 11), "volume_m3": 9 + (-1) ** n}
        cases.add("flat_rate_use", account_id=f"sampled-{n}", use_class="villa", **period)
    # Shops use 2 m³ a day, with or without a meter.
    cases.well("classes", 30 + 2 * 12)
    cases.homes("classes", use_class="domestic")
    cases.homes("classes", range(40, 48), daily_m3=2, use_class="shop")
    cases.homes("classes", range(48, 52), daily_m3=None, use_class="shop", metered="no")
    cases.well("unmarked")
    cases.homes("unmarked", range(26))
    cases.homes("unmarked", range(26, 40), daily_m3=0)
    cases.well("few unmarked")
    cases.homes("few unmarked", range(34))
    cases.homes("few unmarked", range(34, 40), daily_m3=0)
    cases.well("given meters")
    cases.homes("given meters", range(25))
    cases.homes("given meters", range(25, 40), range(1, 7), 0, metered="no")
    cases.homes("given meters", range(25, 40), range(7, 13))
    cases.well("meters stop")
    cases.homes("meters stop", range(25))
    cases.homes("meters stop", range(25, 40), daily_m3=lambda m: 0.5 * (m < 7))
    cases.ordinary("vacant")
    cases.homes("vacant", range(40, 43), daily_m3=0)


def absences(cases):
    for zone, months in {"export stops": range(1, 9), "export skips": [m for m in YEAR if m != 6]}.items():
        cases.well(zone)
        cases.homes(zone, range(28))
        cases.homes(zone, range(28, 40), months)
    cases.well("emptied", lambda m: 30 if m < 9 else 24)
    cases.well("built", lambda m: 24 if m < 5 else 30)
    for zone, months in {"emptied": range(1, 9), "built": range(5, 13)}.items():
        cases.homes(zone, range(28))
        cases.homes(zone, range(28, 40), months)
    cases.well("renumbered")
    cases.homes("renumbered", months=range(1, 7))
    cases.homes("renumbered", range(100, 140), range(7, 13))
    cases.well("stops in summer", lambda m: 10 + 20 * SUMMER[m])
    cases.homes("stops in summer", range(28), daily_m3=lambda m: 0.5 * SUMMER[m])
    cases.homes("stops in summer", range(28, 40), range(1, 5), lambda m: 0.5 * SUMMER[m])
    cases.well("renumbered late")
    cases.homes("renumbered late", range(28))
    cases.homes("renumbered late", range(28, 40), range(1, 6))
    cases.homes("renumbered late", range(128, 140), range(7, 13))
    cases.well("all stop")
    cases.homes("all stop", months=range(1, 10))


def routes(cases, zone, daily_m3):
    """Four routes, each read every second month."""
    for n in range(40):
        reads = [dt.date(2022 + m // 12, m % 12 + 1, 8 + 14 * (n % 2)) for m in range(10 + n // 2 % 2, 26, 2)]
        for start, end in pairwise(reads):
            volume_m3 = sum(daily_m3((start + dt.timedelta(d)).month) for d in range((end - start).days))
            row = {"period_start": start, "period_end": end, "volume_m3": round(volume_m3, 4)}
            cases.add("billing/routes", account_id=f"{zone}-{n}", zone_id=zone, **row)


def cycles(cases):
    cases.well("mixed cycles")
    for n in range(40):
        cycle = (1, 2, 3, 2)[n % 4]
        for month in range(cycle, 13, cycle):
            volume_m3 = 0.5 * sum(days(month - back) for back in range(cycle))
            cases.bill(f"mixed-{n}", "mixed cycles", month, volume_m3)
    cases.well("staggered")
    cases.well("cycle changes")
    cases.homes("cycle changes", months=range(1, 7))
    for n in range(40):
        for zone, months in {"staggered": range(1 + n % 2, 13, 2), "cycle changes": (8, 10, 12)}.items():
            for month in months:
                cases.bill(f"{zone}-{n}", zone, month, 0.5 * (days(month) + days(month - 1 or 12)))
    cases.well("burst", lambda m: 39 if m == 7 else 30)
    routes(cases, "burst", lambda m: 0.5)
    cases.well("summer", lambda m: 10 + 20 * SUMMER[m])
    routes(cases, "summer", lambda m: 0.5 * SUMMER[m])
    cases.well("summer burst", lambda m: 10 + 20 * SUMMER[m] + 9 * (m in (9, 10)))
    routes(cases, "summer burst", lambda m: 0.5 * SUMMER[m])
    cases.ordinary("tidy")


def rebills(cases):
    """April's bill of one home is 315 m³ and should be 15. Each row is its file, month and volume."""
    ways = {
        "later file": [(1, 4, 315), (2, 4, -315), (2, 4, 15)],
        "same file": [(1, 4, 315), (1, 4, -315), (1, 4, 15)],
        "three files": [(1, 4, 315), (2, 4, -315), (3, 4, 15)],
        "re-export": [(1, 4, 315), (2, 4, 315), (2, 4, -315), (2, 4, 15)],
        "reissue only": [(1, 4, 315), (2, 4, 15)],
        "difference": [(1, 4, 315), (2, 4, -300)],
        "later month": [(1, 4, 315), (1, 6, -315), (1, 6, 15)],
        "later credit": [(1, 4, 315), (2, 4, 15), (2, 6, -315)],
        "twice": [(1, 4, 315), (2, 4, -315), (2, 4, 115), (3, 4, -115), (3, 4, 15)],
    }
    for zone, rows in ways.items():
        cases.well(zone)
        cases.homes(zone, range(39))
        cases.homes(zone, [39], [m for m in YEAR if m != 4])
        for file, month, volume_m3 in rows:
            cases.bill(f"{zone}-39", zone, month, volume_m3, f"billing/{file}", bill_id=f"{zone}/{month}/{volume_m3}")


def guesses(cases):
    """Half the homes are guessed in July and August. They use 46 m³ from July to September."""
    for zone, guess_m3 in {"guessed low": 5, "guessed high": 30}.items():
        cases.well(zone)
        cases.homes(zone, range(20))
        cases.homes(zone, range(20, 40), [m for m in YEAR if m not in (7, 8, 9)])
        for n in range(20, 40):
            for month, volume_m3 in {7: guess_m3, 8: guess_m3, 9: 46 - 2 * guess_m3}.items():
                cases.bill(f"{zone}-{n}", zone, month, volume_m3, estimated="yes" if month < 9 else "no")
    cases.well("still guessed")
    cases.homes("still guessed", range(20))
    cases.homes("still guessed", range(20, 40), range(1, 11))
    cases.homes("still guessed", range(20, 40), [11, 12], 0.4, estimated="yes")


def outlets(cases):
    def sold(month):
        return 8 + month % 3

    for zone, account, billed in (
        ("outlet by id", "outlet by id sale", sold),
        ("outlet by volume", "770412", lambda m: 1.01 * sold(m)),
        ("outlet and factory", "770413", lambda m: 15),
    ):
        cases.well(zone, lambda m, zone=zone: 30 + sold(m) + 15 * (zone == "outlet and factory"))
        cases.homes(zone)
        cases.add("meters", meter_id=f"{zone} sale", from_zone=zone)
        cases.totals(f"{zone} sale", sold)
        for month in YEAR:
            cases.bill(account, zone, month, billed(month) * days(month))


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    cases = Cases()
    for plant in (flat_rates, absences, cycles, rebills, guesses, outlets):
        plant(cases)
    return cases.run(Utility(tmp_path_factory.mktemp("bills")))


@pytest.mark.parametrize("zone", ["blank", "zeroed", "sampled", "classes", "unmarked", "vacant", "given meters"])
@pytest.mark.slow
def test_flat_rates_with_no_volume_are_not_leakage(town, zone):
    assert_losses(town, zone)


@pytest.mark.parametrize(
    "zone",
    [
        "few unmarked",
        "meters stop",
    ],
)
def test_the_margin_holds_homes_that_use_water_and_are_billed_zero(town, zone):
    assert_margin_holds(town, zone)


def test_a_flat_rate_names_its_basis_and_widens_the_margin(town):
    assert parts(town, "blank", 4, "billed_unmetered") == approx({("estimated", "neighbours"): 15 * 15})
    assert parts(town, "sampled", 4, "billed_unmetered") == approx({("estimated", "sample"): 10 * 27})
    assert figure(town, "blank", 4, "real_losses_margin_m3") > figure(town, "tidy", 4, "real_losses_margin_m3")


def test_flat_rates_do_not_distort_the_price(town):
    assert town.value("SELECT retail_price_per_m3 FROM calc.prices WHERE month = ?", on(12)) == approx(12)


@pytest.mark.parametrize(
    "zone",
    [
        "export stops",
        "export skips",
        "emptied",
        "built",
        "renumbered",
        "renumbered late",
    ],
)
def test_the_inflow_tells_missing_bills_from_homes_that_come_and_go(town, zone):
    assert_losses(town, zone)


def test_the_margin_holds_bills_that_stop_before_the_high_season(town):
    assert_margin_holds(town, "stops in summer")


def test_missing_bills_are_an_estimate_and_provisional(town):
    assert figure(town, "export stops", 11, "billed_estimated_m3, is_provisional") == (approx(12 * 15, rel=0.01), True)
    assert figure(town, "renumbered", 7, "is_provisional") is False


def test_a_zone_with_no_bills_left_has_no_balance(town):
    assert_losses(town, "all stop", months=range(1, 10))
    assert figure(town, "all stop", 11, "real_losses_m3") is None


@pytest.mark.parametrize("zone", ["mixed cycles", "staggered", "cycle changes"])
def test_each_account_has_its_own_cycle(town, zone):
    assert_losses(town, zone, months=range(1, 12))


def test_long_bills_follow_the_season_with_a_wider_margin(town):
    assert_losses(town, "summer", within_m3=1)
    assert figure(town, "summer", 4, "billed_metered_margin_m3") > figure(town, "tidy", 4, "billed_metered_margin_m3")


@pytest.mark.parametrize(("zone", "months"), [("burst", [7]), ("summer burst", [9, 10])])
def test_long_bills_do_not_hide_a_burst(town, zone, months):
    assert_losses(town, zone, lambda m: 19 if m in months else 10, within_m3=1.5)


@pytest.mark.parametrize(
    "zone",
    [
        "later file",
        "same file",
        "three files",
        "re-export",
        "reissue only",
        "difference",
        "later month",
        "later credit",
        "twice",
    ],
)
def test_a_cancelled_bill_counts_as_its_reissue(town, zone):
    assert_losses(town, zone)


@pytest.mark.parametrize("zone", ["guessed low", "guessed high"])
def test_a_true_read_puts_the_guesses_before_it_right(town, zone):
    assert_losses(town, zone)


def test_guesses_with_no_true_read_yet_widen_the_margin(town):
    assert_margin_holds(town, "still guessed")
    assert parts(town, "still guessed", 11, "billed_metered")["estimated", "bills"] == approx(20 * 12)


@pytest.mark.parametrize("zone", ["outlet by id", "outlet by volume", "outlet and factory"])
def test_water_that_is_an_outlet_and_a_bill_counts_once(town, zone):
    assert_losses(town, zone)


def test_only_what_the_records_leave_open_is_asked(town):
    either_way = ("few unmarked", "meters stop", "renumbered late", "staggered")
    assert {(code, subject) for code, subject in asked(town) if subject not in either_way} == {
        ("zero_bills", "unmarked"),
        ("bills_stopped", "export stops"),
        ("bills_stopped", "export skips"),
        ("bills_stopped", "all stop"),
        ("bills_stopped", "stops in summer"),
        ("outlet_billed", "770412"),
    }

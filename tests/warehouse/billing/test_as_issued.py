"""One whole run, for what no model shows alone: from bills as utilities issue them, the true losses come out.

Unless a case says otherwise, its zone loses 10 m³ a day. Each rule has its own tests, beside this file and in
../consumption and ../estimates.
"""

import datetime as dt
from itertools import pairwise

import pytest
from pytest import approx

from support import Utility
from support.cases import YEAR, Cases, asked, assert_losses, assert_margin_holds, days, figure, on, parts

SUMMER = dict(zip(YEAR, (0.8, 0.8, 0.9, 1, 1.2, 1.4, 1.4, 1.2, 1, 0.9, 0.8, 0.8), strict=True))
# April's bill of one home is 315 m³ and should be 15. Each row is its file, month and volume.
REBILLS = {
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


def flat_rates(cases):
    cases.well("blank")
    cases.homes("blank", range(25), use_class="domestic", amount_billed=lambda m: 12 * 0.5 * days(m))
    cases.homes("blank", range(25, 40), daily_m3=None, use_class="domestic", metered="no", amount_billed=400)
    # Ten of these use 0.9 m³ a day, which only their sample shows.
    cases.well("sampled", 34)
    cases.homes("sampled", range(30), use_class="villa")
    cases.homes("sampled", range(30, 40), daily_m3=None, use_class="villa", metered="no")
    for n in range(30, 38):
        period = {"period_start": on(6, 1), "period_end": on(6, 11), "volume_m3": 9 + (-1) ** n}
        cases.add("flat_rate_use", account_id=f"sampled-{n}", use_class="villa", **period)
    for zone, read in {"unmarked": 26, "few unmarked": 34}.items():
        cases.well(zone)
        cases.homes(zone, range(read))
        cases.homes(zone, range(read, 40), daily_m3=0)
    cases.well("meters stop")
    cases.homes("meters stop", range(25))
    cases.homes("meters stop", range(25, 40), daily_m3=lambda m: 0.5 * (m < 7))


def absences(cases):
    for zone, later_m3 in {"export stops": 30, "emptied": 24}.items():
        cases.well(zone, lambda m, later_m3=later_m3: 30 if m < 9 else later_m3)
        cases.homes(zone, range(28))
        cases.homes(zone, range(28, 40), range(1, 9))
    cases.well("export skips")
    cases.homes("export skips", range(4))
    cases.homes("export skips", range(4, 40), [m for m in YEAR if m != 6])
    cases.well("renumbered")
    cases.homes("renumbered", months=range(1, 7))
    cases.homes("renumbered", range(100, 140), range(7, 13))
    cases.well("stops in summer", lambda m: 10 + 20 * SUMMER[m])
    cases.homes("stops in summer", range(28), daily_m3=lambda m: 0.5 * SUMMER[m])
    cases.homes("stops in summer", range(28, 40), range(1, 5), lambda m: 0.5 * SUMMER[m])
    cases.well("all stop")
    cases.homes("all stop", months=range(1, 10))


def cycles(cases):
    cases.well("staggered")
    for n in range(40):
        for month in range(1 + n % 2, 13, 2):
            cases.bill(f"staggered-{n}", "staggered", month, 0.5 * (days(month) + days(month - 1 or 12)))
    # Four routes, each read every second month.
    cases.well("summer burst", lambda m: 10 + 20 * SUMMER[m] + 9 * (m in (9, 10)))
    for n in range(40):
        reads = [dt.date(2022 + m // 12, m % 12 + 1, 8 + 14 * (n % 2)) for m in range(10 + n // 2 % 2, 26, 2)]
        for start, end in pairwise(reads):
            volume_m3 = sum(0.5 * SUMMER[(start + dt.timedelta(d)).month] for d in range((end - start).days))
            row = {"period_start": start, "period_end": end, "volume_m3": round(volume_m3, 4)}
            cases.add("billing/routes", account_id=f"route-{n}", zone_id="summer burst", **row)


def rebills(cases):
    """Which rows stand is the store's to say, and which credits count is the models'."""
    cases.well("rebilled")
    cases.homes("rebilled", range(40 - len(REBILLS)))
    for way, rows in REBILLS.items():
        cases.homes("rebilled", [way], [m for m in YEAR if m != 4])
        for file, month, volume_m3 in rows:
            cases.bill(
                f"rebilled-{way}", "rebilled", month, volume_m3, f"billing/{file}", bill_id=f"{way}/{month}/{volume_m3}"
            )


def guesses(cases):
    """Half the homes are guessed in July and August. They use 46 m³ from July to September."""
    cases.well("guessed")
    cases.homes("guessed", range(20))
    cases.homes("guessed", range(20, 40), [m for m in YEAR if m not in (7, 8, 9)])
    for n in range(20, 40):
        for month, volume_m3 in {7: 30, 8: 30, 9: 46 - 60}.items():
            cases.bill(f"guessed-{n}", "guessed", month, volume_m3, estimated="yes" if month < 9 else "no")
    cases.well("still guessed")
    cases.homes("still guessed", range(20))
    cases.homes("still guessed", range(20, 40), range(1, 11))
    cases.homes("still guessed", range(20, 40), [11, 12], 0.4, estimated="yes")


def outlets(cases):
    def sold(month):
        return 8 + month % 3

    for zone, account in {"outlet by id": "outlet by id sale", "outlet by volume": "770412"}.items():
        cases.well(zone, lambda m: 30 + sold(m))
        cases.homes(zone)
        cases.add("meters", meter_id=f"{zone} sale", from_zone=zone)
        cases.totals(f"{zone} sale", sold)
        for month in YEAR:
            cases.bill(account, zone, month, 1.01 * sold(month) * days(month))


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    cases = Cases()
    for plant in (flat_rates, absences, cycles, rebills, guesses, outlets):
        plant(cases)
    return cases.run(Utility(tmp_path_factory.mktemp("bills")))


@pytest.mark.parametrize(
    "zone",
    [
        "blank",
        "sampled",
        "unmarked",
        "export stops",
        "emptied",
        "renumbered",
        "rebilled",
        "guessed",
        "outlet by id",
        "outlet by volume",
    ],
)
def test_the_true_losses_come_out(town, zone):
    assert_losses(town, zone)


def test_long_bills_follow_the_season_and_do_not_hide_a_burst(town):
    assert_losses(town, "staggered", months=range(1, 12))
    assert_losses(town, "summer burst", lambda m: 19 if m in (9, 10) else 10, within_m3=1.5)


@pytest.mark.parametrize("zone", ["few unmarked", "meters stop", "stops in summer", "still guessed"])
def test_the_margin_holds_the_true_losses_where_the_records_cannot_show_them(town, zone):
    assert_margin_holds(town, zone)


def test_the_balance_names_the_basis_of_what_is_estimated(town):
    assert parts(town, "blank", 4, "billed_unmetered") == approx({("estimated", "neighbours"): 15 * 15})
    assert parts(town, "sampled", 4, "billed_unmetered") == approx({("estimated", "sample"): 10 * 27})
    assert parts(town, "still guessed", 11, "billed_metered")["estimated", "bills"] == approx(20 * 12)


def test_flat_rates_do_not_distort_the_price(town):
    assert town.value("SELECT retail_price_per_m3 FROM calc.prices WHERE month = ?", on(12)) == approx(12)


def test_missing_bills_are_an_estimate_and_provisional(town):
    assert figure(town, "export stops", 11, "billed_estimated_m3, is_provisional") == (approx(12 * 15, rel=0.01), True)
    assert figure(town, "renumbered", 7, "is_provisional") is False


def test_a_zone_with_no_bills_left_has_no_balance(town):
    assert_losses(town, "all stop", months=range(1, 10))
    assert figure(town, "all stop", 11, "real_losses_m3") is None


def test_only_what_the_records_leave_open_is_asked(town):
    either_way = ("few unmarked", "meters stop", "staggered")
    assert {(code, subject) for code, subject in asked(town) if subject not in either_way} == {
        ("zero_bills", "unmarked"),
        ("bills_stopped", "export stops"),
        ("bills_stopped", "export skips"),
        ("bills_stopped", "all stop"),
        ("bills_stopped", "stops in summer"),
        ("outlet_billed", "770412"),
    }


def test_a_month_with_a_tenth_of_its_bills_is_a_warning(town):
    query = "SELECT month FROM quality.warnings WHERE check_name = 'thin_billing' AND zone_id = ?"
    assert town.rows(query, "export skips") == [(on(6),)]
    assert town.rows(query, "renumbered") == []


def test_an_absurd_bill_is_a_warning(town):
    """No later file replaces the 315 m³ of "same file", "re-export", "difference" or "later month"."""
    query = "SELECT month, value FROM quality.warnings WHERE check_name = 'odd_bills' AND subject = 'absurd volume'"
    assert town.rows(query) == [(on(4), 4)]

"""How much of a month may be estimate. A zone is named for the share of its June that has no record."""

import pytest

from support import Utility
from support.cases import YEAR, Cases, asked, assert_losses, daily, figure
from support.small_town import command

NOT_JUNE = [month for month in YEAR if month != 6]


@pytest.mark.parametrize(
    ("floor", "declined"),
    [("min_inflow_pct", {"input 5", "input 15"}), ("min_billing_pct", {"bills 15"})],
)
def test_a_month_is_declined_above_the_most_estimate_or_below_a_floor_that_is_set(utility, floor, declined):
    """The floor for inflow is each meter's, so it declines any month that one of them lacks."""
    cases = Cases()
    for pct in (5, 15, 30):
        cases.well(f"input {pct}", 30 - 0.3 * pct)
        cases.well(f"input {pct}", 0.3 * pct, NOT_JUNE, f"small {pct}")
        cases.homes(f"input {pct}")
        cases.well(f"bills {pct}")
        cases.homes(f"bills {pct}", range(pct * 2 // 5), NOT_JUNE)
        cases.homes(f"bills {pct}", range(pct * 2 // 5, 40))
    utility.configure(f"[coverage]\nmax_estimated_pct = 20\n{floor} = 90\n")
    cases.run(utility)
    for zone in (f"{kind} {pct}" for kind in ("input", "bills") for pct in (5, 15, 30)):
        if zone in declined or zone.endswith("30"):
            assert figure(utility, zone, 6, "real_losses_m3, reason IS NOT NULL") == (None, True), zone
        else:
            assert_losses(utility, zone)


def test_a_tidy_utility_is_asked_nothing(tmp_path):
    """It has a season, a home that opens and one that closes, an empty one, and a well with a good test."""
    cases = Cases()

    def use_m3(month):
        return 0.5 + 0.1 * (5 <= month <= 8)

    def input_m3(month):
        return 10 + 100 * use_m3(month)

    cases.well("Z", lambda m: 0.7 * input_m3(m))
    cases.well("Z", lambda m: 0.3 * input_m3(m), name="second")
    cases.electricity("second", lambda m: 0.2 * input_m3(m))
    cases.add("meter_tests", meter_id="second", date="2023-03-01", indicated=100, reference=100)
    cases.homes("Z", range(99), daily_m3=use_m3)
    cases.homes("Z", [99], range(1, 4), use_m3)
    cases.homes("Z", [100], range(4, 13), use_m3)
    cases.homes("Z", [101], daily_m3=0)
    town = cases.run(Utility(tmp_path))
    assert_losses(town, "Z")
    assert asked(town) == set()
    assert "Open questions: none" in command(town, "status").output
    assert town.value("SELECT count(*) FROM marts.water_balance WHERE is_provisional") == 0
    assert ("estimated",) not in town.rows("SELECT basis FROM marts.balance_parts")
    assert all(margin_m3 < 0.06 * input_m3(m) for m, margin_m3 in daily(town, "Z", "real_losses_margin_m3").items())

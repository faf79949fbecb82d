"""The margins of billed use. By default bills are good to 2 %, and guessed reads and flat rates to 30 %."""

import pytest
from pytest import approx

from support.cases import on
from support.one_model import april, halves, members

MONTH_DAYS = 365.25 / 12


def bills(volume_m3, zone_id="Z", cycle_months=0, **columns):
    usual = april(zone_id, class_key="home", metered=True, billed=True, reading="true", is_large=False, is_outlet=False)
    return usual | {"volume_m3": volume_m3, "straddling_m3_days": abs(volume_m3) * cycle_months * MONTH_DAYS} | columns


def covered(zone_id="Z", **columns):
    return april(zone_id, billing_coverage_pct=100, is_completed=True) | columns


def estimate(method, volume_m3, margin_m3=None, **columns):
    is_missing_bill = method == "usual_use"
    usual = april(method=method, metered=is_missing_bill, is_missing_bill=is_missing_bill, doubt_m3=0)
    return usual | {"volume_m3": volume_m3, "margin_m3": margin_m3} | columns


@pytest.fixture
def errors(one_model):
    def run(billed_months, given=None, settings=None):
        usual = {"calc.zone_members": members("Z"), "calc.billing_coverage": [covered()]}
        return one_model("calc.billing_errors", usual | {"calc.billed_months": billed_months} | (given or {}), settings)

    return run


def test_bills_of_the_month_are_good_to_two_percent(errors):
    found = errors([bills(600), bills(400, class_key="shop")])
    assert found.one("term, input_code, margin_m3, basis, is_lasting") == (
        "billed_metered",
        "bills",
        20,
        "measured",
        False,
    )


@pytest.mark.parametrize(
    ("cycle_months", "times"), [(0.5, 1), (1, 1), (2.25, 1.5**3), (4, 2**3), (6, 6**1.5), (9, 6**1.5)]
)
def test_an_even_spread_errs_as_the_cycle_to_the_power_one_and_a_half_up_to_six_months(errors, cycle_months, times):
    assert errors([bills(1000, cycle_months=cycle_months)]).one("margin_m3") == approx(20 * times)


def test_a_credit_counts_by_its_size_in_the_mean_cycle(errors):
    found = errors([bills(1100, cycle_months=4), bills(-100, cycle_months=4)])
    assert found.one("margin_m3") == approx(0.02 * (1100 - 100) * 4**1.5)


def test_a_fitted_season_errs_as_the_root_of_the_cycle_and_by_its_own_margin(errors):
    given = [bills(1000, cycle_months=4), bills(500, cycle_months=4, billed=False)]
    found = errors(given, {"calc.seasons": [april(timing_margin_m3=30)]})
    # 2 % × √4 of 1,000 is 40, and √(40² + 30²) is 50. The fit's margin counts once.
    assert found.by("term", "margin_m3") == {"billed_metered": 50, "unbilled_metered": 20}


def test_the_bill_of_a_flat_rate_is_declared_whatever_its_cycle(errors):
    found = errors([bills(1000, cycle_months=4, metered=False)]).where(input_code="bills")
    assert found.one("term, margin_m3, basis") == ("billed_unmetered", 20, "declared")


def test_outlets_and_use_with_neither_bill_nor_meter_have_no_margin_here(errors):
    outlets = [bills(900, is_outlet=True), bills(900, is_outlet=True, metered=False)]
    assert errors([*outlets, bills(900, billed=False, metered=False)]) == []


@pytest.mark.parametrize(
    ("coverage_pct", "cycle_months", "grade"),
    [(94.9, 1, 2), (95, 1, 4), (97.9, 1, 4), (98, 1, 5), (100, 1.49, 5), (100, 1.51, 4), (94.9, 2, 2)],
)
def test_grades(errors, coverage_pct, cycle_months, grade):
    coverage = {"calc.billing_coverage": [covered(billing_coverage_pct=coverage_pct)]}
    assert errors([bills(1000, cycle_months=cycle_months)], coverage).one("grade") == grade


def test_only_the_guessed_reads_take_their_margin(errors):
    found = errors([bills(800), bills(150, reading="guess"), bills(50, reading="guess")]).where(
        input_code="guessed_reads"
    )
    assert found.one("term, margin_m3, basis, is_lasting, grade") == ("billed_metered", 0.3 * 200, "estimated", True, 2)


def test_each_margin_follows_its_own_setting(errors):
    settings = {"uncertainty": {"billing_pct": 3, "guessed_reads_pct": 40, "flat_rate_pct": 10}}
    given = [
        bills(100, reading="guess"),
        bills(200, metered=False, accounts=10),
        bills(500, metered=False, accounts=1, class_key="shop"),
    ]
    rates = [april(class_key="home", method="neighbours", account_m3=30, margin_pct=19)]
    rates.append(april(class_key="shop", method="neighbours", account_m3=900, margin_pct=20))
    assert errors(given, {"calc.flat_rates": rates}, settings).by("term, input_code", "margin_m3") == {
        ("billed_metered", "bills"): 3,
        ("billed_metered", "guessed_reads"): 40,
        ("billed_unmetered", "bills"): 21,
        ("data_handling", "flat_rate_use"): (300 - 200) + 30 + 50,
    }


@pytest.mark.parametrize(
    ("neighbours", "own", "margin_m3"),
    [
        ({"account_m3": 30}, {}, (300 - 200) + 0.3 * 300),
        ({"account_m3": 10}, {}, (200 - 100) + 0.3 * 100),
        ({"account_m3": 30, "margin_pct": 60}, {}, 0.3 * 200),  # too unsure to judge by
        ({"account_m3": 30}, {"is_large": True}, 0.3 * 200),
        ({"account_m3": 30, "class_key": "shop"}, {}, 0.3 * 200),
    ],
)
def test_ten_flat_rates_assigned_200_m3_may_be_as_far_off_as_their_neighbours_show(errors, neighbours, own, margin_m3):
    rates = {"calc.flat_rates": [april(class_key="home", method="neighbours", margin_pct=59) | neighbours]}
    found = errors([bills(200, metered=False, accounts=10, **own)], rates).where(input_code="flat_rate_use")
    assert found.one("term, margin_m3, basis, is_lasting, grade") == ("data_handling", margin_m3, "declared", True, 2)


def test_flat_rates_that_are_sampled_or_have_no_volume_take_no_margin_for_being_assigned(errors):
    given = [
        bills(200, metered=False, accounts=10),
        bills(0, metered=False, accounts=10, class_key="shop", reading="none"),
    ]
    rates = [
        april(class_key="home", method="sample", account_m3=30, margin_pct=10),
        april(class_key="shop", method="neighbours", account_m3=30, margin_pct=40),
    ]
    assert errors(given, {"calc.flat_rates": rates}).of("input_code") == ["bills"]


def test_estimates_of_one_method_err_together(errors):
    estimates = [
        estimate("usual_use", 200, 30),
        estimate("usual_use", 300, 40),
        estimate("sample", 100, 11),
        estimate("neighbours", 100, 35, accounts=5),
    ]
    found = errors([], {"calc.estimated_use": estimates, "calc.account_rates": [{"usual_m3_per_day": 1}]})
    assert found.by("input_code", "term, margin_m3, grade, basis, is_lasting") == {
        "missing_bills": ("billed_metered", 30 + 40, 2, "estimated", True),
        "flat_rate_sample": ("billed_unmetered", 11, 4, "estimated", True),
        "flat_rate_use": ("billed_unmetered", 35, 2, "estimated", True),
    }


def test_missing_bills_that_the_balance_does_not_take_have_no_margin(errors):
    estimates = [estimate("usual_use", 200, 30), estimate("sample", 100, 11)]
    found = errors([], {"calc.estimated_use": estimates, "calc.billing_coverage": [covered(is_completed=False)]})
    assert found.of("input_code") == ["flat_rate_sample"]


def test_flat_rates_that_nothing_estimates_may_each_use_what_the_median_user_does(errors):
    rates = [{"usual_m3_per_day": rate} for rate in (0, 0, 0.25, 0.5, 9)]
    found = errors(
        [], {"calc.estimated_use": halves([estimate(None, None, accounts=4)], "accounts"), "calc.account_rates": rates}
    )
    assert found.one("term, input_code, margin_m3") == ("billed_unmetered", "flat_rate_unknown", 4 * 30 * 0.5)
    assert found.one("basis, is_lasting, grade") == ("missing", True, 1)


def test_open_questions_add_in_full(errors):
    outlets = [{"account_id": "maybe", "is_in_question": True}, {"account_id": "surely", "is_in_question": False}]
    found = errors(
        [bills(-250, lone_account="maybe", is_outlet=True), bills(900, lone_account="surely", is_outlet=True)],
        {"calc.outlet_accounts": outlets, "calc.estimated_use": [estimate("usual_use", 0, 0, doubt_m3=70)]},
    )
    assert found.one("term, input_code, margin_m3") == ("billed_metered", "open_question", 250 + 70)
    assert found.one("basis, is_lasting, grade") == ("missing", True, 1)


def test_bills_with_no_zone_count_by_the_most_that_may_be_the_zones(errors):
    found = errors([], {"calc.loose_bills": [april(likely_m3=40, margin_m3=80)]})
    assert found.one("term, input_code, margin_m3") == ("billed_metered", "bills_without_zone", 80)
    assert found.one("basis, is_lasting, grade") == ("missing", True, 1)


def test_a_parent_takes_its_zones_errors_and_each_month_keeps_its_own(errors):
    billed = [bills(1000, "A"), bills(500, "B"), bills(2000, "A", month=on(5)), bills(100, "B", metered=False)]
    given = {
        "calc.zone_members": members(A="town", B="town"),
        "calc.billing_coverage": [covered(zone, month=on(month)) for zone in ("A", "B", "town") for month in (4, 5)],
        "calc.estimated_use": [estimate("usual_use", 200, 30, zone_id="A")],
    }
    found = errors(billed, given)
    assert found.where(term="billed_metered", input_code="bills").by("zone_id, month", "margin_m3") == {
        ("A", on(4)): 20,
        ("B", on(4)): 10,
        ("town", on(4)): 30,
        ("A", on(5)): 40,
        ("town", on(5)): 40,
    }
    assert found.where(input_code="missing_bills").by("zone_id", "margin_m3") == {"A": 30, "town": 30}
    assert found.where(input_code="flat_rate_use").by("zone_id", "margin_m3") == {"B": 30, "town": 30}


def test_a_small_margin_is_kept(errors):
    assert errors([bills(10)]).one("margin_m3") == 0.2


def test_a_month_with_no_coverage_has_no_margins(errors):
    given = {"calc.billing_coverage": [covered("Y"), covered(month=on(5))]}
    given["calc.outlet_accounts"] = [{"account_id": "maybe", "is_in_question": True}]
    assert errors([bills(250, lone_account="maybe")], given) == []

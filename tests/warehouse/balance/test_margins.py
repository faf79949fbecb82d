"""From each source of error to the margins of a month and a year, one model at a time."""

import datetime as dt
from math import hypot

import pytest
from pytest import approx

from support.cases import on
from support.one_model import april


def source(input_code, margin_m3, **columns):
    return april(term="system_input", input_code=input_code, subject="", margin_m3=margin_m3) | columns


def test_defaults_are_good_to_half_of_themselves(one_model):
    assumed = {"assumed_unbilled_m3": 100, "assumed_unauthorised_m3": 20, "assumed_handling_m3": 10}
    balances = [april(billed_metered_m3=600, **assumed), april("no bills", **assumed)]
    balances.append(april("nothing assumed", billed_metered_m3=600, assumed_unbilled_m3=0))
    found = one_model("calc.record_errors", {"calc.balance": balances})
    assert found.by("term", "margin_m3") == {"unbilled_unmetered": 50, "unauthorised": 10, "data_handling": 5}
    assert set(found.of("input_code, basis, is_lasting, grade")) == {("estimates", "estimated", True, 2)}


def test_terms_that_nobody_assessed_may_be_one_percent_of_the_input(one_model):
    terms = ("unauthorised", "unbilled_unmetered", "data_handling", "meter_inaccuracy", "unbilled_metered")
    balances = [april(term, system_input_m3=1000, billed_metered_m3=600, unassessed_terms=[term]) for term in terms]
    found = one_model("calc.record_errors", {"calc.balance": balances})
    assert found.by("zone_id", "margin_m3") == {"unauthorised": 10, "unbilled_unmetered": 10, "data_handling": 10}
    assert set(found.of("term, input_code, basis, is_lasting, grade")) == {
        ("unauthorised", "terms_not_assessed", "missing", True, 1)
    }


def test_the_errors_of_input_bills_and_field_work_all_count(one_model):
    given = {
        "calc.input_errors": [source("bulk_meter", 1)],
        "calc.billing_errors": [source("bills", 2)],
        "calc.field_errors": [source("customer_meters", 3)],
    }
    assert one_model("calc.record_errors", given).by("input_code", "margin_m3") == {
        "bulk_meter": 1,
        "bills": 2,
        "customer_meters": 3,
    }


@pytest.mark.parametrize(
    ("doubts", "whole_m3"),
    [
        ([], 50),
        ([source("open_question", 100)], 50 + 100),
        ([source("bills_without_zone", 100)], 50 + 100),
        ([source("open_question", 5), source("bills_without_zone", 12)], 50 + 13),
    ],
)
def test_a_doubt_lies_to_one_side_so_it_adds_in_full(one_model, doubts, whole_m3):
    elsewhere = [source("open_question", 999, zone_id="Y"), source("bills", 999, month=on(5))]
    records = [source("bulk_meter", 30), source("bills", 40), *doubts, *elsewhere]  # √(30² + 40²) is 50
    found = one_model("calc.error_sources", {"calc.record_errors": records}).where(zone_id="Z", month=on(4))
    assert hypot(*found.of("margin_m3")) == approx(whole_m3)
    assert found.where(input_code="bills").one("margin_m3") == 40


def test_losses_too_low_to_believe_are_an_open_question_on_the_input(one_model):
    given = {"calc.loss_doubts": [april(doubt_m3=80)]}
    found = one_model("calc.error_sources", given)
    assert found.one("term, input_code, margin_m3") == ("system_input", "open_question", 80)
    assert found.one("basis, is_lasting, grade") == ("estimated", True, 1)
    given["calc.record_errors"] = [source("bills", 20)]
    assert hypot(*one_model("calc.error_sources", given).of("margin_m3")) == approx(20 + 80)


def test_a_year_is_the_last_twelve_months_that_have_losses(one_model):
    months = [dt.date(2022, 4, 1), dt.date(2022, 5, 1), on(4), on(5)]
    balances = [
        *(april(month=month, real_losses_m3=1) for month in months),
        april(month=on(3)),
        april("Y", month=on(2), real_losses_m3=1),
    ]
    found = one_model("calc.spans", {"calc.zone_months": [april()], "calc.balance": balances})
    assert found.of("span, member_month") == [("month", on(4)), ("year", dt.date(2022, 5, 1)), ("year", on(4))]


@pytest.fixture
def over_a_year(one_model):
    def run(*sources):
        spans = [april(span="year", member_month=on(month)) for month in (3, 4)] + [
            april(span="month", member_month=on(4))
        ]
        return one_model("calc.span_errors", {"calc.spans": spans, "calc.error_sources": sources})

    return run


@pytest.mark.parametrize(
    ("in_march", "in_april", "year_m3"), [(True, True, 30 + 40), (False, False, 50), (True, False, 30 + 40)]
)
def test_a_lasting_error_adds_up_over_a_year_and_a_passing_one_averages_out(over_a_year, in_march, in_april, year_m3):
    found = over_a_year(
        source("any", 30, month=on(3), is_lasting=in_march),
        source("any", 40, is_lasting=in_april),
        source("any", 999, month=on(2), is_lasting=True),
        source("any", 999, zone_id="Y", is_lasting=True),
    )
    assert found.by("span", "margin_m3") == {"month": 40, "year": year_m3}


def test_each_meter_keeps_its_own_margin_and_its_latest_and_lowest_grade(over_a_year):
    found = over_a_year(
        source("bulk_meter", 1, subject="M", month=on(3), grade=2, basis="estimated", is_lasting=True),
        source("bulk_meter", 2, subject="M", grade=5, basis="measured", is_lasting=True),
        source("bulk_meter", 4, subject="M", grade=4, basis="measured", is_lasting=True),
        source("bulk_meter", 8, subject="N", month=on(3), grade=3, basis="measured", is_lasting=True),
    )
    assert found.where(span="year").by("subject", "margin_m3, grade, basis") == {
        "M": (7, 4, "measured"),
        "N": (8, 3, "measured"),
    }


@pytest.fixture
def results(one_model):
    def run(*errors, **volumes):
        """Of 10,000 m³, 7,000 are billed and 3,000 leak. The UARL is (18 × 10 + 0.8 × 400) × 40 L a day: 600 m³."""
        terms = (
            "billed_unmetered",
            "unbilled_metered",
            "unbilled_unmetered",
            "unauthorised",
            "meter_inaccuracy",
            "data_handling",
        )
        balance = april(
            system_input_m3=10_000, billed_metered_m3=7000, real_losses_m3=3000, nrw_m3=3000, is_provisional=False
        )
        network = april(days=30, mains_km=10, connections=400, population=2000, supply_pressure_m=40)
        given = {
            "calc.spans": [april(span="month", member_month=on(4))],
            "calc.prices": [{"month": on(4)}],
            "calc.zone_months": [network | {"pressure_margin_pct": 12, "network_margin_pct": 5}],
            "calc.balance": [balance | {f"{term}_m3": 0 for term in terms} | volumes],
            "calc.span_errors": [{"span": "month"} | error for error in errors],
        }
        return one_model("calc.span_results", given)

    return run


@pytest.fixture
def year(one_model):
    def run(balances, energy=()):
        """Of April and June, beside another zone and another month that are no part of it."""
        networks = [
            april(
                days=30,
                supply_pressure_m=20,
                supply_hours=12,
                pressure_margin_pct=24,
                network_margin_pct=5,
                connections=1,
            ),
            april(
                month=on(6), days=30, supply_pressure_m=50, pressure_margin_pct=10, network_margin_pct=7, connections=1
            ),
        ]
        others = [april("Y"), april(month=on(5))]
        given = {
            "calc.spans": [april(month=on(6), span="year", member_month=on(m)) for m in (4, 6)],
            "calc.prices": [{"month": on(m), "water_cost_per_m3": m, "retail_price_per_m3": 10 * m} for m in (4, 5, 6)],
            "calc.zone_months": [*(network | {"mains_km": 10} for network in networks), *others],
            "calc.balance": balances + others,
            "calc.zone_energy": [*energy, *(other | {"energy_kwh": 999, "energy_cost": 1} for other in others)],
        }
        return one_model("calc.span_results", given)

    return run


def test_a_year_sums_its_months_and_takes_their_widest_margin_of_pressure_and_network(year):
    volumes = {"system_input_m3": 1000, "real_losses_m3": 300, "apparent_losses_m3": 20, "is_provisional": False}
    energy = [
        april(energy_kwh=400, energy_cost=1200, is_self_supplied=True),
        april(month=on(6), energy_kwh=600, is_self_supplied=True),
    ]
    found = year([april(**volumes), april(month=on(6), **volumes)], energy)
    assert found.one("months, days, system_input_m3, real_losses_m3, is_provisional") == (2, 60, 2000, 600, False)
    assert found.one("real_losses_cost, apparent_losses_cost") == (300 * (4 + 6), 20 * (40 + 60))
    assert found.one("energy_kwh_per_m3, energy_cost_per_kwh") == (1000 / 2000, 1200 / 400)
    assert found.one("supply_pressure_m, continuity_index") == ((12 * 20 + 24 * 50) / 36, 12 / 24)
    uarl_m3 = (18 * 10 + 0.8 * 1) * 40 / 1000 * 60 * 12 / 24
    assert found.one("uarl_margin_m3") == approx(0.25 * uarl_m3)  # √(24² + 7²) %


@pytest.mark.parametrize("in_april", [[april(is_provisional=True)], []])
def test_one_provisional_or_missing_month_makes_a_year_provisional(year, in_april):
    assert year([*in_april, april(month=on(6), is_provisional=False)]).one("is_provisional") is True


def test_the_margins_of_the_terms_add_in_quadrature(results):
    margins = {"billed_metered": 3, "billed_unmetered": 4, "unbilled_metered": 12, "unbilled_unmetered": 84}
    margins |= {"unauthorised": 2, "meter_inaccuracy": 6, "data_handling": 9}
    errors = [source("a", 60), source("b", 80), *(source("c", m3, term=term) for term, m3 in margins.items())]
    found = results(*errors, **{f"{term}_m3": 100 for term in margins})
    assert {term: found.one(f"{term}_margin_m3") for term in margins} == margins
    assert found.one("system_input_margin_m3, authorised_margin_m3, apparent_losses_margin_m3") == (100, 85, 11)
    assert found.one("nrw_margin_m3, real_losses_margin_m3") == approx((hypot(100, 3, 4), hypot(100, 85, 11)))
    # NRW in % is 1 − billed / input, so the input's margin counts by the 70 % that is billed.
    assert found.one("nrw_margin_points") == approx(100 * hypot(3, 4, 0.7 * 100) / 10_000)


def test_an_indicator_takes_the_margins_of_both_its_parts(results):
    found = results(source("a", 160), source("b", 120, term="billed_metered"))  # 200 m³ of real losses
    assert found.one("uarl_m3, uarl_margin_m3") == approx((600, 600 * 0.13))  # √(12² + 5²) is 13 %
    assert found.one("ili, ili_margin") == approx((5, 5 * hypot(200 / 3000, 0.13)))
    # 5 % of 3,000 is 150, and √(200² + 150²) is 250.
    assert found.one("per_connection_margin_l, per_km_margin_m3") == approx((250_000 / 400 / 30, 250 / 10 / 30))
    assert found.one("per_person_margin_l") == approx(1000 * hypot(160, 500) / 2000 / 30)


def test_a_figure_with_no_error_has_a_margin_of_zero_and_one_with_no_value_has_none(results):
    assert results().one("system_input_margin_m3, real_losses_margin_m3, nrw_margin_m3") == (0, 0, 0)
    found = results(source("a", 100), billed_metered_m3=None, real_losses_m3=None, nrw_m3=None)
    margins = "billed_metered_margin_m3, real_losses_margin_m3, nrw_margin_m3, nrw_margin_points, ili_margin"
    assert set(found.one(f"{margins}, real_losses_low_m3, real_losses_high_m3, target_verdict")) == {None}
    assert found.one("is_impossible") is False


@pytest.mark.parametrize(
    ("losses_m3", "low_m3", "high_m3", "is_impossible"),
    [(3000, 2900, 3100, False), (40, 0, 140, False), (0, 0, 100, False), (-0.1, 0, 99.9, True), (-400, 0, 0, True)],
)
def test_the_range_of_real_losses_stops_at_zero(results, losses_m3, low_m3, high_m3, is_impossible):
    found = results(source("a", 100), real_losses_m3=losses_m3)
    assert found.one("real_losses_low_m3, real_losses_high_m3") == (low_m3, high_m3)
    assert found.one("is_impossible, is_provisional") == (is_impossible, is_impossible)


UNSETTLED = (
    "open_question",
    "estimated_source",
    "missing_bills",
    "guessed_reads",
    "bills_without_zone",
    "flat_rate_use",
    "flat_rate_unknown",
)


@pytest.mark.parametrize(
    ("errors", "is_provisional"),
    [
        ([source(code, 114) for code in UNSETTLED], True),  # 114 × √7 is 301.6, and needs every one of them
        ([source("open_question", 180), source("missing_bills", 240)], False),  # just 300
        ([source("bulk_meter", 301, grade=2, basis="measured")], True),
        ([source("bulk_meter", 301, grade=3, basis="measured")], False),
        ([source("bulk_meter", 301, grade=2, basis="estimated")], False),
        ([source("bills", 301, grade=2, basis="measured")], False),
    ],
)
def test_a_figure_is_provisional_if_what_is_unsettled_passes_three_percent_of_the_input(
    results, errors, is_provisional
):
    assert results(*errors).one("is_provisional") is is_provisional


@pytest.mark.parametrize(
    ("balance", "verdict"),
    [
        ({"nrw_m3": 2101}, "short"),
        ({"nrw_m3": 2100}, "unclear"),
        ({"nrw_m3": 1901}, "unclear"),
        ({"nrw_m3": 1900}, "met"),
        ({"nrw_m3": 1900, "is_provisional": True}, "unclear"),
        ({"nrw_m3": -1}, None),
    ],
)
def test_the_target_of_80_percent_is_met_or_missed_only_beyond_the_margin(results, balance, verdict):
    assert results(source("a", 100, term="billed_metered"), **balance).one("target_verdict") == verdict  # one point


def test_inputs_rank_by_their_share_of_the_variance(one_model):
    errors = [
        source("bills", 18, term="billed_metered", grade=5, basis="measured"),
        source("bills", 24, term="billed_unmetered", grade=4, basis="declared"),
        source("bulk_meter", 40, grade=3, basis="measured"),
    ]
    found = one_model("marts.input_quality", {"calc.span_errors": [error | {"span": "month"} for error in errors]})
    assert found.of("rank, input_code, margin_m3, share_pct, grade, basis") == [
        (1, "bulk_meter", 40, 100 * 40**2 / 50**2, 3, "measured"),
        (2, "bills", 30, 100 * 30**2 / 50**2, 4, "declared"),
    ]


@pytest.mark.parametrize(
    ("logged", "margin_pct"),
    [
        ({"supply_pressure_m": 40, "is_logged": True}, 10),
        ({"supply_pressure_m": 40, "is_logged": False}, 20),
        ({}, 20),
        ({"supply_pressure_m": 40, "is_logged": True, "doubt_m": 12}, 100 * 12 / 40),
    ],
)
def test_pressure_is_good_to_10_percent_if_logged_and_20_if_declared(one_model, logged, margin_pct):
    given = {"calc.zone_pressures": [april(**logged)], "calc.zone_history": [april(declared_pressure_m=30)]}
    assert one_model("calc.zone_months", given).one("pressure_margin_pct, network_margin_pct") == (margin_pct, 5)


@pytest.mark.parametrize(("valid_from", "margin_pct"), [(None, 20), (on(1), 5)])
def test_a_network_with_no_dates_is_as_unsure_as_its_accounts_have_changed(one_model, valid_from, margin_pct):
    accounts = [april(month=on(m), accounts=count, is_enough=m < 6) for m, count in {4: 80, 5: 100, 6: 9}.items()]
    given = {"calc.balance": [april()], "calc.zone_history": [april()], "calc.billing_coverage": accounts}
    given["core.zones"] = [{"zone_id": "Z", "valid_from": valid_from}]
    assert one_model("calc.zone_months", given).one("network_margin_pct") == margin_pct

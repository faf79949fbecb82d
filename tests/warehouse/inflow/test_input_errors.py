"""The margins of a zone's input. A day here brings 1,000 m³ through a meter that was tested to 2 %."""

import datetime as dt

import pytest
from pytest import approx

from support.cases import on

SOURCE = "margin_m3, basis, is_lasting, grade"


def day(number=1, **columns):
    usual = {
        "zone_id": "Z",
        "meter_id": "M",
        "day": on(4, number),
        "volume_m3": 1000,
        "coverage_pct": 100,
        "is_gauged": False,
    }
    return usual | {"method": "nearby_days", "correction_factor": 1, "margin_pct": 2, "test_age_days": 100} | columns


@pytest.fixture
def errors(one_model):
    return lambda days, given=None: one_model("calc.input_errors", {"calc.boundary_days": days} | (given or {}))


def test_a_meters_error_adds_up_over_its_days_whichever_way_the_water_went(errors):
    found = errors([day(1), day(2, volume_m3=-500, margin_pct=4), day(meter_id="N"), day(day=on(5))])
    assert found.by("month, subject", "margin_m3") == {(on(4), "M"): 20 + 20, (on(4), "N"): 20, (on(5), "M"): 20}
    assert set(found.of("term, input_code, basis, is_lasting")) == {("system_input", "bulk_meter", "measured", True)}


def test_gaugings_are_good_to_15_percent_and_name_the_month_if_they_are_most_of_it(errors):
    assert errors([day(1, is_gauged=True), day(2)]).one(SOURCE) == (150 + 20, "measured", True, 5)
    days = [day(number, is_gauged=number <= 3) for number in range(1, 6)]
    assert errors(days).one(SOURCE) == (3 * 150 + 2 * 20, "estimated", True, 2)


@pytest.mark.parametrize(
    ("coverage_pct", "test_age_days", "grade"),
    [(95, 0, 5), (95, 730, 5), (95, 731, 4), (95, -1, 4), (94.9, 0, 4), (50, 0, 4), (49.9, 0, 2), (100, None, 3)],
)
def test_grades_go_by_the_months_mean_coverage_and_its_last_day(errors, coverage_pct, test_age_days, grade):
    days = [day(1, coverage_pct=coverage_pct - 5), day(2, coverage_pct=coverage_pct + 5, test_age_days=test_age_days)]
    assert errors(days).one("grade") == grade


@pytest.mark.parametrize(("meter", "since", "grade"), [("M", on(4, 30), 2), ("M", on(5), 5), ("N", on(1), 5)])
def test_a_meter_that_may_have_been_replaced_is_not_verified(errors, meter, since, grade):
    assert errors([day()], {"calc.replacement_doubts": [{"subject": meter, "first_day": since}]}).one("grade") == grade


def test_gaps_pass_and_estimates_last(errors):
    days = [day(1, filled_margin_m3=30), day(2, filled_margin_m3=40), day(3, method="energy", filled_margin_m3=100)]
    assert errors(days).by("input_code", SOURCE) == {
        "bulk_meter": (3 * 20, "measured", True, 5),
        "gaps_in_flow": (30 + 40, "estimated", False, 2),
        "estimated_source": (100, "estimated", True, 2),
    }


def test_an_estimate_that_rests_on_no_meter_takes_the_margin_of_an_untested_one(errors):
    days = [day(1, filled_margin_m3=500), day(2, method="declared", correction_factor=None, filled_margin_m3=100)]
    days.append(day(3, method="hours", correction_factor=None, volume_m3=-200, filled_margin_m3=10))
    found = errors(days).by("input_code", "margin_m3, basis")
    assert found["bulk_meter"] == (20 + 0.05 * (1000 + 200), "measured")
    assert found["estimated_source"] == (100 + 10, "declared")


def fault(name, first, last, meter="M"):
    started_at, ended_at = (dt.datetime.combine(date, dt.time(18), dt.UTC) for date in (first, last))
    return {"id": meter, "fault": name, "started_at": started_at, "ended_at": ended_at}


@pytest.mark.parametrize(
    ("faults", "margins_m3"),
    [
        ([fault("frozen", on(3), on(5))], [40 * 61 / 30.4375]),  # 4 % for each month of the wait
        ([fault("estimated read", on(1), on(12)), fault("frozen", on(4, 2), on(4, 5))], [200]),  # but at most 20 %
        ([fault("frozen", on(3), on(3, 31))], [40 * 30 / 30.4375]),
        ([fault("frozen", on(5), on(5, 31))], [40 * 30 / 30.4375]),
        ([fault("frozen", on(3), on(3, 30)), fault("frozen", on(5, 2), on(6))], []),
        ([fault("rollover", on(3), on(5)), fault("frozen", on(3), on(5), "N")], []),
    ],
)
def test_water_between_two_distant_readings_may_belong_to_another_month(errors, faults, margins_m3):
    assert errors([day()], {"calc.flow_faults": faults}).where(input_code="gaps_in_flow").of("margin_m3") == approx(
        margins_m3
    )


@pytest.mark.parametrize(("test_age_days", "margin_m3"), [(None, 70 + (1000 / 0.8 - 1000)), (100, 70)])
def test_the_worst_test_under_a_misspelt_name_is_an_open_question_for_an_untested_meter(
    errors, test_age_days, margin_m3
):
    tests = [
        {"meter_id": "M", "error_pct": 5},
        {"meter_id": "M", "error_pct": -20},
        {"meter_id": "N", "error_pct": -60},
    ]
    found = errors([day(doubt_m3=70, test_age_days=test_age_days)], {"calc.misspelt_tests": tests})
    assert found.where(input_code="open_question").one(SOURCE) == (margin_m3, "missing", True, 1)


def test_a_filled_gap_is_good_to_20_percent_and_an_estimate_to_its_own_margin(one_model):
    given = {
        "calc.zone_span_months": [{"zone_id": "Z", "month": on(4)}],
        "calc.zone_meters": [{"zone_id": "Z", "meter_id": "M", "first_day": on(4, 1), "last_day": on(4, 2)}],
        "calc.meter_days": [
            {"meter_id": "M", "day": on(4, n), "volume_m3": 1000, "filled_m3": 250, "basis": "gauging"} for n in (1, 2)
        ],
        "calc.meter_estimates": [
            {"meter_id": "M", "day": on(4, 2), "estimate_m3": 900, "margin_m3": 135, "method": "energy"}
        ],
    }
    assert one_model("calc.boundary_days", given).of("volume_m3, filled_margin_m3, method, is_gauged") == [
        (1000, 0.2 * 250, "nearby_days", True),
        (900, 135, "energy", False),
    ]


def test_a_meter_that_runs_both_ways_is_in_doubt_for_both(errors):
    days = [day(1, doubt_m3=0.25, test_age_days=None), day(2, volume_m3=-600, doubt_m3=0.5, test_age_days=None)]
    assert errors(days).where(input_code="open_question").one("margin_m3") == 0.75
    found = errors(days, {"calc.misspelt_tests": [{"meter_id": "M", "error_pct": 25}]})
    assert found.where(input_code="open_question").one("margin_m3") == 0.75 + (1600 - 1600 / 1.25)


def test_a_day_with_nothing_filled_is_no_gap(errors):
    assert errors([day(filled_margin_m3=0, doubt_m3=0)]).of("input_code") == ["bulk_meter"]

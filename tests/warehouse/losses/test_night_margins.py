"""The margin of a month's leakage from night flow. A night of 10 L/s, 2 of them used, leaks 8 × 3.6 × 24 m³ a day."""

from math import hypot, sqrt

import pytest
from pytest import approx

from support.cases import on
from support.one_model import april

MONTH_M3 = 3.6 * 24 * 30  # of 1 L/s


def night(**columns):
    usual = {
        "mnf_lps": 10,
        "night_use_lps": 2,
        "night_leakage_lps": 8,
        "night_day_factor_h": 24,
        "leakage_m3": 8 * 3.6 * 24,
    }
    return usual | {"night_use_code": "declared", "is_floor": False} | columns


@pytest.fixture
def month(one_model):
    def run(nights, mean_inflow_lps=12):
        days = [{"zone_id": "Z", "day": on(4, number)} for number in range(1, len(nights) + 1)]
        given = {
            "marts.night_flow": [day | each for day, each in zip(days, nights, strict=True)],
            "calc.nights": [day | {"mean_inflow_lps": mean_inflow_lps} for day in days],
        }
        return one_model("calc.night_months", given)

    return run


@pytest.mark.parametrize(
    ("code", "use_frac"), [("declared", 0.2), ("calibrated", 0.2), ("metered", 0.2), ("allowance", 0.5)]
)
def test_with_no_pressure_it_is_that_of_night_use_and_a_tenth_of_the_leakage(month, code, use_frac):
    found = month([night(night_use_code=code)] + [night()] * 6)
    assert found.one("night_flow_losses_m3, night_flow_m3") == approx((8 * MONTH_M3, 10 * MONTH_M3))
    assert found.one("own_margin_m3") == approx(hypot(use_frac * 2, 0.1 * 8) * MONTH_M3)


def test_six_nights_are_too_few(month):
    assert month([night()] * 6 + [night(leakage_m3=None)]).one("night_flow_losses_m3") is None


def test_with_pressure_half_of_its_correction_is_in_doubt(month):
    found = month([night(night_use_lps=0, night_pressure_m=40, night_day_factor_h=20, leakage_m3=720)] * 7)
    assert found.one("own_margin_m3") == approx(30 * (720 * 24 / 20 - 720) / 2)


def test_nine_nights_are_a_sample_of_thirty(month):
    nights = [night(night_use_lps=0, night_pressure_m=40, leakage_m3=m3) for m3 in [690] * 4 + [700] + [710] * 4]
    assert month(nights).one("own_margin_m3") == approx(
        30 * 1.96 * 10 / sqrt(9) * sqrt(1 - 9 / 30)
    )  # they deviate by 10


@pytest.mark.parametrize(("mean_inflow_lps", "tanks_lps"), [(11.5, 1.5), (20, 8), (10.5, 0)])
def test_roof_tanks_may_take_night_use_to_70_percent_of_the_days_mean(month, mean_inflow_lps, tanks_lps):
    # At 11.5 L/s, a leak of 6.5 leaves a mean use of 5, and 6.5 + 0.7 × 5 is the night's 10.
    found = month([night(is_floor=True)] * 7, mean_inflow_lps)
    assert found.one("roof_tank_m3") == approx(tanks_lps * MONTH_M3)
    assert found.one("own_margin_m3") == approx(hypot(max(tanks_lps, 0.2 * 2), 0.1 * 8) * MONTH_M3)


@pytest.mark.parametrize(("night_m3", "agree"), [(3000 - 84.9, True), (3000 - 85.1, False), (3000 + 85.1, False)])
def test_two_estimates_agree_within_the_margin_of_their_difference(one_model, night_m3, agree):
    # Night flow is 70 % of the input, so 7 of the meters' 10 m³ cancel, and √(3² + 4² + 12² + 84²) is 85.
    margins = {"system_input_margin_m3": 10, "authorised_margin_m3": 4, "apparent_losses_margin_m3": 12}
    given = {
        "calc.balance": [april(system_input_m3=10_000, real_losses_m3=3000)],
        "calc.span_results": [april(span="month", **margins), april(span="year")],
        "calc.night_months": [april(night_flow_losses_m3=night_m3, night_flow_m3=7000, own_margin_m3=84)],
    }
    assert one_model("marts.water_balance", given).one("estimates_agree, night_flow_margin_m3") == (
        agree,
        approx(hypot(7, 84)),
    )


def test_pressure_that_is_lower_at_night_is_as_much_in_doubt(month):
    nights = [
        night(night_use_lps=0, night_pressure_m=40, night_day_factor_h=hours, leakage_m3=720) for hours in (20, 30)
    ]
    assert month(nights * 4).one("own_margin_m3") == approx(
        30 * 720 * 0.2 / 2
    )  # 24 / 20 and 24 / 30 are both 0.2 from 1

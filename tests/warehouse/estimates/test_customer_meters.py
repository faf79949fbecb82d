"""What customer meters fail to record, its margin, and whether new ones pay."""

import datetime as dt
from math import hypot

import pytest
from pytest import approx

from support.cases import on
from support.one_model import SYSTEM, april, halves, members


@pytest.fixture
def corrected(one_model):
    def run(error_pct, old_meters=(), tested_in=(4,)):
        use = [
            april(class_key="home", metered=True, billed=True, volume_m3=700),
            april(class_key="home", metered=False, volume_m3=999),
        ]
        use.append(april(class_key="home", metered=True, billed=False, volume_m3=20))
        rounds = [{"class_key": "home", "tested_on": on(month, 9), "is_applied": True} for month in tested_in]
        given = {
            "calc.zone_use": use,
            "calc.class_errors": [
                {"class_key": "home", "month": on(4), "sample_key": "home", "error_pct": error_pct, "margin_points": 3}
            ],
            "marts.customer_meter_samples": [*rounds, {"class_key": "home", "tested_on": on(1), "is_applied": False}],
            "calc.old_meters": old_meters,
        }
        return one_model("calc.metered_classes", given)

    return run


@pytest.mark.parametrize(("error_pct", "missed_m3"), [(-10, 720 / 0.9 - 720), (20, 720 / 1.2 - 720), (None, None)])
def test_true_use_is_the_metered_volume_over_one_plus_the_error(corrected, error_pct, missed_m3):
    assert corrected(error_pct).one("metered_m3, meter_inaccuracy_m3") == approx((720, missed_m3))


@pytest.mark.parametrize(
    ("sample_pct", "old_in_zone", "old_in_system", "error_pct", "margin_points"),
    [
        (-8, 0.8, 0.4, -16, hypot(3, 4)),  # the margin takes half of the move
        (-8, 0.15, 0.3, -4, hypot(3, 2)),
        (-8, 0.8, 0.29, -8, 3),  # the sample had too few old meters
        (0.5, 0.8, 0.4, 0.5, 3),  # age does not make meters read high
        (-30, 0.8, 0.4, -50, hypot(3, 15)),
        (-60, 0.8, 0.4, -60, hypot(3, 30)),
        (-80, 0.3, 0.4, -60, hypot(3, 10)),
    ],
)
def test_a_samples_error_is_all_in_the_old_meters(
    corrected, sample_pct, old_in_zone, old_in_system, error_pct, margin_points
):
    found = corrected(sample_pct, [april(old_frac=old_in_zone), april(SYSTEM, old_frac=old_in_system)])
    assert found.one("error_pct, margin_points") == approx((error_pct, margin_points))


@pytest.mark.parametrize(("tested_in", "old_then"), [((6, 7), 0.4), ((1, 2), 0.8), ((2, 6), 0.5)])
def test_old_meters_are_counted_as_they_were_when_sampled(corrected, tested_in, old_then):
    old = [
        april(SYSTEM, month=on(month), old_frac=frac) for month, frac in {1: 1, 2: 0.8, 4: 0.5, 6: 0.4, 7: 0.3}.items()
    ]
    assert corrected(-10, [*old, april(old_frac=0.2)], tested_in).one("error_pct") == approx(-10 * 0.2 / old_then)


def test_a_new_number_on_the_bills_is_a_new_meter_from_the_nearest_first_of_a_month(one_model):
    fitted = {
        "a": ("A2", on(4, 16)),
        "b": ("B2", on(4, 17)),
        "c": ("0c 1", on(3)),
        "d": (None, on(3)),
        "flat": ("F2", on(3)),
    }
    bills = [{"account_id": name, "meter_id": f"{name}1", "period_start": on(1)} for name in fitted]
    bills += [{"account_id": name, "meter_id": meter, "period_start": since} for name, (meter, since) in fitted.items()]
    bills += [{"account_id": "a", "meter_id": meter, "period_start": on(9)} for meter in ("A2", "A3")]
    usual = {"a": 1, "b": 2, "c": 0.5, "d": 6.5, "flat": 50}
    given = {
        "core.billing": bills,
        "core.meter_tests": [{"meter_id": "any"}],
        "calc.account_rates": [
            {"account_id": n, "usual_m3_per_day": m3, "last_zone_id": "Z", "metered": n != "flat"}
            for n, m3 in usual.items()
        ],
        "calc.zone_members": members("Z", "Y"),
        "calc.zone_use": [april(month=on(month)) for month in (3, 4, 5)] + [april("Y")],
    }
    assert one_model("calc.old_meters", given).by("month", "old_frac") == {on(3): 1, on(4): 9 / 10, on(5): 7 / 10}


def sampled(**columns):
    return (
        april(sample_class="home", metered_m3=800, error_pct=-20, margin_points=4, meters=30, tested_on=on(4)) | columns
    )


def test_a_samples_margin_is_carried_over_by_the_slope_of_the_correction(one_model):
    found = one_model("calc.field_errors", {"calc.metered_classes": [sampled(metered_m3=500), sampled(metered_m3=300)]})
    assert found.one("margin_m3") == approx(800 * 0.04 / 0.8**2)
    assert found.one("term, input_code, subject") == ("meter_inaccuracy", "customer_meters", "home")
    assert found.one("basis, is_lasting") == ("estimated", True)


def test_untested_meters_are_taken_as_exact_within_five_percent(one_model):
    found = one_model("calc.field_errors", {"calc.metered_classes": [april(metered_m3=800), april("Y", metered_m3=0)]})
    assert found.one("subject, margin_m3, basis, grade") == ("", 40, "missing", 1)


@pytest.mark.parametrize(("meters", "days_later", "grade"), [(29, 0, 3), (30, -730, 5), (30, -731, 4), (30, 731, 4)])
def test_thirty_tests_within_two_years_earn_the_top_grade(one_model, meters, days_later, grade):
    sample = sampled(meters=meters, tested_on=on(4) + dt.timedelta(days_later))
    assert one_model("calc.field_errors", {"calc.metered_classes": [sample]}).one("grade") == grade


@pytest.mark.parametrize(("costs", "price"), [({}, 12), ({"retail_per_m3": 20}, 20)])
def test_new_meters_pay_back_by_the_water_that_the_old_ones_miss(one_model, costs, price):
    usual = april(
        class_key="home", metered=True, billed=True, accounts=100, volume_m3=1350, priced_m3=1000, priced_amount=12_000
    )
    odd = usual | {"accounts": 999, "priced_amount": 1}
    usual_halves = halves([usual], "accounts", "volume_m3", "priced_m3", "priced_amount")
    given = {
        # Both months bill 0.45 m³ a day to each account, which truly uses 0.5.
        "marts.consumption": [
            *usual_halves,
            usual | {"month": dt.date(2022, 5, 1), "accounts": 200, "volume_m3": 200 * 31 * 0.45},
            *(
                odd | each
                for each in (
                    {"month": dt.date(2022, 4, 1)},
                    {"metered": False},
                    {"billed": False},
                    {"class_key": "shop"},
                )
            ),
        ],
        "calc.metered_classes": [
            april(SYSTEM, class_key="home", error_pct=-10),
            april(class_key="home", error_pct=-50),
            april(SYSTEM, class_key="shop"),
        ],
    }
    found = one_model("marts.meter_replacement", given, {"costs": {"meter_replacement": 730} | costs})
    assert found.one("meters, unrecorded_m3_per_year, investment") == approx((200, 200 * 0.05 * 365, 200 * 730))
    assert found.one("revenue_per_year, payback_years") == approx((3650 * price, 40 / price))

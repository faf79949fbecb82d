"""The volumes that the utility's records and its surveys put on what no bill shows, and their margins."""

import pytest
from pytest import approx

from support.cases import on
from support.one_model import SYSTEM, april, halves, members


def test_recorded_volumes_are_shared_among_their_months_and_zones(one_model):
    period = {"zone_id": "Z", "period_start": on(3, 2), "period_end": on(4, 1), "volume_m3": 310}
    given = {
        "core.unmetered_uses": [period | {"use": "other"}],
        "core.known_losses": [
            {"zone_id": "lost", "cause": "overflow", "period_start": on(4), "period_end": on(4, 30), "volume_m3": 7}
        ],
        "calc.repaired_leaks": [
            {"zone_id": "Z", "date": on(4, 9), "volume_m3": 40},
            {"zone_id": "Z", "date": on(5, 9)},
        ],
        "calc.named_zones": [{"zone_id": "Z"}],
    }
    assert one_model("calc.recorded_estimates", given).by("zone_id, month, item", "volume_m3") == {
        ("Z", on(3), "other_use"): 30 * 10,
        ("Z", on(4), "other_use"): 1 * 10,
        ("Z", on(4), "repaired_leaks"): 40,
        ("(unassigned)", on(4), "overflow"): 7,
    }


@pytest.mark.parametrize(
    ("found", "monthly_m3"),
    [
        ({"true_use_m3": 25, "count": 3}, 3 * (25 - 5)),
        ({"true_use_m3": 2}, 0),
        ({}, 600 / 40 - 5),
        ({"zone_id": None}, (600 + 1400) / 80 - 5),
    ],
)
def test_a_regularised_account_took_its_true_use_or_the_mean_in_the_months_before(one_model, found, monthly_m3):
    given = {
        "core.regularisations": [{"zone_id": "Z", "date": on(4, 20), "months": 2, "recorded_m3": 5} | found],
        "marts.consumption": [
            april(billed=True, volume_m3=600, accounts=50, accounts_without_volume=10),
            april(billed=False, volume_m3=999, accounts=1, accounts_without_volume=0),
            april("Y", billed=True, volume_m3=1400, accounts=40, accounts_without_volume=0),
        ],
        "calc.zone_members": members(Z=SYSTEM, Y=SYSTEM),
    }
    assert one_model("calc.recorded_estimates", given).by("month", "volume_m3") == {
        on(2): monthly_m3,
        on(3): monthly_m3,
    }


def test_each_recorded_item_goes_to_its_term_within_half_of_itself(one_model):
    terms = dict.fromkeys(["pipe_repairs", "treatment", "schools", "parks", "fires", "other_use"], "unbilled_unmetered")
    terms |= dict.fromkeys(["repaired_leaks", "overflow", "evaporation", "other_real"], "real")
    terms |= {"regularised": "unauthorised", "accounting": "data_handling", "other_apparent": "data_handling"}
    recorded = [april(zone, item=item, volume_m3=m3) for item in terms for zone, m3 in {"Z": 100, "town": 20}.items()]
    found = one_model(
        "marts.field_estimates", {"calc.recorded_estimates": recorded, "calc.zone_members": members(Z="town")}
    )
    assert found.where(zone_id="town").by("item", "term") == terms
    assert set(found.of("zone_id, volume_m3, margin_m3, source")) == {
        ("Z", 100, 50, "records"),
        ("town", 120, 60, "records"),
    }


def test_sampled_flat_rates_use_more_than_they_are_assigned(one_model):
    usual = april(
        class_key="home", billed=True, metered=False, reading="true", is_outlet=False, accounts=10, volume_m3=200
    )
    odd = ({"billed": False}, {"metered": True}, {"reading": "none"}, {"is_outlet": True}, {"class_key": "villa"})
    rates = {"home": ("sample", 30), "shop": ("sample", 40), "villa": ("neighbours", 90)}
    given = {
        "calc.billed_months": [
            *halves([usual], "accounts", "volume_m3"),
            usual | {"class_key": "shop"},
            *(usual | each for each in odd),
        ],
        "calc.flat_rates": [
            april(class_key=key, method=method, account_m3=m3, margin_pct=10) for key, (method, m3) in rates.items()
        ],
        "calc.zone_members": members("Z", "Y"),
    }
    # The two samples are independent: √(30² + 40²).
    found = one_model("marts.field_estimates", given).one("item, term, volume_m3, margin_m3")
    assert found == ("flat_rate_error", "data_handling", (300 - 200) + (400 - 200), 50)


@pytest.mark.parametrize(
    ("survey", "subject", "zone", "term", "times"),
    [
        ("register_check", "fraud", {"connections": 500}, "unauthorised", 500),
        ("register_check", "illegal_connection", {}, "unauthorised", 400),
        ("register_check", "wrong_use", {}, "data_handling", 400),
        ("register_check", "dead_meter", {}, "data_handling", 400),
        ("leak_survey", "connection", {}, "real", 400 * 3.6 * 24 * 30),  # from L/s
        ("leak_survey", "valve_box", {"valve_boxes": 20, "supply_hours": 12}, "real", 20 * 3.6 * 12 * 30),
    ],
)
def test_a_surveys_mean_holds_for_each_site_of_a_zone(one_model, survey, subject, zone, term, times):
    given = {
        "calc.zone_use": [
            april(billed=True, accounts=300),
            april(billed=True, accounts=100),
            april(billed=False, accounts=9),
        ],
        "calc.zone_history": [april(month=on(1), **zone)],
        "calc.month_samples": [
            {"month": on(4), "survey": survey, "subject": subject, "mean_per_site": 0.5, "mean_margin": 0.1}
        ],
    }
    found = one_model("marts.field_estimates", given)
    assert found.one("term, source, volume_m3, margin_m3") == (term, survey, approx(0.5 * times), approx(0.1 * times))


def test_field_work_gives_its_margins_to_every_term_but_real_losses(one_model):
    estimates = [
        april(item="parks", term="unbilled_unmetered", source="records", margin_m3=50),
        april(item="flat_rate_error", term="data_handling", source="flat_rate_use", margin_m3=30),
        april(item="fraud", term="unauthorised", source="register_check", margin_m3=20),
        april(item="fires", term="unbilled_unmetered", source="records", margin_m3=0),
        april(item="overflow", term="real", source="records", margin_m3=99),
    ]
    found = one_model("calc.field_errors", {"marts.field_estimates": estimates})
    assert found.by("term", "input_code, subject, margin_m3, basis, grade, is_lasting") == {
        "unbilled_unmetered": ("estimates", "parks", 50, "declared", 2, True),
        "data_handling": ("flat_rate_sample", "", 30, "estimated", 4, True),
        "unauthorised": ("register_check", "fraud", 20, "estimated", 4, True),
    }

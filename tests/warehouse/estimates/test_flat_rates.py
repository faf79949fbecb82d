"""What one flat-rate account uses: by a sample, or else by its metered neighbours."""

from math import hypot

import pytest
from pytest import approx

from support.cases import on
from support.one_model import april, halves, members


def flat(class_key="domestic", **columns):
    return april(class_key=class_key, billed=True, metered=False) | columns


def metered(accounts, account_m3, zone_id="Z", **columns):
    usual = april(
        zone_id, class_key="domestic", metered=True, billed=True, reading="true", is_large=False, is_outlet=False
    )
    return usual | {"accounts": accounts, "volume_m3": accounts * account_m3} | columns


def sample(subject="domestic", daily_m3=0.9, **columns):
    usual = {"month": on(4), "survey": "flat_rate_use", "visited_on": on(7, 15)}
    return usual | {"subject": subject, "mean_per_site": daily_m3, "mean_margin": 0.09} | columns


def neighbour(**columns):
    return (
        april(class_key="domestic", neighbour_class_key="domestic", account_m3=18, neighbours=25, is_own_class=True)
        | columns
    )


@pytest.fixture
def neighbours(one_model):
    def run(*billed_months, class_key="domestic"):
        given = {"marts.consumption": [flat(class_key)], "calc.zone_members": members(Z="town", Y="town")}
        return one_model(
            "calc.neighbours", given | {"calc.billed_months": halves(billed_months, "accounts", "volume_m3")}
        )

    return run


def test_neighbours_are_the_ordinary_metered_bills_of_the_month(neighbours):
    odd = (
        {"metered": False},
        {"billed": False},
        {"is_large": True},
        {"is_outlet": True},
        {"reading": "vacant"},
        {"month": on(3)},
    )
    found = neighbours(metered(6, 10), metered(4, 20, reading="guess"), *(metered(20, 99, **each) for each in odd))
    assert found.one("zone_id, account_m3, neighbours, is_own_class") == ("Z", (60 + 80) / 10, 10, True)


@pytest.mark.parametrize(("own", "account_m3"), [(5, 10), (4, (4 * 10 + 16 * 20) / 20)])
def test_a_zone_with_under_five_neighbours_takes_those_of_the_zone_around_it(neighbours, own, account_m3):
    assert neighbours(metered(own, 10), metered(16, 20, "Y")).one("account_m3") == account_m3


def test_its_own_class_anywhere_comes_first_then_homes_then_the_largest_class(neighbours):
    shops, homes = metered(5, 60, "Y", class_key="shop"), metered(6, 15, "Y")
    others = metered(7, 300, class_key="factory"), metered(8, 90, class_key="school")
    columns = "neighbour_class_key, account_m3, is_own_class"
    assert neighbours(shops, homes, *others, class_key="shop").one(columns) == ("shop", 60, True)
    assert neighbours(homes, *others, class_key="shop").one(columns) == ("domestic", 15, False)
    assert neighbours(*others, class_key="shop").one(columns) == ("school", 90, False)


@pytest.mark.parametrize("table", ["calc.neighbours", "calc.flat_rates"])
def test_an_estimate_is_made_for_flat_rates_that_are_billed_or_absent(one_model, table):
    given = {
        "marts.consumption": [flat("a"), flat("b", billed=False), flat("c", metered=True)],
        "calc.absences": [april(class_key="d", metered=False), april(class_key="e", metered=True)],
    }
    if table == "calc.neighbours":
        given |= {"calc.billed_months": [metered(5, 10)], "calc.zone_members": members("Z")}
    else:
        given |= {"calc.month_samples": [sample(class_key) for class_key in "abcde"]}
    assert one_model(table, given).of("class_key") == ["a", "d"]


@pytest.mark.parametrize(("is_own_class", "unlike_pct"), [(True, 30), (False, 60)])
def test_an_estimate_from_25_untested_neighbours(one_model, is_own_class, unlike_pct):
    found = one_model("calc.flat_rates", {"calc.neighbours": [neighbour(is_own_class=is_own_class)]})
    assert found.one("method, account_m3") == ("neighbours", 18)
    assert found.one("margin_pct") == approx(hypot(unlike_pct, 100 / 5) + 5)


def test_the_neighbours_are_corrected_by_their_own_class_of_meters(one_model):
    tested = [("domestic", on(4), -10), ("shop", on(4), -50), ("domestic", on(5), -50)]
    errors = [
        {"class_key": key, "month": month, "error_pct": error, "margin_points": 3} for key, month, error in tested
    ]
    found = one_model(
        "calc.flat_rates", {"calc.neighbours": [neighbour(class_key="shop")], "calc.class_errors": errors}
    )
    assert found.one("account_m3, margin_pct") == approx((18 / 0.9, hypot(30, 20) + 3))


def test_a_sample_comes_before_neighbours(one_model):
    given = {"marts.consumption": [flat()], "calc.month_samples": [sample()], "calc.neighbours": [neighbour()]}
    assert one_model("calc.flat_rates", given).one("method, account_m3, margin_pct") == ("sample", 0.9 * 30, 10)


def test_a_sample_with_no_class_serves_only_homes_that_have_none_of_their_own(one_model):
    wanted = [flat(class_key) for class_key in ("domestic", "residential", "shop", "villa")]
    samples = [sample("", 0.5), sample("domestic", 1), sample("villa", 2), sample("residential", None)]
    samples += [sample("shop", survey="leak_survey"), sample("shop", month=on(5))]
    found = one_model("calc.flat_rates", {"marts.consumption": wanted, "calc.month_samples": samples})
    assert found.by("class_key", "account_m3") == {"domestic": 30, "residential": 15, "villa": 60}


@pytest.mark.parametrize(("homes", "season"), [(20, (12 / 30) / (18.6 / 31)), (19, 1)])
def test_a_sample_of_july_moves_with_the_season_of_twenty_metered_homes(one_model, homes, season):
    odd = ({"metered": False}, {"billed": False}, {"is_large": True}, {"is_outlet": True}, {"zone_id": "Y"})
    billed = [
        metered(10, 12),
        metered(homes - 10, 12),
        metered(40, 18.6, month=on(7)),
        *(metered(20, 99, **each) for each in odd),
    ]
    billed.append(metered(20, 99, "Y", month=on(7)))
    given = {"marts.consumption": [flat()], "calc.month_samples": [sample()], "calc.billed_months": billed}
    assert one_model("calc.flat_rates", given).one("account_m3") == approx(0.9 * 30 * season)

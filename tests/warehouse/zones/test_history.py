"""Zones, meters and accounts that change on 1 July. Each month is worked out with what held then."""

import pytest
from pytest import approx

from support import Utility
from support.cases import YEAR, Cases, asked, assert_losses, assert_margin_holds, figure, on
from support.checks import fired

BEFORE, AFTER = range(1, 7), range(7, 13)


def step(before, after):
    return lambda month: before if month in BEFORE else after


def zones(cases):
    def row(zone, km=None, connections=None, **columns):
        cases.add("zones", zone_id=zone, mains_km=km, connections=connections, **columns)

    row("grows", 1, 40, average_pressure_m=30, parent_zone_id="district")
    row("grows", 2, 60, valid_from=on(7))
    cases.well("grows", step(30, 40))
    cases.homes("grows")
    cases.homes("grows", range(40, 60), AFTER)
    row("undated", 3, 40, average_pressure_m=30, parent_zone_id="district")
    cases.ordinary("undated")

    # Fifteen homes and 4 m³ a day of leakage leave with the new zone.
    row("old", 4, 40, average_pressure_m=30, parent_zone_id="divided")
    row("old", 3, 25, valid_from=on(7))
    row("new", 1, 15, average_pressure_m=30, parent_zone_id="divided", valid_from=on(7))
    cases.well("old")
    cases.well("new", 11.5, AFTER, from_zone="old", active_from=on(7))
    cases.homes("old", range(25))
    cases.homes("old", range(25, 40), BEFORE)
    cases.homes("new", range(25, 40), AFTER, prefix="old")

    row("stays", 2, 40, average_pressure_m=30, parent_zone_id="merged")
    row("stays", 7, 80, valid_from=on(7))
    row("ends", 5, 40, average_pressure_m=30, parent_zone_id="merged", valid_to=on(6, 30))
    cases.well("stays", step(30, 60))
    cases.well("ends", months=BEFORE, active_to=on(6, 30))
    cases.homes("stays")
    cases.homes("ends", months=BEFORE)
    cases.homes("stays", months=AFTER, prefix="ends")

    row("adopted", 1, 0, parent_zone_id="first parent")
    row("adopted", 1, 40, parent_zone_id="second parent", valid_from=on(7))

    # The city loses 100 m³ a day, 10 of them in its pilot.
    row("city", 5, 240, average_pressure_m=30)
    row("pilot", 1, 40, average_pressure_m=30, parent_zone_id="city")
    cases.well("city", 220)
    cases.well("pilot", from_zone="city")
    cases.homes("city", range(200))
    cases.homes("pilot")

    for zone in ("east", "west", "north", "south", "listed", "relisted", "loose", "filled in", "repaired"):
        row(zone, 1, 40)
    cases.well("repaired", step(30, 26))
    cases.homes("repaired")


def moves(cases):
    cases.well("east", step(21, 30))
    cases.well("west", step(30, 21))
    cases.add("meters", meter_id="roving", to_zone="east")
    cases.add("meters", meter_id="roving", to_zone="west", active_from=on(7))
    cases.totals("roving", 9)
    for zone in ("east", "west"):
        cases.homes(zone)

    cases.well("north", step(30, 24))
    cases.well("south", step(30, 36))
    cases.homes("north", range(28))
    cases.homes("north", range(28, 40), BEFORE)
    cases.homes("south")
    cases.homes("south", range(28, 40), AFTER, prefix="north")

    cases.well("listed", step(30, 25))
    cases.well("relisted", step(30, 35))
    cases.homes("relisted")
    cases.homes(None, prefix="listed")
    for n in range(40):
        cases.add("customers", account_id=f"listed-{n}", zone_id="listed")
    for n in range(10):
        cases.add("customers", account_id=f"listed-{n}", zone_id="relisted", valid_from=on(7))

    cases.well("filled in")
    cases.homes(None, months=BEFORE, prefix="filled in")
    cases.homes("filled in", months=AFTER)
    cases.well("loose")
    cases.homes("loose", range(30))
    cases.homes(None, range(30, 40), prefix="loose")


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    cases = Cases()
    zones(cases)
    moves(cases)
    return cases.run(Utility(tmp_path_factory.mktemp("history")))


@pytest.mark.parametrize(
    ("zone", "june", "july"),
    [
        ("grows", (1, 40), (2, 60)),
        ("undated", (3, 40), (3, 40)),
        ("district", (4, 80), (5, 100)),
        ("old", (4, 40), (3, 25)),
        ("divided", (4, 40), (4, 40)),
        ("merged", (7, 80), (7, 80)),
    ],
)
def test_a_month_has_the_network_of_its_time(town, zone, june, july):
    assert [figure(town, zone, m, "mains_km, connections", "marts.indicators") for m in (6, 7)] == [june, july]


def test_the_ili_is_of_that_network_and_an_empty_cell_keeps_its_value(town):
    """The UARL is (18 × 1 + 0.8 × 40) × 30 L a day, and then (18 × 2 + 0.8 × 60) × 30."""
    assert [figure(town, "grows", m, "ili", "marts.indicators") for m in (6, 7)] == approx([10 / 1.5, 10 / 2.52])


def test_the_register_shows_today(town):
    query = "SELECT zone_id, mains_km FROM marts.zones WHERE zone_id IN ('grows', 'district', 'merged')"
    assert dict(town.rows(query)) == {"grows": 2, "district": 5, "merged": 7}


@pytest.mark.parametrize(
    ("zone", "daily_m3", "months"),
    [
        ("grows", 10, YEAR),
        ("old", step(10, 6), YEAR),
        ("new", 4, AFTER),
        ("divided", 10, YEAR),
        ("stays", step(10, 20), YEAR),
        ("ends", 10, BEFORE),
        ("merged", 20, YEAR),
    ],
)
def test_zones_grow_split_and_merge_with_no_month_lost(town, zone, daily_m3, months):
    assert_losses(town, zone, daily_m3, months)


@pytest.mark.parametrize("zone", ["east", "west", "north", "south", "listed", "relisted", "filled in"])
def test_meters_and_accounts_count_where_they_were(town, zone):
    assert_losses(town, zone)


@pytest.mark.parametrize("months", [BEFORE, AFTER])
def test_bills_with_no_zone_widen_the_margin_of_the_zone_that_lacks_them(town, months):
    assert_margin_holds(town, "loose", months=months)
    assert figure(town, "loose", 3, "is_provisional")


def test_no_move_is_taken_for_missing_records(town):
    assert asked(town) == set()


def test_a_change_of_parent_is_warned_of(town):
    assert fired(town, "parent_changed") == {"adopted"}


def test_the_rest_of_a_city_is_ranked_like_any_zone(town):
    """Its UARL is (18 × 4 + 0.8 × 200) × 30 L, or 6.96 m³ a day, and the target is twice that."""
    columns = "rank, rest_of, losses_m3_per_day, recoverable_m3_per_year"
    assert figure(town, "city (rest)", 12, columns, "marts.zone_priorities") == approx(
        (1, "city", 90, 365 * (90 - 13.92))
    )
    assert figure(town, "city", 12, "rank", "marts.zone_priorities") is None


def test_recoverable_water_is_of_the_last_six_months(town):
    """From April to September, 91 days lose 10 m³ and 92 lose 6. With no pressure, the target is a share of input."""
    losses_m3, input_m3 = 91 * 10 + 92 * 6, 91 * 30 + 92 * 26
    target_frac = 1 - town.project.settings.targets.physical_efficiency_pct / 100
    assert figure(town, "repaired", 9, "months, recoverable_m3_per_year", "marts.zone_priorities") == approx(
        (6, 365 * (losses_m3 - target_frac * input_m3) / 183)
    )


def test_recoverable_water_sets_each_month_against_its_own_network(town):
    """From April to September, 91 days lose 10 m³ and 92 lose 20. The UARL goes from 2.04 to 5.7 m³ a day."""
    assert figure(town, "stays", 9, "months, recoverable_m3_per_year", "marts.zone_priorities") == approx(
        (6, 365 * (91 * (10 - 4.08) + 92 * (20 - 11.4)) / 183), rel=0.01
    )

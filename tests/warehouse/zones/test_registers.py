"""Slips in the registers of zones, meters, loggers and tanks, beside entries that are right."""

import pytest

from support import Utility, hours
from support.checks import fired


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    town = Utility(tmp_path_factory.mktemp("registers"))
    zones = [
        ("city", None, 1000, 10),
        ("north", "city", 600, 6),
        ("hill", "north", 100, 1),
        ("few", None, 10, 10),
        ("crowded", "few", 500, 5),
        ("short", None, 1000, 1),
        ("long", "short", 500, 50),
        ("hen", "egg", None, None),
        ("egg", "hen", None, None),
    ]
    town.drop("zones/z.csv", "zone_id,parent_zone_id,connections,mains_km", zones)
    meters = [
        ("inlet", None, "north"),
        ("link", "north", "hill"),
        ("well", "Aquifer", "north"),
        ("misspelt", None, "nroth"),
        ("mute meter", None, "crowded"),
    ]
    town.drop("meters/m.csv", "meter_id,from_zone,to_zone", meters)
    town.drop("loggers/l.csv", "logger_id,zone_id", [("logger", "hill"), ("mute logger", "hill")])
    town.drop("tanks/t.csv", "tank_id,zone_id,area_m2", [("tank", "hill", 100), ("mute tank", "long", 100)])
    town.drop("pumps/p.csv", "pump_id,zone_id,service_id", [("pump", "hill", "account")])
    stamps = hours("2025-03-01", 24 * 20)
    flows = [(name, t, 10) for name in ("inlet", "link", "misspelt", "stray meter") for t in stamps]
    town.drop("flow/f.csv", "meter_id,timestamp,flow_lps", flows + [("well", t, 10) for t in stamps[:48]])
    pressures = [(name, t, 30) for name in ("logger", "stray logger") for t in stamps]
    town.drop("pressure/p.csv", "logger_id,timestamp,pressure_m", pressures)
    levels = [(name, t, 2) for name in ("tank", "stray tank") for t in stamps]
    town.drop("levels/l.csv", "tank_id,timestamp,level_m", levels)
    assert not town.run().refused
    return town


@pytest.mark.parametrize(
    ("check", "places"),
    [
        ("parent_too_small", {"few", "short"}),
        ("silent_series", {"mute meter", "mute logger", "mute tank"}),
        ("source_named_as_zone", {"well"}),
        ("stale_logger", {"well"}),
        ("unplaced_series", {"stray meter", "stray logger", "stray tank"}),
        ("unregistered_zone", {"nroth"}),
        ("zone_loop", {"hen", "egg"}),
    ],
)
def test_a_slip_is_named_and_nothing_else(town, check, places):
    assert fired(town, check) == places


def test_a_zone_holds_itself_and_all_below_it(town):
    query = "SELECT member_zone_id, depth FROM marts.zone_members WHERE zone_id = ?"
    assert dict(town.rows(query, "city")) == {"city": 0, "north": 1, "hill": 2}
    assert dict(town.rows(query, "hen")) == {"hen": 0}
    assert dict(town.rows(query, "(system)"))["hill"] == 3


def test_a_parent_takes_its_childs_assets_but_not_the_meter_between_them(town):
    query = "SELECT asset, id FROM marts.zone_assets WHERE zone_id = ?"
    inside = {("tank", "tank"), ("logger", "logger"), ("pump", "pump"), ("service", "account")}
    assert set(town.rows(query, "hill")) == inside | {("meter", "link")}
    assert set(town.rows(query, "north")) == inside | {("meter", "inlet"), ("meter", "well")}

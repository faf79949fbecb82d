"""Changes that only another record shows, and ordinary changes that must raise no doubt."""

import math

import pytest
from pytest import approx

from support import Utility, hours
from support.cases import YEAR, Cases, asked, assert_losses, days, figure, on

SOLD_M3 = dict(zip(YEAR, (100, 112, 95, 120, 104, 90, 118, 101, 93, 115, 98, 110), strict=True))


def plant_sources(cases):
    cases.well("late meter", lambda month: 30 * (0.82 if month < 11 else 1))
    cases.add("meter_tests", meter_id="late meter well", date=on(1, 10), indicated=82, reference=100)
    cases.well("broke", lambda month: 30 * (1 if month < 7 else 0.75))
    cases.add("meter_tests", meter_id="broke well", date=on(1, 10), indicated=100, reference=100)
    cases.add("meter_tests", meter_id="broke well", date=on(12, 10), indicated=75, reference=100)
    cases.well("mended")
    for spelling in ("mended well", "mendid well"):
        cases.add("meter_tests", meter_id=spelling, date=on(6), indicated=100, reference=100)

    # Gauged at 2.5 m³/h for a stated 20 hours; at 5 kW its bills show 12.
    cases.add("meters", meter_id="noria", to_zone="gauged")
    cases.add("gaugings", meter_id="noria", date=on(1), flow_lps=2.5 / 3.6, running_hours=20)
    cases.add("pumps", pump_id="noria", service_id="noria")
    test = {"flow_lps": 2.5 / 3.6, "discharge_pressure_m": 100, "dynamic_level_m": 200, "power_kw": 5}
    cases.add("pump_tests", pump_id="noria", timestamp="2023-01-01 10:00", **test)
    cases.electricity("noria", 60)

    cases.well("by energy", months=range(1, 9))
    cases.electricity("by energy well", 15)
    for zone in ("late meter", "broke", "mended", "gauged", "by energy"):
        cases.homes(zone)

    cases.add("meters", meter_id="outage well", to_zone="outage", active_to=on(5, 31))
    cases.add("loggers", logger_id="outage logger", zone_id="outage")
    for t in hours("2023-01-01", 151 * 24):
        wave = 0 if on(4, 10) <= t.date() < on(4, 20) else 1 + 0.3 * math.sin(math.pi * (t.hour - 8) / 12)
        cases.add("flow", meter_id="outage well", timestamp=t, flow_lps=round(wave * 30 / 86.4, 5))
        cases.add("pressure", logger_id="outage logger", timestamp=t, pressure_m=round(wave and 40 - 5 * wave, 3))
    cases.homes("outage", months=range(1, 6))

    # The same step in two zones, of which one took in new streets that day.
    cases.add("zones", zone_id="redrawn", connections=400)
    cases.add("zones", zone_id="redrawn", connections=500, valid_from=on(3))
    for zone in ("redrawn", "burst"):
        cases.add("meters", meter_id=f"{zone} inlet", to_zone=zone, active_to=on(3, 31))
        for t in hours("2023-01-01", 90 * 24):
            flow_lps = 6 + 2 * math.sin(math.pi * (t.hour - 8) / 12) + 1.5 * (t.month == 3)
            cases.add("flow", meter_id=f"{zone} inlet", timestamp=t, flow_lps=round(flow_lps, 3))


def plant_bills(cases):
    cases.well("growing", lambda month: 10 + 0.5 * (70 + month))
    for month in YEAR:
        cases.homes("growing", range(70 + month), [month])

    cases.well("seller", lambda month: 30 + SOLD_M3[month])
    cases.homes("seller")
    cases.add("meters", meter_id="sale", from_zone="seller")
    cases.totals("sale", SOLD_M3.get)
    for month in YEAR[:-1]:
        volume_m3 = SOLD_M3[month] * (days(month) - 14) + SOLD_M3[month + 1] * 14
        span = {"period_start": on(month, 15), "period_end": on(month + 1, 15)}
        cases.add("billing/2", account_id="G-1", zone_id="seller", volume_m3=volume_m3, **span)

    for zone, daily_m3 in {"short of a well": 12, "sound": 60}.items():
        cases.well(zone, daily_m3)
        cases.homes(zone)
        cases.add("zones", zone_id=zone, parent_zone_id="district")

    # A city of 30 m³ of losses a day, whose second sector has no record from October.
    cases.well("city", 90)
    cases.homes("city")
    for zone, months in {"first sector": YEAR, "second sector": range(1, 10)}.items():
        cases.well(zone, months=months, from_zone="city")
        cases.homes(zone)
        cases.add("zones", zone_id=zone, parent_zone_id="city")


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    cases = Cases()
    plant_sources(cases)
    plant_bills(cases)
    return cases.run(Utility(tmp_path_factory.mktemp("witnesses")))


@pytest.mark.parametrize("zone", ["late meter", "broke", "mended", "gauged", "by energy", "growing"])
def test_losses_are_the_planted_ones(town, zone):
    assert_losses(town, zone)


def test_growth_an_outage_and_a_mended_sheet_raise_no_question(town):
    assert not {subject for _, subject in asked(town)} & {"growing", "outage well", "mendid well"}


def test_an_outage_that_the_logger_saw_is_not_filled_in(town):
    assert figure(town, "outage", 4, "system_input_m3") == approx(20 * 30, rel=0.001)


def test_a_redrawn_zone_has_no_burst(town):
    query = "SELECT zone_id FROM marts.leak_events WHERE zone_id IN ('redrawn', 'burst')"
    assert town.rows(query) == [("burst",)]


def test_a_sale_that_is_read_on_other_days_than_its_outlet_counts_once(town):
    assert ("outlet_billed", "G-1") in asked(town)
    assert_losses(town, "seller", months=range(2, 12))


def test_an_impossible_zone_leaves_the_zone_around_it_in_doubt(town):
    assert figure(town, "district", 6, "is_impossible, is_provisional") == (False, True)
    assert figure(town, "district", 6, "real_losses_margin_m3") > 8 * 30


def test_a_sector_with_no_figure_does_not_join_the_rest(town):
    query = "SELECT month(month), losses_m3_per_day FROM marts.zone_priorities WHERE rest_of = 'city'"
    assert dict(town.rows(query)) == approx(dict.fromkeys(range(1, 10), 10))


def test_a_sample_does_not_correct_meters_that_were_fitted_after_it(tmp_path):
    cases = Cases()
    for zone, new_from in {"renewed": 7, "old": 13}.items():
        cases.well(zone)
        for month in YEAR:
            is_new = month >= new_from
            for n in range(40):
                volume_m3 = days(month) * (0.5 if is_new else 0.425)
                cases.bill(f"{zone}-{n}", zone, month, volume_m3, meter_id=f"{'N' if is_new else 'V'}{zone}{n}")
    for n in range(30):
        cases.add("meter_tests", meter_id=f"T{n}", date=on(2), indicated=85, reference=100)
    town = cases.run(Utility(tmp_path))
    assert_losses(town, "renewed")
    assert_losses(town, "old")
    assert_losses(town, "(system)", 20, within_m3=0.5)

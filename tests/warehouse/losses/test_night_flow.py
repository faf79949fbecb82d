"""Night flow, demand curves and pressure. Each zone of one project is one case, worked by hand."""

import pytest
from pytest import approx

from support import Utility, hours

MARCH = hours("2025-03-01", 31 * 24)


def ordinary(t):
    return 5 if t.hour == 3 else 25 if t.hour == 8 else 15


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    town = Utility(tmp_path_factory.mktemp("nights"))
    zones = [
        ("plain", None, None, 1, None, None),
        ("people", 6000, None, None, None, None),
        ("homes", None, 3600, None, None, None),
        ("prv", None, None, 1, 1.5, None),
        ("stepped", None, None, 2, None, None),
        ("rota", None, None, 1, None, 12),
        ("cut", None, 1000, 1, None, None),
        ("roofs", None, None, 1, None, None),
        ("off", None, None, None, None, None),
        ("absolute", None, None, None, None, None),
    ]
    town.drop(
        "zones/z.csv",
        "zone_id,population,connections,night_use_lps,n1,supply_hours,mains_km",
        [(*z, 10) for z in zones],
    )
    flows = dict.fromkeys(("plain", "people", "homes", "prv", "rota", "unknown"), ordinary)
    flows |= {"cut": lambda t: 20 * (t.hour < 12), "roofs": lambda t: 30 if t.hour < 6 else 5}
    flows["weekly"] = lambda t: 10 if t.weekday() < 5 else 40 if t.hour == 10 else 16
    rows = [(name, t, flow(t)) for name, flow in flows.items() for t in MARCH]
    rows += [("quarters", t, 4 if 2.5 <= t.hour + t.minute / 60 < 3.25 else 8) for t in hours("2025-03-01", 96 * 2, 15)]
    town.drop("flow/f.csv", "meter_id,timestamp,flow_lps", rows)
    pressures = {
        ("prv", "prv"): lambda t: 20 if t.hour < 6 else 40,
        ("cut-1", "cut"): lambda t: 30 * (t.hour < 12),
        ("cut-2", "cut"): lambda t: 30 * (t.hour < 12),
        ("good", "off"): lambda t: 40,
        ("off-1", "off"): lambda t: 0.1,
        ("off-2", "off"): lambda t: 30 if t.day <= 10 else 0,
    }
    town.drop(
        "loggers/l.csv",
        "logger_id,zone_id,elevation_m",
        [*((*key, None) for key in pressures), ("high", "absolute", 2240)],
    )
    town.drop(
        "pressure/p.csv",
        "logger_id,timestamp,pressure_m",
        [(k[0], t, p(t)) for k, p in pressures.items() for t in MARCH],
    )
    town.drop("pressure/high.csv", "timestamp,Abs Pres (kPa)", [(t, 371.4) for t in MARCH[:48]])
    town.drop(
        "step_tests/s.csv",
        "zone_id,date,pressure_m,flow_lps",
        [("stepped", "2025-03-05", 40, 10), ("stepped", "2025-03-05", 10, 3)],
    )
    assert not town.run().refused
    return town


def night(town, zone, columns):
    return town.rows(f"SELECT {columns} FROM marts.night_flow WHERE zone_id = ? AND day = '2025-03-02'", zone)[0]


def test_leakage_is_the_minimum_less_night_use_all_day(town):
    assert night(town, "plain", "mnf_lps, night_use_lps, night_day_factor_h, leakage_m3") == approx(
        (5, 1, 24, 4 * 86.4)
    )


def test_allowances_per_person_and_per_connection(town):
    assert night(town, "people", "night_use_lps") + night(town, "homes", "night_use_lps") == approx((1.0, 1.7))


def test_with_no_night_use_the_minimum_is_given_and_leakage_is_not(town):
    mnf, leakage, reason = night(town, "unknown", "mnf_lps, leakage_m3, reason")
    assert (mnf, leakage) == (approx(5), None)
    assert reason.startswith("night use is unknown")


def test_the_minimum_is_a_rolling_hour(town):
    assert night(town, "quarters", "mnf_lps") == approx((5,))


def test_the_factor_exceeds_24_under_night_pressure_reduction(town):
    factor_h = 6 + 18 * 2**1.5
    assert night(town, "prv", "night_day_factor_h, leakage_m3") == approx((factor_h, 4 * 3.6 * factor_h))


def test_a_step_test_gives_n1(town):
    """Leakage falls from 8 to 1 L/s as pressure falls from 40 to 10 m: ln 8 / ln 4."""
    assert town.value("SELECT n1 FROM marts.zones WHERE zone_id = 'stepped'") == approx(1.5)


@pytest.mark.parametrize(
    ("zone", "cause"), [("rota", "declared intermittent"), ("cut", "stops for hours"), ("roofs", "fill at night")]
)
def test_the_method_declines_where_it_does_not_hold(town, zone, cause):
    leakage, reason = night(town, zone, "leakage_m3, reason")
    assert leakage is None
    assert cause in reason


def test_demand_coefficients(town):
    assert town.rows("SELECT cvh, peak_hour, night_index, cvd FROM marts.demand_coefficients WHERE zone_id = 'plain'")[
        0
    ] == approx((25 / 15, 8, 5 / 15, 1))
    peaks = dict(
        town.rows("SELECT day_type, max(coefficient) FROM marts.demand_pattern WHERE zone_id = 'weekly' GROUP BY ALL")
    )
    mean_lps = (21 * 10 + 10 * 17) / 31
    assert peaks == approx({"weekday": 1, "weekend": 40 / 17, "all": (21 * 10 + 10 * 40) / 31 / mean_lps})
    assert town.value("SELECT cvd FROM marts.demand_coefficients WHERE zone_id = 'weekly'") == approx(17 / mean_lps)


def pressure(town, zone, columns):
    return town.rows(f"SELECT {columns} FROM marts.indicators WHERE zone_id = ? AND month = '2025-03-01'", zone)[0]


def test_loggers_off_the_main_are_left_out_though_they_are_most(town):
    assert pressure(town, "off", "average_pressure_m") == approx((35,))
    assert town.rows("SELECT id FROM quality.faults WHERE fault = 'off the main' ORDER BY id") == [
        ("off-1",),
        ("off-2",),
    ]


def test_a_rota_is_no_fault_and_discounts_the_uarl_once(town):
    uarl_m3 = (18 * 10 + 0.8 * 1000) * 30 * 12 / 24 * 31 / 1000
    assert pressure(town, "cut", "average_pressure_m, supply_pressure_m, supply_hours, uarl_m3") == approx(
        (15, 30, 12, uarl_m3)
    )


def test_absolute_pressure_loses_the_atmosphere_of_its_height(town):
    """The standard atmosphere at 2,240 m is 77.2 kPa, which leaves 294.2 kPa, or 30 m."""
    assert pressure(town, "absolute", "average_pressure_m, pressure_coverage_pct") == approx(
        (30, 100 * 2 / 31), abs=0.02
    )
    assert "absolute_pressure" in town.warnings()

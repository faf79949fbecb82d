"""Pump trips against closed forms, a laboratory rig and a rigid column. Unless said, on one frictionless pipe."""

import copy
import json
import math

import numpy as np
import pytest
import tomlkit
from click.testing import CliRunner
from pytest import approx
from scipy.integrate import solve_ivp

from aforo._cli import cli
from aforo._language import speaking, t
from aforo._study.transient import filling, pumps
from aforo._study.transient.grid import Main, Pipe
from aforo._study.transient.settling import settled
from aforo._study.transient.solver import Simulation
from support import REPO, SHARED, needs_shared

G, AREA = 9.81, math.pi / 16
PIPE = {"length_m": 1000, "diameter_mm": 500, "darcy_f": 1e-6, "wave_speed_m_s": 1000}
BASE = {
    "kind": "pumped-main",
    "design_flow_m3s": 0.2,
    "source_levels_m": [0],
    "delivery_level_m": 150,
    "profile": [[0, 0], [1000, 0]],
    "reaches": [PIPE],
    "pump": {"axis_level_m": 0, "efficiency_pct": 80, "atmosphere_m": 10.33, "vapour_head_m": 0.33},
}
CHAMBER = {"kind": "air_chamber", "distance_m": 0, "area_m2": 1e4, "water_level_m": 0, "air_m3": 10, "volume_m3": 20}
TOWER = {"kind": "tower", "distance_m": 0, "area_m2": 2}
TANK = {"kind": "one_way_tank", "distance_m": 0, "area_m2": 1e6, "water_level_m": 140}
OPEN_CHAMBER = {"kind": "air_chamber", "distance_m": 0}
SPINNING = {"inertia_kg_m2": 20, "speed_rpm": 1750}


def rated(rating_m):
    return [PIPE | {"rating_m": rating_m}]


@pytest.fixture
def run(tmp_path):
    """The `transient` of the JSON, or the text of another format, or the error."""

    def run(*devices, transient=None, pump=None, options=("--format", "json"), **changes):
        study = copy.deepcopy(BASE) | changes | {"transient": {"devices": list(devices)} | (transient or {})}
        study["pump"] |= pump or {}
        (file := tmp_path / "study.toml").write_text(tomlkit.dumps(study), encoding="utf-8")
        done = CliRunner().invoke(cli, ["study", str(file), *options])
        if done.exit_code:
            return str(done.exception)
        return json.loads(done.output)["transient"] if "json" in options else done.output

    return run


def at_pumps(trip):
    return trip["envelope"][0]["min_head_m"], trip["envelope"][0]["max_head_m"]


def codes(trip):
    return [failure["code"] for failure in trip["failures"]]


def rising_through(course, level_m):
    time_s, head_m = np.transpose(course)
    return time_s[1:][(head_m[:-1] < level_m) & (head_m[1:] >= level_m)]


def test_a_sudden_stop_gives_joukowskys_surge(run):
    found = run(transient={"duration_s": 12}, reaches=rated(260))
    trip = found["unprotected"]
    assert at_pumps(trip) == approx((46.17, 253.83), abs=0.01)
    assert np.diff(rising_through(trip["heads_at_pumps"], 150)) == approx([4, 4], abs=0.05)
    assert (trip["verdict"], found["protected"], trip["wave_speeds"][0]["change_pct"]) == ("passes", None, 0)
    assert trip["envelope"][-1] == {
        "distance_m": 1000,
        "min_head_m": 150,
        "max_head_m": 150,
        "pipe_m": 0,
        "rating_m": 260,
    }


def test_a_tower_swings_as_a_mass(run):
    (tower,) = run(TOWER)["protected"]["devices"]
    assert (tower["min_level_m"], tower["max_level_m"]) == approx((150 - 3.222, 150 + 3.222), abs=0.02)
    assert rising_through(tower["levels"], 150)[0] == approx(202.5 / 2, abs=0.6)


@pytest.mark.parametrize("units", [1, 4])
def test_a_chamber_stores_the_columns_energy(run, units):
    each = CHAMBER | {"count": units, "air_m3": 10 / units, "volume_m3": 20 / units}
    trip = run(each, transient={"duration_s": 60})["protected"]
    assert at_pumps(trip) == approx((131.54, 171.44), abs=0.05)
    assert trip["devices"][0]["max_air_m3"] == approx(11.08 / units, rel=0.002)


@needs_shared
def test_the_shared_study_file():
    done = CliRunner().invoke(cli, ["study", str(SHARED.parent / "methods" / "surge-study.toml"), "--format", "json"])
    found = json.loads(done.output)["transient"]
    assert at_pumps(found["unprotected"]) + at_pumps(found["protected"]) == approx(
        (46.17, 253.83, 131.5, 171.5), abs=0.1
    )


def test_a_one_way_tank_gives_what_the_waves_draw(run):
    (tank,) = run(TANK)["protected"]["devices"]
    assert tank["water_given_m3"] == approx(1.037, rel=0.005)
    assert tank["max_level_m"] == 140


def test_a_cavity_closes_with_more_than_joukowskys_surge(run):
    trip = run(delivery_level_m=40, transient={"duration_s": 7.9})["unprotected"]
    assert at_pumps(trip) == approx((-10, 236.17), abs=0.05)
    assert codes(trip) == ["under_pipe", "column_parts"]
    assert trip["failures"][1]["volume_m3"] == approx(0.2074, rel=0.005)
    course = trip["heads_at_pumps"]
    assert rising_through(course, 0)[0] == approx(4.105, abs=0.03)
    assert np.interp(5, *np.transpose(course)) == approx(136.17, abs=0.05)
    assert rising_through(course, 200)[0] == approx(6, abs=0.03)


@pytest.mark.parametrize("curve", [{}, {"head_m": [200, 0, -1250]}])
def test_pumps_run_down_behind_a_check_valve(run, curve):
    trip = run(pump=SPINNING | curve)["unprotected"]
    assert at_pumps(trip) == approx((57.12, 242.71), abs=0.3)
    assert np.interp(2, *np.transpose(trip["heads_at_pumps"])) == approx(57.46, abs=0.3)


def one_pump(laws, valve=None, run_down_s=None):
    run_down_s = run_down_s or pumps.run_down_s(20, 1750, G * 0.2 * 150 / 0.8)
    station = pumps.Station(0.2, 150, 0, 0, run_down_s, laws, valve)
    return Main((Pipe(1000, AREA, 1000, 0),), ((0, -200), (1000, -200)), 0.2, 150, -10, station)


def test_the_speed_after_two_seconds():
    assert Simulation(one_pump(pumps.forward_laws(4 / 3)), 0.01).run_to(2).pumps.speed == approx(0.5388, abs=2e-4)


def test_an_open_valve_lets_the_pumps_run_away_backwards(run):
    """With no torque, the radial pump's table has WB = 0 at −150.46°, and WH = 0.5699 there. So α = −0.870 / √0.5699."""
    transient = {"valve": {"closing_s": 3600, "diameter_mm": 5000}, "duration_s": 60, "time_step_s": 0.05}
    trip = run(pump=SPINNING | {"inertia_kg_m2": 100}, transient=transient)["unprotected"]
    assert trip["heads_at_pumps"][-1][1] == approx(150, abs=0.2)
    assert trip["reverse_speed_rpm"] == approx(1750 * 0.870 / math.sqrt(0.5699), rel=0.03)
    assert "too_short" in trip["doubts"]


def test_the_valves_law_meets_its_table():
    table = [1.69, 2.39, 4.15, 10.62, 33.30, 99.95, 283.54, 1278.02, 35278.13]
    assert [pumps.valve_k(1 - angle / 90) for angle in range(0, 90, 10)] == approx(table, rel=0.005)


@pytest.mark.parametrize(
    ("velocity_m_s", "friction", "until_s", "measured_kpa"), [(0.3, 0.034, 0.24, 1015), (1.4, 0.024, 0.6, 2057)]
)
def test_the_laboratorys_peaks(velocity_m_s, friction, until_s, measured_kpa):
    """Bergant and Simpson (1999), after the first collapse. The rig is turned round, so that its valve is at the start."""
    area_m2, loss_m = math.pi * 0.0221**2 / 4, friction * 37.23 / 0.0221 * velocity_m_s**2 / (2 * G)
    rig = Main((Pipe(37.23, area_m2, 1319, -loss_m),), ((0, 2.03), (37.23, 0)), -velocity_m_s * area_m2, 22, -10.1)
    simulation = settled(rig, until_s).simulation
    heads_m, is_open = simulation.courses()["heads_m"][:, 0], simulation.courses()["cavity_m3"] > 0
    assert G * (heads_m[is_open.argmax() :].max() - 2.03 + 10.33) == approx(measured_kpa, rel=0.12)


def test_friction_and_two_devices_against_a_rigid_column(run):
    """Stiff pipes of two bores, a throttled chamber at the pumps and a tower between, by another integrator."""
    pipes = [(1500, 0.5), (700, 0.4)]
    inertia, drag = np.transpose(
        [(length / (G * (a := math.pi * bore**2 / 4)), 0.02 * length / (2 * G * bore * a**2)) for length, bore in pipes]
    )
    tower_m, chamber_m = 100 + drag[1] * 0.04, 100 + drag.sum() * 0.04

    def change(_, state):
        first, second, air, level = state
        head = 2 - (air - 30) / 8 + (chamber_m - 2 + 10.33) * (30 / air) ** 1.2 - 10.33
        head -= (50 if first > 0 else 400) * first * abs(first)
        drops = np.array([head - level, level - 100]) - drag * state[:2] * np.abs(state[:2])
        return [*(drops / inertia), first, (first - second) / 1.5]

    _, _, air, level = solve_ivp(change, (0, 300), [0.2, 0.2, 30, tower_m], max_step=0.2, rtol=1e-8).y
    trip = run(
        CHAMBER
        | {"area_m2": 8, "water_level_m": 2, "air_m3": 30, "volume_m3": 50, "loss_out_s2_m5": 50, "loss_in_s2_m5": 400},
        TOWER | {"distance_m": 1500, "area_m2": 1.5},
        delivery_level_m=100,
        profile=[[0, 0], [2200, 60]],
        reaches=[
            PIPE | {"length_m": n, "diameter_mm": 1000 * d, "darcy_f": 0.02, "wave_speed_m_s": 1400} for n, d in pipes
        ],
        transient={"duration_s": 300},
    )["protected"]
    chamber, tower = trip["devices"]
    assert chamber["max_air_m3"] - 30 == approx(air.max() - 30, rel=0.01)
    assert (tower["min_level_m"], tower["max_level_m"]) == approx((level.min(), level.max()), abs=0.03)
    assert chamber["min_level_m"] == approx(2 - (air.max() - 30) / 8, abs=0.01)


def test_a_wave_is_partly_sent_back_where_the_bore_changes(run):
    """Into a pipe of half the impedance goes 2 × ½ / (1 + ½) of it."""
    wide = PIPE | {"length_m": 1730, "pipes": 2}
    trip = run(reaches=[PIPE, wide], profile=[[0, 0], [2730, 0]], transient={"duration_s": 1.9})["unprotected"]
    lowest_m = np.interp([500, 1500], *np.transpose([(p["distance_m"], p["min_head_m"]) for p in trip["envelope"]]))
    assert 150 - lowest_m == approx([103.83, 103.83 * 2 / 3], abs=0.3)
    assert 0 < max(abs(speed["change_pct"]) for speed in trip["wave_speeds"]) < 0.5


def test_devices_at_one_place_share_the_flow(run):
    halves = [CHAMBER | {"air_m3": air_m3, "volume_m3": 20} for air_m3 in (2, 8)]
    trip = run(*halves, TANK | {"water_level_m": 100}, transient={"duration_s": 60})["protected"]
    assert at_pumps(trip) == approx((131.54, 171.44), abs=0.05)
    assert [device["water_given_m3"] for device in trip["devices"]] == approx([0.2 * 1.08, 0.8 * 1.08, 0], abs=0.01)


@pytest.mark.parametrize(
    ("device", "code"),
    [
        (CHAMBER | {"volume_m3": 11}, "empties"),
        (TANK | {"area_m2": 1, "volume_m3": 0.5}, "empties"),
        (TOWER | {"floor_level_m": 147}, "empties"),
        (TOWER | {"top_level_m": 153}, "spills"),
        (TOWER | {"floor_level_m": 140, "volume_m3": 26}, "spills"),
    ],
)
def test_a_device_that_is_too_small_fails(run, device, code):
    trip = run(device, reaches=rated(300))["protected"]
    assert (trip["verdict"], codes(trip)) == ("fails", [code])
    assert trip["devices"][0][code]


def test_failures_are_placed_even_on_a_summit_between_nodes(run):
    profile = [[0, 0], [500.5, 0], [501, 47], [501.5, 0], [1000, 0]]
    reaches = [PIPE | {"length_m": 300, "rating_m": 250}, PIPE | {"length_m": 700, "rating_m": 260}]
    low, high = run(profile=profile, reaches=reaches)["unprotected"]["failures"]
    assert (low["code"], low["worst_at_m"], low["pressure_m"]) == ("under_pipe", 501, approx(46.17 - 47, abs=0.01))
    assert (high["code"], high["from_m"], high["to_m"], high["limit_m"]) == ("over_rating", 0, 300, 250)
    assert (
        run(profile=profile, reaches=rated(260), transient={"lowest_pressure_m": -1})["unprotected"]["verdict"]
        == "passes"
    )


@pytest.mark.parametrize(
    ("changes", "doubts"),
    [
        ({"transient": {"duration_s": 90}}, ["too_short"]),  # the tower has turned, but has yet to rise
        ({"transient": {"duration_s": 130}}, ["too_short"]),
        ({"transient": {"time_step_s": 0.2}}, ["step_given"]),
        ({"reaches": [PIPE]}, ["no_rating"]),
        ({"profile": []}, ["no_profile"]),
    ],
)
def test_what_was_not_seen_is_not_passed(run, changes, doubts):
    trip = run(TOWER, **{"reaches": rated(155)} | changes)["protected"]
    assert (trip["verdict"], trip["doubts"]) == ("unsure", doubts)


def test_the_least_chamber_is_the_one_that_peaks_at_the_rating(run):
    """10 m³ of air peak at 171.44 m. The study's duration, too short for that, must not shrink it."""
    found = run(OPEN_CHAMBER, reaches=rated(171.44), transient={"duration_s": 5})
    air_m3 = found["sized_chamber"]["air_m3"]
    assert 9.95 <= air_m3 <= 10.25
    assert found["sized_chamber"]["volume_m3"] == approx(1.2 * 1.108 * air_m3, rel=0.005)
    assert found["protected"]["verdict"] == "passes"
    assert codes(run(OPEN_CHAMBER | {"air_m3": 0.97 * air_m3}, reaches=rated(171.44))["protected"]) == ["over_rating"]


def test_a_throttled_chamber_is_followed_until_it_has_refilled(run):
    """The head comes back to the delivery's long before its peak."""
    chamber = OPEN_CHAMBER | {"air_m3": 0.12, "loss_in_s2_m5": 20000}
    main = {"design_flow_m3s": 0.04, "delivery_level_m": 62, "profile": [[0, 0], [2500, 0]]}
    main["reaches"] = [PIPE | {"length_m": 2500, "diameter_mm": 200, "darcy_f": 0.018, "rating_m": 300}]
    short, own, long = (
        run(chamber, transient=keys, **main)["protected"] for keys in ({"duration_s": 20}, {}, {"duration_s": 200})
    )
    assert short["max_pressure_m"] < long["max_pressure_m"] - 20
    assert (short["doubts"], own["doubts"]) == (["too_short"], [])
    assert own["max_pressure_m"] == approx(long["max_pressure_m"], abs=0.3)


def test_no_chamber_is_offered_where_none_passes(run):
    found = run(OPEN_CHAMBER | {"distance_m": 500}, reaches=rated(200))
    assert found["sized_chamber"] == {"device": 1, "air_m3": None, "volume_m3": None}
    assert found["protected"]["failures"][0]["worst_at_m"] < 500


def test_a_chamber_that_is_not_needed_or_has_too_small_a_vessel(run):
    found = run(OPEN_CHAMBER, reaches=rated(260))
    assert found["sized_chamber"] == {"device": 1, "air_m3": 0, "volume_m3": 0}
    assert at_pumps(found["protected"]) == approx((46.17, 253.83), abs=0.01)
    found = run(OPEN_CHAMBER | {"volume_m3": 5}, reaches=rated(171.44))
    assert (found["sized_chamber"]["volume_m3"], codes(found["protected"])[0]) == (None, "empties")


def test_filling(run):
    reaches = [PIPE | {"length_m": 500, "rating_m": 200}, PIPE | {"length_m": 500, "rating_m": 160, "name": "Weak"}]
    found = run(reaches=reaches, profile=[[0, 0], [200, 30], [400, 10], [1000, 20]])["filling"]
    safe_m3s = approx(160 * G * AREA / 1000)
    assert (found["safe_flow_m3s"], found["limiting_reach"]) == (safe_m3s, "Weak")
    assert found["high_points"] == [{"distance_m": 200, "level_m": 30, "air_m3s": safe_m3s}]
    assert run()["filling"]["safe_flow_m3s"] is None
    assert filling.summits([(0, 9), (1, 5), (2, 7), (3, 7), (4, 6), (5, 6), (6, 2)]) == [(0, 9), (2, 7), (3, 7)]


@pytest.mark.parametrize(
    ("devices", "changes", "message"),
    [
        ([TOWER, TOWER | {"distance_m": 1200}], {}, "entry 2: at 1,200.0 m it is off the main"),
        ([TOWER | {"distance_m": -5}], {}, "off the main"),
        ([TANK | {"water_level_m": 151}], {}, "cannot hold its steady state. Its water, at level 151.00 m, is above"),
        ([TANK | {"water_level_m": -1}], {}, "is not above its floor"),
        ([TOWER | {"top_level_m": 149}], {}, "so it would spill"),
        ([CHAMBER | {"air_m3": 20}], {}, "Its air fills all of it"),
        ([CHAMBER | {"water_level_m": 170}], {}, "its air would have no pressure"),
        ([TOWER | {"air_m3": 1}], {}, "has no air_m3"),
        ([{"kind": "one_way_tank", "distance_m": 0, "area_m2": 1}], {}, "needs water_level_m"),
        ([TOWER | {"aera_m2": 1}], {}, "did you mean area_m2"),
        ([OPEN_CHAMBER, OPEN_CHAMBER], {}, "only one chamber"),
        ([], {"reaches": [{"length_m": 1000, "diameter_mm": 500, "darcy_f": 0.02}]}, "wave speed of reach 1"),
        ([], {"profile": [[0, 0], [500, 170], [1000, 0]]}, "at 500 m the pipe lies 20.0 m above"),
        ([], {"transient": {"valve": {"closing_s": 5, "diameter_mm": 300}}}, "needs inertia_kg_m2"),
        ([], {"pump": {"inertia_kg_m2": 5}}, "needs speed_rpm"),
        ([], {"transient": {"time_step_s": 5}}, "a wave crosses this main in 1 s"),
        ([], {"transient": {"duration_s": 80000}}, "Shorten duration_s"),
    ],
)
def test_a_slip_gets_a_clear_message(run, devices, changes, message):
    assert message in (error := run(*devices, **changes))
    with speaking("es"):
        assert not {"the", "its", "it", "is", "needs", "entry"} & set(t.message(error).lower().split())


def test_an_alternative_that_cannot_work_says_why_in_spanish(run):
    low = {"name": "Baja", "delivery_level_m": 130}
    said = run(TANK, alternatives=[low], transient={"duration_s": 4}, options=("--lang", "es"))
    assert "entrada 1, no puede mantener su estado permanente" in said


def test_the_report_draws_both_trips_in_spanish(run, tmp_path):
    tower = TOWER | {"water_level_m": 10, "top_level_m": 153}
    run(tower, reaches=rated(200), options=("--format", "html", "--lang", "es"))
    page = (tmp_path / "study-es.html").read_text(encoding="utf-8")
    assert page.count("<svg") == 2 + 5
    for words in (
        "Sin protección",
        "El dispositivo 1 derrama",
        "El dispositivo 1 es una torre",
        "supera la de trabajo",
    ):
        assert words in page
    assert "left out" not in page


def test_a_study_with_no_trip_has_no_such_key():
    done = CliRunner().invoke(cli, ["study", str(REPO / "examples" / "tultepec" / "booster.toml"), "--format", "json"])
    assert "transient" not in json.loads(done.output)


def test_arcediano_is_tripped_at_its_largest_flow_with_its_guesses_named():
    """The thesis trips 15.31 m³/s from level 1110, and finds much of the unprotected main far below the atmosphere."""
    done = CliRunner().invoke(
        cli, ["study", str(REPO / "examples" / "arcediano" / "aqueduct.toml"), "--format", "json"]
    )
    found = json.loads(done.output)["transient"]
    assert (found["flow_m3s"], found["source_level_m"]) == approx((15.312, 1110), abs=0.001)
    bare, protected = found["unprotected"], found["protected"]
    assert "column_parts" in codes(bare)
    assert protected["max_pressure_m"] < bare["max_pressure_m"]
    assert [device["kind"] for device in protected["devices"]] == ["air_chamber", "one_way_tank", "tower"]
    assert found["guesses"]

"""`diagnose` and `try`, on models small enough to work out by hand. Their wide pipes lose no head."""

import json
import math
from pathlib import Path

import pytest
from click.testing import CliRunner
from pytest import approx

from aforo._cli import cli
from aforo._epanet_model.inp import Inp
from aforo._epanet_model.model import Model
from support import SHARED, needs_shared

LTOWN = SHARED / "ltown" / "L-TOWN.inp"
YEAR_M3_PER_LPS = 86.4 * 365.25
# Flow, length, diameter and pressure: one unit of the file, in L/s, m, mm and m.
UNITS = {
    "Units LPS": (1, 1, 1, 1),
    "Units LPS\nPressure KPA": (1, 1, 1, 0.10202),
    "Units GPM": (0.0630902, 0.3048, 25.4, 0.70344),
    "Units GPM\nPressure KPA": (0.0630902, 0.3048, 25.4, 0.10202),
}


def street(more="", units="Units LPS", leaks=True):
    """R at 80 m feeds A (0 m), then B (10 m) and C (30 m), which draw 1 L/s each. P2 is drawn against its flow."""
    lps, m, mm, _ = UNITS[units]
    emitter = 0.01 / lps * (0.70344 if "GPM" in units else 1)  # 0.01 L/s for each metre
    pipe = f"{100 / m} {600 / mm} 140"
    return f"""[JUNCTIONS]\nA 0 {1 / lps}\nB {10 / m} {1 / lps}\nC {30 / m} {1 / lps}\n[RESERVOIRS]\nR {80 / m}
[PIPES]\nP1 R A {pipe}\nP2 B A {pipe}\nP3 B C {pipe}\n{more}
[EMITTERS]\n{f"B {emitter}" if leaks else ""}\n[COORDINATES]\nR 0 0\nA 1 0\nB 2 0\nC 2 1
[OPTIONS]\n{units}\nEmitter Exponent 1\n[END]\n"""


def pumped(more="", pump=""):
    """A pump of 10 L/s at 60 m, whose head is 80 s² - 0.2 q², lifts from a well to J at 20 m."""
    return f"""[JUNCTIONS]\nS 1 0\nJ 20 10\n[RESERVOIRS]\nW 0\n[PIPES]\nP W S 1 600 140\n[PUMPS]\nB S J HEAD c {pump}
[CURVES]\nc 10 60\n[ENERGY]\nGlobal Efficiency 75\n{more}\n[OPTIONS]\nUnits LPS\n"""


def with_tank(more="", level=2, demand=10):
    """That pump fills a tank of 314 m² at 58 m, which feeds J. At 2 m it gives just what J draws."""
    return f"""[JUNCTIONS]\nJ 20 {demand}\n[RESERVOIRS]\nW 0\n[TANKS]\nT 58 {level} 0 4 20\n[PIPES]\nP T J 1 600 140
[PUMPS]\nB W T HEAD c\n[CURVES]\nc 10 60\n{more}\n[OPTIONS]\nUnits LPS\n"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def invoke(model, changes=None, *options):
    Path("m.inp").write_text(model)
    Path("c.toml").write_text(changes or "")
    return CliRunner().invoke(
        cli, ["epanet", *(["try", "m.inp", "c.toml"] if changes else ["diagnose", "m.inp"]), *options]
    )


def result(model, changes=None, *options):
    done = invoke(model, changes, "--format", "json", *options)
    assert done.exit_code == 0, done.exception
    return json.loads(done.stdout)


def found(findings):
    return {(finding["code"], finding["id"]): finding for finding in findings}


def valve(link, setting='"best"'):
    return f'[[valve]]\nlink = "{link}"\nsetting_m = {setting}\n'


def sector(inlet, more=""):
    return f'[[sector]]\nname = "Alto"\ninlets = ["{inlet}"]\n{more}\n'


@pytest.mark.parametrize("units", UNITS)
def test_totals_and_zone_pressure(units):
    data = result(street(units=units))
    assert (data["mains_km"], data["demand_lps"], data["leakage_lps"]) == approx((0.3, 3, 0.7), rel=1e-3)
    (zone,) = data["zones"]
    assert zone["mean_pressure_m"] == approx((80 * 150 + 70 * 100 + 50 * 50) / 300, abs=0.01)
    assert (zone["critical_junction"], zone["logger_junction"]) == ("C", "B")
    assert set(found(data["findings"])) == {("high_pressure", "A"), ("high_pressure", "B")}


def test_zones_come_from_tags():
    zones = result(street("[TAGS]\nNODE A Bajo\nNODE B Alto\nNODE C Alto"))["zones"]
    assert {zone["zone"]: zone["mean_pressure_m"] for zone in zones} == approx({"Bajo": 80, "Alto": 63.33}, abs=0.01)


def test_low_ground_high_ground_and_the_pipe_to_blame():
    model = street("P4 C D 100 50 140\nP5 C E 100 600 140\nP6 A F 10 50 140").replace(
        "[RES", "D 65 4\nE 85 1\nF 0 4\n[RES"
    )
    findings = found(result(model)["findings"])
    # Hazen-Williams: 10.67 × 100 × (0.004 / 140)^1.852 / 0.05^4.871 = 8.9 m.
    assert findings["low_pressure", "D"]["measures"]["pressure_m"] == approx(15 - 8.9, abs=0.1)
    assert findings["fast_feeder", "P4"]["measures"]["velocity_m_s"] == approx(0.004 / (math.pi * 0.025**2), rel=1e-3)
    assert findings["above_tank", "E"]["measures"]["height_m"] == approx(5)
    assert {("negative_pressure", "E"), ("fast_pipe", "P6"), ("tall_zone", "(system)")} < set(findings)
    assert ("above_tank", "D") not in findings


def test_leakage_drawn_in_is_refused():
    data = result(street().replace("B 10.0", "B 90"))
    assert (data["leakage_lps"], data["leakage_reason"]) == (None, "drawn_in")


def test_a_suction_is_no_failure():
    data = result(pumped())
    assert (data["findings"], data["critical_junction"], data["leakage_reason"]) == ([], "J", "no_emitters")


def test_junctions_with_no_source_spoil_nothing_else():
    model = street("P4 D C 1 600 140 0 CV\nP5 E F 1 600 140").replace("[RES", "D 0 5\nE 0 5\nF 0 5\n[RES")
    data = result(model)
    assert {name for code, name in found(data["findings"]) if code == "no_source"} == {"D", "E", "F"}
    assert (data["demand_lps"], data["lowest_pressure_m"]) == approx((3, 50), abs=0.01)


def test_tanks_that_empty_spill_or_drift():
    shut = "[STATUS]\nB Closed"
    findings = found(result(with_tank(shut))["findings"])
    assert findings["tank_empties", "T"]["measures"]["hours"] == approx(24 - 2 * 314.16 / 36, abs=0.01)
    assert ("runs_dry", "J") in findings
    drift = found(result(with_tank(shut, demand=2))["findings"])["tank_drifts", "T"]
    assert drift["measures"]["change_m"] == approx(-2 * 86.4 / 314.16, abs=0.001)
    overflowing = with_tank(level=3.9, demand=1).replace("0 4 20", "0 4 20 0 * YES")
    assert ("tank_spills", "T") in found(result(overflowing)["findings"])
    floating = street("P4 C T 100 100 140").replace("[PIPES]", "[TANKS]\nT 50 2 0 4 5\n[PIPES]")
    assert ("tank_spills", "T") in found(result(floating)["findings"])
    assert result(with_tank())["findings"] == []


def test_a_shared_pump_and_a_tapped_trunk():
    model = """[JUNCTIONS]\nA 0 0\nX 0 0\nY 20 1\n[RESERVOIRS]\nW 0\n[TANKS]\nT1 50 2 0 4 50\nT2 50 2 0 4 50
[PIPES]\n1 A T1 900 100 140\n2 A X 500 100 140\n3 X T2 500 100 140\n4 X Y 10 100 140
[PUMPS]\nB W A HEAD c\n[CURVES]\nc 10 60\n[OPTIONS]\nUnits LPS\n"""
    findings = found(result(model)["findings"])
    assert findings["shared_pump", "B"]["related"] == ["T1", "T2"]
    assert findings["tapped_trunk", "T2"]["related"][-1] == "X"


@pytest.mark.parametrize("units", UNITS)
def test_the_best_new_valve_faces_the_flow(units):
    changes = f"min_pressure_m = 9.9\n{valve('P2')}[prices]\nwater_per_m3 = 2"
    data = result(street(units=units), changes, "--out", "new.inp")
    (work,) = data["works"]
    assert (work["toward"], work["setting_m"], work["is_best"]) == ("B", 30, True)  # C is 20 m above B
    assert (data["after"]["critical_junction"], data["after"]["lowest_pressure_m"]) == ("C", approx(10, abs=0.01))
    assert data["savings"]["money_year"] == approx(2 * (0.7 - 0.3) * YEAR_M3_PER_LPS, rel=1e-3)
    (row,) = (line.split() for line in Path("new.inp").read_text().splitlines() if "\tPRV\t" in line)
    assert float(row[5]) == approx(30 / UNITS[units][3], rel=1e-3)
    assert "exists" in str(invoke(street(), changes, "--out", "new.inp").exception)


def test_a_low_point_elsewhere_neither_blocks_nor_hides_the_change():
    model = street("P4 A D 1 600 140\n[TAGS]\nNODE B Alto\nNODE C Alto").replace("[RES", "D 75 1\n[RES")
    data = result(model, "min_pressure_m = 9.9\n" + valve("P2"))
    assert (data["service_holds"], data["after"]["critical_junction"]) == (True, "D")
    assert data["lowest_lowered"] == {"junction": "C", "pressure_m": approx(10, abs=0.01)}
    assert [data["zones"][0][side]["lowest_pressure_m"] for side in ("before", "after")] == approx([50, 10], abs=0.01)


def test_valves_into_one_junction_move_together():
    works = result(street("P4 A B 100 600 140"), "min_pressure_m = 9.9\n" + valve("P2") + valve("P4"))["works"]
    assert [work["setting_m"] for work in works] == [30, 30]


def test_a_reset_valve_stays_reset_and_the_best_may_be_higher():
    model = street(
        "[VALVES]\nV A B 600 PRV 25\n[STATUS]\nP2 Closed\n[CONTROLS]\nLINK V 60 AT TIME 3\nLINK V OPEN AT TIME 5\n"
        "[RULES]\nRULE 1\nIF SYSTEM TIME > 8\nTHEN VALVE V SETTING IS 55"
    )
    data = result(model, "min_pressure_m = 9.9\n" + valve("V"))
    assert (data["works"][0]["setting_m"], data["works"][0]["controls_changed"]) == (30, 3)
    assert data["after"]["leakage_lps"] == approx(0.3, rel=1e-3)


@pytest.mark.parametrize(
    "loop",
    [
        "P4 A C 100 600 140 0 CV",
        "P4 A C 100 600 140 CV",
        "P4 A C 100 600 140\n[CONTROLS]\nLINK P4 OPEN AT TIME 2",
        "P4 A C 100 600 140\n[RULES]\nRULE 1\nIF SYSTEM TIME > 2\nTHEN PIPE P4 STATUS IS OPEN\nPRIORITY 1",
        "P4 A C 100 600 140\n[RULES]\nRULE 1\nIF SYSTEM TIME > 2\nTHEN PIPE P4 STATUS IS OPEN\nAND PIPE P1 STATUS IS OPEN",
    ],
)
def test_a_closed_pipe_stays_closed(loop):
    data = result(street(loop), 'close = ["P4"]\n' + sector("P2", "available_lps = 5") + valve("P2", 40))
    assert data["after"]["leakage_lps"] == approx(0.4, rel=1e-3)
    (checked,) = data["sectors"]
    assert (checked["is_isolated"], checked["junctions"]) == (True, ["B", "C"])
    assert checked["supply"]["surplus_lps"] == approx(5 - 2.4 * 1.40 * 1.55, abs=0.01)
    assert [work["code"] for work in data["works"]] == ["close", "add_valve", "meter"]


def test_an_open_boundary_is_named():
    loop = "P4 A C 100 600 140\n"
    for model, changes in (
        (street(loop), sector("P2", 'junctions = ["B", "C"]')),
        (street(loop + "[TAGS]\nNODE B alto\nNODE C alto"), sector("P2")),
    ):
        (checked,) = result(model, changes)["sectors"]
        assert (checked["is_isolated"], checked["open_boundary"], checked["supply"]) == (False, ["P4"], None)
    (checked,) = result(street(loop), sector("P2"))["sectors"]
    assert (checked["is_isolated"], sorted(checked["bypass"])) == (False, ["P3", "P4"])


def test_a_sector_fed_by_a_tank():
    model = with_tank("[PATTERNS]\n1 " + "0.5 " * 12 + "1.5 " * 12)
    supply = result(model, sector("P"), "--hours", "24")["sectors"][0]["supply"]
    assert (supply["required_lps"], supply["storage_m3"]) == approx((14, 4 * 314.16), rel=1e-3)
    assert supply["required_storage_m3"] == approx(7 * 3.6 * 12, rel=1e-3)


@pytest.mark.parametrize(
    ("model", "changes", "failure"),
    [
        (street(), 'close = ["P3"]', ("left_dry", "C")),
        (street(), valve("P2", 25), ("left_short", "C")),
        (with_tank(), '[[pump]]\nlink = "B"\nspeed_pct = 98', ("tank_drained", "T")),
        (with_tank(), 'close = ["B"]', ("tank_drained", "T")),
        (street("[OPTIONS]\nDemand Model PDA\nRequired Pressure 40"), valve("P2", 35), ("demand_unmet", "C")),
    ],
    ids=["dry", "short", "slowed", "stopped", "pressure-driven"],
)
def test_failing_service_saves_nothing(model, changes, failure):
    data = result(model, changes + "\n[prices]\nwater_per_m3 = 1\nenergy_per_kwh = 1")
    assert failure in found(data["failures"])
    assert [data["savings"][name] for name in ("leakage_m3_year", "energy_kwh_year", "money_year")] == [None] * 3


@pytest.mark.parametrize(
    ("more", "pump"),
    [
        ("", ""),
        ("[STATUS]\nB Open\n[CONTROLS]\nLINK B OPEN AT TIME 2", ""),
        ("[RULES]\nRULE 1\nIF SYSTEM TIME > 2\nTHEN PUMP B SETTING IS 1", "SPEED 1"),
        ("[PATTERNS]\ns 1 1", "PATTERN s"),
    ],
)
def test_the_best_speed(more, pump):
    data = result(pumped(more, pump), '[[pump]]\nlink = "B"\n[prices]\nenergy_per_kwh = 2')
    assert data["works"][0]["speed_pct"] == 80  # 80 s² - 20 = 30 m at s = 0.791
    saved_kw = 9.81 * 0.010 * (60 - (80 * 0.8**2 - 20)) / 0.75
    assert data["savings"]["energy_money_year"] == approx(2 * saved_kw * 24 * 365.25, rel=0.005)
    assert (data["savings"]["money_year"], data["savings"]["reasons"][0]) == (None, "no_emitters")


def test_stored_water_is_no_energy_saved():
    cycling = "[CONTROLS]\nLINK B CLOSED IF NODE T ABOVE 3\nLINK B OPEN IF NODE T BELOW 1"
    for level in (1, 2.9):
        kwh = result(with_tank(cycling, level, demand=5))["energy_kwh_day"]
        assert kwh == approx(9.81 * 0.005 * 60 / 0.75 * 24, rel=0.02)


def test_water_that_spills_is_still_pumped():
    model = with_tank("[EMITTERS]\nJ 0.5", level=3.9, demand=5).replace("0 4 20", "0 4 20 0 * YES")
    data = result(model, valve("P", 15), "--hours", "24")
    assert data["fuller_tanks"] == ["T"]
    assert data["after"]["energy_kwh_day"] == approx(9.81 * (0.0095 * 86400 - 31.4) * 62 / 0.75 / 3600, rel=0.01)


def test_the_projects_cost_does_not_count_energy_twice(utility):
    utility.configure("[costs]\nwater_per_m3 = 3\nenergy_per_kwh = 2")
    model = pumped("[EMITTERS]\nJ 0.001")
    saved = result(model, '[[pump]]\nlink = "B"\nspeed_pct = 90', "--project", str(utility.root))["savings"]
    assert saved["water_per_m3"] == approx(3 - 2 * 9.81 * 60 / 0.75 / 3600, abs=0.002)
    assert saved["money_year"] == approx(saved["water_money_year"] + saved["energy_money_year"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ('close = ["P33"]', "c.toml: close: the model has no link 'P33'. Did you mean 'P3'?"),
        (valve("P2", '"lowest"'), 'c.toml, line 3: valve.setting_m: give a number with no quotes, or "best"'),
        ('[[valve]]\nlink = "P2"\nsetting = 3', "did you mean setting_m?"),
        ('close = ["P2"]\n' + valve("P2"), "changed twice"),
        ('close = ["P2"]\n' + valve("P3"), 'Add toward = "B" or toward = "C"'),
        ('close = ["P2"]\n' + sector("P2"), "is closed"),
        (valve("P1") + 'toward = "R"', "runs into a tank or reservoir"),
        ('[[pump]]\nlink = "P1"', "is not a pump"),
        ("min_pressure_m = 5", "asks for nothing"),
    ],
)
def test_slips_are_named(changes, message):
    assert message in str(invoke(street(), changes).exception)


def test_tables_and_pages(tmp_path):
    assert "aforo epanet load" in invoke(street(leaks=False), valve("P2") + sector("P2")).stdout
    assert "Try a reducing valve" in invoke(street()).stdout
    for changes, words in ((None, "Presión mayor de 50 m"), ('close = ["P3"]', "Quedan sin fuente: C.")):
        assert invoke(street(), changes, "--format", "html", "--lang", "es", "--page", "p.html").exit_code == 0
        page = (tmp_path / "p.html").read_text(encoding="utf-8")
        assert words in page
        assert "<svg" in page


@needs_shared
def test_ltown_as_given():
    data = result(LTOWN.read_text())
    hourly = data["on_the_hour"]
    assert (data["junctions"], hourly["high_junctions"]) == (782, 335)
    assert data["junctions_by_pressure_area"] == [657, 92, 31, 1, 1]
    figures = [hourly[name] for name in ("demand_lps", "lowest_pressure_m", "highest_pressure_m", "top_velocity_m_s")]
    assert [data["mains_km"], *figures] == approx([43.16, 49.56, 24.87, 73.99, 1.09], abs=0.006)


@needs_shared
def test_ltown_with_two_valves_10_m_lower():
    inp = Inp.read(LTOWN)
    with Model(inp) as model:
        for name, served_m in zip(model.network.node_ids, model.network.served_m, strict=True):
            if served_m:
                inp.add("EMITTERS", name, 0.002517 * served_m / 1000 / model.network.units.flow_lps)
    inp.set_option("OPTIONS", "Emitter Exponent", 1.18)
    data = result(inp.as_bytes().decode(), valve("PRV-1", 30) + valve("PRV-2", 40), "--hours", "24")
    before, after = data["before"]["on_the_hour"], data["after"]["on_the_hour"]
    assert [before["leakage_lps"], after["leakage_lps"], after["lowest_pressure_m"]] == approx(
        [10, 7.90, 18.25], abs=0.011
    )
    assert (after["high_junctions"], data["service_holds"]) == (2, True)

"""Calibration against planted truths. The field's readings come from WNTR's own EPANET, with noise."""

import json
import re

import numpy as np
import pytest
import wntr
from pytest import approx

from support import SHARED, Utility, hours, needs_shared
from support.small_town import command

CURVE = [0.3] * 5 + [0.8, 1.4, 1.8, 1.6] + [1.2] * 8 + [1.5, 1.7, 1.5, 1.0, 0.7, 0.5, 0.4]
pytestmark = pytest.mark.filterwarnings("ignore:Changing the headloss formula")
LOGGERS = ("A", "B", "C", "D", "E")
LTOWN = SHARED / "ltown" / "L-TOWN.inp"


def town(main=130.0, street=130.0, emitter=0.0, law="H-W", tags="", demand=4.0):
    """A main, a loop of streets, and a stub that carries nothing. Each junction leaks by its share of the pipes."""
    served_km = {"A": 1.75, "B": 1.25, "C": 0.5, "D": 0.75, "E": 0.55, "F": 0.05}
    emitters = "".join(f"{name} {emitter * km}\n" for name, km in served_km.items()) if emitter else ""
    return f"""[JUNCTIONS]
A 10 {demand} day ;caño
B 12 {demand} day
C 15 {demand} day
D 8 {demand} day
E 11 {demand} day
F 11 0
[RESERVOIRS]
R 100
[PIPES]
IN R A 1250 200 {main}
AB A B 1000 150 {main}
BC B C 500 100 {street}
BD B D 1000 100 {street}
CE C E 500 100 {street}
DE D E 500 100 {street}
STUB E F 100 300 {main}
[EMITTERS]
{emitters}[TAGS]
{tags}
[PATTERNS]
day {" ".join(map(str, CURVE))}
[TIMES]
Duration 24:00
[COORDINATES]
R 0 0
A 10 0
B 20 0
C 25 5
D 25 -5
E 30 0
F 32 0
[OPTIONS]
Units LPS
Headloss {law}
Emitter Exponent {1.18 if emitter else 0.5}
[END]
"""


def solved(source, folder, days=1):
    """Hourly means of pressures in m, and of flows and of all that junctions draw in L/s."""
    if isinstance(source, str):
        (folder / "truth.inp").write_text(source, encoding="utf-8")
        source = folder / "truth.inp"
    model = (
        source if isinstance(source, wntr.network.WaterNetworkModel) else wntr.network.WaterNetworkModel(str(source))
    )
    model.options.time.duration = days * 86400 - model.options.time.report_timestep
    results = wntr.sim.EpanetSimulator(model).run_sim(str(folder / "run"))
    tables = results.node["pressure"], 1000 * results.link["flowrate"], 1000 * results.node["demand"]
    pressure, flow, drawn = (table.groupby(table.index // 3600).mean() for table in tables)
    return pressure, flow, drawn[model.junction_name_list].sum(axis=1)


def noisy(start, days, values, rng, error):
    values = np.resize(np.asarray(values, float), 24 * days)
    return list(zip(hours(start, len(values)), (values + rng.normal(0, error, len(values))).round(3), strict=True))


@pytest.fixture(scope="module")
def utility(tmp_path_factory):
    """March has planted factors, and April a wrong level too. May has another law, and June only a total."""
    folder, rng = tmp_path_factory.mktemp("calibration"), np.random.default_rng(1)
    utility = Utility(folder / "project")
    planted = solved(town(104, 91, 0.01), folder)
    months = {"03": planted, "04": planted, "05": solved(town(1.0, 1.0, law="D-W"), folder)}
    utility.drop("meters/m.csv", "meter_id,to_zone,link_id\nM,Town,IN\n")
    utility.drop("loggers/l.csv", "logger_id,zone_id,node_id", [(f"P{n}", "Town", n) for n in LOGGERS])
    flows = [
        row for month, (_, flow, _) in months.items() for row in noisy(f"2025-{month}-03", 6, flow["IN"], rng, 0.3)
    ]
    utility.drop("flow/M.csv", "timestamp,flow_lps", flows)
    for node in LOGGERS:
        rows = []
        for month, (pressure, _, _) in months.items():
            rows += noisy(f"2025-{month}-03", 6, pressure[node] + 3 * ((month, node) == ("04", "C")), rng, 0.15)
        utility.drop(f"pressure/P{node}.csv", "timestamp,pressure_m", rows)
    spots = [(site, "Town", "2025-03-05 07:20", round(float(planted[0]["F"][7]), 2)) for site in ("F", "Plaza")]
    utility.drop("spot_pressures/s.csv", "site_id,zone_id,timestamp,pressure_m", spots)
    utility.run()
    utility.leakage_lps = planted[2].mean() - 20 * np.mean(CURVE)
    return utility


def run(utility, folder, name, text, *options):
    (folder / "town.inp").write_text(text, encoding="utf-8")
    done = command(utility, "epanet", name, folder / "town.inp", *options)
    assert done.exit_code == 0, repr(done.exception)
    return json.loads(done.output) if "json" in options else done.output


def calibrated(utility, folder, text, month="2025-03"):
    data = run(utility, folder, "calibrate", text, "--month", month, "--format", "json")
    return data, {row["group"]: row for row in data["roughness"]}


def in_us_units(text, folder):
    (folder / "metric.inp").write_text(text, encoding="utf-8")
    wntr.network.write_inpfile(
        wntr.network.WaterNetworkModel(str(folder / "metric.inp")), str(folder / "us.inp"), "GPM"
    )
    return (folder / "us.inp").read_text(encoding="utf-8")


@pytest.mark.parametrize("case", ["GPM", "demands hold the leakage", "too few"])
def test_planted_roughness_and_leakage_are_recovered(utility, tmp_path, case):
    text = town(emitter=0.004 * (case == "too few"), demand=5 if case == "demands hold the leakage" else 4)
    data, groups = calibrated(utility, tmp_path, in_us_units(text, tmp_path) if case == "GPM" else text)
    for name, truth in (("110-210 mm", 0.8), ("≤ 110 mm", 0.7)):
        assert groups[name]["factor"] == approx(truth, abs=0.03)
        assert groups[name]["factor_low"] < truth < groups[name]["factor_high"]
    assert (groups["> 210 mm"]["status"], groups["> 210 mm"]["factor"]) == ("insensitive", 1)
    (zone,) = data["zones"]
    assert zone["leakage_after_lps"] == approx(utility.leakage_lps, rel=0.06)
    assert zone["demand_factor"] == approx(0.8 if case == "demands hold the leakage" else 1, abs=0.02)
    assert (data["verdict"], data["wrong_levels"], data["not_in_model"]) == ("improved", [], ["Plaza"])
    assert data["held_out_days"] == ["2025-03-05", "2025-03-08"]
    assert data["after"]["pressure_rms_m"] < 0.2 < 2 < data["before"]["pressure_rms_m"]
    assert next(row for row in data["gauges"] if row["kind"] == "spot")["after_rms_m"] < 0.3


def test_the_written_model_gives_the_true_pressures_and_keeps_the_rest(utility, tmp_path):
    calibrated(utility, tmp_path, town())
    written = (tmp_path / "town-calibrated.inp").read_text(encoding="utf-8")
    assert all(kept in written for kept in ("STUB E F 100 300 130.0\n", ";caño\n", "F 11 0\n"))
    assert solved(written, tmp_path)[0].to_numpy() == approx(
        solved(town(104, 91, 0.01), tmp_path)[0].to_numpy(), abs=0.3
    )
    assert "exists" in str(command(utility, "epanet", "calibrate", tmp_path / "town.inp").exception)


def test_a_wrong_level_is_named_and_does_not_bend_the_roughness(utility, tmp_path):
    data, groups = calibrated(utility, tmp_path, town(), "2025-04")
    assert [(row["id"], row["offset_m"]) for row in data["wrong_levels"]] == [("PC", approx(3, abs=0.2))]
    assert [groups[name]["factor"] for name in ("≤ 110 mm", "110-210 mm")] == approx([0.7, 0.8], abs=0.03)


def test_pipes_in_series_with_no_logger_between_are_left_alone(utility, tmp_path):
    text = town(tags="LINK AB steel\nLINK XB iron").replace("F 11 0\n", "F 11 0\nX 11 0\n")
    text = text.replace("AB A B 1000 150 130.0", "AB A X 500 150 130.0\nXB X B 500 150 130.0")
    _, groups = calibrated(utility, tmp_path, text)
    assert [(groups[name]["status"], groups[name]["factor"]) for name in ("steel", "iron")] == [("confounded", 1)] * 2


def test_a_wrong_bore_is_not_passed_off_as_roughness(utility, tmp_path):
    _, groups = calibrated(utility, tmp_path, town(tags="LINK AB odd").replace("1000 150", "1000 205"))
    assert (groups["odd"]["status"], groups["odd"]["factor"]) == ("at_bound", 1)


def test_darcy_weisbach_roughness_rises_and_no_leakage_is_invented(utility, tmp_path):
    data, groups = calibrated(utility, tmp_path, town(0.1, 0.1, law="D-W"), "2025-05")
    assert groups["110-210 mm"]["roughness_after"] == approx(1, rel=0.15)
    assert (data["zones"][0]["leakage_status"], data["zones"][0]["leakage_after_lps"]) == ("none_found", 0)


def test_it_says_when_the_fit_is_untested_or_no_better(utility, tmp_path):
    day = ("--from", "2025-03-03", "--to", "2025-03-03", "--out", tmp_path / "day.inp")
    assert "do not test it" in run(utility, tmp_path, "calibrate", town(), *day)
    assert calibrated(utility, tmp_path, town(104, 91, 0.01))[0]["verdict"] == "not_improved"
    none = command(utility, "epanet", "calibrate", tmp_path / "town.inp", "--month", "2024-01", "--out", tmp_path / "x")
    assert "Nothing measured" in str(none.exception)


@pytest.mark.parametrize("case", ["KPA", "GPM", "12:30"])
def test_compare_gives_metres_at_the_right_hour(utility, tmp_path, case):
    text = town(1.0, 1.0, law="D-W")
    halves = " ".join(map(str, np.roll(np.repeat(CURVE, 2), -25)))
    text = {
        "KPA": text.replace("Units LPS", "Units LPS\nPressure KPA"),
        "GPM": in_us_units(text, tmp_path),
        "12:30": re.sub(r"\nday .*", "\nday " + halves.replace(" 1.2 ", " 1.2\nday "), text).replace(
            "Duration 24:00", "Pattern Timestep 0:30\nStart ClockTime 12:30"
        ),
    }[case]
    header, _, *rows = (line.split() for line in run(utility, tmp_path, "compare", text).splitlines())
    assert header == ["logger", "junction", "logged_m", "simulated_m", "difference_m", "hourly_rms_m"]
    assert [row[:2] for row in rows] == [[f"P{node}", node] for node in LOGGERS]
    assert max(float(row[5]) for row in rows) < 0.1  # the noise of a six days' mean is 0.06 m


def test_compare_scores_by_hand_and_both_pages_are_written(utility, tmp_path):
    raised = town(1.0, 1.0, law="D-W").replace("A 10 ", "A 8.7 ")  # one logger of five is 1.3 m off
    data = run(utility, tmp_path, "compare", raised, "--format", "json")
    assert [row["within_pct"] for row in data["criteria"][:3]] == approx([80, 80, 100], abs=1)
    for name in ("compare", "calibrate"):
        run(utility, tmp_path, name, raised, "--format", "html")
        assert "<svg" in (tmp_path / f"town-{name}-es.html").read_text(encoding="utf-8")


def test_a_total_fixes_the_supply_but_not_the_leakage(tmp_path):
    utility = Utility(tmp_path / "project")
    utility.drop("meters/m.csv", "meter_id,to_zone,link_id\nM,Town,IN\n")
    utility.drop("production/p.csv", f"meter_id,month,volume_m3\nM,2025-06,{25 * 86.4 * 30}\n")
    utility.run()
    data, _ = calibrated(utility, tmp_path, town(), "2025-06")
    (zone,) = data["zones"]
    assert (data["verdict"], zone["leakage_after_lps"]) == ("untested", 0)
    assert zone["leakage_status"] in ("insensitive", "confounded")
    assert zone["supply_after_lps"] == approx(25, rel=0.01)


def leaky_ltown(roughness):
    """With 10 L/s of leakage: 0.002517 L/s per km at 1 m."""
    model = wntr.network.WaterNetworkModel(str(LTOWN))
    model.options.hydraulic.emitter_exponent = 1.18
    for _, pipe in model.pipes():
        pipe.roughness *= roughness
        ends = [node for node in (pipe.start_node, pipe.end_node) if node.node_type == "Junction"]
        for node in ends:
            node.emitter_coefficient = (node.emitter_coefficient or 0) + 0.002517e-6 * pipe.length / len(ends)
    return model


@needs_shared
def test_ltown_with_its_pump_out_of_step(tmp_path):
    sensors = re.findall(r"^ (\S+).*PRESSURE SENSOR", LTOWN.read_text(), re.MULTILINE)
    utility, rng, truth = Utility(tmp_path / "project"), np.random.default_rng(2), leaky_ltown(0.8)
    same_start = solved(truth, tmp_path)[0]
    for _, pattern in truth.patterns():
        pattern.multipliers = pattern.multipliers[:288]
    truth.get_node("T1").init_level = 2.5
    pressure, flow, _ = solved(truth, tmp_path, days=6)
    utility.drop("meters/m.csv", "meter_id,from_zone,to_zone\np227,,AB\np235,,AB\nPUMP_1,AB,C\n")
    utility.drop("loggers/l.csv", "logger_id,zone_id", [(name, "AB") for name in sensors])
    for name in ("p227", "p235", "PUMP_1"):
        values = flow[name] * rng.normal(1, 0.01, len(flow))
        utility.drop(f"flow/{name}.csv", "timestamp,flow_lps", noisy("2025-03-03", 6, values, rng, 0))
    utility.drop("levels/T1.csv", "timestamp,level_m", noisy("2025-03-03", 6, pressure["T1"] + 1, rng, 0.005))
    for name in sensors:
        rows = noisy("2025-03-03", 6, pressure[name] - 2 * (name == "n415"), rng, 0.1)
        rows += noisy("2025-02-03", 1, same_start[name], rng, 0)
        utility.drop(f"pressure/{name}.csv", "timestamp,pressure_m", rows)
    utility.run()

    wntr.network.write_inpfile(leaky_ltown(1), str(tmp_path / "leaky.inp"), "CMH")
    leaky = (tmp_path / "leaky.inp").read_text()
    moved = run(utility, tmp_path, "compare", leaky, "--month", "2025-02", "--format", "json")
    assert (len(moved["loggers"]), moved["pressure_rms_m"]) == (33, approx(0.50, abs=0.02))

    data, groups = calibrated(utility, tmp_path, LTOWN.read_text())
    fitted = [row["factor"] for row in groups.values() if row["status"] == "fitted"]
    assert fitted == approx([0.8, 0.8], abs=0.05)
    main, behind_tank = data["zones"]
    assert main["leakage_after_lps"] == approx(10, rel=0.15)  # of which under a tenth is behind the tank
    assert behind_tank["supply_after_lps"] >= behind_tank["supply_before_lps"] - 0.01  # not bent to time the pump
    assert [(row["id"], row["offset_m"]) for row in data["wrong_levels"]] == [("n415", approx(-2, abs=0.2))]
    assert data["verdict"] == "improved"

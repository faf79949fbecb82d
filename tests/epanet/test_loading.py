"""A planted town, loaded into its model. wntr runs what was written, as an independent reader."""

import json

import numpy as np
import pytest
import wntr
from pytest import approx

from aforo._epanet_model.inp import Inp
from aforo._epanet_model.model import Model
from aforo._methods.references import NATIONAL_DEMAND_CURVE
from support import Utility, hours
from support.small_town import command

USE = np.array([0.4] * 6 + [1.0, 1.4] + [1.44] * 10 + [1.0] * 2 + [0.7] * 4)  # with a mean of 1
MONTH_M3 = 28 * 86.4  # of 1 L/s in February
# A takes 10 L/s on USE, 2 more at its factory F, and leaks 6. It feeds B, and sells 1 L/s by meter to X.
A_LPS = 10 * USE + 2 + 6
TOWN = """[TITLE]
Año 2025
[JUNCTIONS]
A1 0 3 day
A2 5 1 ;a comment
F 0 1
W 0 -1 day
X 0 1
B1 0 2
C1 0 2 day
D1 0 4
[RESERVOIRS]
R 50
[PIPES]
MA R A1 500 250 120
P2 A1 A2 1000 150 120
P3 A1 F 500 200 120
P4 A2 W 200 150 120
MX A2 X 100 150 120
MB A1 B1 1000 200 120
MC R C1 1000 200 120
MD R D1 1000 200 120
[DEMANDS]
B1 1 day
B1 1
[EMITTERS]
A2 0.5
D1 0.1
[PATTERNS]
day 0.5 1.5 1
[TIMES]
Duration 24:00
Hydraulic Timestep 0:30
Pattern Timestep 2:00
Pattern Start 4:00
Start ClockTime 7 am
[OPTIONS]
Units LPS
Demand Multiplier 1.25
[END]
"""


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """B lies in A and has only totals, C bills more than it takes in, D has no figures, and E no bills."""
    utility = Utility(tmp_path_factory.mktemp("town") / "project")
    zones = [("A", None, 3.3, 1, 24, None), ("B", "A", 0.5, 1.5, 24, None), ("C", None, 1, 1, 12, None)]
    zones += [("D", None, 1, 1, 24, None), ("E", None, 1, 1, 24, 2)]
    utility.drop("zones/z.csv", "zone_id,parent_zone_id,mains_km,n1,supply_hours,night_use_lps", zones)
    meters = [("MA", None, "A"), ("MB", "A", "B"), ("MX", "A", None), ("MC", None, "C"), ("MD", None, "D")]
    utility.drop("meters/m.csv", "meter_id,from_zone,to_zone", [*meters, ("ME", None, "E")])
    stamps, noise = hours("2025-02-01", 28 * 24), np.resize([1e-3, -1e-3, 0], 28 * 24)
    rows = [("MA", t, A_LPS[t.hour] + 5 + 1 + e) for t, e in zip(stamps, noise, strict=True)]
    rows += [("MX", t, 1 + e) for t, e in zip(stamps, noise, strict=True)]
    rows += [("ME", t, 5 * USE[t.hour] + 4 + e) for t, e in zip(stamps, noise, strict=True)]
    utility.drop("flow/f.csv", "meter_id,timestamp,flow_lps", rows)
    totals = [("MB", "2025-02", 5 * MONTH_M3), ("MC", "2025-02", 2 * MONTH_M3), ("MD", "2025-02", 3 * MONTH_M3)]
    utility.drop("production/p.csv", "meter_id,month,volume_m3", totals)
    bills = [
        (f"{zone}-{n}", zone, "2025-02", lps * MONTH_M3 / 20)
        for zone, lps in (("A", 10), ("B", 3), ("C", 3))
        for n in range(20)
    ]
    utility.drop("billing/b.csv", "account_id,zone_id,month,volume_m3", [*bills, ("F", "A", "2025-02", 2 * MONTH_M3)])
    utility.drop("night_users/n.csv", "account_id,zone_id,flow_lps\nF,A,1.5\nC1,A,0.1\nHotel,A,0.5\n")
    utility.run()
    return utility


def loaded(town, folder, text, *options):
    source, out = folder / "town.inp", folder / "town-loaded.inp"
    out.unlink(missing_ok=True)
    source.write_text(text, encoding="utf-8")
    done = command(town, "epanet", "load", source, "--format", "json", *options)
    assert done.exit_code == 0, done.exception
    result = json.loads(done.output)
    return result, {zone["zone_id"]: zone for zone in result["zones"]}, out


def by_clock_hour(path, junctions):
    """L/s, from midnight."""
    model = wntr.network.WaterNetworkModel(str(path))
    demand = wntr.sim.EpanetSimulator(model).run_sim(str(path.with_name("run"))).node["demand"]
    return np.roll(1000 * demand[junctions].sum(axis=1).to_numpy()[:24], 7)


@pytest.fixture(scope="module")
def first(town, tmp_path_factory):
    return loaded(town, tmp_path_factory.mktemp("first"), TOWN)


def test_each_zone_takes_its_own_figures_and_a_parent_only_the_rest(first):
    result, zones, out = first
    for zone, use_lps, leakage_lps in (("A", 12, 6), ("B", 3, 2)):
        for kind in ("target", "simulated"):
            assert zones[zone][f"{kind}_consumption_lps"] == approx(use_lps, rel=1e-3)
            assert zones[zone][f"{kind}_leakage_lps"] == approx(leakage_lps, rel=1e-3)
    assert by_clock_hour(out, ["B1"]).mean() == approx(5, rel=1e-3)
    assert result["emitter_exponent"] == approx((6 * 1.0 + 2 * 1.5) / 8)
    assert (zones["B"]["curve_basis"], zones["B"]["curve_zone_id"]) == ("parent", "A")
    assert zones["A"]["large_users"] == [{"junction": "F", "mean_lps": approx(2), "basis": "billed"}]
    assert result["cautions"]["users_elsewhere"] == ["C1"]


def test_the_loaded_day_is_the_measured_one(town, tmp_path):
    """With B's junction taken as A's, and so much friction that leakage falls by a fifth at the peak."""
    text = TOWN.replace("500 250", "500 125").replace("W 0 -1 day", "W 0 0")
    text = text.replace("[END]", "[TAGS]\nNODE B1 A\n[END]")
    _, zones, out = loaded(town, tmp_path, text)
    leakage_lps = zones["A"]["simulated_hourly_leakage_lps"]
    assert min(leakage_lps) < 0.8 * max(leakage_lps)
    assert by_clock_hour(out, ["A1", "A2", "F", "W", "B1"]) == approx(A_LPS + 5, rel=0.01)


def test_what_the_audit_does_not_cover_stays(first, tmp_path):
    result, zones, out = first
    (source := tmp_path / "town.inp").write_text(TOWN, encoding="utf-8")
    assert (zones["D"]["is_loaded"], zones["D"]["cautions"]) == (False, ["no_data"])
    assert (result["cautions"]["emitters_rescaled"], result["cautions"]["exports_kept"]) == (["D1"], ["X"])
    assert by_clock_hour(out, ["D1", "X"]) == approx(by_clock_hour(source, ["D1", "X"]), rel=1e-3)
    with Model(out) as model:
        network = model.network
        assert [network.mean_lps(d) for d in network.demands if d.base_lps < 0] == approx([-1.25])
        assert network.patterns["day"].tolist() == [0.5, 0.5, 1.5, 1.5, 1, 1]
    assert "Año 2025" in (text := out.read_text(encoding="utf-8"))
    assert "A2 5 0 ;a comment" in text


def test_negative_losses_are_not_loaded(first):
    zone = first[1]["C"]
    assert (zone["target_leakage_lps"], zone["curve_basis"]) == (None, "national")
    assert {"negative_losses", "leakage_unknown"} <= set(zone["cautions"])
    assert zone["simulated_hourly_consumption_lps"] == approx(3 * np.array(NATIONAL_DEMAND_CURVE), rel=1e-3)


def test_loading_twice_changes_nothing(town, first, tmp_path):
    once = first[2].read_text(encoding="utf-8")
    assert loaded(town, tmp_path, once)[2].read_text(encoding="utf-8") == once


def test_pipe_leakage_is_replaced_only_in_the_loaded_zones(town, tmp_path):
    _, zones, out = loaded(town, tmp_path, TOWN.replace("[END]", "[LEAKAGE]\nP2 5 0\nMD 5 0\n[END]"))
    assert [row.tokens[0] for row in Inp.read(out).rows("LEAKAGE")] == ["MD"]
    assert zones["A"]["simulated_leakage_lps"] == approx(6, rel=1e-3)


@pytest.mark.parametrize(("share", "a1_over_a2"), [("length", 1750 / 650), ("model", 3), ("equal", 1)])
def test_consumption_is_shared_as_asked(town, tmp_path, share, a1_over_a2):
    with Model(loaded(town, tmp_path, TOWN, "--share", share)[2]) as model:
        lps = {model.network.node_ids[d.junction]: model.network.mean_lps(d) for d in model.network.demands}
    assert lps["A1"] / lps["A2"] == approx(a1_over_a2, rel=1e-4)


def test_us_units_carry_the_same_litres(town, tmp_path):
    (metric := tmp_path / "metric.inp").write_text(TOWN.replace("ñ", "n"))
    wntr.network.write_inpfile(wntr.network.WaterNetworkModel(str(metric)), str(tmp_path / "us.inp"), units="GPM")
    out = loaded(town, tmp_path, (tmp_path / "us.inp").read_text())[2]
    assert by_clock_hour(out, ["B1"]).mean() == approx(5, rel=1e-3)


def test_an_export_that_the_model_lacks_is_named(town, tmp_path):
    assert loaded(town, tmp_path, TOWN.replace("MX A2", "P9 A2"))[0]["cautions"]["outlets_missing"] == ["MX"]


def test_a_large_user_with_no_bills_takes_its_declared_flow(town, tmp_path):
    users = loaded(town, tmp_path, TOWN.replace("A2", "Hotel"))[1]["A"]["large_users"]
    assert users[1] == {"junction": "Hotel", "mean_lps": 0.5, "basis": "declared"}


def test_junctions_that_water_cannot_reach_get_no_demand(town, tmp_path):
    text = TOWN.replace("[RESERVOIRS]", "Old 0\n[RESERVOIRS]").replace(
        "[DEMANDS]", "P8 A1 Old 900 100 120 0 Closed\n[DEMANDS]"
    )
    result, zones, _ = loaded(town, tmp_path, text.replace("[END]", "[TAGS]\nNODE Old A\n[END]"))
    assert result["cautions"]["cut_off"] == ["Old"]
    assert zones["A"]["simulated_consumption_lps"] == approx(12, rel=1e-3)


def test_a_model_that_shows_no_zone_is_loaded_as_the_system(town, tmp_path):
    result, zones, _ = loaded(town, tmp_path, TOWN.replace("\nM", "\nP"))
    assert "whole_system" in zones["(system)"]["cautions"]
    assert result["system_simulated_lps"] == approx(23 + 2 + 3 + 9, rel=1e-3)


def test_a_zone_with_no_bills_takes_its_leakage_from_night_flow(town, tmp_path):
    _, zones, out = loaded(town, tmp_path, TOWN.replace("MD R", "ME R"))
    assert (zones["E"]["leakage_basis"], zones["E"]["simulated_leakage_lps"]) == ("night_flow", approx(4, rel=1e-3))
    assert by_clock_hour(out, ["D1"]) == approx(5 * USE + 4, rel=1e-3)


def test_a_borrowed_curve_keeps_to_the_models_rota(town, tmp_path):
    rota = "rota 1 1 1 1 0 0 0 0 0 0 1 1\n[CONTROLS]\nLINK MC CLOSED AT TIME 4\nLINK MC OPEN AT TIME 16\n[TIMES]"
    result, zones, _ = loaded(town, tmp_path, TOWN.replace("C1 0 2 day", "C1 0 2 rota").replace("[TIMES]", rota))
    hourly_lps = np.array(zones["C"]["simulated_hourly_consumption_lps"])
    assert np.flatnonzero(hourly_lps == 0).tolist() == list(range(11, 23))
    assert hourly_lps.mean() == approx(3, rel=1e-3)
    assert "negative_pressure" not in result["cautions"]


def test_a_month_with_no_figures_writes_nothing(town, tmp_path):
    (source := tmp_path / "town.inp").write_text(TOWN, encoding="utf-8")
    assert "2020-01" in str(command(town, "epanet", "load", source, "--month", "2020-01").exception)
    assert list(tmp_path.iterdir()) == [source]


def test_the_page_says_it_in_spanish(town, tmp_path):
    (source := tmp_path / "town.inp").write_text(TOWN, encoding="utf-8")
    assert command(town, "epanet", "load", source, "--format", "html", "--lang", "es").exit_code == 0
    assert "C: se desconocen las fugas" in (tmp_path / "town-load-es.html").read_text(encoding="utf-8")
    assert "exists" in str(command(town, "epanet", "load", source).exception)


@pytest.mark.parametrize("step", ["2:00", "0:45"])
def test_patterns_follow_the_clock_and_say_whose_they_are(town, tmp_path, step):
    (source := tmp_path / "town.inp").write_text(TOWN.replace("Timestep 2:00", f"Timestep {step}"), encoding="utf-8")
    said = command(town, "epanet", "patterns", source).output
    assert "B has no measured curve, so it takes that of A." in said
    assert "C has no measured curve, so it takes the national one." in said
    out = tmp_path / "town-aforo.inp"
    assert by_clock_hour(out, ["A1"]) == approx(3 * 1.25 * (A_LPS + 5) / 23, rel=1e-3)
    assert by_clock_hour(out, ["B1"]) == approx(2 * 1.25 * (A_LPS + 5) / 23, rel=1e-3)
    assert by_clock_hour(out, ["W"]) == approx(by_clock_hour(source, ["W"]))
    assert loaded(town, tmp_path, loaded(town, tmp_path, out.read_text("utf-8"))[2].read_text("utf-8"))[0]["zones"]

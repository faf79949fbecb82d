"""The demo's model: against EPANET, against the town's records, and through every command."""

import json
import shutil

import duckdb
import numpy as np
import pytest
from pytest import approx

from aforo._demo import SEED, write_demo
from aforo._demo.hydraulics import Mains, entry_head_m
from aforo._demo.streets import TRUE_ROUGHNESS
from aforo._demo.town import BURST_PIPES, ORIENTE_BURST_PIPE, ZONES, simulate
from aforo._epanet_model.model import Model
from aforo._epanet_model.zones import find_places
from aforo._epanet_tools.trials.changes import read_changes
from support import Utility
from support.small_town import command

PEAK_HOUR = 8


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_demo(folder := tmp_path_factory.mktemp("model") / "town")
    return folder


@pytest.fixture
def model(folder):
    with Model(folder / "network.inp") as model:
        yield model


def nodes_of(network, zone):
    return [network.node(name) for name in zone.streets.node_ids]


def test_it_has_the_audits_mains_and_its_tank_ends_the_day_where_it_began(model):
    network = model.network
    for zone in ZONES:
        assert network.served_m[nodes_of(network, zone)].sum() / 1000 == approx(zone.mains_km, rel=0.01)
    assert None not in network.points
    run = model.simulate(25)
    level_m = run.on_the_hour(run.pressure_m)[:, network.node("T1")]
    assert level_m[24] == approx(level_m[0], abs=0.05)
    assert run.pressure_m[:, network.is_junction].min() > 0


@pytest.mark.parametrize("zone", ZONES, ids=lambda zone: zone.zone_id)
def test_the_towns_hydraulics_are_epanets(model, zone):
    network, pipe = model.network, BURST_PIPES.get(zone.zone_id)
    model.solve_finely()
    model.set_roughness(np.array([TRUE_ROUGHNESS.get(tag, 0) for tag in network.link_tags]))
    burst = dict.fromkeys(network.ends[network.link(pipe)].tolist(), 2.0) if pipe else {}
    state, nodes = model.held_at(PEAK_HOUR * 3600)(burst), nodes_of(network, zone)

    inflow_lps, burst_lps = np.array([state.outflow_lps[nodes].sum()]), np.array([sum(burst.values())])
    head_m = entry_head_m(zone.zone_id, inflow_lps, state.pressure_m[network.node("T1")])
    mains = Mains(zone.streets, pipe)
    ours_m = [mains.pressure_m(head_m, inflow_lps, burst_lps, node)[0] for node in zone.streets.node_ids]
    assert ours_m == approx(state.pressure_m[nodes], abs=0.02)


def test_the_zones_pressures_are_near_those_declared():
    town = simulate(np.random.default_rng(SEED))
    for zone in ZONES:
        pressure_m = town.pressure_m[zone.zone_id]
        assert pressure_m[pressure_m > 0].mean() == approx(zone.pressure_m, abs=1)
        assert 24 * np.mean(pressure_m > 0) == zone.supply_hours


def test_its_changes_name_its_links(folder, model):
    changes = read_changes(folder / "changes.toml")
    assert {*changes.close, *changes.sector[0].inlets, changes.valve[0].link} <= set(model.network.link_ids)


def test_its_zones_are_found_from_its_meters(folder, model, tmp_path):
    for kind in ("zones", "meters", "production"):
        shutil.copytree(folder / "inbox" / kind, tmp_path / "inbox" / kind)
    (tmp_path / "aforo.toml").write_text('timezone = "America/Mexico_City"\n')
    (town := Utility.existing(tmp_path)).run()
    with duckdb.connect(town.project.warehouse, read_only=True) as con:
        places = find_places(con, model)
    assert not any(model.network.node_tags)
    assert places.notes == []
    for zone in ZONES:
        assert {places.zone_of[node] for node in nodes_of(model.network, zone)} == {zone.zone_id}
    assert places.zone_of[model.network.node("T1")] == "Centro"


def test_every_command_finds_what_was_planted(tmp_path):
    write_demo(tmp_path)
    (town := Utility.existing(tmp_path)).run()
    drawn, loaded, fitted = (tmp_path / f"{name}.inp" for name in ("network", "loaded", "fitted"))

    def result(*arguments):
        done = command(town, "epanet", *arguments, "--format", "json")
        assert done.exit_code == 0, done.exception
        return json.loads(done.stdout)

    assert command(town, "epanet", "patterns", drawn, "--out", tmp_path / "measured.inp").exit_code == 0
    assert "negative_pressure" not in result("load", drawn, "--out", loaded)["cautions"]

    # The model's iron mains are too smooth, and only Centro and Norte have them.
    off_m = {row["logger"]: row["difference_m"] for row in result("compare", loaded)["loggers"]}
    assert all(0.5 < off_m[logger] < 2 for logger in ("P-Centro", "P-Norte"))
    assert (off_m["P-Sur"], off_m["P-Oriente"]) == approx((0, 0), abs=0.3)
    assert result("calibrate", loaded, "--out", fitted.with_name("december.inp"))["zones_with_bursts"] == ["Oriente"]
    groups = result("calibrate", loaded, "--out", fitted, "--month", "2025-10")["roughness"]
    assert {group["group"]: group["roughness_after"] for group in groups} == approx(TRUE_ROUGHNESS, rel=0.07)

    found = {(finding["code"], finding["id"]) for finding in result("diagnose", fitted)["findings"]}
    assert {("low_pressure", "S21"), ("high_pressure", "N40")} <= found
    assert "Salida_Sur" in {name for _, name in found}

    tried = result("try", fitted, tmp_path / "changes.toml")
    assert tried["service_holds"]
    assert tried["sectors"][0]["is_isolated"]
    # Norte leaks 10.5 L/s at 44 m, and can spare some 15 m.
    assert tried["before"]["leakage_lps"] - tried["after"]["leakage_lps"] == approx(10.5 * 15 / 44, abs=1)

    located = result("locate", drawn, "--zone", "Oriente", "--since", "2025-11-18")
    assert (located["verdict"], located["candidates"][0]["pipe_id"]) == ("located", ORIENTE_BURST_PIPE)
    assert town.rows("SELECT zone_id, verdict FROM marts.leak_locations ORDER BY ALL") == [
        ("Norte", "too_few_loggers"),
        ("Oriente", "located"),
    ]

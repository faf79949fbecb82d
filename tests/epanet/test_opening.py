"""A model means what it means to EPANET, however it was saved, and is written back whole."""

import ctypes
import re

import numpy as np
import pytest
from pytest import approx

from aforo._epanet_model import library
from aforo._epanet_model.inp import Inp
from aforo._epanet_model.model import Model
from aforo._epanet_model.toolkit import ModelError
from support import SHARED, needs_shared
from support.grid_town import grid_text

# 10 L/s through 1,000 m of 150 mm at C = 100 loses 10.667 × 1000 × 0.01^1.852 / (100^1.852 × 0.15^4.871) = 4.30 m.
PIPE = "[JUNCTIONS]\n end 10 10\n[RESERVOIRS]\n top 60\n[PIPES]\n main top end 1000 150 100\n[OPTIONS]\n Units LPS\n"
FLOW_UNITS, PRESSURE_OPTION = {"GPM": 1, "CMD": 9}, 25


def resaved(raw, folder, flow=None, pressure=None):
    """By EPANET 2.3 itself."""
    toolkit, project = library.load_library(), ctypes.c_void_p()
    (folder / "in.inp").write_bytes(raw)
    toolkit.EN_createproject(ctypes.byref(project))
    assert toolkit.EN_open(project, bytes(folder / "in.inp"), bytes(folder / "report"), b"") == 0
    if flow:
        toolkit.EN_setflowunits(project, FLOW_UNITS[flow])
    if pressure is not None:
        toolkit.EN_setoption(project, PRESSURE_OPTION, ctypes.c_double(pressure))
    toolkit.EN_saveinpfile(project, bytes(folder / "out.inp"))
    toolkit.EN_deleteproject(project)
    return (folder / "out.inp").read_bytes()


def spellings(text, junction, folder):
    def renamed(name):
        return re.sub(rf"\b{junction}\b", name, text)

    return {
        "as given": text.encode(),
        "Windows-1252": renamed("Cañón").replace("\n", "\r\n").encode("cp1252"),
        "byte-order mark": renamed("Cañón").encode("utf-8-sig"),
        "UTF-16": renamed("Cañón").encode("utf-16"),
        "quoted id": renamed('"Calle 5 de Mayo"').encode(),
        "lower-case headings": re.sub(r"\[\w+\]", lambda found: found[0].lower(), text).encode(),
        "stale tags": text.replace("[OPTIONS]", "[TAGS]\n NODE gone x\n[COORDINATES]\n gone 1 2\n[OPTIONS]").encode(),
        "days": re.sub(r"Duration.*", "Duration 2 DAYS", text).encode(),
        "EPANET 2.3": resaved(text.encode(), folder),
        "kPa": resaved(text.encode(), folder, pressure=1),
        "bar in m³/day": resaved(text.encode(), folder, "CMD", pressure=3),
        "psi in gallons": resaved(text.encode(), folder, "GPM", pressure=0),
    }


def hourly_pressures_m(raw):
    with Model(Inp.of(raw, "model.inp")) as model:
        assert model.inp.as_bytes() == raw
        run = model.simulate()
        return run.on_the_hour(run.pressure_m)[:, model.network.is_junction]


def test_every_spelling_gives_the_pressure_worked_by_hand(tmp_path):
    for name, raw in spellings(PIPE, "end", tmp_path).items():
        assert hourly_pressures_m(raw) == approx(45.70, abs=0.01), name


@needs_shared
def test_every_spelling_of_ltown_gives_epanets_own_pressures(tmp_path):
    import wntr

    source = SHARED / "ltown" / "L-TOWN.inp"
    model = wntr.network.WaterNetworkModel(str(source))
    model.options.time.duration = 23 * 3600
    own_m = wntr.sim.EpanetSimulator(model).run_sim(str(tmp_path / "run")).node["pressure"][model.junction_name_list]
    for name, raw in spellings(source.read_text(), "n54", tmp_path).items():
        assert np.abs(hourly_pressures_m(raw) - own_m.to_numpy()[::12]).max() < 0.01, name


def test_times_and_missing_units_mean_what_they_do_to_epanet():
    times = "[PATTERNS]\n 1 1 3\n[TIMES]\n Pattern Timestep 720 MIN\n Start ClockTime 12:30\n"
    with Model(Inp.of((PIPE.replace(" Units LPS\n", "") + times).encode(), "model.inp")) as model:
        run = model.simulate()
    gallons = run.by_clock_hour(run.demand_lps[:, 0]) / 0.0630902
    assert gallons == approx([20] + [30] * 11 + [20] + [10] * 11, rel=1e-4)


def test_an_edit_touches_only_its_own_lines():
    raw = grid_text().replace(" j00 10 0.5 day", " j00\t10   0.5 day ;Niño").replace("\n", "\r\n").encode("cp1252")
    inp = Inp.of(raw, "grid.inp")
    inp.set(inp.rows("JUNCTIONS")[0], 2, 0.75)
    inp.add("STATUS", "a valve", "Closed")
    inp.add("VALVES", "a valve", "j55", "j44", 100, "TCV", 5)
    inp.set_option("OPTIONS", "Accuracy", 0.001)
    before, after = raw.split(b"\r\n"), inp.as_bytes().split(b"\r\n")
    assert [line for line in before if line not in after] == [b" j00\t10   0.5 day ;Ni\xf1o", b" Accuracy 0.00001"]
    assert b" j00\t10   0.75 day ;Ni\xf1o" in after
    with Model(inp) as model:
        assert model.network.is_shut[model.network.link("a valve")]


def test_a_model_names_no_file_that_gets_written(tmp_path):
    hourly_pressures_m(f"{PIPE} Hydraulics SAVE {tmp_path}/a\n[REPORT]\n File {tmp_path}/b\n".encode())
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (PIPE.replace("top end", "top otro").encode(), "red.inp, line 6: undefined node otro"),
        (PIPE.replace("1000", "1,000").encode(), "red.inp, line 6: illegal numeric value 1,000"),
        (PIPE.replace(" end 10 10", " end 10 10\n solo 3").encode(), "unconnected node"),
        (b"\x0f<EPANET2>\x00\x03\x81", "File > Export > Network"),
        (PIPE.replace("1000", "x" * 2000).encode(), "line 6: a word is far too long"),
        (b"", "has no junctions"),
    ],
)
def test_a_model_that_epanet_refuses_gets_its_line_and_cause(raw, message):
    with pytest.raises(ModelError, match=message):
        Model(Inp.of(raw, "red.inp"))


def test_a_missing_or_wrong_library_is_named(monkeypatch):
    monkeypatch.setenv("AFORO_EPANET_LIBRARY", "/nowhere/libepanet2.so")
    with pytest.raises(library.NoEngineError, match=r"is not an EPANET 2\.3 library"):
        library.load_library.__wrapped__()


def test_a_few_steps_with_no_balance_are_left_out_and_named():
    """Three trials solve an ordinary step, but not those in which a huge draw starts and stops."""
    text = (
        grid_text()
        .replace("0.00001", "0.001\n Trials 3\n Unbalanced Continue")
        .replace("j15 11 0.5 day", "j15 11 1 fire")
    )
    text = text.replace("[TIMES]", " fire" + " 0.5" * 22 + " 500 0.5\n[TIMES]")
    with Model(Inp.of(text.encode(), "grid.inp")) as model:
        run = model.simulate()
        assert ([names for _, names in model.notes], run.step_s[-1]) == (["22:00, 23:00"], 3 * 3600)
    with (
        Model(Inp.of(text.replace("Trials 3", "Trials 1").encode(), "grid.inp")) as model,
        pytest.raises(ModelError, match="no balance"),
    ):
        model.simulate()

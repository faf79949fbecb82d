"""Emitters, against q = C p^N1 by hand and the L-Town case."""

import numpy as np
import pytest
from pytest import approx

from aforo._epanet_model.inp import Inp
from aforo._epanet_model.model import Model
from aforo._epanet_tools.demands.leakage import LeakTarget, with_leakage
from aforo._epanet_tools.emitters import write_emitters
from support import SHARED, needs_shared


def street(options="Units LPS", head=16, high=0, bore=2000):
    text = f"""[JUNCTIONS]\nLow 0\nHigh {high}\n[RESERVOIRS]\nR {head}
[PIPES]\nP1 R Low 100 {bore} 140\nP2 Low High 100 {bore} 140\n[OPTIONS]\n{options}\nAccuracy 0.00001\n"""
    return Inp.of(text.encode(), "street.inp")


def leaked_lps(inp):
    with Model(inp) as model:
        return (run := model.simulate()).mean(run.leakage_lps)


def everywhere(lps, nodes=3):
    return {"all": LeakTarget(np.ones(nodes, bool), lps)}


@pytest.mark.parametrize(
    ("options", "head", "bore"),
    [("Units LPS", 16, 2000), ("Units CMH\nPressure KPA", 16, 2000), ("Units GPM", 16 / 0.3048, 80)],
)
def test_an_emitter_gives_the_same_flow_in_any_unit(options, head, bore):
    with Model(inp := street(options, head, bore=bore)) as model:
        write_emitters(inp, model.network, np.array([0.645, 0, 0]), 1.18)
    assert leaked_lps(inp)[0] == approx(17.00, abs=0.01)  # 0.645 × 16^1.18


def test_a_junction_at_minus_four_metres_draws_no_water_in():
    leaking = with_leakage(street(high=20), everywhere(17.0), 1.18)
    assert leaking.rejected.tolist() == [False, True, False]
    assert leaked_lps(leaking.inp) == approx([17, 0, 0], abs=0.01)
    assert leaking.lps_per_km["all"] == approx(0.645 / 0.150, rel=1e-3)


def test_a_junction_that_the_leakage_itself_drains_is_rejected():
    leaking = with_leakage(street(high=15, bore=100), everywhere(17.0), 1.18)
    assert leaking.rejected.tolist() == [False, True, False]
    assert leaked_lps(leaking.inp) == approx([17, 0, 0], abs=0.01)


def test_leakage_that_the_pipes_cannot_carry_is_not_written():
    leaking = with_leakage(street(bore=25), everywhere(17.0), 1.18)
    assert (leaking.lps_per_km, leaking.inp.rows("EMITTERS")) == ({"all": None}, [])


@needs_shared
def test_ltown_leaks_ten_litres_a_second():
    leaking = with_leakage(Inp.read(SHARED / "ltown" / "L-TOWN.inp"), everywhere(10.0, 785), 1.18)
    assert leaking.lps_per_km["all"] == approx(0.002517, rel=1e-3)
    assert leaking.runs == 2
    assert leaked_lps(leaking.inp).sum() == approx(10, rel=1e-4)

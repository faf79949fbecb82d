"""Patterns into a real model, run by EPANET."""

import numpy as np
import wntr
from pytest import approx

from support import SHARED, hours, needs_shared
from support.small_town import command

CURVE = [0.5] * 6 + [1.5] * 12 + [0.5] * 6


@needs_shared
def test_ltown_takes_a_measured_pattern_and_runs(utility, tmp_path):
    source, target = SHARED / "ltown" / "L-TOWN.inp", tmp_path / "measured.inp"
    stamps = hours("2025-03-03", 48)
    utility.drop("flow/Town.csv", "timestamp,flow_lps", [(t, 40 * CURVE[t.hour]) for t in stamps])
    utility.drop("loggers/l.csv", "logger_id,zone_id,node_id\nP1,Town,n54\n")
    utility.drop("pressure/P1.csv", "timestamp,pressure_m", [(t, 30) for t in stamps])
    utility.run()
    assert command(utility, "epanet", "patterns", source, "--out", target, "--zone", "town").exit_code == 0
    assert "exists" in str(command(utility, "epanet", "patterns", source, "--out", target).exception)

    before, model = wntr.network.WaterNetworkModel(str(source)), wntr.network.WaterNetworkModel(str(target))
    model.options.time.duration = 24 * 3600 - 300
    results = wntr.sim.EpanetSimulator(model).run_sim(str(tmp_path / "run"), convergence_error=True)
    hourly = results.node["demand"][model.junction_name_list].sum(axis=1).to_numpy().reshape(24, -1).mean(axis=1)
    mean_m3s = sum(
        d.base_value * np.mean(d.pattern.multipliers)
        for _, j in before.junctions()
        for d in j.demand_timeseries_list
        if d.pattern
    )
    assert hourly == approx(mean_m3s * np.array(CURVE), rel=0.01)

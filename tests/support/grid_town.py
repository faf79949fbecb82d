"""A small looped network, and its records when something is planted in it."""

import datetime as dt

import numpy as np

from aforo._epanet_model.inp import Inp
from aforo._epanet_model.model import Model

SIDE = 6
CURVE = (
    0.4,
    0.3,
    0.3,
    0.3,
    0.4,
    0.7,
    1.2,
    1.6,
    1.6,
    1.5,
    1.3,
    1.2,
    1.2,
    1.2,
    1.1,
    1,
    1,
    1.2,
    1.4,
    1.4,
    1.2,
    1,
    0.8,
    0.7,
)
LOGGERS = ("j00", "j05", "j50", "j55", "j22", "j33", "j14", "j41", "j03", "j30")
FIRST_DAY = dt.datetime(2025, 1, 1)


def grid_text():
    """Junction jRC stands at row R and column C, 200 m apart. Pipe eRC runs east from it, and nRC north."""
    cells = [(row, column) for row in range(SIDE) for column in range(SIDE)]
    pipes = [f" e{r}{c} j{r}{c} j{r}{c + 1} 200 {150 if r == 0 else 80} 110" for r, c in cells if c < SIDE - 1]
    pipes += [f" n{r}{c} j{r}{c} j{r + 1}{c} 200 {150 if c == 0 else 80} 110" for r, c in cells if r < SIDE - 1]
    sections = {
        "TITLE": ["Grid"],
        "JUNCTIONS": [f" j{r}{c} {10 + r} 0.5 day" for r, c in cells],
        "RESERVOIRS": [" source 60"],
        "PIPES": [" inlet source j00 300 200 120", *pipes],
        "PATTERNS": [f" day {' '.join(map(str, CURVE))}"],
        "TIMES": [" Duration 24:00"],
        "OPTIONS": [" Units LPS", " Accuracy 0.00001"],
        "COORDINATES": [" source -300 0", *(f" j{r}{c} {200 * c} {200 * r}" for r, c in cells)],
    }
    return "".join(f"[{name}]\n" + "\n".join(rows) + "\n\n" for name, rows in sections.items()) + "[END]\n"


def day_of(edit=lambda text: text):
    """The inflow and the loggers' pressures, by the hour."""
    with Model(Inp.of(edit(grid_text()).encode(), "grid.inp")) as model:
        run, network = model.simulate(), model.network
    nodes = [network.node(name) for name in LOGGERS]
    return run.on_the_hour(run.flow_lps)[:, network.link("inlet")], run.on_the_hour(run.pressure_m)[:, nodes]


def leaking(*junctions, lps=3.0):
    rows = "".join(f" {name} 0.5 day\n {name} {lps / len(junctions)}\n" for name in junctions)
    return lambda text: text.replace("[PATTERNS]", f"[DEMANDS]\n{rows}[PATTERNS]")


def drop_records(utility, zone, days):
    """`days` are pairs from `day_of`."""
    random = np.random.default_rng(1)
    flow_lps, pressure_m = (np.concatenate(each) for each in zip(*days, strict=True))
    stamps = [FIRST_DAY + dt.timedelta(hours=hour) for hour in range(len(flow_lps))]
    flow_lps = (flow_lps * random.normal(1, 0.003, len(stamps))).round(2)
    pressure_m = (pressure_m + random.normal(0, 0.02, pressure_m.shape)).round(2)
    utility.drop("flow/inlet.csv", "timestamp,flow_lps", zip(stamps, flow_lps, strict=True))
    utility.drop("meters/meters.csv", f"meter_id,to_zone\ninlet,{zone}\n")
    header = ",".join(["timestamp", *(f"{name} (m)" for name in LOGGERS)])
    utility.drop("pressure/loggers.csv", header, [(at, *row) for at, row in zip(stamps, pressure_m, strict=True)])

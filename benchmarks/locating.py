"""Plants leaks in changed copies of L-Town, and locates them with the unchanged model.

    python benchmarks/locating.py PATH/L-TOWN.inp [--leaks 50] [--seed 1]

Each trial has its own copy, and nine days: the eighth is a day with no leak, and the ninth has one.
"""

import argparse
import datetime as dt
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from scipy.signal import lfilter

from aforo._epanet_model.inp import Inp
from aforo._epanet_model.locating import Locator
from aforo._epanet_model.model import Model
from aforo._epanet_model.network import Network
from aforo._pipeline import runner
from aforo._project import Project
from aforo._store.database import open_published
from aforo._units import DAY_S

START = dt.datetime(2020, 1, 1, tzinfo=dt.UTC)
DAYS, STEP_S = 9, 300
STEPS_A_DAY = DAY_S // STEP_S
CHANGE_FRAC = 0.1  # of each pipe's length, bore and roughness, and of each demand
LEAK_LPS = (1.5, 7.5)  # as BattLeDIM's sudden leaks
BLOCK_M = 400  # the side of a neighbourhood, whose use varies together
DAILY_NOISE_FRAC, STEP_NOISE_FRAC = 0.05, 0.15
LOGGER_NOISE_M, METER_NOISE_FRAC, DRIFT_M = 0.02, 0.01, 0.1
METERS = {"p227": ("", "Town"), "p235": ("", "Town"), "PUMP_1": ("Town", "Hill")}
NEAR_M = 300


@dataclass(frozen=True)
class Leak:
    link: int
    lps: float


def distance_m(network: Network, leak: int, guess: int) -> float:
    """Along the pipes, from the middle of one to the middle of the other."""
    between_m = network.distances_m(network.ends[leak].tolist())[network.ends[guess]].min()
    return 0.0 if leak == guess else float(between_m + network.length_m[[leak, guess]].sum() / 2)


def _add_pattern(inp: Inp, name: str, values: np.ndarray) -> None:
    for start in range(0, len(values), 24):
        inp.add("PATTERNS", name, *values[start : start + 24].round(4).tolist())


def _vary_use(inp: Inp, network: Network, random: np.random.Generator) -> None:
    steps, made = DAYS * STEPS_A_DAY, set()
    for row in inp.rows("DEMANDS"):
        x, y = network.points[network.node(row.tokens[0])]
        name = f"{row.tokens[2]}-{x // BLOCK_M:.0f}-{y // BLOCK_M:.0f}"
        if name not in made and float(row.tokens[1]):
            made.add(name)
            wander = lfilter([np.sqrt(1 - 0.8**2)], [1, -0.8], random.normal(0, STEP_NOISE_FRAC, steps))
            daily = random.normal(1, DAILY_NOISE_FRAC, DAYS).repeat(STEPS_A_DAY)
            _add_pattern(inp, name, np.resize(network.patterns[row.tokens[2]], steps) * daily * (1 + wander).clip(0))
        if float(row.tokens[1]):
            inp.set(row, 1, float(row.tokens[1]) * (1 + random.uniform(-CHANGE_FRAC, CHANGE_FRAC)))
            inp.set(row, 2, name)


def true_town(model: Model, leak: Leak, random: np.random.Generator) -> Inp:
    inp, network = model.inp.copy(), model.network
    _vary_use(inp, network, random)
    for row in inp.rows("PIPES"):
        length, bore, roughness = np.array(row.tokens[3:6], float) * (1 + random.uniform(-CHANGE_FRAC, CHANGE_FRAC, 3))
        if row.tokens[0] == network.link_ids[leak.link]:
            length /= 2
            inp.set(row, 2, "leak")
            inp.add("PIPES", "leak", "leak", row.tokens[2], length, bore, roughness)
        for column, value in enumerate((length, bore, roughness), 3):
            inp.set(row, column, value)
    level_m = network.elevation_m[network.ends[leak.link]].mean()
    inp.add("JUNCTIONS", "leak", level_m, leak.lps / network.units.flow_lps, "leak")
    _add_pattern(inp, "leak", (np.arange(DAYS * STEPS_A_DAY) >= (DAYS - 1) * STEPS_A_DAY).astype(float))
    inp.set_option("OPTIONS", "Accuracy", 0.0001)
    return inp


def records(inp: Inp, loggers: list[str], trial: int, random: np.random.Generator) -> tuple[pl.DataFrame, pl.DataFrame]:
    with Model(inp) as model:
        run, network = model.simulate(24 * DAYS), model.network
    rows = run.time_s % STEP_S == 0
    stamps = [f"{START + dt.timedelta(trial * DAYS, int(time_s)):%Y-%m-%d %H:%M}" for time_s in run.time_s[rows]]
    pressures, flows = {"timestamp": stamps}, {"timestamp": stamps}
    for name in loggers:
        logged_m = run.pressure_m[rows, network.node(name)] + random.normal(0, LOGGER_NOISE_M, len(stamps))
        drift_m = np.cumsum(random.normal(0, DRIFT_M, DAYS) * (np.arange(DAYS) >= DAYS - 2)).repeat(STEPS_A_DAY)
        pressures |= {f"{name} (m)": logged_m.round(2), f"{name}-drifting (m)": (logged_m + drift_m).round(2)}
    for name in METERS:
        flows[f"{name} (L/s)"] = (
            run.flow_lps[rows, network.link(name)] * random.normal(1, METER_NOISE_FRAC, len(stamps))
        ).round(2)
    return pl.DataFrame(pressures), pl.DataFrame(flows)


def spread_out(network: Network, names: list[str]) -> list[str]:
    """Each logger is the farthest from those before it, so that the first few cover the town."""
    chosen = [max(names, key=lambda name: network.points[network.node(name)])]
    while len(chosen) < len(names):
        distances_m = network.distances_m([network.node(name) for name in chosen])
        chosen.append(max(names, key=lambda name: distances_m[network.node(name)]))
    return chosen


def make_project(folder: Path, model: Model, count: int, random: np.random.Generator) -> tuple[list[str], list[Leak]]:
    network = model.network
    is_kept = ~np.isin(network.link_ids, list(METERS))
    in_town = network.groups(is_kept) == network.groups(is_kept)[network.node("n54")]
    marked = [row.tokens[0] for row in model.inp.rows("JUNCTIONS") if "PRESSURE SENSOR" in row.comment]
    loggers = spread_out(network, [name for name in marked if in_town[network.node(name)]])
    pipes = random.choice(
        np.flatnonzero(network.is_pipe & is_kept & in_town[network.ends].all(axis=1)), count, replace=False
    )
    leaks = [Leak(int(link), random.uniform(*LEAK_LPS)) for link in pipes]
    for kind in ("pressure", "flow", "meters", "loggers"):
        (folder / "inbox" / kind).mkdir(parents=True)
    (folder / "aforo.toml").write_text('timezone = "UTC"\n')
    rows = [f"{name},{source},{target}" for name, (source, target) in METERS.items()]
    (folder / "inbox/meters/meters.csv").write_text("\n".join(["meter_id,from_zone,to_zone", *rows]))
    rows = [f"{name}{suffix},Town,{name}" for name in loggers for suffix in ("", "-drifting")]
    (folder / "inbox/loggers/loggers.csv").write_text("\n".join(["logger_id,zone_id,node_id", *rows]))
    for trial, leak in enumerate(leaks):
        for kind, table in zip(
            ("pressure", "flow"), records(true_town(model, leak, random), loggers, trial, random), strict=True
        ):
            table.write_csv(folder / "inbox" / kind / f"{trial:03}.csv")
    runner.run(Project.at(folder), report=False)
    return loggers, leaks


def score(locator: Locator, loggers: list[str], leaks: list[Leak]) -> dict[str, float]:
    network, distances_m, searched_km, is_searched, alarms = locator.places.network, [], [], [], 0
    for trial, leak in enumerate(leaks):
        since_s = int(START.timestamp()) + (trial * DAYS + DAYS - 1) * DAY_S
        alarms += locator.locate("Town", since_s - DAY_S, since_s, loggers).verdict == "located"
        found = locator.locate("Town", since_s, since_s + DAY_S, loggers)
        if found.candidates:
            distances_m.append(distance_m(network, leak.link, found.candidates[0].link))
            searched_km.append(found.search_km)
            is_searched.append(any(each.link == leak.link and each.is_in_search for each in found.candidates))
    return {
        "Leak said to show, %": 100 * len(distances_m) / len(leaks),
        f"Best pipe within {NEAR_M} m, %": 100 * np.less_equal(distances_m, NEAR_M).sum() / len(leaks),
        "Median distance, m": np.median(distances_m),
        "Leak in the mains to search, %": 100 * sum(is_searched) / len(leaks),
        "Median search, km": np.median(searched_km),
        "Leak-free days said to have one, %": 100 * alarms / len(leaks),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("--leaks", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="A new folder in which to leave the project.")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, Model(options.model) as model:
        folder = options.keep or Path(scratch)
        loggers, leaks = make_project(folder, model, options.leaks, np.random.default_rng(options.seed))
        sets = {str(count): loggers[:count] for count in (5, 10, 30)}
        sets[f"30, drifting {DRIFT_M} m"] = [f"{name}-drifting" for name in loggers]
        with open_published(Project.at(folder)) as con:
            locator = Locator(con, model)
            results = {label: score(locator, names, leaks) for label, names in sets.items()}
    print(f"| Loggers | {' | '.join(results)} |\n|{'---|' * (len(results) + 1)}")
    for figure in results["5"]:
        digits = 1 if figure.endswith("km") else 0
        print(f"| {figure} | {' | '.join(f'{each[figure]:.{digits}f}' for each in results.values())} |")


if __name__ == "__main__":
    main()

"""Kills real runs at seeded random moments, and checks that nothing is lost.

Each chain fills a project's inbox, kills several runs in a row, lets one finish, and compares every table with an
undisturbed project's. It does so for a first load and then for a later one. Needs fork, so not Windows.
"""

import argparse
import datetime as dt
import importlib
import os
import random
import select
import signal
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from aforo._pipeline import runner
from aforo._project import Project

Tables = dict[str, list[str]]
Report = Callable[[str], None]
# What a run remembers to spare the next one work depends on how many runs there were.
NO_CACHES = "WHERE name != 'hashes' AND name NOT LIKE 'gaps.%'"


def preload() -> None:
    """So that the moments fall in a run's work. The parent only imports: a fork would not carry its threads."""
    from aforo._quality.expectations import import_quietly

    import_quietly()
    for name in ("pandera.polars", "aforo._store.loads.loading", "aforo._engine.builder", "aforo._quality.gate"):
        importlib.import_module(name)


def in_child(work: Callable[[Report], object], kill_at: tuple[str, float] | None = None) -> tuple[list[str], bool]:
    """Gives the lines that the child reported, and whether it was killed: so many seconds after a given line."""
    reading, writing = os.pipe()
    if not (pid := os.fork()):
        try:
            with os.fdopen(writing, "w", buffering=1) as pipe:
                work(lambda line: print(line, file=pipe))
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    os.close(writing)
    heard, deadline = b"", None
    while select.select([reading], [], [], None if deadline is None else max(0, deadline - time.monotonic()))[0]:
        if not (more := os.read(reading, 2**20)):
            break
        heard += more
        if kill_at and deadline is None and kill_at[0].encode() in heard:
            deadline = time.monotonic() + kill_at[1]
    else:
        os.kill(pid, signal.SIGKILL)
    os.close(reading)
    status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    if status not in (0, -signal.SIGKILL):
        raise SystemExit(f"A run or a check failed with status {status}.")
    return heard.decode().splitlines(), status != 0


def run(root: Path, kill_at: tuple[str, float] | None = None) -> tuple[dict[str, float], bool]:
    """Gives the seconds that each stage reached took, and whether the run was killed."""

    def work(report: Report) -> None:
        def progress(message: str) -> None:
            report(f"{message.split()[0].rstrip(':')} {time.monotonic()}")

        runner.run(Project.at(root), report=False, progress=progress)

    lines, is_killed = in_child(work, kill_at)
    starts: dict[str, float] = {}
    for stage, moment in map(str.split, lines):
        starts.setdefault(stage, float(moment))
    ends = [*list(starts.values())[1:], time.monotonic()]
    return {stage: end - start for (stage, start), end in zip(starts.items(), ends, strict=True)}, is_killed


def rounded(value: object) -> object:
    if isinstance(value, list | tuple):
        return list(map(rounded, value))
    return f"{round(value, 6) + 0.0:.8g}" if isinstance(value, float) else str(value)


def tables(root: Path) -> Tables:
    """Every published row but the run history, rounded so that the order of a sum does not show."""

    def work(report: Report) -> None:
        from aforo._store.database import attach_for_reading

        with attach_for_reading(Project.at(root).warehouse) as con:
            query = "SELECT schema_name || '.' || table_name AS name FROM duckdb_tables() WHERE name != 'ops.runs'"
            for (name,) in con.execute(query).fetchall():
                report(f"{name} exists")
                for row in con.execute(f"FROM {name} {NO_CACHES if name == 'store.meta' else ''}").fetchall():
                    report(f"{name} {rounded(row)}")

    found: Tables = {}
    for line in sorted(in_child(work)[0]) if Project.at(root).warehouse.exists() else ():
        found.setdefault(line.split()[0], []).append(line)
    return found


def fill(root: Path, night: int) -> None:
    """The second night overwrites an export with corrections, extends a log, edits a register and re-issues bills."""
    stamps = [dt.datetime(2025, 3, 1) + dt.timedelta(hours=hour) for hour in range(24 * (31 + 10 * night))]
    files = {
        "aforo.toml": ['timezone = "America/Mexico_City"'],
        "inbox/zones/zones.csv": ["zone_id,mains_km,connections", f"Centro,12,{900 + night}"],
        "inbox/meters/meters.csv": ["meter_id,to_zone", "M1,Centro"],
        "inbox/flow/export.csv": [
            "meter_id,timestamp,flow_lps",
            *(f"M1,{t},{10 + (t.hour * 7 + t.day) % 11 + night}" for t in stamps[24 * 29 * night :]),
        ],
        "inbox/pressure/log.csv": ["logger_id,timestamp,pressure_m", *(f"P1,{t},{30 + t.hour % 7}" for t in stamps)],
        f"inbox/billing/{night}.csv": [
            "account_id,zone_id,month,volume_m3",
            *(f"A{i},Centro,2025-03,{100 + i + night}" for i in range(100 * night, 150)),
        ],
    }
    for path, lines in files.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text("\n".join(lines) + "\n")


def expect(found: Tables, allowed: list[Tables], when: str) -> None:
    if found not in allowed:
        wrong = [name for name in found.keys() | allowed[-1].keys() if found.get(name) != allowed[-1].get(name)]
        example = min(set(found.get(wrong[0], [])) ^ set(allowed[-1].get(wrong[0], [])), default="")
        raise SystemExit(f"{when}, these tables differ from an undisturbed run's: {sorted(wrong)}, as in {example}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--chain", type=int, default=5, help="most kills in a row before a run may finish")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    preload()
    chance, started = random.Random(options.seed), time.monotonic()
    kills: Counter[tuple[str, str]] = Counter()
    recoveries = 0
    with tempfile.TemporaryDirectory() as folder:
        states: list[Tables] = [{}]
        timings = []
        for night in (0, 1):
            fill(Path(folder, "undisturbed"), night)
            timings.append(run(Path(folder, "undisturbed"))[0])
            states.append(tables(Path(folder, "undisturbed")))
        while kills.total() < options.kills:
            root = Path(tempfile.mkdtemp(dir=folder))
            for night, label in enumerate(("first load", "later load")):
                fill(root, night)
                for _ in range(min(options.chain, options.kills - kills.total())):
                    # Each stage is as likely as another, or the brief ones that write the store would seldom be hit.
                    stage = chance.choice(list(timings[night]))
                    reached, is_killed = run(root, (stage, chance.uniform(0, timings[night][stage])))
                    # The machine's speed drifts, and moments beyond a stage's end would miss it.
                    timings[night] |= dict(list(reached.items())[:-1] if is_killed else reached)
                    if not is_killed:
                        break
                    kills[label, list(reached)[-1]] += 1
                    expect(tables(root), states[night : night + 2], f"After a kill in the {label}")
                run(root)
                expect(tables(root), [states[night + 1]], f"After the {label} was finished")
                recoveries += 1
    for (label, stage), count in sorted(kills.items()):
        print(f"{label}, {stage.lower()}: {count}")
    print(f"{kills.total()} kills and {recoveries} finished loads in {time.monotonic() - started:.0f} s: nothing lost")


if __name__ == "__main__":
    main()

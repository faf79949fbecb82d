"""Times whole processes on the seeded workloads, and prints each against the floor.

python benchmarks/speed.py [--three-years] [--registers GB] [--ten-cities] [--baselines] [--folder DIR]
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import psutil
import workloads

AFORO = [sys.executable, "-m", "aforo"]
Measured = tuple[float, float]
BASELINES = [sys.executable, str(Path(__file__).with_name("baselines.py"))]


def measure(*command: object) -> Measured:
    """Seconds, and the peak GB of the process with its children, sampled 20 times a second."""
    start, peak_bytes = time.perf_counter(), 0
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen(
            list(map(str, command)), stdout=log, stderr=log, env=os.environ | {"PREFECT_API_URL": ""}
        )
        while True:
            try:
                status = process.wait(0.05)
                break
            except psutil.TimeoutExpired:
                try:
                    peak_bytes = max(
                        peak_bytes, sum(p.memory_info().rss for p in (process, *process.children(recursive=True)))
                    )
                except psutil.NoSuchProcess:
                    continue
        if status:
            log.seek(0)
            raise subprocess.SubprocessError(log.read().decode())
    return time.perf_counter() - start, peak_bytes / 1e9


def run(project: Path) -> Measured:
    os.sync()
    return measure(*AFORO, "run", "--no-report", "--project", project)


def median(trial: Callable[[int], Measured]) -> Measured:
    """The median time of three trials, each given its turn, and the most memory."""
    seconds, gigabytes = zip(*map(trial, range(3)), strict=True)
    return sorted(seconds)[1], max(gigabytes)


def after(project: Path, change: Callable[[int], object]) -> Measured:
    def trial(turn: int) -> Measured:
        change(turn)
        return run(project)

    return median(trial)


def show(
    name: str, measured: Measured, unit_s: float | None = None, target: float | None = None, of: str = ""
) -> float:
    seconds, gigabytes = measured
    ratio = f"{seconds / unit_s:.2f}{of}" if unit_s else ""
    verdict = "" if not (unit_s and target) else "met" if seconds / unit_s <= target else "**missed**"
    print(f"| {name} | {seconds:.1f} s | {gigabytes:.2f} GB | {ratio} | {target or ''} | {verdict} |", flush=True)
    return seconds


def start_afresh(project: Path) -> None:
    for folder in ("store", "warehouse"):
        shutil.rmtree(project / folder, ignore_errors=True)


def mend(project: Path, turn: int) -> None:
    file = project / "inbox" / "flow" / "2023-01-01" / f"M000{turn}.csv"
    file.write_text(file.read_text().replace("2023-03-03 12:00,", "2023-03-03 12:00,1"))


def one_city(project: Path) -> tuple[float, float, float]:
    """Gives the seconds of the floor, a first load and one more day."""
    workloads.write_city(project)
    os.sync()
    floor_s = show("The floor", median(lambda _: measure(*BASELINES, "floor", project)))
    first_s = show("First load", after(project, lambda _: start_afresh(project)), floor_s, 5)
    day = after(project, lambda turn: workloads.write_flows(project, 1, workloads.DAYS + turn, 1))
    day_s = show("One more day, on a year", day, floor_s, 2)
    again = after(project, lambda turn: workloads.export_again(project, workloads.DAYS + 3 + turn))
    show("The last 30 days again, one of them new", again, floor_s, 2.5)
    show("One file mended", after(project, lambda turn: mend(project, turn)), floor_s, 2)
    show("Nothing new", median(lambda _: run(project)), floor_s, 0.5)
    show("HTML report of 100 zones", median(lambda _: measure(*AFORO, "report", "--project", project)))
    show("`aforo --help`", median(lambda _: measure(*AFORO, "--help")))
    show(
        "`aforo sql` on a mart",
        median(lambda _: measure(*AFORO, "sql", "FROM marts.water_balance", "--project", project)),
    )
    return floor_s, first_s, day_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--three-years", action="store_true", help="also one more day on three years")
    parser.add_argument(
        "--registers", type=float, metavar="GB", help="also 20,000 hourly registers, in a file of this size"
    )
    parser.add_argument("--ten-cities", action="store_true", help="needs 20 GB of disk")
    parser.add_argument("--baselines", action="store_true", help="also DuckDB detecting the types, and a pandas script")
    parser.add_argument("--folder", type=Path, help="where to work")
    options = parser.parse_args()
    print("| Run | Time | Peak memory | Times the floor | Target | |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        project = Path(folder) / "project"
        floor_s, city_s, day_s = one_city(project)
        if options.baselines:
            shutil.rmtree(project)
            workloads.write_city(project)
            show("DuckDB detecting the types", measure(*BASELINES, "sniffed", project), floor_s)
            show("A pandas script", measure(*BASELINES, "pandas", project), floor_s)
        if options.three_years:
            shutil.rmtree(project)
            workloads.write_city(project, years=3)
            show("First load of three years, once", run(project), floor_s)
            day = after(project, lambda turn: workloads.write_flows(project, 1, 3 * workloads.DAYS + turn, 1))
            show("One more day, on three years", day, day_s, 1.3, " × that on one year")
        if options.registers:
            shutil.rmtree(project)
            rows = workloads.write_registers(project, options.registers)
            show(f"First load of {rows / 1e6:.0f} million register readings, once", run(project), floor_s)
            day = after(
                project,
                lambda turn: (project / f"next-{turn}.csv").rename(project / "inbox" / "readings" / f"{turn}.csv"),
            )
            show("One more day of those 20,000 registers", day, floor_s, 4)
        if options.ten_cities:
            shutil.rmtree(project)
            workloads.write_city(project, cities=10)
            show("Ten cities, first load, once", run(project), city_s, 12, " × one city")


if __name__ == "__main__":
    main()

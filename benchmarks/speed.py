"""Times whole processes on the seeded workloads, and prints each against the floor.

A shared machine's speed drifts, so the floor is timed just before each trial, and the ratio is the median of the pairs'.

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
from statistics import median

import psutil
import workloads

AFORO = [sys.executable, "-m", "aforo"]
Measured = tuple[float, float]
Trial = Callable[[int], Measured]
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


def show(
    name: str,
    trial: Trial,
    unit: Trial | None = None,
    target: float | None = None,
    of: str = "",
    turns: int = 3,
) -> None:
    """Each trial is given its turn, and is set against the `unit` of the same turn."""
    pairs = [(unit(turn)[0] if unit else 1, *trial(turn)) for turn in range(turns)]
    seconds, gigabytes = median(s for _, s, _ in pairs), max(gb for *_, gb in pairs)
    times = median(s / unit_s for unit_s, s, _ in pairs)
    ratio = f"{times:.2f}{of} ({median(unit_s for unit_s, *_ in pairs):.1f} s)" if unit else ""
    verdict = "" if not target else "met" if times <= target else "**missed**"
    print(f"| {name} | {seconds:.1f} s | {gigabytes:.2f} GB | {ratio} | {target or ''} | {verdict} |", flush=True)


def after(project: Path, change: Callable[[int], object]) -> Trial:
    def trial(turn: int) -> Measured:
        change(turn)
        return run(project)

    return trial


def start_afresh(project: Path) -> None:
    for folder in ("store", "warehouse"):
        shutil.rmtree(project / folder, ignore_errors=True)


def mend(project: Path, turn: int) -> None:
    file = project / "inbox" / "flow" / "2023-01-01" / f"M000{turn}.csv"
    file.write_text(file.read_text().replace("2023-03-03 12:00,", "2023-03-03 12:00,1"))


def next_day(project: Path, first_day: int) -> Trial:
    return after(project, lambda turn: workloads.write_flows(project, 1, first_day + turn, 1))


def one_city(project: Path, floor: Trial) -> None:
    show("First load", after(project, lambda _: start_afresh(project)), floor, 5)
    grown = after(project, lambda turn: workloads.grow_files(project, workloads.DAYS + turn))
    show("One more day, at the end of each meter's file", grown, floor)
    show("One more day, on a year", next_day(project, workloads.DAYS + 3), floor, 2)
    again = after(project, lambda turn: workloads.export_again(project, workloads.DAYS + 6 + turn))
    show("The last 30 days again, one of them new", again, floor, 2.5)
    show("One file mended", after(project, lambda turn: mend(project, turn)), floor, 2)
    show("Nothing new", lambda _: run(project))
    show("HTML report of 100 zones", lambda _: measure(*AFORO, "report", "--project", project))
    show("`aforo --help`", lambda _: measure(*AFORO, "--help"))
    show("`aforo sql` on a mart", lambda _: measure(*AFORO, "sql", "FROM marts.water_balance", "--project", project))


def three_years(project: Path, city: Path, floor: Trial) -> None:
    workloads.write_city(project, years=3)
    show("First load of three years, once", lambda _: run(project), floor, turns=1)
    one_year = shutil.copytree(city, project / "one year")
    run(one_year)
    nights = next_day(project, 3 * workloads.DAYS), next_day(one_year, workloads.DAYS)
    show("One more day, on three years", *nights, 1.3, " × that on one year")


def registers(project: Path, gigabytes: float, floor: Trial) -> None:
    rows = workloads.write_registers(project, gigabytes)
    show(f"First load of {rows / 1e6:.0f} million register readings, once", lambda _: run(project), floor, turns=1)
    inbox = project / "inbox" / "readings"
    day = after(project, lambda turn: (project / f"next-{turn}.csv").rename(inbox / f"{turn}.csv"))
    show("One more day of those 20,000 registers", day, floor, 4)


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
        city, project = Path(folder) / "city", Path(folder) / "project"
        workloads.write_city(city)  # which stays as it is

        def floor(_: int) -> Measured:
            os.sync()
            return measure(*BASELINES, "floor", city)

        one_city(shutil.copytree(city, project), floor)
        if options.baselines:
            show("DuckDB detecting the types", lambda _: measure(*BASELINES, "sniffed", city), floor, turns=1)
            show("A pandas script", lambda _: measure(*BASELINES, "pandas", city), floor, turns=1)
        if options.three_years:
            shutil.rmtree(project)
            three_years(project, city, floor)
        if options.registers:
            shutil.rmtree(project)
            registers(project, options.registers, floor)
        if options.ten_cities:
            shutil.rmtree(project)
            workloads.write_city(project, cities=10)
            show("Ten cities, first load, once", lambda _: run(project), floor, turns=1)


if __name__ == "__main__":
    main()

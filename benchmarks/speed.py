"""Times whole processes on the seeded workloads, and prints each against the floor.

python benchmarks/speed.py [--ten-cities] [--registers GB] [--folder DIR]
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
import workloads

AFORO = [sys.executable, "-m", "aforo"]
BASELINES = [sys.executable, str(Path(__file__).with_name("baselines.py"))]


def measure(*command: object) -> tuple[float, float]:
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


def show(name: str, measured: tuple[float, float], unit_s: float | None = None, of: str = "floor") -> float:
    seconds, gigabytes = measured
    print(
        f"{name:<34}{seconds:8.1f} s{gigabytes:7.2f} GB" + (f"{seconds / unit_s:7.2f} x {of}" if unit_s else ""),
        flush=True,
    )
    return seconds


def run(project: Path) -> tuple[float, float]:
    return measure(*AFORO, "run", "--no-report", "--project", project)


def one_city(project: Path) -> float:
    workloads.write_city(project)
    os.sync()
    floor_s = show("Floor, median of three", sorted(measure(*BASELINES, "floor", project) for _ in range(3))[1])
    show("DuckDB detecting the types", measure(*BASELINES, "sniffed", project), floor_s)
    show("pandas script", measure(*BASELINES, "pandas", project), floor_s)
    first_s = show("First load", run(project), floor_s)
    show("Nothing new", run(project), floor_s)
    show("HTML report of 100 zones", measure(*AFORO, "report", "--project", project))
    show(
        "All three formats",
        measure(*AFORO, "report", "--format=html", "--format=pdf", "--format=xlsx", "--project", project),
    )
    workloads.write_flows(project, 1, workloads.DAYS, 1)
    show("One more day", run(project), floor_s)
    mended = project / "inbox" / "flow" / "2025-01-01" / "M0007.csv"
    mended.write_text(mended.read_text().replace("2025-03-03 12:00,", "2025-03-03 12:00,1"))
    show("One file mended", run(project), floor_s)
    show("aforo --help", measure(*AFORO, "--help"))
    show("aforo sql on a mart", measure(*AFORO, "sql", "FROM marts.water_balance", "--project", project))
    print(f"Warehouse: {(project / 'warehouse' / 'aforo.duckdb').stat().st_size / 1e6:,.0f} MB")
    return first_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ten-cities", action="store_true", help="needs 20 GB of disk")
    parser.add_argument("--registers", type=float, metavar="GB", help="also one file of smart-meter registers")
    parser.add_argument("--folder", type=Path, help="where to work")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        project = Path(folder) / "project"
        city_s = one_city(project)
        if options.ten_cities:
            shutil.rmtree(project)
            workloads.write_city(project, cities=10)
            show("Ten cities, first load", run(project), city_s, "one city")
        if options.registers:
            shutil.rmtree(project)
            rows = workloads.write_registers(project, options.registers)
            show(f"{options.registers:g} GB, {rows / 1e6:.0f} million registers", run(project))
            (project / "next-day.csv").rename(project / "inbox" / "readings" / "next-day.csv")
            show("One more day of registers", run(project))
            print(f"Warehouse: {(project / 'warehouse' / 'aforo.duckdb').stat().st_size / 1e6:,.0f} MB")


if __name__ == "__main__":
    main()

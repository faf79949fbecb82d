"""Seeded workloads: cities of 500 meters in 100 zones, and a file of smart-meter registers."""

import datetime as dt
import shutil
from pathlib import Path
from typing import BinaryIO

import numpy as np
import polars as pl

METERS, ZONES, ACCOUNTS, DAYS = 500, 100, 200_000, 365
SETTINGS = 'timezone = "America/Mexico_City"\n'
START = dt.datetime(2023, 1, 1)  # three years from it must lie in the past


def save(project: Path, path: str, frame: pl.DataFrame) -> None:
    file = project / "inbox" / path
    file.parent.mkdir(parents=True, exist_ok=True)
    frame.write_csv(file)


def write_flows(project: Path, cities: int, first_day: int, days: int) -> None:
    random = np.random.default_rng([7, first_day])
    start = START + dt.timedelta(first_day)
    stamps = pl.datetime_range(start, start + dt.timedelta(days), "15m", closed="left", eager=True).dt.strftime(
        "%Y-%m-%d %H:%M"
    )
    shape = 1 - 0.6 * np.cos((np.arange(96 * days) / 4 - 3) * np.pi / 12)
    for meter in range(METERS * cities):
        flow_lps = ((2 + meter % 3) * shape * random.normal(1, 0.05, len(shape)) + 0.8).round(2)
        frame = pl.DataFrame({"meter_id": f"M{meter:04}", "timestamp": stamps, "flow_lps": flow_lps})
        save(project, f"flow/{start:%Y-%m-%d}/M{meter:04}.csv", frame)


def export_again(project: Path, last_day: int, days: int = 30) -> None:
    """As a SCADA does each night: the last days of every meter, all but the very last as they were given before."""
    write_flows(project, 1, last_day, 1)
    new = project / "inbox" / "flow" / f"{START + dt.timedelta(last_day):%Y-%m-%d}"
    since = f"{START + dt.timedelta(last_day + 1 - days):%Y-%m-%d}"
    for file in new.iterdir():
        rows = pl.concat(pl.read_csv(folder / file.name) for folder in sorted(new.parent.iterdir()))
        rows.filter(pl.col("timestamp") >= since).unique("timestamp", maintain_order=True).write_csv(file)


def grow_files(project: Path, day: int) -> None:
    """As loggers do that keep one file each: the day's rows go at the end of the first year's files."""
    write_flows(project, 1, day, 1)
    new = project / "inbox" / "flow" / f"{START + dt.timedelta(day):%Y-%m-%d}"
    for file in new.iterdir():
        with (new.with_name(f"{START:%Y-%m-%d}") / file.name).open("ab") as log:
            log.write(file.read_bytes().partition(b"\n")[2])
    shutil.rmtree(new)


def write_city(project: Path, cities: int = 1, years: int = 1) -> None:
    project.mkdir(parents=True)
    (project / "aforo.toml").write_text(SETTINGS)
    random, zones = np.random.default_rng(7), pl.Series([f"Z{zone:03}" for zone in range(ZONES * cities)])
    save(
        project,
        "zones/zones.csv",
        pl.DataFrame(
            {"zone_id": zones, "mains_km": 25, "connections": 2000, "population": 7000, "average_pressure_m": 30}
        ),
    )
    meters = [f"M{meter:04}" for meter in range(METERS * cities)]
    save(
        project,
        "meters/meters.csv",
        pl.DataFrame({"meter_id": meters, "to_zone": zones.gather(np.arange(len(meters)) // 5)}),
    )
    for year in range(years):
        write_flows(project, cities, year * DAYS, DAYS)
    for city in range(cities):
        accounts = city * ACCOUNTS + np.arange(ACCOUNTS)
        usual_m3 = random.lognormal(2.7, 0.5, ACCOUNTS)
        for month in (f"{START.year + n // 12}-{n % 12 + 1:02}" for n in range(12 * years)):
            volume_m3 = (usual_m3 * random.normal(1, 0.1, ACCOUNTS)).round().astype(int)
            bills = {
                "account_id": accounts,
                "zone_id": zones.gather(accounts * ZONES // ACCOUNTS),
                "month": month,
                "volume_m3": volume_m3,
            }
            save(project, f"billing/{month}-{city}.csv", pl.DataFrame(bills))


def write_registers(project: Path, gigabytes: float, meters: int = 20_000) -> int:
    """Hourly registers in order of time, as a head-end system exports them. Gives the rows written.

    The three days that follow them are left beside the inbox, as `next-0.csv` and so on.
    """
    (project / "inbox" / "readings").mkdir(parents=True)
    (project / "aforo.toml").write_text(SETTINGS)
    random, names = np.random.default_rng(7), pl.Series([f"SM{meter:08}" for meter in range(meters)])
    litres, hours = random.integers(0, 10**6, meters), 0

    def write_hour(file: BinaryIO, hour: int) -> None:
        litres[:] += random.integers(0, 50, meters)
        stamp = f"{START + dt.timedelta(hours=hour):%Y-%m-%d %H:%M:%S}"
        rows = pl.DataFrame({"meter_id": names, "timestamp": stamp, "reading_m3": litres / 1000})
        rows.write_csv(file, include_header=not file.tell())

    with (project / "inbox" / "readings" / "smart.csv").open("wb") as file:
        while file.tell() < gigabytes * 1e9:
            write_hour(file, hours)
            hours += 1
    for day in range(3):
        with (project / f"next-{day}.csv").open("wb") as file:
            for hour in range(24):
                write_hour(file, hours + 24 * day + hour)
    return hours * meters

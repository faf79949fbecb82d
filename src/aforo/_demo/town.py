"""The town's true demand, pressure and leakage through 2025, every 15 minutes."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from aforo._demo.hydraulics import OUTLETS_MM, Mains, entry_head_m
from aforo._demo.streets import Streets, lay_out
from aforo._methods.intervals import Bools, Floats
from aforo._units import LPS_M3_PER_DAY

FIRST_DAY = dt.date(2025, 1, 1)
DAYS = 365
STEPS_A_DAY = 96
STEP_S = 900
TANK_AREA_M2 = 314.0
MIDNIGHT_LEVEL_M = 2.2
_SETTLING_ROUNDS = 8  # leakage and pressure each depend on the other
_DAY = np.arange(DAYS * STEPS_A_DAY) / STEPS_A_DAY
_HOUR = _DAY % 1 * 24
# Use by hour, as a share of the mean: a quiet night, a morning peak and a smaller one at dusk.
_WORKING_DAY = (
    0.3,
    0.18,
    0.13,
    0.12,
    0.16,
    0.45,
    1.2,
    1.7,
    1.7,
    1.55,
    1.45,
    1.4,
    1.4,
    1.4,
    1.3,
    1.2,
    1.15,
    1.25,
    1.4,
    1.45,
    1.25,
    0.95,
    0.65,
    0.45,
)


@dataclass(frozen=True)
class Zone:
    zone_id: str
    parent: str | None
    connections: int
    mains_km: float
    pressure_m: float
    leakage_lps: float  # at that pressure, when the year starts
    supply_hours: int = 24

    @property
    def streets(self) -> Streets:
        return lay_out(self.zone_id, self.mains_km)

    def is_supplied(self, hour: Floats) -> Bools:
        return (hour - 6) % 24 < self.supply_hours


ZONES = (
    Zone("Centro", "Ciudad", 3400, 41.0, 31, 11.0),
    Zone("Norte", "Ciudad", 2200, 27.5, 44, 10.5),
    Zone("Sur", "Ciudad", 1500, 19.0, 27, 3.2),
    Zone("Oriente", None, 1100, 15.5, 35, 3.6),
    Zone("El Llano", None, 400, 8.0, 18, 2.4, supply_hours=12),
)
# Zone, first day, day of repair, L/s, and days to reach that flow.
LEAKS = (
    ("Norte", dt.date(2025, 3, 10), dt.date(2025, 4, 22), 6.0, 0),
    ("Sur", dt.date(2025, 7, 15), None, 3.0, 150),
    ("Oriente", dt.date(2025, 11, 18), None, 3.5, 0),
)
# Where the bursts are. Sur's rise is spread over the zone.
ORIENTE_BURST_PIPE = "O33-O34"
BURST_PIPES = {"Norte": "N23-N24", "Oriente": ORIENTE_BURST_PIPE}
ACCOUNT_M3_PER_DAY = 0.62
PEOPLE_A_CONNECTION = 3.8


@dataclass(frozen=True)
class Town:
    times: pl.Series
    use_lps: dict[str, Floats]
    pressure_m: dict[str, Floats]  # the mean along the mains
    leakage_lps: dict[str, Floats]
    burst_lps: dict[str, Floats]  # the part of the leakage that is over the year's first
    mains: dict[str, Mains]

    def inflow_lps(self, zone: str) -> Floats:
        return self.use_lps[zone] + self.leakage_lps[zone]

    @property
    def tank_outflow_lps(self) -> Floats:
        return np.asarray(sum(self.inflow_lps(zone) for zone in OUTLETS_MM))

    @property
    def tank_level_m(self) -> Floats:
        gain_m3 = (city_supply_lps(self) - self.tank_outflow_lps) * STEP_S / 1000
        return MIDNIGHT_LEVEL_M + (np.cumsum(gain_m3) - gain_m3) / TANK_AREA_M2

    def pressure_at_m(self, zone: str, node_id: str | None = None) -> Floats:
        """At a junction, or else the zone's mean, while it is supplied."""
        inflow_lps = self.inflow_lps(zone)
        head_m = entry_head_m(zone, inflow_lps, self.tank_level_m)
        return self.mains[zone].pressure_m(head_m, inflow_lps, self.burst_lps[zone], node_id)


def city_supply_lps(town: Town) -> Floats:
    """The wells pump each day's need at an even rate, and the tank takes up the difference."""
    return np.asarray(town.tank_outflow_lps.reshape(-1, STEPS_A_DAY).mean(axis=1).repeat(STEPS_A_DAY), np.float64)


def night_use_lps(zone: Zone) -> float:
    return round(0.125 * zone.connections * ACCOUNT_M3_PER_DAY / LPS_M3_PER_DAY, 1)


def _shape() -> Floats:
    is_weekend = (np.floor(_DAY) + FIRST_DAY.weekday()) % 7 >= 5
    shape = np.interp(_HOUR - 0.5 - 0.9 * is_weekend, np.arange(24), _WORKING_DAY, period=24)
    return np.asarray(shape / shape.mean(), np.float64)


def _new_leaks_lps(zone: Zone) -> Floats:
    """At the zone's usual pressure."""
    size_lps = np.zeros(len(_DAY))
    for _, began, repaired, leak_lps, growing_days in (leak for leak in LEAKS if leak[0] == zone.zone_id):
        age_days = _DAY - (began - FIRST_DAY).days
        is_running = ((repaired - FIRST_DAY).days if repaired else DAYS) > _DAY
        size_lps += leak_lps * np.clip(age_days / (growing_days or 1e-9), 0, 1) * is_running
    return size_lps


def _settle(town: Town) -> None:
    sizes = {zone: (_new_leaks_lps(zone), zone.is_supplied(_HOUR)) for zone in ZONES}
    for _ in range(_SETTLING_ROUNDS):
        for zone, (new_lps, is_on) in sizes.items():
            pressure_m = town.pressure_m[zone.zone_id] = town.pressure_at_m(zone.zone_id) * is_on
            town.burst_lps[zone.zone_id] = new_lps * pressure_m / zone.pressure_m
            town.leakage_lps[zone.zone_id] = (zone.leakage_lps + new_lps) * pressure_m / zone.pressure_m


def simulate(random: np.random.Generator) -> Town:
    start = dt.datetime.combine(FIRST_DAY, dt.time())
    times = pl.datetime_range(start, start + dt.timedelta(DAYS), "15m", closed="left", eager=True)
    season = 1 + 0.14 * np.cos(2 * np.pi * (_DAY - 135) / DAYS)
    weather = 1 + np.convolve(random.normal(0, 0.04, DAYS), np.ones(4) / 4, "same").repeat(STEPS_A_DAY)
    town, shape = Town(times, {}, {}, {}, {}, {}), _shape()
    for zone in ZONES:
        is_on = zone.is_supplied(_HOUR)
        demand = shape * is_on / np.mean(shape * is_on) * season * weather * random.normal(1, 0.04, len(_DAY))
        town.use_lps[zone.zone_id] = demand * zone.connections * ACCOUNT_M3_PER_DAY / LPS_M3_PER_DAY
        town.leakage_lps[zone.zone_id] = town.burst_lps[zone.zone_id] = np.zeros(len(_DAY))
        town.mains[zone.zone_id] = Mains(zone.streets, BURST_PIPES.get(zone.zone_id))
    _settle(town)
    return town


def save(inbox: Path, path: str, content: pl.DataFrame | str, encoding: str = "utf-8") -> Path:
    file = inbox / path
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes((content if isinstance(content, str) else content.write_csv()).encode(encoding))
    return file

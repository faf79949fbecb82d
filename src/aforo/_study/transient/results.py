"""What a simulation gave, under the names of the JSON."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from aforo._methods.intervals import Floats
from aforo._study.transient.filling import Filling
from aforo._study.transient.judging import Failure, Limits, envelope_of, failures_of
from aforo._study.transient.keys import DeviceKind, Protection
from aforo._study.transient.settling import Settled, has_run_its_course
from aforo._study.transient.solver import Simulation

_COURSE_SLICES = 300
Verdict = Literal["passes", "fails", "unsure"]
Doubt = Literal["too_short", "unsettled", "step_given", "no_rating", "no_profile"]
Course = list[tuple[float, float]]  # seconds and metres


@dataclass(frozen=True)
class EnvelopePoint:
    distance_m: float
    min_head_m: float
    max_head_m: float
    pipe_m: float
    rating_m: float | None


@dataclass(frozen=True)
class DeviceResult:
    """Volumes are those of one unit."""

    kind: DeviceKind
    distance_m: float
    count: int
    min_level_m: float
    max_level_m: float
    air_m3: float | None
    max_air_m3: float | None
    water_given_m3: float  # the most that it ever lacked
    empties: bool | None  # None where no size is given to judge by
    spills: bool | None
    heads: Course  # in the main beside it
    levels: Course


@dataclass(frozen=True)
class WaveSpeed:
    reach: str
    given_m_s: float
    used_m_s: float  # where a device cuts the reach, that of the part that changed most
    change_pct: float


@dataclass(frozen=True)
class Trip:
    verdict: Verdict
    failures: list[Failure]
    doubts: list[Doubt]
    min_pressure_m: float
    max_pressure_m: float
    reverse_speed_rpm: float | None
    duration_s: float
    time_step_s: float
    segments: int
    last_change_m: float | None  # of the extreme heads, when the step was last shortened
    wave_speeds: list[WaveSpeed]
    devices: list[DeviceResult]
    envelope: list[EnvelopePoint]
    heads_at_pumps: Course


@dataclass(frozen=True)
class SizedChamber:
    """Of one unit. Both sizes are 0 if it is not needed, and None if none passes."""

    device: int
    air_m3: float | None
    volume_m3: float | None


@dataclass(frozen=True)
class Trips:
    flow_m3s: float
    source_level_m: float
    unprotected: Trip
    protected: Trip | None
    sized_chamber: SizedChamber | None
    filling: Filling
    guesses: list[str]
    assumptions: list[str]
    warnings: list[str]

    @property
    def as_designed(self) -> Trip:
        return self.protected or self.unprotected


def _thinned(time_s: Floats, values: Floats) -> Course:
    """The ends, and the lowest and highest of each slice of time, so that no peak is lost."""
    kept = {0, len(values) - 1}
    for places in np.array_split(np.arange(len(values)), min(_COURSE_SLICES, len(values))):
        kept |= {places[values[places].argmin()], places[values[places].argmax()]}
    return [(round(float(time_s[place]), 4), round(float(values[place]), 3)) for place in sorted(kept)]


def _devices(simulation: Simulation, given: list[Protection]) -> list[DeviceResult]:
    courses, found = simulation.courses(), []
    for place, (device, keys) in enumerate(zip(simulation.devices, given, strict=True)):
        store, given_m3 = device.store, courses["given_m3"][:, place]
        levels_m = store.level_m - given_m3 / store.area_m2
        most_m3, air_m3 = float(given_m3.max()) / keys.count, store.air_m3 / keys.count or None
        found.append(
            DeviceResult(
                keys.kind,
                store.distance_m,
                keys.count,
                float(levels_m.min()),
                float(levels_m.max()),
                air_m3,
                air_m3 and air_m3 + most_m3,
                most_m3,
                empties=device.emptied_s is not None if math.isfinite(store.water_m3) else None,
                spills=None if keys.kind == "tower" and math.isinf(store.room_m3) else bool(device.spilt_m3),
                heads=_thinned(courses["time_s"], courses["heads_m"][:, place + 1]),
                levels=_thinned(courses["time_s"], levels_m),
            )
        )
    return found


def _wave_speeds(simulation: Simulation, names: list[str]) -> list[WaveSpeed]:
    grid, found = simulation.grid, []
    for place, (name, pipe) in enumerate(zip(names, simulation.main.pipes, strict=True)):
        speeds_m_s, given_m_s = grid.wave_speeds_m_s[grid.owners == place], pipe.wave_speed_m_s
        used_m_s = float(speeds_m_s[np.abs(speeds_m_s - given_m_s).argmax()])
        found.append(WaveSpeed(name, given_m_s, used_m_s, round(100 * (used_m_s / given_m_s - 1), 6) + 0.0))
    return found


def trip_of(
    found: Settled, limits: Limits, names: list[str], devices: list[Protection], rpm: float | None, has_profile: bool
) -> Trip:
    simulation = found.simulation
    envelope, failures, courses = envelope_of(simulation, limits), failures_of(simulation, limits), simulation.courses()
    possible: dict[Doubt, bool] = {
        "too_short": not has_run_its_course(simulation),
        "unsettled": found.change_m is not None and not found.is_settled,
        "step_given": found.change_m is None,
        "no_rating": None in limits.ratings_m,
        "no_profile": not has_profile,
    }
    doubts = [doubt for doubt, holds in possible.items() if holds]
    columns = (envelope.distances_m, envelope.min_heads_m, envelope.max_heads_m, envelope.pipe_m, envelope.ratings_m)
    pumps = simulation.pumps
    return Trip(
        "fails" if failures else "unsure" if doubts else "passes",
        failures,
        doubts,
        float((envelope.min_heads_m - envelope.pipe_m).min()),
        float((envelope.max_heads_m - envelope.pipe_m).max()),
        max(0.0, -pumps.least_speed) * rpm if pumps and pumps.station.valve and rpm else None,
        simulation.time_s,
        simulation.grid.step_s,
        len(simulation.grid.owners),
        found.change_m,
        _wave_speeds(simulation, names),
        _devices(simulation, devices),
        [
            EnvelopePoint(at_m, low_m, high_m, pipe_m, None if math.isnan(rating_m) else rating_m)
            for at_m, low_m, high_m, pipe_m, rating_m in np.transpose(columns).tolist()
        ],
        _thinned(courses["time_s"], courses["heads_m"][:, 0]),
    )

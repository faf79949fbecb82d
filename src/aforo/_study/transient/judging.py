"""A simulation's envelope against the pipe and its rating, and its devices against their sizes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from aforo._methods.intervals import Floats, runs
from aforo._study.transient.grid import Main
from aforo._study.transient.solver import Simulation

_ROUNDING_M = 0.005
FailureCode = Literal["under_pipe", "column_parts", "over_rating", "empties", "spills"]


@dataclass(frozen=True)
class Limits:
    ratings_m: Sequence[float | None]  # of each pipe
    lowest_pressure_m: float


@dataclass(frozen=True)
class Envelope:
    """At each node, and at each point of the profile, as a summit may lie between two nodes."""

    distances_m: Floats
    min_heads_m: Floats
    max_heads_m: Floats
    pipe_m: Floats
    ratings_m: Floats  # NaN where there is none


@dataclass(frozen=True)
class Failure:
    code: FailureCode
    from_m: float
    to_m: float
    worst_at_m: float
    pressure_m: float | None = None  # the worst
    limit_m: float | None = None
    volume_m3: float | None = None  # of the largest cavity, or of the water spilt
    time_s: float | None = None
    device: int | None = None  # its place in the file, from 1


def _ratings_m(main: Main, limits: Limits, distances_m: Floats) -> Floats:
    """Where two reaches meet, the lower."""
    ratings_m, joints_m = np.array(limits.ratings_m, float), main.ends_m[1:-1]
    before, after = (np.searchsorted(joints_m, distances_m + nudge_m) for nudge_m in (-_ROUNDING_M, _ROUNDING_M))
    return np.asarray(np.fmin(ratings_m[before], ratings_m[after]))


def envelope_of(simulation: Simulation, limits: Limits) -> Envelope:
    main, nodes_m = simulation.main, simulation.grid.distances_m
    between_m = [at for at, _ in main.profile if np.abs(nodes_m - at).min() > _ROUNDING_M]
    distances_m = np.union1d(nodes_m, between_m)
    pipe_m = main.levels_m(distances_m)
    lowest_m = np.maximum(np.interp(distances_m, nodes_m, simulation.min_heads_m), pipe_m + main.vapour_m)
    highest_m = np.interp(distances_m, nodes_m, simulation.max_heads_m)
    return Envelope(distances_m, lowest_m, highest_m, pipe_m, _ratings_m(main, limits, distances_m))


def _stretches(distances_m: Floats, excess: Floats) -> Iterator[tuple[float, float, int]]:
    """Where the excess is above zero: from, to, and the place of its greatest."""
    for start, stop in zip(*runs(excess > 0), strict=True):
        yield float(distances_m[start]), float(distances_m[stop - 1]), int(start + excess[start:stop].argmax())


def _of_heads(envelope: Envelope, limits: Limits) -> Iterator[Failure]:
    at_m, lowest_m = envelope.distances_m, limits.lowest_pressure_m
    low_m, high_m = envelope.min_heads_m - envelope.pipe_m, envelope.max_heads_m - envelope.pipe_m
    for from_m, to_m, worst in _stretches(at_m, np.round(lowest_m - low_m - _ROUNDING_M, 6)):
        yield Failure("under_pipe", from_m, to_m, float(at_m[worst]), float(low_m[worst]), lowest_m)
    for from_m, to_m, worst in _stretches(at_m, high_m - envelope.ratings_m - _ROUNDING_M):
        limit_m = float(envelope.ratings_m[worst])
        yield Failure("over_rating", from_m, to_m, float(at_m[worst]), float(high_m[worst]), limit_m)


def _of_devices(simulation: Simulation) -> Iterator[Failure]:
    for number, device in enumerate(simulation.devices, 1):
        place_m = (device.store.distance_m,) * 3
        if device.emptied_s is not None:
            yield Failure("empties", *place_m, time_s=device.emptied_s, device=number)
        if device.spilt_m3:
            yield Failure("spills", *place_m, volume_m3=device.spilt_m3, device=number)


def failures_of(simulation: Simulation, limits: Limits) -> list[Failure]:
    """The devices' come first, as the heads may only follow from them."""
    failures = [*_of_devices(simulation), *_of_heads(envelope_of(simulation, limits), limits)]
    if (cavities_m3 := simulation.largest_cavities_m3).any():
        nodes_m = simulation.grid.distances_m[:-1]
        from_m, to_m = nodes_m[cavities_m3 > 0][[0, -1]].tolist()
        volume_m3 = float(simulation.courses()["cavity_m3"].max())
        failures.append(
            Failure("column_parts", from_m, to_m, float(nodes_m[cavities_m3.argmax()]), volume_m3=volume_m3)
        )
    return failures

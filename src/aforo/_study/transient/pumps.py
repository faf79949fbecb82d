"""The station after its power fails. α, v, h and β are speed, flow, head and torque over those before the trip."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

Law = Callable[[float, float], float]  # of α and v
# A spherical valve's log10(k / k_open) against its opening, constant first (Magaña Orozco 2005, with the τ⁴ term mended).
_VALVE_TERMS = (7.622758, -42.6775, 141.5539, -247.456, 204.6064, -63.6493)
VALVE_OPEN_K = 1.69
_NUDGE = 1e-4  # of v, for the head's slope
_LEAST_SLOPE = 0.01  # of h against v. A flat or rising stretch of the curve is crossed at this one.
_STEPS_PER_RUN_DOWN, _SLOWEST = 8, 0.25  # the torque stiffens with speed and flow


@dataclass(frozen=True)
class Laws:
    head: Law
    torque: Law


def forward_laws(shutoff_ratio: float) -> Laws:
    """Behind a check valve: h = c α² − (c − 1) v², and β = α (α + v) / 2, which is an approximation."""
    return Laws(lambda a, v: shutoff_ratio * a * a - (shutoff_ratio - 1) * v * v, lambda a, v: a * (a + v) / 2)


def suter_law(figures: Sequence[float]) -> Law:
    """(α² + v²) W(atan2(v, α)), from W at even angles from −180° to 180°."""
    last = len(figures) - 1

    def law(a: float, v: float) -> float:
        place = (math.atan2(v, a) / math.tau + 0.5) * last
        below = min(int(place), last - 1)
        return (a * a + v * v) * (figures[below] + (place - below) * (figures[below + 1] - figures[below]))

    return law


def valve_k(opening: float) -> float:
    """The loss coefficient at τ = 1 − θ / 90°."""
    return VALVE_OPEN_K * math.pow(10, sum(term * opening**power for power, term in enumerate(_VALVE_TERMS)))


def run_down_s(inertia_kg_m2: float, speed_rpm: float, shaft_kw: float) -> float:
    """T = I ω / M, with M = P / ω: the time in which the steady torque would stop the set."""
    return inertia_kg_m2 * (math.tau * speed_rpm / 60) ** 2 / (1000 * shaft_kw)


@dataclass(frozen=True)
class Valve:
    closing_s: float
    velocity_head_m: float  # in its bore, at the steady flow


@dataclass(frozen=True)
class Station:
    flow_m3s: float  # of all the pumps
    head_m: float
    source_level_m: float
    suction_loss_m: float
    run_down_s: float
    laws: Laws
    valve: Valve | None = None  # else a check valve


class Pumps:
    """dα/dt = −β / T."""

    def __init__(self, station: Station) -> None:
        self.station, self.flow_m3s = station, station.flow_m3s
        self.speed = self.least_speed = 1.0
        self._step_s, self._loss_m = 0.0, station.suction_loss_m

    def bounds_m3s(self, time_s: float, step_s: float) -> tuple[float, float]:
        self._step_s, valve = step_s, self.station.valve
        if valve is None:
            return 0, math.inf
        if time_s >= valve.closing_s:
            return 0, 0
        # What it loses when open is part of the steady losses.
        added_k = max(valve_k(1 - time_s / valve.closing_s) - valve_k(1), 0)
        self._loss_m = self.station.suction_loss_m + added_k * valve.velocity_head_m
        return -math.inf, math.inf

    def _speed(self, v_end: float) -> float:
        """By trapezoids, in as many parts as a light set needs."""
        torque, a, v = self.station.laws.torque, self.speed, self.flow_m3s / self.station.flow_m3s
        share = self._step_s / self.station.run_down_s
        parts = math.ceil(_STEPS_PER_RUN_DOWN * share * max(abs(a), abs(v), _SLOWEST))
        share, rise = share / parts, (v_end - v) / parts
        for _ in range(parts):
            before = torque(a, v)
            v += rise
            a -= share * (before + torque(a - share * before, v)) / 2
        return a

    def tangent(self, flow_m3s: float) -> tuple[float, float]:
        station = self.station
        v = flow_m3s / station.flow_m3s
        h = station.laws.head(self._speed(v), v)
        slope = max((h - station.laws.head(self._speed(v + _NUDGE), v + _NUDGE)) / _NUDGE, _LEAST_SLOPE)
        head_m = station.source_level_m + station.head_m * h - self._loss_m * v * abs(v)
        return head_m, (station.head_m * slope + 2 * self._loss_m * abs(v)) / station.flow_m3s

    def accept(self, flow_m3s: float) -> None:
        self.speed, self.flow_m3s = self._speed(flow_m3s / self.station.flow_m3s), flow_m3s
        self.least_speed = min(self.least_speed, self.speed)

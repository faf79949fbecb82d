"""The station: trim or speed, duty points, cavitation, motors and transformer."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import brentq

from aforo._errors import AforoError
from aforo._messages import say
from aforo._methods import electrical, pumps
from aforo._study import main
from aforo._study.inputs import Pump, Study
from aforo._units import HORSEPOWER_KW

_MOTORS_HP = (
    1,
    1.5,
    2,
    3,
    5,
    7.5,
    10,
    15,
    20,
    25,
    30,
    40,
    50,
    60,
    75,
    100,
    125,
    150,
    200,
    250,
    300,
    350,
    400,
    450,
    500,
)
_TRANSFORMERS_KVA = (15, 30, 45, 75, 112.5, 150, 225, 300, 500, 750, 1000, 1500, 2000, 2500)
_DEEPEST_TRIM = 0.7


@dataclass(frozen=True)
class DutyPoint:
    source_level_m: float
    pumps: int
    flow_m3s: float  # of the whole station
    head_m: float
    efficiency_pct: float
    shaft_kw_per_pump: float
    shaft_kwh_per_m3: float
    npsh_available_m: float
    npsh_required_m: float | None


@dataclass(frozen=True)
class Drive:
    """What one set needs, and the station's transformer."""

    motor_hp: float
    motor_load_pct: float
    full_load_current_a: float | None
    transformer_kva: float
    torque_nm: float | None
    specific_speed: float | None
    inertia_kg_m2: float | None


def curves_of(pump: Pump) -> pumps.Curves | None:
    if not pump.points:
        return (pump.head_m and pumps.Curves(Polynomial(pump.head_m), Polynomial(pump.efficiency_pct or [0]))) or None
    if (curves := pumps.fit_curves(*np.transpose(pump.points))) is None:
        raise AforoError(say("pump.points: give three points or more, whose flows differ by over 15 %."))
    return curves


def _unreachable(study: Study, curves: pumps.Curves, flow_m3s: float) -> AforoError:
    each_m3s, level_m = flow_m3s / study.pump.count, study.design_level_m
    return AforoError(
        say(
            "The pump cannot reach the head. From level {level} m the lift is {lift} m, and {flow} m³/s need "
            "{needed} m; the pump gives {shutoff} m when shut and {head} m at its {each} m³/s. Choose a "
            "larger pump, more pumps or a wider main, and check that the curve is in m³/s per pump.",
            level=f"{level_m:g}",
            lift=f"{study.delivery_level_m - level_m:,.1f}",
            flow=f"{flow_m3s:g}",
            needed=f"{main.system_head_m(study, level_m, flow_m3s):,.1f}",
            shutoff=f"{curves.head_m(0):,.1f}",
            head=f"{curves.head_m(each_m3s):,.1f}",
            each=f"{each_m3s:.4g}",
        )
    )


def design_ratio(study: Study, curves: pumps.Curves | None, flow_m3s: float) -> float:
    """The impeller's diameter, or the speed, over that of the curves."""
    if curves is None or not (study.pump.trim_to_design or study.pump.slow_to_design):
        return 1.0
    each_m3s, head_m = flow_m3s / study.pump.count, main.system_head_m(study, study.design_level_m, flow_m3s)
    if curves.head_m(each_m3s) < head_m:
        raise _unreachable(study, curves, flow_m3s)
    lowest = _DEEPEST_TRIM if study.pump.trim_to_design else pumps.LOWEST_SPEED_FRAC
    if (ratio := curves.ratio_for(each_m3s, head_m, lowest, 1)) is None:
        raise AforoError(
            say(
                "The pump is too large: even at {share} of its diameter or speed it gives over the {head} m "
                "needed. Choose a smaller one.",
                share=f"{lowest:.0%}",
                head=f"{head_m:,.1f}",
            )
        )
    return ratio


def duty_at(
    study: Study, level_m: float, count: int, flow_m3s: float, efficiency_pct: float, ratio: float = 1
) -> DutyPoint:
    pump, head_m, each_m3s = study.pump, main.system_head_m(study, level_m, flow_m3s), flow_m3s / count
    if not 1 < efficiency_pct <= 100:
        raise AforoError(
            say(
                "pump: the efficiency comes to {efficiency} % at {flow} m³/s a pump, from level {level} m with "
                "{pumps} running. Give it in %, against m³/s per pump, over all the flows that the pump will run "
                "at.",
                efficiency=f"{efficiency_pct:.1f}",
                flow=f"{each_m3s:.4g}",
                level=f"{level_m:g}",
                pumps=count,
            )
        )
    shaft_kw = pumps.drawn_kw(1000 * each_m3s, head_m, efficiency_pct)
    available_m = pumps.npsh_available_m(
        atmosphere=pump.atmosphere_m or pumps.atmosphere_m(pump.axis_level_m),
        vapour_head_m=pump.vapour_head_m,
        submergence_m=level_m - pump.axis_level_m,
        suction_loss_m=main.loss_m((reach for reach in study.reaches if reach.suction), flow_m3s),
    )
    # A trim leaves the impeller's eye as it was, so only a change of speed moves this curve.
    required_m = pump.npsh_required_m and pumps.Curves(Polynomial(pump.npsh_required_m)).head_m(
        each_m3s, ratio if pump.slow_to_design else 1
    )
    return DutyPoint(
        level_m,
        count,
        flow_m3s,
        head_m,
        efficiency_pct,
        shaft_kw,
        pumps.kwh_per_m3(shaft_kw, 1000 * each_m3s),
        available_m,
        required_m or None,
    )


def duty_point(
    study: Study, curves: pumps.Curves, ratio: float, level_m: float, count: int, design_m3s: float
) -> DutyPoint | None:
    """Where the pumps' curve first falls through the system's. None if it never lies above it."""

    def spare_m(each_m3s: float) -> float:
        return curves.head_m(each_m3s, ratio) - main.system_head_m(study, level_m, count * each_m3s)

    # Step by step from zero, as a polynomial means nothing far beyond its last point.
    flows, last_above = np.linspace(0, 8 * design_m3s / study.pump.count, 321), None
    for each_m3s in flows:
        if spare_m(each_m3s) > 0:
            last_above = each_m3s
        elif last_above is not None:
            found_m3s = float(brentq(spare_m, last_above, each_m3s))
            return duty_at(
                study, level_m, count, count * found_m3s, curves.efficiency_pct(found_m3s, ratio) or 0, ratio
            )
        elif curves.head_m(each_m3s, ratio) <= 0:
            return None
    if last_above is None:
        return None
    raise AforoError(
        say(
            "pump: its curve never falls to the system's, up to eight times the design flow. Check that it is"
            " in m³/s per pump."
        )
    )


def design_duty(study: Study, curves: pumps.Curves | None, ratio: float, flow_m3s: float) -> DutyPoint:
    pump, level_m = study.pump, study.design_level_m
    if main.system_head_m(study, level_m, flow_m3s) <= 0:
        raise AforoError(
            say(
                "The design flow runs by gravity: the delivery lies far enough below the source to need no pump. "
                "Check the levels."
            )
        )
    if curves is None:
        return duty_at(
            study, level_m, pump.count, flow_m3s, float(Polynomial(pump.efficiency_pct or [0])(flow_m3s / pump.count))
        )
    if (duty := duty_point(study, curves, ratio, level_m, pump.count, flow_m3s)) is None:
        raise _unreachable(study, curves, flow_m3s)
    return duty


def _next_size(needed: float, sizes: tuple[float, ...]) -> float:
    """Beyond the catalogue, machines are built to order: the need is rounded up to two figures."""
    step = 10 ** math.floor(math.log10(needed) - 1)
    return float(next((size for size in sizes if size >= needed), step * math.ceil(needed / step)))


def rotating_parts(
    flow_m3s: float, head_m: float, shaft_kw: float, speed_rpm: float, stages: int
) -> tuple[float, float, float]:
    """What a transient model needs: torque, specific speed, and pump and motor inertia (Magaña Orozco 2005, 4.3)."""
    thousands = speed_rpm / 1000
    inertia = 0.0043 * (shaft_kw / thousands) ** 1.48 + 0.03768 * (shaft_kw / thousands**3) ** 0.9556
    return (
        60_000 * shaft_kw / (2 * math.pi * speed_rpm),
        speed_rpm * math.sqrt(flow_m3s) / (head_m / stages) ** 0.75,
        inertia,
    )


def running_rpm(pump: Pump, ratio: float) -> float | None:
    return pump.speed_rpm and pump.speed_rpm * (ratio if pump.slow_to_design else 1)


def size_drive(pump: Pump, design: DutyPoint, highest_kw: float, speed_rpm: float | None) -> Drive:
    motor_hp = _next_size(highest_kw / HORSEPOWER_KW, _MOTORS_HP)
    output_over_kva = (
        pump.power_factor * pump.motor_efficiency_pct / 100 if pump.power_factor and pump.motor_efficiency_pct else 0.85
    )
    kva = motor_hp * HORSEPOWER_KW / output_over_kva
    current_a = pump.voltage_v and kva / electrical.three_phase_kva(pump.voltage_v, 1.0)
    rotating = speed_rpm and rotating_parts(
        design.flow_m3s / design.pumps, design.head_m, design.shaft_kw_per_pump, speed_rpm, pump.stages
    )
    load_pct = 100 * design.shaft_kw_per_pump / (motor_hp * HORSEPOWER_KW)
    return Drive(
        motor_hp,
        load_pct,
        current_a,
        _next_size(pump.count * kva, _TRANSFORMERS_KVA),
        *(rotating or (None, None, None)),
    )

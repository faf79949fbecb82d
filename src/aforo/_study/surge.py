"""A screening for water hammer, by Joukowsky's formula. It is no transient simulation."""

import math
from dataclasses import dataclass

from aforo._methods.pumps import GRAVITY_M_S2
from aforo._study import main
from aforo._study.inputs import Reach, Study
from aforo._units import KPA_M

# Elastic modulus in kgf/cm², and Poisson's ratio (Magaña Orozco 2005, table 4.1.1).
MATERIALS = {
    "steel": (2.1e6, 0.28),
    "concrete": (2.5e5, 0.15),
    "asbestos cement": (2.4e5, 0.15),
    "pvc": (3.3e4, 0.5),
    "hdpe": (9e3, 0.35),
}
_WATER_MODULUS, _WATER_DENSITY = 22_500, 101.9  # kgf/cm²; kgf·s²/m⁴
_STEEL_STRESS_MPA = 120.5
_DIAMETERS_PER_WALL = {"steel": 130, "asbestos cement": 64, "pvc": 29, "hdpe": 29}
_CLASSES_BAR = (6, 10, 16, 20, 25, 40, 64, 100)


@dataclass(frozen=True)
class ReachSurge:
    name: str
    wave_speed_m_s: float
    surge_m: float
    highest_pressure_m: float
    lowest_pressure_m: float | None  # needs the profile
    burst_wall_mm: float | None
    collapse_wall_mm: float | None
    pipe_class: str | None
    is_within_rating: bool | None
    is_wall_enough: bool | None


@dataclass(frozen=True)
class Screening:
    critical_time_s: float
    reaches: list[ReachSurge]


def wave_speed_m_s(diameter_m: float, wall_m: float, modulus: float, poisson: float, is_restrained: bool) -> float:
    """a = [ρ (1/K + D φ / (E e))]^(−1/2), with the thick-wall φ where e / D is over 0.02."""
    phi = 1 - poisson**2 if is_restrained else 1 - poisson / 2
    if wall_m / diameter_m > 0.02:
        phi = phi * diameter_m / (diameter_m + wall_m) + 2 * wall_m / diameter_m * (1 + poisson)
    return 1 / math.sqrt(_WATER_DENSITY / 1e4 * (1 / _WATER_MODULUS + diameter_m * phi / (modulus * wall_m)))


def joukowsky_m(wave_speed: float, velocity_m_s: float) -> float:
    return wave_speed * velocity_m_s / GRAVITY_M_S2


def burst_wall_mm(diameter_m: float, pressure_m: float, allowed_stress_mpa: float) -> float:
    """e = p D / 2S."""
    return pressure_m / KPA_M * diameter_m / (2 * allowed_stress_mpa)


def collapse_wall_mm(diameter_m: float, material: str) -> float:
    """e = D [P (1 − ν²) SF / 2E]^(1/3), for a full vacuum of 1 kgf/cm² and SF = 2; or the rule of practice, if thicker."""
    modulus, poisson = MATERIALS[material]
    by_practice = 1 / _DIAMETERS_PER_WALL.get(material, math.inf)
    return 1000 * diameter_m * max(math.cbrt((1 - poisson**2) / modulus), by_practice)


def wave_speed_of(reach: Reach, is_restrained: bool) -> float | None:
    if reach.wave_speed_m_s or not (reach.material and reach.wall_mm):
        return reach.wave_speed_m_s
    return wave_speed_m_s(reach.diameter_m, reach.wall_mm / 1000, *MATERIALS[reach.material], is_restrained)


def _allowed_stress_mpa(reach: Reach) -> float | None:
    return reach.allowed_stress_mpa or (_STEEL_STRESS_MPA if reach.material == "steel" else None)


def rating_m(reach: Reach) -> float | None:
    """As given, or else the pressure that its wall is just thick enough for."""
    if reach.rating_m or not (reach.wall_mm and (stress_mpa := _allowed_stress_mpa(reach))):
        return reach.rating_m
    return reach.wall_mm / burst_wall_mm(reach.diameter_m, 1, stress_mpa)


def may_collapse(reach: Reach) -> bool:
    return bool(reach.material and reach.wall_mm and reach.wall_mm < collapse_wall_mm(reach.diameter_m, reach.material))


def screen(study: Study, flow_m3s: float) -> Screening | None:
    """For a stop from `flow_m3s`. None unless every reach after the pumps has a wave speed."""
    after = [
        (reach, flow)
        for reach, flow in zip(study.reaches, main.reach_flows(study, flow_m3s), strict=True)
        if not reach.suction
    ]
    speeds = [speed for reach, _ in after if (speed := wave_speed_of(reach, study.surge.restrained))]
    if len(speeds) < len(after):
        return None
    critical_s = 2 * sum(reach.length_m / speed for (reach, _), speed in zip(after, speeds, strict=True))
    # A stop slower than the wave's round trip gives that share of the surge (Michaud).
    share, grade, start_m, reaches = (
        min(1, critical_s / (study.surge.closing_s or critical_s)),
        main.grade_line(study, flow_m3s),
        0.0,
        [],
    )
    for (reach, flow), speed in zip(after, speeds, strict=True):
        points = [point for point in grade if start_m - 1e-6 <= point.distance_m <= start_m + reach.length_m + 1e-6]
        pressures_m = [
            point.grade_m - (study.pump.axis_level_m if point.pipe_m is None else point.pipe_m) for point in points
        ]
        surge_m = share * joukowsky_m(speed, flow.velocity_m_s)
        highest_m = max(pressures_m) + surge_m
        stress_mpa = _allowed_stress_mpa(reach)
        burst_mm = stress_mpa and burst_wall_mm(reach.diameter_m, highest_m, stress_mpa)
        collapse_mm = collapse_wall_mm(reach.diameter_m, reach.material) if reach.material else None
        is_enough = reach.wall_mm >= max(burst_mm, collapse_mm) if reach.wall_mm and burst_mm and collapse_mm else None
        if may_collapse(reach):
            is_enough = False
        pipe_class = next((f"PN {bar}" for bar in _CLASSES_BAR if 10.197 * bar >= highest_m), None)
        lowest_m = min(pressures_m) - surge_m if study.profile else None
        is_rated = None if reach.rating_m is None else highest_m <= reach.rating_m
        reaches.append(
            ReachSurge(
                flow.name, speed, surge_m, highest_m, lowest_m, burst_mm, collapse_mm, pipe_class, is_rated, is_enough
            )
        )
        start_m += reach.length_m
    return Screening(critical_s, reaches)

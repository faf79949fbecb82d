"""Filling the empty main: how fast, and where its air must get out."""

from dataclasses import dataclass
from itertools import groupby, pairwise

from aforo._methods.pumps import GRAVITY_M_S2
from aforo._study.transient.grid import Pipe


@dataclass(frozen=True)
class HighPoint:
    distance_m: float
    level_m: float
    air_m3s: float | None  # that its air valve must let out


@dataclass(frozen=True)
class Filling:
    safe_flow_m3s: float | None  # None unless every reach has a rating
    limiting_reach: str | None
    high_points: list[HighPoint]


def safe_filling_m3s(rating_m: float, pipe: Pipe) -> float:
    """Q = Δh g A / a: the flow whose sudden stop, as the last air leaves, raises the head by just the rating."""
    return rating_m * GRAVITY_M_S2 * pipe.area_m2 / pipe.wave_speed_m_s


def summits(profile: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """The points from which the main falls, having risen to them or begun there. A level top has both its ends."""
    stretches = [list(points) for _, points in groupby(profile, key=lambda point: point[1])]
    found: list[tuple[float, float]] = []
    for place, (own, following) in enumerate(pairwise(stretches)):
        if following[0][1] < own[0][1] and (not place or stretches[place - 1][0][1] < own[0][1]):
            found += dict.fromkeys([own[0], own[-1]])
    return found


def filling_of(reaches: list[tuple[str, float | None, Pipe]], profile: list[tuple[float, float]]) -> Filling:
    """Each reach is its name, its rating and its pipe."""
    rated = [(safe_filling_m3s(rating_m, pipe), name) for name, rating_m, pipe in reaches if rating_m]
    flow_m3s, name = min(rated) if len(rated) == len(reaches) else (None, None)
    return Filling(flow_m3s, name, [HighPoint(*point, flow_m3s) for point in summits(profile)])

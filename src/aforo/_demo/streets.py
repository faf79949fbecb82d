"""Each zone's streets and mains: a bent grid, fed at one junction through an avenue."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from aforo._methods.intervals import Floats, Ints

# Hazen-Williams C. The iron mains have aged since the model was drawn, which is for a calibration to find.
DRAWN_ROUGHNESS = {"FoFo": 130.0, "AC": 140.0, "PVC": 150.0}
TRUE_ROUGHNESS = DRAWN_ROUGHNESS | {"FoFo": 100.0}


@dataclass(frozen=True)
class Plan:
    letter: str  # starts its ids
    entry: complex  # east and north, m
    first_corner: complex  # where the avenue meets the grid
    heading_deg: float  # of the avenue
    blocks: tuple[int, int]  # corners along the avenue, and across it
    mean_elevation_m: float
    entry_elevation_m: float
    rise_m: float  # from the first street to the last
    hill_m: float  # at one far corner
    avenue: tuple[str, int]  # material, and bore in mm
    street_mm: int


PLANS = {
    "Centro": Plan("C", 150, 450, 0, (8, 7), 1851.5, 1856, -6, 0, ("FoFo", 250), 100),
    "Norte": Plan("N", 150j, 100 + 1900j, 78, (6, 7), 1837.5, 1850, -16, 0, ("FoFo", 250), 100),
    "Sur": Plan("S", -150j, 100 - 1900j, -80, (5, 5), 1855.5, 1856, 2, 19, ("AC", 200), 100),
    "Oriente": Plan("O", 4200 + 300j, 4450 + 350j, 12, (7, 7), 1841.2, 1840, 5, 0, ("AC", 125), 63),
    "El Llano": Plan("L", 3300 - 2400j, 3600 - 2600j, -30, (5, 3), 1869.8, 1869.5, 0.4, 0, ("PVC", 150), 75),
}


@dataclass(frozen=True)
class Streets:
    """The first junction is the zone's entry."""

    node_ids: list[str]
    points_m: Floats
    elevation_m: Floats
    share: Floats  # each junction's, of the zone's mains, and so of its use and its background leakage
    pipe_ids: list[str]
    ends: Ints
    length_m: Floats
    diameter_mm: Ints
    materials: list[str]

    @property
    def mean_elevation_m(self) -> float:
        return float(self.share @ self.elevation_m)


def _pipes(plan: Plan) -> list[tuple[int, int, bool]]:
    """Each pipe's junctions, and whether it is part of the avenue."""
    along, across = plan.blocks
    middle = across // 2
    pipes = [(0, 1 + middle, True)]
    for step, side in np.ndindex(along, across):
        node = 1 + step * across + side
        if side + 1 < across:
            pipes.append((node, node + 1, False))
        is_unbuilt = side != middle and (3 * step + 2 * side) % 7 in (0, 4)
        if step + 1 < along and not is_unbuilt:
            pipes.append((node, node + across, side == middle))
    return pipes


@cache
def lay_out(zone_id: str, mains_km: float) -> Streets:
    plan = PLANS[zone_id]
    along, across = plan.blocks
    step, side = np.indices(plan.blocks).reshape(2, -1)
    aside = side - across // 2
    grid = step + 0.16 * np.sin(1.9 * step) - 0.035 * aside**2 + 0.12 * np.sin(aside * (1 + 0.4 * step))
    grid = grid + 1j * (aside * (0.8 + 0.04 * step) + 0.25 * np.sin(0.8 * step) + 0.08 * np.sin(2.3 * aside))
    pipes = _pipes(plan)
    ends, is_avenue = np.array([pipe[:2] for pipe in pipes]), np.array([pipe[2] for pipe in pipes])

    grid_m = 1000 * mains_km - abs(plan.first_corner - plan.entry)
    block_m = grid_m / np.abs(np.diff(grid[ends[1:] - 1])).sum()
    points = np.append(plan.entry, plan.first_corner + grid * block_m * np.exp(1j * np.radians(plan.heading_deg)))
    length_m = np.abs(np.diff(points[ends])).ravel().round()
    share = np.bincount(ends.ravel(), length_m.repeat(2)) / (2 * length_m.sum())

    ground_m = plan.rise_m * (step / (along - 1) + 0.15 * np.sin(side + 0.7 * step))
    ground_m += plan.hill_m * np.exp(-((step - along + 1) ** 2 + side**2) / 3)
    ground_m += (plan.mean_elevation_m - share[0] * plan.entry_elevation_m - share[1:] @ ground_m) / share[1:].sum()
    return Streets(
        node_ids=[f"{plan.letter}{node}" for node in range(len(points))],
        points_m=np.column_stack([points.real, points.imag]).round(),
        elevation_m=np.append(plan.entry_elevation_m, ground_m).round(1),
        share=share,
        pipe_ids=[f"{plan.letter}{start}-{plan.letter}{end}" for start, end in ends],
        ends=ends,
        length_m=length_m,
        diameter_mm=np.where(is_avenue, plan.avenue[1], plan.street_mm),
        materials=np.where(is_avenue, plan.avenue[0], "PVC").tolist(),
    )

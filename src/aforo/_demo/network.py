"""The town's EPANET model, as its engineers drew it: losses lumped with demand, and every pipe as smooth as new."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from aforo._demo import hydraulics
from aforo._demo.streets import DRAWN_ROUGHNESS
from aforo._demo.town import MIDNIGHT_LEVEL_M, STEPS_A_DAY, TANK_AREA_M2, ZONES, Town, Zone, city_supply_lps
from aforo._methods.intervals import Floats

Sections = dict[str, list[tuple[object, ...]]]
_DECEMBER = slice(-31 * STEPS_A_DAY, None)  # the month whose demands and pumping it holds
_ORDER = "TITLE JUNCTIONS RESERVOIRS TANKS PIPES PUMPS TAGS PATTERNS CURVES CONTROLS ENERGY TIMES OPTIONS COORDINATES"
_HEADINGS = {
    "JUNCTIONS": "ID Elevation Demand Pattern",
    "RESERVOIRS": "ID Head Pattern",
    "TANKS": "ID Elevation InitLevel MinLevel MaxLevel Diameter MinVol",
    "PIPES": "ID Node1 Node2 Length Diameter Roughness",
    "PUMPS": "ID Node1 Node2 Parameters",
    "CURVES": "ID Flow Head",
    "COORDINATES": "Node X Y",
}
_FLOAT_SWITCH = ("OPEN IF NODE T1 BELOW 5.7", "CLOSED IF NODE T1 ABOVE 6.3")  # over any level of the year
_VILLAGE_DRAINED_M = 1870.7  # under a metre over its ground, so that a demand loaded at night draws no air


def _pipe(model: Sections, name: str, start: str, end: str, length_m: float, bore_mm: int, material: str) -> None:
    model["PIPES"].append((name, start, end, length_m, bore_mm, DRAWN_ROUGHNESS[material]))
    model["TAGS"].append(("LINK", name, material))


def _pattern(model: Sections, name: str, hourly: Floats) -> None:
    model["PATTERNS"] += [(name, *hours) for hours in hourly.reshape(-1, 6)]


def _zone(model: Sections, zone: Zone, town: Town) -> None:
    streets, pattern = zone.streets, f"Curva_{zone.zone_id.replace(' ', '_')}"
    hourly_lps = town.inflow_lps(zone.zone_id)[_DECEMBER].reshape(31, 24, -1).mean(axis=(0, 2))
    _pattern(model, pattern, (hourly_lps / hourly_lps.mean()).round(3))
    for node, name in enumerate(streets.node_ids):
        demand_lps = round(streets.share[node] * hourly_lps.mean(), 4)
        model["JUNCTIONS"].append((name, streets.elevation_m[node], demand_lps, pattern))
        model["COORDINATES"].append((name, *streets.points_m[node]))
    for pipe, name in enumerate(streets.pipe_ids):
        start, end = (streets.node_ids[node] for node in streets.ends[pipe])
        _pipe(model, name, start, end, streets.length_m[pipe], streets.diameter_mm[pipe], streets.materials[pipe])
    if bore_mm := hydraulics.OUTLETS_MM.get(zone.zone_id):
        outlet = f"Salida_{zone.zone_id}"
        _pipe(model, outlet, "T1", streets.node_ids[0], hydraulics.OUTLET_LENGTH_M, bore_mm, hydraulics.OUTLET_MATERIAL)


def _pump(model: Sections, well: int, water_m: float, outlet: str, point: tuple[int, int], efficiency_pct: int) -> None:
    model["RESERVOIRS"].append((f"Acuifero_{well}", water_m))
    model["COORDINATES"].append((f"Acuifero_{well}", *point))
    model["PUMPS"].append((f"Pozo_{well}", f"Acuifero_{well}", outlet, "HEAD", f"Bomba_{well}"))
    model["CURVES"].append((f"Eficiencia_{well}", 10, efficiency_pct))
    model["ENERGY"].append(("Pump", f"Pozo_{well}", "Efficiency", f"Eficiencia_{well}"))


def _city_sources(model: Sections, town: Town) -> None:
    diameter_m = round(2 * np.sqrt(TANK_AREA_M2 / np.pi), 3)
    model["TANKS"].append(("T1", hydraulics.TANK_FLOOR_M, MIDNIGHT_LEVEL_M, 0.5, 6.5, diameter_m, 0))
    model["COORDINATES"].append(("T1", 0, 0))
    supply_lps = city_supply_lps(town)[_DECEMBER].mean()
    head_m = hydraulics.TANK_FLOOR_M + town.tank_level_m[_DECEMBER].mean()
    for well, frac, water_m, north_m, efficiency_pct in ((1, 0.6, 1776, 200, 66), (2, 0.4, 1769, -200, 47)):
        _pump(model, well, water_m, "T1", (-350, north_m), efficiency_pct)
        model["CURVES"].append((f"Bomba_{well}", round(frac * supply_lps, 2), round(head_m - water_m, 1)))
        model["CONTROLS"] += [(f"LINK Pozo_{well} {action}",) for action in _FLOAT_SWITCH]


def _outer_sources(model: Sections) -> None:
    _pump(model, 3, hydraulics.WELL_3_WATER_M, "O0", (4050, 250), 58)
    flows_lps = np.array([0.0, 15, 30])
    model["CURVES"] += [("Bomba_3", *p) for p in zip(flows_lps, hydraulics.well_3_lift_m(flows_lps), strict=True)]

    # EPANET cannot drain a network, so the village's wells are heads that fall to the ground when they stop.
    is_on = ZONES[-1].is_supplied(np.arange(24.0))
    _pattern(model, "Tandeo", np.where(is_on, 1, _VILLAGE_DRAINED_M / hydraulics.VILLAGE_HEAD_M).round(6))
    for well, bore_mm, point in ((4, 150, (3150, -2300)), (5, 99, (3150, -2500))):  # bores that share it 3 to 1
        model["RESERVOIRS"].append((f"Descarga_{well}", hydraulics.VILLAGE_HEAD_M, "Tandeo"))
        model["COORDINATES"].append((f"Descarga_{well}", *point))
        _pipe(model, f"Pozo_{well}", f"Descarga_{well}", "L0", 20, bore_mm, "PVC")


def _line(cells: tuple[object, ...]) -> str:
    return " ".join(f"{cell:<14.10g}" if isinstance(cell, float) else f"{cell!s:<14}" for cell in cells).rstrip()


def write(town: Town, folder: Path) -> None:
    model: Sections = defaultdict(list)
    model["TITLE"] = [("Villa Ejemplo. Synthetic data: this town does not exist.",)]
    model["TIMES"] = [("Duration", "24:00"), ("Hydraulic Timestep", "1:00"), ("Pattern Timestep", "1:00")]
    model["OPTIONS"] = [("Units", "LPS"), ("Headloss", "H-W")]
    for zone in ZONES:
        _zone(model, zone, town)
    _city_sources(model, town)
    _outer_sources(model)
    lines = []
    for section in _ORDER.split():
        heading = [_line(tuple(f";{_HEADINGS[section]}".split()))] if section in _HEADINGS else []
        lines += [f"[{section}]", *heading, *map(_line, model[section]), ""]
    (folder / "network.inp").write_bytes("\n".join([*lines, "[END]", ""]).encode())

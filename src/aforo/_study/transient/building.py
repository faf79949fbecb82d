"""A study's main, pumps and devices as the solver takes them, or why they cannot be."""

import csv
import math
from functools import cache
from importlib import resources

import numpy as np

from aforo._errors import AforoError
from aforo._messages import say
from aforo._methods import pipes, pumps
from aforo._study import main as steady
from aforo._study import station, surge
from aforo._study.inputs import Reach, Study
from aforo._study.transient.devices import Store
from aforo._study.transient.grid import Main, Pipe
from aforo._study.transient.keys import Protection
from aforo._study.transient.pumps import Laws, Station, Valve, forward_laws, run_down_s, suter_law

USUAL_SHUTOFF_RATIO = 4 / 3
_FLATTEST_SHUTOFF_RATIO = 1.05  # the law needs a head that falls with the flow
_ROUNDING_M = 1e-3


@cache
def _radial_laws() -> Laws:
    """A radial pump's four quadrants, as tabulated in EDF's ThermoSysPro."""
    text = resources.files(__package__).joinpath("suter_radial_pump.csv").read_text(encoding="utf-8")
    rows = list(csv.DictReader(text.splitlines()))
    return Laws(*(suter_law([float(row[name]) for row in rows]) for name in ("wh", "wb")))


def named_reaches(study: Study) -> list[tuple[str, Reach]]:
    """Those after the pumps."""
    return [(reach.name or str(number), reach) for number, reach in enumerate(study.reaches, 1) if not reach.suction]


def atmosphere_m(study: Study) -> float:
    return study.pump.atmosphere_m or pumps.atmosphere_m(study.pump.axis_level_m)


def _pipe(study: Study, name: str, reach: Reach, flow_m3s: float) -> Pipe:
    if not (speed_m_s := surge.wave_speed_of(reach, study.surge.restrained)):
        raise AforoError(
            say(
                "A pump trip needs the wave speed of reach {name}. Give wave_speed_m_s, or material and wall_mm.",
                name=name,
            )
        )
    if reach.parallel:
        raise AforoError(
            say(
                "A pump trip cannot be simulated with the unequal parallel pipes of reach {name}. Give equal ones, "
                "with `pipes`, or take [transient] out.",
                name=name,
            )
        )
    area_m2 = reach.pipes / pipes.pipe_velocity_m_s(1, reach.diameter_m)
    return Pipe(reach.length_m, area_m2, speed_m_s, steady.loss_m([reach], flow_m3s))


def _station(study: Study, duty: station.DutyPoint, ratio: float) -> Station | None:
    pump, closing = study.pump, study.transient and study.transient.valve
    if not (pump.inertia_kg_m2 and pump.speed_rpm):
        return None
    valve, curves = None, station.curves_of(pump)
    shutoff_ratio = curves.head_m(0, ratio) / duty.head_m if curves else USUAL_SHUTOFF_RATIO
    if closing:
        velocity_m_s = pipes.pipe_velocity_m_s(duty.flow_m3s / duty.pumps, closing.diameter_mm / 1000)
        valve = Valve(closing.closing_s, velocity_m_s**2 / (2 * pumps.GRAVITY_M_S2))
    return Station(
        duty.flow_m3s,
        duty.head_m,
        duty.source_level_m,
        steady.loss_m((reach for reach in study.reaches if reach.suction), duty.flow_m3s),
        run_down_s(pump.inertia_kg_m2, station.running_rpm(pump, ratio) or 0, duty.shaft_kw_per_pump),
        _radial_laws() if valve else forward_laws(max(shutoff_ratio, _FLATTEST_SHUTOFF_RATIO)),
        valve,
    )


def bare_main(study: Study, duty: station.DutyPoint, ratio: float) -> Main:
    """With no devices."""
    own = tuple(_pipe(study, name, reach, duty.flow_m3s) for name, reach in named_reaches(study))
    length_m = sum(pipe.length_m for pipe in own)
    profile = study.profile or [(0, study.pump.axis_level_m), (length_m, study.pump.axis_level_m)]
    # Its last point may miss the main's end by a little, and stands for that end.
    points = (*(point for point in profile[:-1] if point[0] < length_m), (length_m, profile[-1][1]))
    vapour_m = study.pump.vapour_head_m - atmosphere_m(study)
    main = Main(own, points, duty.flow_m3s, study.delivery_level_m, vapour_m, _station(study, duty, ratio))
    places_m = np.union1d(main.ends_m, [at for at, _ in points])
    pressures_m = main.steady_heads_m(places_m) - main.levels_m(places_m)
    if pressures_m.min() <= vapour_m:
        raise AforoError(
            say(
                "The main cannot run full: at {distance} m the pipe lies {height} m above the steady grade line. "
                "Check the profile and the delivery's level.",
                distance=f"{places_m[pressures_m.argmin()]:,.0f}",
                height=f"{-pressures_m.min():,.1f}",
            )
        )
    return main


def _refusal(number: int, cause: str) -> AforoError:
    return AforoError(say("transient.devices, entry {count}: {cause}", count=number, cause=cause))


def _unsteady(number: int, cause: str) -> AforoError:
    return AforoError(
        say("transient.devices, entry {count}, cannot hold its steady state. {cause}", count=number, cause=cause)
    )


def _open_store(device: Protection, number: int, head_m: float, pipe_m: float) -> tuple[float, float, float]:
    """Of one tower or tank: its level, the water that it can give, and the room that it has."""
    area_m2, is_tower = device.area_m2 or 0, device.kind == "tower"
    level_m = head_m if is_tower or device.water_level_m is None else device.water_level_m
    floor_m = pipe_m if device.floor_level_m is None else device.floor_level_m
    top_m = math.inf if device.top_level_m is None else device.top_level_m
    if device.volume_m3 and is_tower:
        top_m = floor_m + device.volume_m3 / area_m2
    elif device.volume_m3:
        floor_m = level_m - device.volume_m3 / area_m2
    levels = {name: f"{value:,.2f}" for name, value in (("level", level_m), ("head", head_m))}
    if level_m > head_m + _ROUNDING_M:
        cause = say(
            "Its water, at level {level} m, is above the steady head there, {head} m, and would drain into the main. "
            "Lower water_level_m.",
            **levels,
        )
        raise _unsteady(number, cause)
    if level_m <= floor_m:
        cause = say(
            "Its water, at level {level} m, is not above its floor, at {floor} m. Give both as levels above the sea.",
            level=levels["level"],
            floor=f"{floor_m:,.2f}",
        )
        raise _unsteady(number, cause)
    if level_m >= top_m:
        cause = say(
            "Its top, at level {top} m, is not above the steady head there, {head} m, so it would spill. Make it "
            "taller, or move it to higher ground.",
            top=f"{top_m:,.2f}",
            head=levels["head"],
        )
        raise _unsteady(number, cause)
    return level_m, area_m2 * (level_m - floor_m), area_m2 * (top_m - level_m)


def _chamber(device: Protection, number: int, head_m: float, pipe_m: float, sky_m: float) -> tuple[float, float, float]:
    """Of one chamber: its level, the water that it can give, and its air's absolute head."""
    level_m = pipe_m if device.water_level_m is None else device.water_level_m
    water_m3 = (device.volume_m3 or math.inf) - (device.air_m3 or 0)
    if water_m3 <= 0:
        raise _unsteady(number, say("Its air fills all of it. Make volume_m3 more than air_m3."))
    if level_m >= head_m:
        cause = say(
            "Its water, at level {level} m, is not below the steady head there, {head} m, so its air would have no "
            "pressure. Lower water_level_m.",
            level=f"{level_m:,.2f}",
            head=f"{head_m:,.2f}",
        )
        raise _unsteady(number, cause)
    return level_m, water_m3, head_m - level_m + sky_m


def store_of(device: Protection, number: int, main: Main, sky_m: float) -> Store:
    length_m, units = float(main.ends_m[-1]), device.count
    if not 0 <= device.distance_m < length_m:
        cause = say(
            "at {distance} m it is off the main, which runs from the pumps at 0 to the delivery at {length} m. Give a "
            "distance_m short of that.",
            distance=f"{device.distance_m:,.1f}",
            length=f"{length_m:,.1f}",
        )
        raise _refusal(number, cause)
    head_m, pipe_m = float(main.steady_heads_m(np.array(device.distance_m))), main.level_m(device.distance_m)
    room_m3, air_head_m = math.inf, 0.0
    if device.kind == "air_chamber":
        level_m, water_m3, air_head_m = _chamber(device, number, head_m, pipe_m, sky_m)
    else:
        level_m, water_m3, room_m3 = _open_store(device, number, head_m, pipe_m)
    return Store(
        device.distance_m,
        units * (device.area_m2 or math.inf),
        level_m,
        units * water_m3,
        units * room_m3,
        device.loss_out_s2_m5 / units**2,
        device.loss_in_s2_m5 / units**2,
        device.kind == "one_way_tank",
        units * (device.air_m3 or 0),
        air_head_m,
        sky_m,
    )

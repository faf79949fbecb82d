"""A study's pump trips: with no devices, and with them."""

import math
from collections.abc import Iterator
from dataclasses import replace

from aforo._errors import AforoError
from aforo._messages import say
from aforo._study import station, surge
from aforo._study.inputs import Study
from aforo._study.transient import building, sizing
from aforo._study.transient.filling import filling_of
from aforo._study.transient.grid import Main
from aforo._study.transient.judging import Limits
from aforo._study.transient.keys import Protection, Transient
from aforo._study.transient.nodes import UnbalancedError
from aforo._study.transient.results import SizedChamber, Trip, Trips, trip_of
from aforo._study.transient.settling import MOST_SEGMENTS, MOST_STEPS, first_step_s, settled

_MOST_GIVEN_STEPS = 10 * MOST_STEPS  # where the user's own duration or step asks for them
_OTHER_LEVEL_M = 0.5  # a tower's given level may be the steady head, rounded
_DEEPEST_CHAMBER_M = 15  # below its pipe


def _check_work(main: Main, keys: Transient) -> None:
    step_s = keys.time_step_s or first_step_s(main)
    if keys.time_step_s and not 2 <= main.period_s / 4 / step_s <= 10 * MOST_SEGMENTS:
        raise AforoError(
            say(
                "transient.time_step_s: a wave crosses this main in {time} s, so give a step from {least} to {most} s, "
                "or leave it out.",
                time=f"{main.period_s / 4:.3g}",
                least=f"{main.period_s / 40 / MOST_SEGMENTS:.2g}",
                most=f"{main.period_s / 8:.2g}",
            )
        )
    valve_s = keys.valve.closing_s if keys.valve else 0
    if (keys.duration_s or 2 * valve_s) / step_s > _MOST_GIVEN_STEPS:
        raise AforoError(
            say(
                "transient: at a step of {step} s, at most {time} s can be followed. Shorten duration_s, or lengthen "
                "time_step_s.",
                step=f"{step_s:.2g}",
                time=f"{_MOST_GIVEN_STEPS * step_s:,.0f}",
            )
        )


def _assumptions(study: Study, keys: Transient, main: Main) -> Iterator[str]:
    if main.station is None:
        yield say("with no inertia_kg_m2, the flow stops at once")
    elif keys.valve:
        yield say("the pumps follow the four-quadrant curves of a typical radial pump")
    else:
        yield say("the check valves shut as the flow turns, with no slam")
        if not station.curves_of(study.pump):
            yield say("with no curve, the pumps' head when shut is taken as 4/3 of their duty's")
    if any(reach.rating_m is None and surge.rating_m(reach) for _, reach in building.named_reaches(study)):
        yield say("where a reach has no rating_m, it is the pressure that takes its wall to the allowed stress")
    if any(reach.suction for reach in study.reaches):
        yield say("no wave runs in the suction")
    for number, device in enumerate(keys.devices, 1):
        if device.kind == "air_chamber" and not device.area_m2:
            yield say("device {count} has no area_m2, so its water's level is taken to stay", count=number)
        if device.kind == "air_chamber" and device.air_m3 and not device.volume_m3:
            yield say("device {count} has no volume_m3, so it is taken never to empty", count=number)
        if device.kind == "tower" and device.top_level_m is None and not device.volume_m3:
            yield say("device {count} has no top_level_m, so it is taken never to spill", count=number)
    yield say("air valves and relief valves are left out")


def _odd_levels(keys: Transient, main: Main) -> Iterator[str]:
    for number, (device, store) in enumerate(zip(keys.devices, main.stores, strict=True), 1):
        if device.water_level_m is None:
            continue
        if abs(device.water_level_m - store.level_m) > _OTHER_LEVEL_M:
            yield say(
                "device {count} is a tower, and cannot hold its water_level_m: it starts at the steady head, {head} m",
                count=number,
                head=f"{store.level_m:,.2f}",
            )
        elif store.level_m < main.level_m(store.distance_m) - _DEEPEST_CHAMBER_M:
            yield say(
                "the water of device {count} lies far below the pipe: give it as a level above the sea", count=number
            )


def _trips(study: Study, keys: Transient, duty: station.DutyPoint, ratio: float) -> Trips:
    bare, reaches = building.bare_main(study, duty, ratio), building.named_reaches(study)
    sky_m, names = building.atmosphere_m(study), [name for name, _ in reaches]
    stores = tuple(building.store_of(device, number, bare, sky_m) for number, device in enumerate(keys.devices, 1))
    main = replace(bare, stores=stores)
    limits = Limits([surge.rating_m(reach) for _, reach in reaches], keys.lowest_pressure_m)
    _check_work(main, keys)

    def trip(of: Main, devices: list[Protection], duration_s: float | None) -> Trip:
        found, rpm = settled(of, duration_s, keys.time_step_s), station.running_rpm(study.pump, ratio)
        return trip_of(found, limits, names, devices, rpm, bool(study.profile))

    protected = sized = None
    if (place := next((i for i, device in enumerate(keys.devices) if device.is_open_to_size), None)) is not None:
        units, volume_m3 = keys.devices[place].count, keys.devices[place].volume_m3 or math.inf
        air_m3 = sizing.least_air_m3(main, place, limits, keys.time_step_s)
        shown_m3 = sizing.ample_air_m3(main) if air_m3 is None else air_m3
        protected = trip(sizing.with_air(main, place, shown_m3, units * volume_m3), keys.devices, None)
        needed_m3 = (1 + sizing.RESERVE_FRAC) * (protected.devices[place].max_air_m3 or 0)
        is_known = air_m3 is not None and not protected.devices[place].empties
        sized = SizedChamber(place + 1, air_m3 and air_m3 / units, needed_m3 if is_known else None)
    elif stores:
        protected = trip(main, keys.devices, keys.duration_s)
    return Trips(
        duty.flow_m3s,
        duty.source_level_m,
        trip(bare, [], keys.duration_s),
        protected,
        sized,
        filling_of(list(zip(names, limits.ratings_m, main.pipes, strict=True)), study.profile),
        keys.guesses,
        list(_assumptions(study, keys, main)),
        list(_odd_levels(keys, main)),
    )


def simulate(study: Study, keys: Transient, duty: station.DutyPoint, ratio: float) -> Trips:
    """From this duty point, with the pumps at this `ratio` of their curves."""
    try:
        return _trips(study, keys, duty, ratio)
    except UnbalancedError:
        raise AforoError(
            say(
                "The pump trip could not be solved: the flows at the pumps or at a device would not balance. Check "
                "the inertia and the devices' sizes, or give a shorter time_step_s."
            )
        ) from None

"""The pump trips as a report's content."""

import math
from dataclasses import asdict

from aforo._report.language import Language, sentence
from aforo._report.model import Block, Chart, Charts, Column, Items, Line, Section, Text, table_of
from aforo._study.transient.filling import Filling
from aforo._study.transient.judging import Failure
from aforo._study.transient.results import Course, DeviceResult, Doubt, SizedChamber, Trip, Trips
from aforo._study.transient.sizing import PRECISION_FRAC, RESERVE_FRAC

_MOST_FAILURES = 6  # of each kind
_LARGE_CHANGE_PCT = 10


def _device_name(number: int, device: DeviceResult, t: Language) -> str:
    kinds = {"air_chamber": t("Air chamber"), "tower": t("Surge tower"), "one_way_tank": t("One-way tank")}
    return f"{number}. {kinds[device.kind]}" + (f" × {device.count}" if device.count > 1 else "")


def _failure(failure: Failure, t: Language) -> str:
    start, end, worst = (t.amount(at_m, "m") for at_m in (failure.from_m, failure.to_m, failure.worst_at_m))
    where = t("At {place}", place=start) if start == end else t("From {start} to {end}", start=start, end=end)
    pressure, limit = (t.amount(value, "m", 1) for value in (failure.pressure_m, failure.limit_m))
    volume = t.amount(failure.volume_m3, "m³", 2)
    if failure.code == "under_pipe":
        return t(
            "{where}, the pressure falls below {limit}. It is lowest at {place}: {pressure}.",
            where=where, limit=limit, place=worst, pressure=pressure,
        )  # fmt: skip
    if failure.code == "over_rating":
        return t(
            "{where}, the pressure is over the rating. It is worst at {place}: {pressure} against {limit}.",
            where=where, limit=limit, place=worst, pressure=pressure,
        )  # fmt: skip
    if failure.code == "column_parts":
        return t(
            "{where}, the water boils and the column parts. The cavities reach {volume}, most at {place}. "
            "The peaks after they close are rough.",
            where=where, volume=volume, place=worst,
        )  # fmt: skip
    if failure.code == "empties":
        return t(
            "Device {count} empties after {time}, and lets air into the main. The heads after that cannot be trusted.",
            count=failure.device,
            time=t.amount(failure.time_s, "s", 1),
        )
    return t("Device {count} spills {volume}.", count=failure.device, volume=volume)


def _doubt(doubt: Doubt, trip: Trip, t: Language) -> str:
    return {
        "too_short": t(
            "After {time} the surge had not run its course, so worse may follow. Lengthen duration_s, or leave it out.",
            time=t.amount(trip.duration_s, "s"),
        ),
        "unsettled": t(
            "The extremes had not settled at the shortest step tried: the heads still moved by {change}.",
            change=t.amount(trip.last_change_m, "m", 1),
        ),
        "step_given": t("The time step was given, and nothing shows that it is short enough."),
        "no_rating": t("A reach has no rating_m, so its highest pressure is not judged."),
        "no_profile": t(
            "With no profile, the main is taken to lie at the pumps' level. Its high points are not judged."
        ),
    }[doubt]


def _verdict(label: str, trip: Trip, t: Language) -> list[Block]:
    verdicts = {
        "passes": t("It passes: the pressure stays within its limits all along the main."),
        "fails": t("It fails."),
        "unsure": t("No failure was found, but it is not shown to pass."),
    }
    lines = []
    for code in dict.fromkeys(failure.code for failure in trip.failures):
        own = [failure for failure in trip.failures if failure.code == code]
        lines += [_failure(failure, t) for failure in own[:_MOST_FAILURES]]
        if len(own) > _MOST_FAILURES:
            lines.append(t("The JSON lists {count} more such stretches.", count=len(own) - _MOST_FAILURES))
    lines += [_doubt(doubt, trip, t) for doubt in trip.doubts]
    verdict = Text(verdicts[trip.verdict], "body" if trip.verdict == "passes" else "warning")
    return [Text(label, "heading"), verdict, *([Items(lines)] if lines else [])]


def _volume_up(volume_m3: float, t: Language) -> str:
    """To three figures, and never less than was found."""
    digits = max(2 - math.floor(math.log10(volume_m3)), 0)
    return t.amount(math.ceil(volume_m3 * 10**digits) / 10**digits, "m³", digits)


def _sized(sized: SizedChamber, t: Language) -> Text:
    if sized.air_m3 is None:
        text = t(
            "No size of device {count} passes. The trip below is with a very large one: change what still fails in it.",
            count=sized.device,
        )
        return Text(text, "warning")
    if not sized.air_m3:
        return Text(t("Device {count} is not needed: the trip below is without it.", count=sized.device), "lead")
    air, within = _volume_up(sized.air_m3, t), t.amount(100 * PRECISION_FRAC, "%")
    text = t(
        "The least air with which device {count} passes is {air} in each unit, to within {share}. This leaves no margin.",
        count=sized.device, air=air, share=within,
    )  # fmt: skip
    if sized.volume_m3 is None:
        return Text(f"{text} {t('Its volume_m3 is too small for that: leave it out, to have it found.')}", "warning")
    volume, reserve = _volume_up(sized.volume_m3, t), t.amount(100 * RESERVE_FRAC, "%")
    vessel = t("Each needs a vessel of {volume}: its largest air, and {share} more.", volume=volume, share=reserve)
    return Text(f"{text} {vessel}", "lead")


def _envelope(label: str, trip: Trip, t: Language) -> Chart:
    points = [(point.distance_m / 1000, point) for point in trip.envelope]
    lines = [
        Line(t("Highest head"), [(km, point.max_head_m) for km, point in points]),
        Line(t("Lowest head"), [(km, point.min_head_m) for km, point in points]),
        Line(t("Rating"), [(km, point.rating_m and point.pipe_m + point.rating_m) for km, point in points]),
        Line(t("Pipe"), [(km, point.pipe_m) for km, point in points], is_reference=True),
    ]
    return Chart(label, "m", "number", lines, x_unit="km")


def _in_time(title: str, courses: dict[str, Course]) -> Chart:
    return Chart(title, "m", "number", [Line(label, [*course]) for label, course in courses.items()], x_unit="s")


def _charts(trips: dict[str, Trip], devices: list[DeviceResult], t: Language) -> Charts:
    charts = [_envelope(label, trip, t) for label, trip in trips.items()]
    lowest = [
        Line(label, [(point.distance_m / 1000, point.min_head_m - point.pipe_m) for point in trip.envelope])
        for label, trip in trips.items()
    ]
    lowest.append(Line(t("Pipe"), [(km, 0) for km, _ in lowest[0].points], is_reference=True))
    charts.append(Chart(t("Lowest pressure"), "m", "number", lowest, x_unit="km"))
    charts.append(_in_time(t("Head at the pumps"), {label: trip.heads_at_pumps for label, trip in trips.items()}))
    for number, device in enumerate(devices, 1):
        courses = {t("Head in the main"): device.heads}
        if device.kind != "air_chamber":  # whose water lies far below its head
            courses[t("Water level")] = device.levels
        charts.append(_in_time(_device_name(number, device, t), courses))
    return Charts(charts)


def _extremes(trips: dict[str, Trip], t: Language) -> Block:
    columns = {
        "name": Column(t("Pump trip")),
        "min_pressure_m": Column(t("Lowest pressure"), "m", 1),
        "max_pressure_m": Column(t("Highest pressure"), "m", 1),
        "reverse_speed_rpm": Column(t("Reverse speed"), "rpm", 0),
        "duration_s": Column(t("Followed for"), "s", 0),
        "time_step_s": Column(t("Time step"), "s", 4),
        "last_change_m": Column(t("Change at the last halving"), "m", 2),
    }
    return table_of([vars(trip) | {"name": label} for label, trip in trips.items()], columns)


def _devices(devices: list[DeviceResult], t: Language) -> list[Block]:
    columns = {
        "name": Column(t("Device")),
        "distance_m": Column(t("Distance"), "m", 0),
        "min_level_m": Column(t("Lowest level"), "m", 2),
        "max_level_m": Column(t("Highest level"), "m", 2),
        "max_air_m3": Column(t("Largest air, each"), "m³", 2),
        "water_given_m3": Column(t("Water given, each"), "m³", 2),
    }
    rows = [vars(device) | {"name": _device_name(number, device, t)} for number, device in enumerate(devices, 1)]
    return [table_of(rows, columns)] if rows else []


def _wave_speeds(trips: dict[str, Trip], t: Language) -> list[Block]:
    columns = {"reach": Column(t("Reach")), "given_m_s": Column(t("Wave speed"), "m/s", 0)}
    columns |= {label: Column(label, "%", 2) for label in trips}
    rows = [asdict(speed) for speed in next(iter(trips.values())).wave_speeds]
    for label, trip in trips.items():
        rows = [row | {label: speed.change_pct} for row, speed in zip(rows, trip.wave_speeds, strict=True)]
    blocks: list[Block] = [
        Text(t("Change to the wave speeds, to fit the time step"), "heading"),
        table_of(rows, columns),
    ]
    if any(abs(row[label]) > _LARGE_CHANGE_PCT for row in rows for label in trips):
        note = t(
            "A large change marks a very short stretch. Its water's mass and friction count, but its own quick waves are lost."
        )
        blocks.append(Text(note, "note"))
    return blocks


def _filling(filling: Filling, t: Language) -> Section:
    if filling.safe_flow_m3s is None:
        blocks: list[Block] = [Text(t("The safe filling flow needs the rating_m of every reach."))]
    else:
        text = t(
            "Fill the empty main at no more than {flow}. A sudden stop from that flow takes reach {name} to its rating, "
            "even with no other pressure, so keep well below it.",
            flow=t.amount(filling.safe_flow_m3s, "m³/s", 3),
            name=filling.limiting_reach,
        )
        blocks = [Text(text)]
    columns = {
        "distance_m": Column(t("High point"), "m", 0),
        "level_m": Column(t("Level"), "m", 1),
        "air_m3s": Column(t("Air to let out"), "m³/s", 3),
    }
    if filling.high_points:
        blocks.append(
            Text(t("Each high point needs an air valve that passes as much air as the water that fills the main."))
        )
        blocks.append(table_of([asdict(point) for point in filling.high_points], columns))
    else:
        blocks.append(Text(t("The profile shows no high point that would trap air."), "note"))
    return Section("filling", t("Filling the main"), blocks)


def trip_sections(found: Trips, t: Language) -> list[Section]:
    trips = {t("Unprotected"): found.unprotected} | ({t("Protected"): found.protected} if found.protected else {})
    event = t(
        "All the pumps lose power at the largest steady flow, {flow}, from source level {level}.",
        flow=t.amount(found.flow_m3s, "m³/s", 3),
        level=t.amount(found.source_level_m, "m", 1),
    )
    blocks: list[Block] = [Text(event)]
    if found.guesses:
        guesses = t("These inputs are guesses, and so are the results: {names}.", names="; ".join(found.guesses))
        blocks.append(Text(guesses, "warning"))
    if found.sized_chamber:
        blocks.append(_sized(found.sized_chamber, t))
    for label, trip in trips.items():
        blocks += _verdict(label, trip, t)
    devices = found.as_designed.devices
    blocks += [_charts(trips, devices, t), _extremes(trips, t), *_devices(devices, t), *_wave_speeds(trips, t)]
    blocks.append(Text(sentence(f"{t('Assumptions')}: {'; '.join(map(t.message, found.assumptions))}"), "note"))
    return [Section("transient", t("Pump trip"), blocks), _filling(found.filling, t)]

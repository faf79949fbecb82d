"""Makes the changes in a copy of a model, and lists them for the bill of works."""

import difflib
from dataclasses import dataclass

import numpy as np

from aforo._epanet_model.inp import Inp, Row
from aforo._epanet_model.network import Network
from aforo._epanet_tools.diagnosis.connectivity import STILL_LPS
from aforo._epanet_tools.diagnosis.service import Service
from aforo._epanet_tools.diagnosis.switches import remove_switches, reset_switches, statuses
from aforo._errors import AforoError
from aforo._messages import say
from aforo._text import shown

_BACKFLOW_FRAC = 0.05  # of a pipe's water: with more going the other way, its direction is the engineer's to give
_PATTERN_ROW = 12
_STUB_M = 0.1


class ChangeError(AforoError):
    """A change does not fit the model. The command puts the file's name before it."""


@dataclass(frozen=True)
class Work:
    code: str  # close, add_valve, reset_valve, slow_pump or meter
    link: str
    diameter_mm: float | None
    setting_m: float | None = None
    speed_pct: float | None = None
    toward: str | None = None
    new_link: str | None = None
    controls_changed: int = 0
    is_best: bool = False


def find(network: Network, name: str, key: str, *, is_node: bool = False) -> int:
    if (place := network.node(name) if is_node else network.link(name)) is not None:
        return place
    close = difflib.get_close_matches(name, network.node_ids if is_node else network.link_ids, n=1)
    advice = say("Did you mean {name}?", name=shown(close[0])) if close else say("Use its ID in EPANET.")
    values = {"key": key, "name": shown(name), "advice": advice}
    if is_node:
        raise ChangeError(say("{key}: the model has no node {name}. {advice}", **values))
    raise ChangeError(say("{key}: the model has no link {name}. {advice}", **values))


def _row(inp: Inp, section: str, name: str) -> Row:
    return next(row for row in inp.rows(section) if row.tokens[0] == name)


def _keyword(row: Row, word: str) -> int | None:
    """The column of the value that follows this word in a pump's row."""
    columns = range(3, len(row.tokens) - 1, 2)
    return next((column + 1 for column in columns if row.tokens[column].upper().startswith(word)), None)


def close(inp: Inp, network: Network, link: int) -> Work:
    name, kind = network.link_ids[link], network.link_kind[link]
    if kind == "check_valve":  # which takes no status
        row = _row(inp, "PIPES", name)
        inp.set(row, min(len(row.tokens) - 1, 7), "Closed")
    elif kind == "pump" and (column := _keyword(row := _row(inp, "PUMPS", name), "PATT")):
        inp.set(row, column - 1, "SPEED")
        inp.set(row, column, 1.0)
    count = remove_switches(inp, name)
    inp.add("STATUS", name, "Closed")
    return Work("close", name, float(network.diameter_mm[link]) or None, controls_changed=count)


def downstream_node(service: Service, link: int, toward: str | None) -> int:
    """Of a valve, or of the pipe that is to get one."""
    network = service.network
    name, ends = shown(network.link_ids[link]), network.ends[link].tolist()
    first, second = (network.node_ids[end] for end in ends)
    choices = say('toward = "{first}" or toward = "{second}"', first=first, second=second)
    flow_lps = service.run.flow_lps[:, link]
    back_lps, forth_lps = (float(service.run.mean(np.maximum(sign * flow_lps, 0))) for sign in (-1, 1))
    if toward is not None:
        node = find(network, toward, "valve.toward", is_node=True)
        if node not in ends:
            raise ChangeError(
                say(
                    "valve.toward: {node} is not an end of {name}. Write {advice}.",
                    node=shown(toward),
                    name=name,
                    advice=choices,
                )
            )
        if node != ends[1] and network.link_kind[link] != "pipe":
            raise ChangeError(
                say("valve.toward: {name} lets water pass only the other way. Remove this line.", name=name)
            )
    elif network.link_kind[link] != "pipe":
        node = ends[1]
    elif max(back_lps, forth_lps) < STILL_LPS or min(back_lps, forth_lps) > _BACKFLOW_FRAC * max(back_lps, forth_lps):
        raise ChangeError(
            say("valve: the water in {name} stands still or runs both ways. Add {advice}.", name=name, advice=choices)
        )
    else:
        node = ends[forth_lps > back_lps]
    if not network.is_junction[node]:
        raise ChangeError(
            say("valve: {name} runs into a tank or reservoir, whose level no valve sets. Use another pipe.", name=name)
        )
    return int(node)


def add_valve(inp: Inp, network: Network, link: int, node: int, setting_m: float) -> Work:
    """At the pipe's downstream end, so that its setting is the pressure of that junction."""
    pipe, fed, units = network.link_ids[link], network.node_ids[node], network.units
    whole = inp.copy()
    nodes = [*network.node_ids, *(row.tokens[0] for row in whole.rows("JUNCTIONS"))]
    links = [*network.link_ids, *(row.tokens[0] for section in ("PIPES", "VALVES") for row in whole.rows(section))]

    def junction(wanted: str) -> str:
        nodes.append(name := inp.new_id(wanted, nodes))
        inp.add("JUNCTIONS", name, float(network.elevation_m[node]) / units.length_m, 0.0)
        if point := network.points[node]:
            inp.add("COORDINATES", name, *map(repr, point))
        if tag := network.node_tags[node]:
            inp.add("TAGS", "NODE", name, tag)
        return name

    valve, diameter = inp.new_id(f"PRV-{pipe}", links), float(network.diameter_mm[link]) / units.diameter_mm
    inlet, outlet = junction(f"in-{valve}"), fed
    if any(fed in row.tokens[1:3] for row in whole.rows("VALVES")):  # EPANET refuses two valves that meet
        outlet, stub = junction(f"out-{valve}"), inp.new_id(f"out-{valve}", links)
        inp.add("PIPES", stub, outlet, fed, _STUB_M / units.length_m, diameter, float(network.roughness[link]))
    inp.set(_row(inp, "PIPES", pipe), 1 + network.ends[link].tolist().index(node), inlet)
    inp.add("VALVES", valve, inlet, outlet, diameter, "PRV", setting_m / units.pressure_m, 0.0)
    return Work("add_valve", pipe, float(network.diameter_mm[link]), setting_m, toward=fed, new_link=valve)


def reset_valve(inp: Inp, network: Network, link: int, setting_m: float) -> Work:
    """It keeps the hours at which controls shut it, and has this one setting at all others."""
    name, setting = network.link_ids[link], setting_m / network.units.pressure_m
    inp.set(_row(inp, "VALVES", name), 5, setting)
    if network.is_shut[link]:
        for row in statuses(inp, name):
            inp.remove(row)
    count = reset_switches(inp, name, lambda _: setting)
    fed = network.node_ids[network.ends[link, 1]]
    return Work("reset_valve", name, float(network.diameter_mm[link]), setting_m, toward=fed, controls_changed=count)


def slow_pump(inp: Inp, network: Network, link: int, speed_pct: float) -> Work:
    """Every speed that the model gives it is scaled. To EPANET, "open" is a speed of 1."""
    name, share = network.link_ids[link], speed_pct / 100
    row = _row(inp, "PUMPS", name)
    if column := _keyword(row, "SPEE"):
        inp.set(row, column, float(row.tokens[column]) * share)
    else:
        inp.set(row, len(row.tokens), "SPEED")
        inp.set(row, len(row.tokens) + 1, share)
    if column := _keyword(row, "PATT"):  # others may use the pattern, so the pump gets its own
        speeds = (network.patterns[row.tokens[column]] * share).tolist()
        pattern = inp.new_id(f"speed-{name}", [own.tokens[0] for own in inp.copy().rows("PATTERNS")])
        for start in range(0, len(speeds), _PATTERN_ROW):
            inp.add("PATTERNS", pattern, *speeds[start : start + _PATTERN_ROW])
        inp.set(row, column, pattern)
    count = reset_switches(inp, name, lambda speed: share * (1.0 if speed is None else speed))
    return Work("slow_pump", name, None, speed_pct=speed_pct, controls_changed=count)

"""Runs a model before and after its changes, judges the service, and finds the best settings."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from aforo._epanet_model.inp import Inp
from aforo._epanet_model.network import Network
from aforo._epanet_model.toolkit import ModelError
from aforo._epanet_tools.diagnosis.connectivity import places
from aforo._epanet_tools.diagnosis.findings import Finding, ZonePressure, zone_pressure
from aforo._epanet_tools.diagnosis.service import Service, serve
from aforo._epanet_tools.trials import works
from aforo._epanet_tools.trials.changes import SLOWEST_PCT, Changes
from aforo._epanet_tools.trials.works import ChangeError, Work, find
from aforo._messages import say
from aforo._methods.intervals import Bools, Floats
from aforo._text import shown

SETTING_STEP_M = 0.5  # as finely as a pilot can be set
_SPEED_STEP_PCT = 1.0
_NO_WORSE_M = 0.05  # what a junction that was already short may lose, as runs differ by this much
_DRAINED_FRAC = 0.02  # of a tank's depth
_UNMET_FRAC = 0.005  # of the demand, in a pressure-driven model
_LONGER_HOURS = 0.25

Settings = dict[int, float]  # by link: a valve's metres, or a pump's per cent


@dataclass(frozen=True)
class Trial:
    before: Service
    after: Service
    works: list[Work]
    failures: list[Finding]  # what the changes make worse; with any, nothing counts as saved


def node_places(before: Network, after: Network) -> list[int]:
    """Where each node of a model is in its changed copy."""
    place = {name: node for node, name in enumerate(after.node_ids)}
    return [place[name] for name in before.node_ids]


def link_places(before: Network, after: Network) -> list[int]:
    place = {name: link for link, name in enumerate(after.link_ids)}
    return [place[name] for name in before.link_ids]


def zone_sides(trial: Trial, zone: str, is_inside: Bools) -> tuple[ZonePressure | None, ZonePressure | None]:
    """A zone's pressure before and after."""
    return zone_pressure(trial.before, zone, is_inside), zone_pressure(trial.after, zone, moved(trial, is_inside))


def moved(trial: Trial, is_inside: Bools) -> Bools:
    """The same nodes, in the changed model."""
    return np.isin(trial.after.network.node_ids, np.array(trial.before.network.node_ids)[is_inside])


def lowest_lowered(trial: Trial) -> tuple[str, float] | None:
    """Of the junctions that lose pressure, the one left with least: the model's lowest may lie far from any change."""
    before, after = trial.before, trial.after
    is_lowered = after.lowest_m[node_places(before.network, after.network)] < before.lowest_m - _NO_WORSE_M
    node = after.critical(moved(trial, is_lowered))
    return None if node is None else (after.network.node_ids[node], float(after.lowest_m[node]))


def fuller_tanks(trial: Trial) -> list[str]:
    sides = zip(trial.before.tanks, trial.after.tanks, strict=True)
    return [new.tank for old, new in sides if new.full_hours > old.full_hours + _LONGER_HOURS]


def _due_m(before: Service, min_pressure_m: float, lowest_m: Floats) -> Floats:
    """The least pressure, or no less than these where that was not met. Mains with no customers must stay full."""
    wanted_m = np.where(before.is_served, min_pressure_m, 0.0)
    due_m = np.where(lowest_m >= wanted_m, wanted_m, lowest_m - _NO_WORSE_M)
    return np.where(before.is_wet & ~before.may_suck, due_m, -np.inf)


def _failures(before: Service, after: Service, due_m: Floats) -> list[Finding]:
    names, nodes = before.network.node_ids, node_places(before.network, after.network)
    lowest_m, dry_hours = after.lowest_m[nodes], after.dry_hours[nodes]
    is_dry = before.has_customers & (dry_hours > before.dry_hours + _LONGER_HOURS)
    is_short = (lowest_m < due_m) & ~is_dry & ~after.is_cut_off[nodes]
    found = [Finding("left_dry", "junction", names[node], {"hours": float(dry_hours[node])}) for node in places(is_dry)]
    found += [
        Finding("left_short", "junction", names[node], {"pressure_m": float(lowest_m[node])})
        for node in sorted(places(is_short), key=lambda node: lowest_m[node])
    ]
    for old, new in zip(before.tanks, after.tanks, strict=True):
        is_lower = new.end_m < min(old.start_m, old.end_m) - _DRAINED_FRAC * new.depth_m and not new.is_cycling
        if is_lower or new.empty_hours > old.empty_hours + _LONGER_HOURS:
            measures = {"change_m": new.end_m - new.start_m, "hours": new.empty_hours}
            found.append(Finding("tank_drained", "tank", new.tank, measures))
    old_lps, new_lps = (service.run.mean(service.run.demand_lps).clip(0) for service in (before, after))
    unmet_lps = (old_lps - new_lps[nodes]).clip(0)
    if not is_dry.any() and unmet_lps.sum() > _UNMET_FRAC * old_lps.sum():
        worst = names[int(unmet_lps.argmax())]
        found.append(Finding("demand_unmet", "junction", worst, {"demand_lps": float(unmet_lps.sum())}))
    return found


def _links(network: Network, changes: Changes) -> tuple[list[int], list[int], list[int]]:
    """Those to close, those of the valves, and the pumps."""
    closed = list(dict.fromkeys(find(network, name, "close") for name in changes.close))
    valves = [find(network, valve.link, "valve.link") for valve in changes.valve]
    pumps = [find(network, pump.link, "pump.link") for pump in changes.pump]
    for link in (named := [*closed, *valves, *pumps]):
        name, kind = shown(network.link_ids[link]), network.link_kind[link]
        if named.count(link) > 1:
            raise ChangeError(say("{name} is changed twice. Keep one of the changes.", name=name))
        if link in valves and kind not in ("pipe", "check_valve", "prv"):
            raise ChangeError(
                say(
                    "valve.link: {name} is a {kind}. Name a reducing valve, or the pipe that gets one.",
                    name=name,
                    kind=kind,
                )
            )
        if link in pumps and kind != "pump":
            raise ChangeError(say("pump.link: {name} is not a pump. Name one of the model's pumps.", name=name))
        if link not in closed and kind != "prv" and network.is_shut[link]:
            raise ChangeError(
                say("{name} is closed in the model, so this would change nothing. Open it there first.", name=name)
            )
    return closed, valves, pumps


def _ladders(cut: Service, fed: dict[int, int], best: list[int]) -> list[list[Settings]]:
    """The settings to search, rising. Pumps or valves that feed the same mains move together, or one would shut."""
    network = cut.network
    is_kept = ~network.is_shut & ~np.isin(network.link_kind, ["pump", "prv"])
    is_kept[list(fed)] = False
    part = network.groups(is_kept)
    teams: dict[tuple[bool, int], list[int]] = {}
    for link in best:
        teams.setdefault((link in fed, int(part[fed.get(link, network.ends[link, 1])])), []).append(link)
    highest_m, ladders = cut.run.pressure_m.max(axis=0), []
    top_head_m = float((highest_m + network.elevation_m).max())
    for (is_valve, _), links in sorted(teams.items()):
        if not is_valve:
            speeds = np.arange(SLOWEST_PCT, 100 + _SPEED_STEP_PCT, _SPEED_STEP_PCT).tolist()
            ladders.append([dict.fromkeys(links, speed) for speed in speeds])
            continue
        steps = {link: max(round(highest_m[fed[link]] / SETTING_STEP_M), 1) for link in links}
        wide = max(math.ceil((top_head_m - network.elevation_m[fed[k]]) / SETTING_STEP_M) - steps[k] for k in links)
        shifts = range(1 - min(steps.values()), max(wide, 0) + 1)
        ladders.append([{link: (steps[link] + shift) * SETTING_STEP_M for link in links} for shift in shifts])
    return ladders


def _best(
    before: Service, run_with: Callable[[Settings], Service], ladders: list[list[Settings]], min_pressure_m: float
) -> Settings:
    """The lowest that serve every point that the highest can serve, and leave the others no worse."""
    settings = {link: value for ladder in ladders for link, value in ladder[-1].items()}
    widest = run_with(settings)
    widest_m = widest.lowest_m[node_places(before.network, widest.network)]
    can_be_served = before.is_served & (widest_m >= min_pressure_m)
    due_m = _due_m(before, min_pressure_m, np.where(can_be_served, widest_m, np.minimum(widest_m, before.lowest_m)))
    anyway = {(failure.code, failure.id) for failure in _failures(before, widest, due_m)}

    def serves(rung: Settings) -> bool:
        try:
            service = run_with(settings | rung)
        except ModelError:  # a starved network may have no balance
            return False
        return {(failure.code, failure.id) for failure in _failures(before, service, due_m)} <= anyway

    for ladder in ladders:
        settings |= ladder[bisect_left(ladder, True, hi=len(ladder) - 1, key=serves)]
    return settings


def try_changes(before: Service, changes: Changes, hours: int) -> Trial:
    network = before.network
    closed, valves, pumps = _links(network, changes)
    shut = before.inp.copy()
    shut.name = f"{shut.name} with the changes"
    closures = [works.close(shut, network, link) for link in closed]
    # Closing pipes may turn the flow in others, so valves face as it runs afterwards.
    cut = serve(shut, hours) if closed else before
    fed = {link: works.downstream_node(cut, link, own.toward) for link, own in zip(valves, changes.valve, strict=True)}
    values = [*(valve.setting_m for valve in changes.valve), *(pump.speed_pct for pump in changes.pump)]
    given = {link: value for link, value in zip([*valves, *pumps], values, strict=True) if value is not None}

    def changed(settings: Settings) -> tuple[Inp, list[Work]]:
        inp, done = shut.copy(), []
        for link, value in (given | settings).items():
            if link in pumps:
                work = works.slow_pump(inp, network, link, value)
            elif network.is_pipe[link]:
                work = works.add_valve(inp, network, link, fed[link], value)
            else:
                work = works.reset_valve(inp, network, link, value)
            done.append(replace(work, is_best=link in settings))
        return inp, done

    best: Settings = {}
    if ladders := _ladders(cut, fed, [link for link in (*pumps, *valves) if link not in given]):
        best = _best(before, lambda settings: serve(changed(settings)[0], hours), ladders, changes.min_pressure_m)
    inp, done = changed(best)
    after = serve(inp, hours) if done else cut
    failures = _failures(before, after, _due_m(before, changes.min_pressure_m, before.lowest_m))
    return Trial(before, after, [*closures, *done], failures)

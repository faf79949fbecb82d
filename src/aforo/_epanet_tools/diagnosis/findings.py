"""Where a model's service fails (CONAGUA 2012, §3.2.3-3.2.4), and the pressure of each zone."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from aforo._epanet_model.network import Network
from aforo._epanet_tools.diagnosis.connectivity import (
    STILL_LPS,
    Filling,
    feeding_links,
    fillings,
    flowing_ends,
    open_arcs,
    places,
    pressure_areas,
    reached,
)
from aforo._epanet_tools.diagnosis.service import MAX_PRESSURE_M, Service, base_demand_lps
from aforo._epanet_tools.trials.changes import MIN_PRESSURE_M
from aforo._methods.intervals import Bools

MAX_SPAN_M = 50.0
MAX_VELOCITY_M_S = 1.5
MAX_TRUNK_VELOCITY_M_S = 2.5
_DRIFT_FRAC = 0.1  # of a tank's depth, between the start and the end of the run
_BELOW_ZERO_M = -0.01


@dataclass(frozen=True)
class Finding:
    code: str
    kind: str  # junction, pipe, pump, tank or zone
    id: str
    measures: dict[str, float] = field(default_factory=dict)  # each name ends in its unit
    at: str | None = None  # the clock time of the worst
    related: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class ZonePressure:
    zone: str
    junctions: int
    mains_km: float
    mean_pressure_m: float
    ground_span_m: float  # the largest that no pump or pressure valve divides
    critical_junction: str
    lowest_pressure_m: float
    lowest_at: str
    logger_junction: str
    logger_error_m: float  # root mean square, from the zone's mean through the run


def tagged_zones(network: Network) -> dict[str, Bools]:
    tags = np.array(network.node_tags)
    return {tag: tags == tag for tag in sorted(set(tags[network.is_junction].tolist()) - {""})}


def zone_pressure(service: Service, zone: str, is_inside: Bools) -> ZonePressure | None:
    """None if it serves nobody."""
    network, run = service.network, service.run
    mean_m, critical = service.mean_pressures_m(is_inside), service.critical(is_inside)
    if mean_m is None or critical is None:
        return None
    served = places(is_inside & service.is_served)
    errors_m = np.sqrt(run.mean((run.pressure_m[:, served] - mean_m[:, None]) ** 2))
    ground_m, area = network.elevation_m[served], pressure_areas(network)[served]
    return ZonePressure(
        zone=zone,
        junctions=int((is_inside & network.is_junction).sum()),
        mains_km=float(network.served_m[is_inside].sum() / 1000),
        mean_pressure_m=float(run.mean(mean_m)),
        ground_span_m=max(float(np.ptp(ground_m[area == own])) for own in set(area)),
        critical_junction=network.node_ids[critical],
        lowest_pressure_m=float(service.lowest_m[critical]),
        lowest_at=service.clock(int(run.pressure_m[:, critical].argmin())),
        logger_junction=network.node_ids[served[errors_m.argmin()]],
        logger_error_m=float(errors_m.min()),
    )


def _pressures(service: Service) -> Iterator[Finding]:
    network, pressure_m, lowest_m = service.network, service.run.pressure_m, service.lowest_m
    asked_lps, highest_m = base_demand_lps(network), pressure_m.max(axis=0)
    for node in sorted(places(service.is_cut_off), key=lambda node: -asked_lps[node]):
        yield Finding("no_source", "junction", network.node_ids[node], {"demand_lps": float(asked_lps[node])})
    runs_dry = service.is_served & (service.dry_hours > 0)
    for node in places(runs_dry):
        yield Finding("runs_dry", "junction", network.node_ids[node], {"hours": float(service.dry_hours[node])})
    is_negative = service.is_wet & ~service.may_suck & (lowest_m < _BELOW_ZERO_M)
    is_low = service.is_served & (lowest_m < MIN_PRESSURE_M) & ~is_negative & ~runs_dry
    for code, applies, limit_m in (("negative_pressure", is_negative, 0.0), ("low_pressure", is_low, MIN_PRESSURE_M)):
        for node in sorted(places(applies), key=lambda node: lowest_m[node]):
            own_m = pressure_m[:, node]
            measures = {"pressure_m": float(lowest_m[node]), "hours": float(service.hours_of(own_m < limit_m))}
            yield Finding(code, "junction", network.node_ids[node], measures, service.clock(int(own_m.argmin())))
    for node in sorted(places(service.is_wet & (highest_m > MAX_PRESSURE_M)), key=lambda node: -highest_m[node]):
        own_m = pressure_m[:, node]
        measures = {"pressure_m": float(highest_m[node]), "hours": float(service.hours_of(own_m > MAX_PRESSURE_M))}
        yield Finding("high_pressure", "junction", network.node_ids[node], measures, service.clock(int(own_m.argmax())))


def _above_tanks(service: Service, is_low: Bools) -> Iterator[Finding]:
    network = service.network
    by_gravity = open_arcs(network, ~network.is_shut & (network.link_kind != "pump"), service.is_one_way)
    floors_m = {
        node: network.elevation_m[node] + network.tank_levels_m.get(node, (0.0, 0.0))[0]
        for node in places(~network.is_junction)
    }
    highest: dict[int, int] = {}
    for tank in sorted(floors_m, key=lambda node: floors_m[node]):
        highest |= dict.fromkeys(places(reached(network, by_gravity, [tank]) & is_low), tank)
    for node, tank in highest.items():
        if (height_m := float(network.elevation_m[node] - floors_m[tank])) > 0:
            name = network.node_ids[node]
            yield Finding("above_tank", "junction", name, {"height_m": height_m}, related=[network.node_ids[tank]])


def _velocities(service: Service, is_low: Bools, filled: list[Filling]) -> Iterator[Finding]:
    network, run = service.network, service.run
    worst_step, is_feeding = run.pressure_m.argmin(axis=0), np.zeros(len(network.ends), bool)
    for step in set(worst_step[is_low].tolist()):
        feeds = feeding_links(network, run.flow_lps[step], places(is_low & (worst_step == step)))
        is_feeding |= feeds & (run.velocity_m_s[step] > MAX_VELOCITY_M_S)
    is_trunk = ~np.asarray(service.is_served[network.ends].any(axis=1))
    is_trunk[[link for filling in filled for link in filling.trunk]] = True
    top_m_s = run.velocity_m_s.max(axis=0) * network.is_pipe
    for link in sorted(places(top_m_s > MAX_VELOCITY_M_S), key=lambda link: -top_m_s[link]):
        code = "fast_feeder" if is_feeding[link] else "fast_trunk" if is_trunk[link] else "fast_pipe"
        if code != "fast_trunk" or top_m_s[link] > MAX_TRUNK_VELOCITY_M_S:
            measures = {"velocity_m_s": float(top_m_s[link]), "diameter_mm": float(network.diameter_mm[link])}
            at = service.clock(int(run.velocity_m_s[:, link].argmax()))
            yield Finding(code, "pipe", network.link_ids[link], measures, at)


def _trunks(service: Service, filled: list[Filling]) -> Iterator[Finding]:
    network = service.network
    for pump in places(network.link_kind == "pump"):
        if len(tanks := [network.node_ids[filling.tank] for filling in filled if pump in filling.pumps]) > 1:
            yield Finding("shared_pump", "pump", network.link_ids[pump], related=tanks)
    for filling in filled:
        flow_lps = service.run.flow_lps[filling.step]
        ends, is_branch = flowing_ends(network, flow_lps), abs(flow_lps) > STILL_LPS
        is_branch[filling.trunk] = False
        on_trunk = [int(node) for node in ends[filling.trunk[::-1], 1] if network.is_junction[node]]
        is_branch &= ~np.isin(ends[:, 1], on_trunk)
        feeds_customers = reached(network, ends[is_branch, ::-1], places(service.has_customers))
        if taps := [network.node_ids[node] for node in on_trunk if feeds_customers[node]]:
            yield Finding("tapped_trunk", "tank", network.node_ids[filling.tank], related=taps)


def _tanks(service: Service) -> Iterator[Finding]:
    for tank in service.tanks:
        if tank.empty_hours:
            yield Finding("tank_empties", "tank", tank.tank, {"hours": tank.empty_hours})
        if tank.full_hours:
            yield Finding("tank_spills", "tank", tank.tank, {"hours": tank.full_hours})
        change_m = tank.end_m - tank.start_m
        is_explained = tank.empty_hours or tank.full_hours or tank.is_cycling
        if abs(change_m) > _DRIFT_FRAC * tank.depth_m and not is_explained:
            yield Finding("tank_drifts", "tank", tank.tank, {"change_m": change_m})


def findings(service: Service, zones: list[ZonePressure]) -> list[Finding]:
    filled = fillings(service.network, service.run)
    is_low = service.is_served & (service.lowest_m < MIN_PRESSURE_M)
    return [
        *_pressures(service),
        *_above_tanks(service, is_low),
        *(
            Finding("tall_zone", "zone", zone.zone, {"height_m": zone.ground_span_m})
            for zone in zones
            if zone.ground_span_m > MAX_SPAN_M
        ),
        *_velocities(service, is_low, filled),
        *_trunks(service, filled),
        *_tanks(service),
    ]

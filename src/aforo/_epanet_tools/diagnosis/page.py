"""A diagnosis in words: its totals, each kind of finding with its remedy, and its zones."""

from collections import Counter
from dataclasses import asdict
from typing import Any

from aforo._epanet_model.network import Network
from aforo._epanet_model.zones import SYSTEM
from aforo._epanet_tools.diagnosis.connectivity import places
from aforo._epanet_tools.diagnosis.findings import Finding, ZonePressure
from aforo._epanet_tools.diagnosis.service import Service, Totals
from aforo._epanet_tools.pages import labels, lines, network_map, points
from aforo._epanet_tools.project_facts import Surroundings
from aforo._messages import say
from aforo._report.language import Language
from aforo._report.model import Block, Cell, Column, Figure, MapLayer, Point, Section, Table, Text, table_of
from aforo._text import listed

_MOST_ROWS = 10
# Each code's heading, and what to do.
WORDS = {
    "no_source": (
        say("Junctions with no source"),
        say("No open link leads to them from a tank or source, so they were left out of the run. Open or add a pipe."),
    ),
    "runs_dry": (
        say("Junctions that run dry"),
        say("A tank empties or a link shuts before them. Meanwhile the model's flows are not to be trusted."),
    ),
    "negative_pressure": (
        say("Negative pressure"),
        say("The model delivers water here that the network cannot. Check levels and demands, then treat it as low."),
    ),
    "low_pressure": (
        say("Pressure under 10 m"),
        say("Enlarge, duplicate or connect the pipes that feed them too fast. With none, the head is too low."),
    ),
    "high_pressure": (say("Pressure over 50 m"), say("Try a reducing valve where it covers most ground.")),
    "above_tank": (say("Ground above its tank"), say("No larger pipe will serve it. It needs a booster.")),
    "tall_zone": (say("Zones that span over 50 m of height"), say("Split each with a reducing valve.")),
    "fast_feeder": (say("Pipes over 1.5 m/s that feed low pressures"), say("Enlarge, duplicate or connect them.")),
    "fast_trunk": (say("Trunk mains over 2.5 m/s"), say("Try a larger bore.")),
    "fast_pipe": (say("Other pipes over 1.5 m/s"), say("They starve no junction yet. Check their bores in the model.")),
    "shared_pump": (say("Pumps that fill several tanks"), say("Try flow-control valves at the tanks' inlets.")),
    "tapped_trunk": (say("Mains tapped on their way to a tank"), say("Try a sustaining valve on each branch.")),
    "tank_empties": (say("Tanks that empty"), say("Try a higher starting level, or more pump hours.")),
    "tank_spills": (
        say("Tanks that fill to the top"),
        say("They spill, unless a float valve shuts. Try a lower starting level, or fewer pump hours."),
    ),
    "tank_drifts": (
        say("Tanks that end far from their starting level"),
        say("Day after day they would empty or spill. Run longer with --hours, and try other pump hours."),
    ),
    "left_dry": (say("Customers left without water"), say("Keep a pipe open to them, or give them an inlet.")),
    "left_short": (say("Junctions left short of pressure"), say("Raise the setting or the speed, or add an inlet.")),
    "tank_drained": (say("Tanks that the changes drain"), say("They must get back each day what they give.")),
    "demand_unmet": (
        say("Customers who get less water"),
        say("The model is pressure-driven. This is the whole shortfall, beside the junction that loses most."),
    ),
}
LEAKAGE_REASONS = {
    "no_emitters": say("The model has no emitters, so its leakage cannot be known. Add them with: aforo epanet load"),
    "drawn_in": say("Emitters draw water in at negative pressures, so the model's leakage is not given."),
}


def _name(t: Language, name: str) -> str:
    return t("Whole model") if name == SYSTEM else name


def _zones_in_turn(findings: list[Finding], zone_of: dict[str, str]) -> list[Finding]:
    """Each zone's worst first, so that one zone cannot hide the others."""
    seen = Counter[str | None]()
    turns = []
    for finding in findings:
        zone = zone_of.get(finding.id) if finding.kind == "junction" else None
        seen[zone] += 1
        turns.append((seen[zone], finding))
    return [finding for _, finding in sorted(turns, key=lambda turn: turn[0])]


def finding_blocks(t: Language, findings: list[Finding], zone_of: dict[str, str] | None = None) -> list[Block]:
    columns = {
        "id": Column("ID"),
        "zone": Column(t("Zone")),
        "pressure_m": Column(t("Pressure"), "m", 1),
        "height_m": Column(t("Height"), "m", 1),
        "change_m": Column(t("Change of level"), "m", 2),
        "demand_lps": Column(t("Demand"), "L/s", 2),
        "velocity_m_s": Column(t("Velocity"), "m/s", 2),
        "diameter_mm": Column(t("Diameter"), "mm", 0),
        "hours": Column(t("Lasts"), "h", 1),
        "at": Column(t("Worst at")),
    }
    blocks: list[Block] = []
    zone_of = zone_of or {}
    for code, (heading, remedy) in WORDS.items():
        if own := _zones_in_turn([finding for finding in findings if finding.code == code], zone_of):
            rows = [
                {"id": _name(t, one.id), "at": one.at, "related": listed(one.related) or None}
                | one.measures
                | {"zone": zone_of.get(one.id) if one.kind == "junction" else None}
                for one in own
            ]
            related = Column(t("Tapped at") if code == "tapped_trunk" else t("Tank"))
            blocks += [Text(f"{t(heading)}: {len(own)}", "heading"), Text(t(remedy))]
            blocks.append(table_of(rows[:_MOST_ROWS], columns | {"related": related}))
            if len(own) > _MOST_ROWS:
                blocks.append(Text(t("These are the first ten. For all, add --format json."), "note"))
    return blocks


def totals_rows(t: Language, sides: list[Totals]) -> list[list[Cell | Figure]]:
    figures = {
        "demand_lps": (t("Mean demand"), "L/s", 2),
        "leakage_lps": (t("Mean leakage"), "L/s", 2),
        "mean_pressure_m": (t("Mean pressure"), "m", 2),
        "lowest_pressure_m": (t("Lowest pressure"), "m", 2),
        "critical_junction": (t("Critical junction"), "", None),
        "highest_pressure_m": (t("Highest pressure"), "m", 2),
        "high_junctions": (t("Junctions over 50 m"), "", 0),
        "top_velocity_m_s": (t("Top velocity"), "m/s", 2),
    }
    return [
        [label, *(vars(side)[name] if digits is None else Figure(vars(side)[name], unit, digits) for side in sides)]
        for name, (label, unit, digits) in figures.items()
    ]


def zones_table(t: Language, zones: list[ZonePressure]) -> Table:
    columns = {
        "zone": Column(t("Zone")),
        "mains_km": Column(t("Mains"), "km", 1),
        "mean_pressure_m": Column(t("Mean pressure"), "m", 1),
        "critical_junction": Column(t("Critical junction")),
        "lowest_pressure_m": Column(t("Lowest pressure"), "m", 1),
        "lowest_at": Column(t("Worst at")),
        "logger_junction": Column(t("Logger for the mean")),
        "logger_error_m": Column(t("Off the mean by"), "m", 2),
    }
    return table_of([asdict(z) | {"zone": _name(t, z.zone)} for z in zones], columns)


def spots(network: Network, findings: list[Finding], *codes: str) -> list[Point]:
    nodes = (network.node(finding.id) for finding in findings if finding.code in codes)
    return points(network, (node for node in nodes if node is not None))


def named_lines(network: Network, names: list[str]) -> list[list[Point]]:
    return lines(network, (link for name in names if (link := network.link(name)) is not None))


def named_labels(network: Network, names: list[str]) -> list[tuple[Point, str]]:
    return labels(network, {name: node for name in names if (node := network.node(name)) is not None})


def _map(t: Language, network: Network, findings: list[Finding], zones: list[ZonePressure]) -> Block:
    fast = named_lines(network, [finding.id for finding in findings if finding.kind == "pipe"])
    low = spots(network, findings, "no_source", "runs_dry", "negative_pressure", "low_pressure")
    loggers = named_labels(network, [name for z in zones for name in (z.critical_junction, z.logger_junction)])
    layers = [
        MapLayer(t("Pressure over 50 m"), "faint", points=spots(network, findings, "high_pressure")),
        MapLayer(t("Pipes that run too fast"), "notable", fast),
        MapLayer(t("Under 10 m, or no water"), "strong", points=low),
        MapLayer(t("Where a logger should stand"), "other", points=[point for point, _ in loggers]),
    ]
    return network_map(t, network, t("Where service fails"), [la for la in layers if la.lines or la.points], loggers)


def diagnosis_page(
    t: Language,
    service: Service,
    data: dict[str, Any],
    findings: list[Finding],
    zones: list[ZonePressure],
    around: Surroundings,
) -> tuple[str, list[Section]]:
    totals = service.totals()
    size = t(
        "{junctions} junctions and {km} km of pipe, run for {hours} hours.",
        junctions=t.number(data["junctions"]),
        km=t.number(data["mains_km"], 2),
        hours=data["hours"],
    )
    columns = [Column(""), Column(t("At every step"), digits=2), Column(t("On the hour"), digits=2)]
    summary: list[Block] = [
        Text(size, "lead"),
        Table(columns, totals_rows(t, [totals, service.on_the_hour().totals()])),
        Text(t("The findings use every step of the run. EPANET's hourly report misses peaks between hours."), "note"),
        *([Text(t(LEAKAGE_REASONS[totals.leakage_reason]), "note")] if totals.leakage_reason else []),
        _map(t, service.network, findings, zones),
    ]
    by_zone: list[Block] = [
        zones_table(t, zones),
        Text(
            t(
                "Put one logger on the critical junction, and one on the junction that best follows the zone's mean. "
                "The mean is weighted by length of pipe. Mains with no customers beside a tank or pump are left out."
            ),
            "note",
        ),
        *(Text(t(sentence, names=names), "note") for sentence, names in around.notes + service.notes),
    ]
    if not around.zones:
        by_zone.append(Text(t("No zones were found in the model. Tag its junctions with their zones."), "note"))
    zone_of = {service.network.node_ids[node]: zone for zone, inside in around.zones.items() for node in places(inside)}
    return t("Diagnosis of the network model"), [
        Section("model", t("The model"), summary),
        Section(
            "findings", t("Findings"), finding_blocks(t, findings, zone_of) or [Text(t("Nothing fails in this run."))]
        ),
        Section("zones", t("Pressure by zone"), by_zone),
    ]

"""A located leak, as JSON and as a page."""

from dataclasses import asdict
from typing import Any

from aforo._epanet_model.locating import DOUBTS, VERDICTS, Location
from aforo._epanet_model.zones import Places
from aforo._epanet_tools import pages
from aforo._report.language import Language, sentence
from aforo._report.model import Block, Column, Figure, Items, MapLayer, Section, Table, Text, Tile, Tiles
from aforo._text import listed

_MOST_ROWS = 15


def as_json(places: Places, found: Location) -> dict[str, Any]:
    network = places.network
    candidates = [
        {
            "pipe_id": network.link_ids[each.link],
            "score": each.score,
            "length_m": network.length_m[each.link],
            "diameter_mm": network.diameter_mm[each.link],
            "from_node": network.node_ids[network.ends[each.link, 0]],
            "to_node": network.node_ids[network.ends[each.link, 1]],
            "is_in_search": each.is_in_search,
        }
        for each in found.candidates
    ]
    return asdict(found) | {
        "message": "; ".join([VERDICTS[found.verdict], *(DOUBTS[code] for code in found.doubts)]),
        "not_in_model": places.strays,
        "candidates": candidates,
    }


def _summary(t: Language, places: Places, found: Location) -> list[Block]:
    tiles = [
        Tile(t("Mains to search"), Figure(found.search_km, "km", 2), t("of {km} km", km=t.number(found.zone_km, 1))),
        Tile(t("Leak, by the pressures"), Figure(found.leak_lps, "L/s", 1)),
        Tile(t("Rise of the inflow"), Figure(found.inflow_rise_lps, "L/s", 1)),
        Tile(t("Loggers used"), Figure(len(found.loggers))),
    ]
    blocks: list[Block] = [
        Text(sentence(t(VERDICTS[found.verdict])), "lead"),
        Tiles([tile for tile in tiles if tile.figure.value is not None]),
    ]
    if found.doubts:
        blocks.append(Items([sentence(t(DOUBTS[code])) for code in found.doubts]))
    if found.shifted_loggers:
        blocks.append(Text(t("Check these loggers: {names}.", names=listed(found.shifted_loggers)), "warning"))
    if found.leak_hours is not None:
        hours = {"during": t.number(found.leak_hours), "before": t.number(found.reference_hours)}
        blocks.append(
            Text(
                t("{during} hours of data were set against {before} before. One new leak is assumed.", **hours), "note"
            )
        )
    return [*blocks, *pages.place_notes(t, places)]


def _pipes(t: Language, places: Places, found: Location) -> list[Block]:
    rows = as_json(places, found)["candidates"]
    columns = {
        "pipe_id": Column(t("Pipe")),
        "score": Column(t("Match"), digits=3),
        "from_node": Column(t("From node")),
        "to_node": Column(t("To node")),
        "length_m": Column(t("Length"), "m", 0),
        "diameter_mm": Column(t("Bore"), "mm", 0),
    }
    note = t(
        "A match of 1 is perfect, and it is not a probability. Pipes to search: {count}. The JSON lists them all.",
        count=sum(each.is_in_search for each in found.candidates),
    )
    return [
        Table(list(columns.values()), [[row[key] for key in columns] for row in rows[:_MOST_ROWS]]),
        Text(note, "note"),
    ]


def sections(t: Language, places: Places, zone: str, found: Location) -> list[Section]:
    network, links = places.network, [each.link for each in found.candidates if each.is_in_search]
    loggers = [places.loggers[name] for name in found.loggers]
    best = pages.lines(network, links[:1])
    layers = [
        MapLayer(t("Mains to search"), "notable", pages.lines(network, links)),
        MapLayer(t("Best match"), "strong", best),
        MapLayer(t("Loggers used"), "faint", points=pages.points(network, loggers)),
    ]
    labels = [(line[0], network.link_ids[links[0]]) for line in best]
    drawing = pages.network_map(t, network, t("Where to search"), layers, labels, within=places.inside(zone))
    parts = [Section("summary", zone, [*_summary(t, places, found), drawing])]
    return [*parts, Section("pipes", t("Pipes, best first"), _pipes(t, places, found))] if found.candidates else parts

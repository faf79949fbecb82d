"""What the results of every EPANET command show: the map, and what could not be placed in the model."""

from collections.abc import Iterable

import numpy as np

from aforo._network.network import Network
from aforo._network.zones import Places
from aforo._report.language import Language
from aforo._report.model import Block, Map, MapLayer, Point, Text


def lines(network: Network, links: Iterable[int]) -> list[list[Point]]:
    return [path for link in links if (path := network.path(link))]


def points(network: Network, nodes: Iterable[int]) -> list[Point]:
    return [point for node in nodes if (point := network.points[node])]


def labels(network: Network, named: dict[str, int]) -> list[tuple[Point, str]]:
    return [(point, name) for name, node in named.items() if (point := network.points[node])]


def network_map(
    t: Language, network: Network, title: str, layers: list[MapLayer], labelled: list[tuple[Point, str]] | None = None
) -> Block:
    """The whole network and its sources, under these layers."""
    if not (mains := lines(network, range(len(network.link_ids)))):
        return Text(t("The model has no coordinates, so there is no map."), "note")
    sources = MapLayer(t("Tank or source"), "plain", points=points(network, np.flatnonzero(~network.is_junction)))
    return Map(title, [MapLayer(t("Pipes of the model"), "plain", mains), sources, *layers], labelled or [])


def place_notes(t: Language, places: Places) -> list[Block]:
    return [Text(t(sentence, names=names), "note") for sentence, names in places.notes]

"""What the results of every EPANET command show: the map, and what could not be placed in the model."""

from collections.abc import Iterable

import numpy as np

from aforo._epanet_model.network import Network
from aforo._epanet_model.zones import Places
from aforo._methods.intervals import Bools
from aforo._report.language import Language
from aforo._report.model import Block, Map, MapLayer, Point, Text


def lines(network: Network, links: Iterable[int]) -> list[list[Point]]:
    return [path for link in links if (path := network.path(link))]


def points(network: Network, nodes: Iterable[int]) -> list[Point]:
    return [point for node in nodes if (point := network.points[node])]


def labels(network: Network, named: dict[str, int]) -> list[tuple[Point, str]]:
    return [(point, name) for name, node in named.items() if (point := network.points[node])]


def network_map(
    t: Language,
    network: Network,
    title: str,
    layers: list[MapLayer],
    labelled: list[tuple[Point, str]] | None = None,
    within: Bools | None = None,
) -> Block:
    """The network and its sources, or their part at these nodes, under the layers."""
    within = np.ones(len(network.node_ids), bool) if within is None else within
    links = np.flatnonzero(within[network.ends].any(axis=1))
    if not (mains := lines(network, links)):
        return Text(t("The model has no coordinates, so there is no map."), "note")
    sources = points(network, (node for node in np.unique(network.ends[links]) if not network.is_junction[node]))
    base = [MapLayer(t("Pipes of the model"), "plain", mains), MapLayer(t("Tank or source"), "plain", points=sources)]
    return Map(title, [*base, *layers], labelled or [])


def place_notes(t: Language, places: Places) -> list[Block]:
    return [Text(t(sentence, names=names), "note") for sentence, names in places.notes]

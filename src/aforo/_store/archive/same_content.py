"""Finds the versions that hold one file's content: under its other names, and in its copies."""

from aforo._store.archive.journal import Arrival
from aforo._store.archive.originals import NO_CONTENT, Originals, extends


def _under_all_names(arrivals: list[Arrival], path: str) -> set[int]:
    """Two empty files look like a rename and need not be one, which is too little to erase on."""
    links: dict[int, list[int]] = {}
    for arrival in arrivals:
        if arrival.previous and not (arrival.is_renamed and arrival.sha256 == NO_CONTENT):
            links.setdefault(arrival.load_id, []).append(arrival.previous.load_id)
            links.setdefault(arrival.previous.load_id, []).append(arrival.load_id)
    found = frontier = {arrival.load_id for arrival in arrivals if arrival.path == path}
    while frontier:
        frontier = {other for load_id in frontier for other in links.get(load_id, [])} - found
        found = found | frontier
    return found


def _starts_of(copy: Arrival, arrivals: list[Arrival], originals: Originals) -> set[str]:
    """A copy's earlier versions that it wholly holds, which would otherwise load in its place."""
    if not (copy.sha256 and originals.has(copy.sha256)):
        return set()
    earlier = {a.sha256 for a in arrivals[: copy.load_id] if a.path == copy.path and a.sha256}
    whole = originals.span(copy.sha256)
    return {sha256 for sha256 in earlier if originals.has(sha256) and extends(whole, originals.span(sha256))}


def holding_content_of(path: str, arrivals: list[Arrival], originals: Originals) -> list[Arrival]:
    found = _under_all_names(arrivals, path)
    hashes = {arrival.sha256 for arrival in arrivals if arrival.load_id in found}
    while copies := [
        a for a in arrivals if a.load_id not in found and a.sha256 in hashes and a.sha256 not in (None, NO_CONTENT)
    ]:
        found |= {copy.load_id for copy in copies}
        for copy in copies:
            hashes |= _starts_of(copy, arrivals, originals)
    return [arrival for arrival in arrivals if arrival.load_id in found]

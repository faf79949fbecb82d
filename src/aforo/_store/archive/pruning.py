"""Deletes the originals that a later version starts with. Their length is all that it takes to make them again."""

import json
from collections import deque
from collections.abc import Iterator

from aforo._project import Project
from aforo._store.archive.journal import Arrival
from aforo._store.archive.originals import Originals, Span, extends
from aforo._store.disk import access
from aforo._store.disk.files import read_cache, write_whole

# Versions tried against each new one: a run that met the file in mid-copy puts a short one between two that grow.
_LOOK_BACK = 3


def _pairs(arrivals: list[Arrival], after_load_id: int) -> Iterator[tuple[str, str]]:
    """Earlier and later hashes of one path."""
    recent: dict[str, deque[str]] = {}
    for arrival in arrivals:
        if arrival.sha256 and not arrival.is_erased:
            versions = recent.setdefault(arrival.path, deque(maxlen=_LOOK_BACK))
            if arrival.load_id > after_load_id:
                yield from ((earlier, arrival.sha256) for earlier in versions)
            versions.append(arrival.sha256)


def prune(project: Project, arrivals: list[Arrival]) -> None:
    """Notes where each can be found before it deletes any, so a kill loses nothing."""
    originals, progress = Originals(project), project.store / "pruning.json"
    found: dict[str, tuple[str, int]] = {}
    for earlier, later in _pairs(arrivals, read_cache(progress).get("load_id", 0)):
        start, whole = Span(project.original(earlier)), originals.span(later)
        if earlier in found or not (start.file.exists() and whole.file.exists()):
            continue
        if start.size() < whole.size() and extends(whole, start, may_be_padded=False):
            found[earlier] = whole.file.name, start.size()
    if found:
        originals.pruned.update(found)
        for sha256, (holder, length) in originals.pruned.items():
            last = holder
            while last in found:  # each is longer than the one before, so this ends
                last = found[last][0]
            originals.pruned[sha256] = last, length
        originals.save_pruned()
        for sha256 in found:
            access.narrow(project.original(originals.pruned[sha256][0]), access.readers_of(project.original(sha256)))
            project.original(sha256).unlink()
    write_whole(progress, json.dumps({"load_id": len(arrivals)}).encode())

"""Looks through the inbox, keeps a copy of each new file, and notes it in the journal."""

import hashlib
import json
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from aforo._errors import AforoError, TransientError
from aforo._messages import say
from aforo._project import Project
from aforo._store.archive import guarding, journal
from aforo._store.archive.originals import NO_CONTENT, Content, Originals
from aforo._store.disk.access import Readers
from aforo._store.disk.files import read_cache, signature_of, write_whole
from aforo._store.inbox import registers
from aforo._store.inbox.listing import Listing, list_inbox
from aforo._store.inbox.outages import Outages
from aforo._store.inbox.turns import Turn, turns

# Some file systems keep times this coarsely, so a file so fresh can change and keep its signature.
_CLOCK_TICK_NS = 2 * 10**9
_MOST_NAMED = 8
_HASHES_KEPT = 4_096


class Scan(NamedTuple):
    arrivals: list[journal.Arrival]
    notices: list[str]  # for the run's summary


def all_paths(project: Project) -> list[str]:
    """Ignored files too."""
    return list(list_inbox(project).files)


def _is_ignored(project: Project, path: str) -> bool:
    settings = project.settings
    return any(source.ignore for source in settings.sources) and settings.source_for(path.removeprefix("inbox/")).ignore


def _contents(project: Project, listing: Listing, readers: dict[str, Readers], erased: set[str]) -> dict[str, Content]:
    """Of the files that `readers` names."""
    files = {path: listing.files[path] for path in readers}
    cache_file, originals = project.store / "hashes.json", Originals(project)
    _ = originals.pruned  # damage is reported on the night that it happens, while a backup is at hand
    cache, at_hand = read_cache(cache_file), originals.listed() | erased
    signatures = {path: signature_of(listing.stats[path]) for path in files}
    unchanged = {path: cache[path][1] for path in files if path in cache and cache[path][0] == signatures[path]}
    contents: dict[str, Content] = {path: (sha256, None) for path, sha256 in unchanged.items() if sha256 in at_hand}
    changed = [path for path in files if path not in contents]
    with ThreadPoolExecutor(4) as pool:
        kept = pool.map(lambda path: originals.keep(files[path], readers[path], erased), changed)
        contents |= zip(changed, kept, strict=True)
    originals.flush(sha256 for path in changed if (sha256 := contents[path][0]) and sha256 not in erased)
    fresh = {
        path: [signatures[path], sha256]
        for path, (sha256, _) in contents.items()
        if sha256 and all(abs(listing.begun_ns - stamp) > _CLOCK_TICK_NS for stamp in signatures[path][1:])
    }
    if fresh != cache:
        write_whole(cache_file, json.dumps(fresh).encode())
    return contents


def _never_loaded(project: Project) -> set[int]:
    """Refused versions that have never given a row. A record that cannot be read names none."""
    import duckdb

    from aforo._store.database import attach_for_reading

    try:
        with attach_for_reading(project.record) as con:
            query = "SELECT load_id FROM store.loads WHERE status = 'refused' AND NOT was_loaded"
            return {load_id for (load_id,) in con.execute(query).fetchall()}
    except duckdb.Error:
        return set()


def _departures(project: Project, gone: list[journal.Arrival]) -> Iterator[dict[str, Any]]:
    never_loaded = _never_loaded(project) if gone else set()
    for last in gone:
        refused = [v.load_id for v in (last, *last.history()) if v.load_id in never_loaded]
        yield {"event": "left", "path": last.path} | ({"refused": refused} if refused else {})


def _appearances(
    contents: dict[str, Content],
    latest: dict[str, journal.Arrival],
    gone: list[journal.Arrival],
    erased: set[str],
    turn: Turn,
) -> Iterator[dict[str, Any]]:
    former_names: dict[str | None, list[str]] = {}
    for arrival in gone:
        former_names.setdefault(arrival.sha256, []).append(arrival.path)
    unchanged = {
        path for path, last in latest.items() if last.in_inbox and contents.get(path) == (last.sha256, last.problem)
    }
    for path in sorted(contents.keys() - unchanged, key=turn):
        (sha256, problem), last = contents[path], latest.get(path)
        is_same = last is not None and (last.sha256, last.problem) == (sha256, problem)
        event: dict[str, Any] = {"event": "arrived", "path": path, "sha256": sha256, "feed": True}
        if problem:
            event["problem"] = problem
        if journal.is_loose(path):
            event["loose"] = True
        if sha256 in erased:
            event["erased"] = True
        if last and last.in_inbox:
            # An erased file that is locked for a night has not changed.
            if not (last.is_erased and problem):
                yield event
        elif sha256 and former_names.get(sha256):
            yield event | {"renamed_from": former_names[sha256].pop(0)}
        elif last and is_same and not last.is_forgotten and sha256 not in erased:
            yield {"event": "returned", "path": path}
        else:
            yield event


def _erased_hashes(known: list[journal.Arrival], present: list[journal.Arrival]) -> set[str]:
    """The content that stays out, under any name, for as long as an erased file lies in the inbox."""
    paths = {arrival.path for arrival in present if arrival.is_erased}
    hashes = {arrival.sha256 for arrival in known if arrival.sha256 and arrival.is_erased and arrival.path in paths}
    return hashes - {NO_CONTENT} - {arrival.sha256 for arrival in known if not arrival.is_erased}


def _stop_if_registers_are_cut_off(
    project: Project, listing: Listing, outages: Outages, missing: list[journal.Arrival]
) -> None:
    emptied = "inbox" if outages.is_inbox_emptied() else None
    places = {
        arrival.path: outages.cut_off(arrival.path) or (None if outages.is_unreadable(arrival.path) else emptied)
        for arrival in missing
    }
    lost = registers.among(project, [a for a in missing if places[a.path] and not _is_ignored(project, a.path)])
    if not lost:
        return
    place = places[lost[0].path] or "inbox"
    state = (
        say("cannot be read ({unreadable})", code="folder_unreadable", unreadable=listing.unreadable[place])
        if place in listing.unreadable
        else say("has lost all its files", code="folder_emptied")
    )
    names = ", ".join(arrival.path for arrival in lost[:_MOST_NAMED])
    dropped = (
        say(
            "these registers would be dropped: {names} and {count} more",
            code="registers_dropped_and_more",
            names=names,
            count=len(lost) - _MOST_NAMED,
        )
        if len(lost) > _MOST_NAMED
        else say("these registers would be dropped: {names}", code="registers_dropped", names=names)
    )
    raise TransientError(
        say(
            "{root} {what}, so {what2}. Nothing was changed. Connect the drive or share, or put the files back, and "
            "run again. If they are meant to go, run: aforo accept-empty",
            code="inbox_out_of_reach",
            root=project.root / place,
            what=state,
            what2=dropped,
        )
    )


def _is_held(arrival: journal.Arrival, listing: Listing, outages: Outages, accepts_empty: bool) -> bool:
    """Whether a file that the scan did not meet is still taken to be there."""
    if arrival.path in listing.files:
        return arrival.is_erased  # it is only ignored
    if outages.cut_off(arrival.path):
        # A forgotten file that left would be read again when the share came back.
        return not accepts_empty and (arrival.is_forgotten or outages.is_unreadable(arrival.path))
    return outages.is_unreadable(arrival.path)


def _unreadable_lines(project: Project, listing: Listing) -> list[str]:
    lines = [
        say(
            "Could not look into {path} ({reason}). Its known files count as unchanged, and new ones are not "
            'loaded. Mend it, or add a [[sources]] entry with pattern = "{removeprefix}/*" and ignore = true.',
            code="folder_not_searched",
            path=path,
            reason=reason,
            removeprefix=path.removeprefix("inbox/"),
        )
        for path, reason in listing.unreadable.items()
        if not (_is_ignored(project, path) or _is_ignored(project, f"{path}/*"))
    ]
    more = (
        [say("... and {lines} more that could not be read", code="more_unreadable", lines=len(lines) - _MOST_NAMED)]
        if len(lines) > _MOST_NAMED
        else []
    )
    return lines[:_MOST_NAMED] + more


def foresee(project: Project, stand_ins: dict[str, Path]) -> tuple[list[journal.Arrival], dict[str, Path]]:
    """The arrivals as a scan would leave them, and where the content of new ones lies. Nothing is kept or noted.

    `stand_ins` are files to take as lying at these paths of the inbox.
    """
    known, listing = journal.arrivals(project), list_inbox(project)
    files = {path: file for path, file in listing.files.items() if not _is_ignored(project, path)} | stand_ins
    hashes, contents = read_cache(project.store / "hashes.json"), dict[str, Content]()
    for path, file in files.items():
        with suppress(OSError):
            signature = signature_of(file.stat())
            is_known = file == listing.files.get(path) and hashes.get(path, [None])[0] == signature
            contents[path] = hashes[path][1] if is_known else _hash_of(file, tuple(signature)), None
    latest = {arrival.path: arrival for arrival in known if arrival.is_latest}
    present = [arrival for arrival in latest.values() if arrival.in_inbox]
    gone = [arrival for arrival in present if arrival.path not in files]
    appearing = _appearances(contents, latest, gone, _erased_hashes(known, present), turns(project))
    now = datetime.now(UTC).isoformat(timespec="seconds")
    events = [event | {"at": now} for event in (*appearing, *_departures(project, gone))]
    return journal.arrivals(project, events), {sha256 or "": files[path] for path, (sha256, _) in contents.items()}


@lru_cache(_HASHES_KEPT)
def _hash_of(file: Path, signature: tuple[int, ...]) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def scan(project: Project, accepts_empty: bool = False) -> Scan:
    """Brings the journal up to date with the inbox."""
    known, listing = journal.arrivals(project), list_inbox(project)
    if "inbox" not in listing.folders and (known or listing.unreadable):
        raise AforoError(
            say(
                "{inbox} is missing. Put it back, or connect the drive that holds it.",
                code="inbox_missing",
                inbox=project.inbox,
            )
        )
    if reason := listing.unreadable.get("inbox"):
        raise TransientError(
            say(
                "{inbox} cannot be read ({reason}). Check its drive and its permissions.",
                code="inbox_unreadable",
                inbox=project.inbox,
                reason=reason,
            )
        )
    project.inbox.mkdir(exist_ok=True)
    latest = {arrival.path: arrival for arrival in known if arrival.is_latest}
    present = [arrival for arrival in latest.values() if arrival.in_inbox]
    outages = Outages(project, listing, present)
    files = {path: file for path, file in listing.files.items() if not _is_ignored(project, path)}
    missing = [arrival for arrival in present if arrival.path not in files]
    if missing and not accepts_empty:
        _stop_if_registers_are_cut_off(project, listing, outages, missing)
    held = {arrival.path: arrival for arrival in missing if _is_held(arrival, listing, outages, accepts_empty)}
    gone = [arrival for arrival in missing if arrival.path not in held]

    erased, readers = _erased_hashes(known, present), guarding.source_readers(project, listing, files)
    contents = _contents(project, listing, readers, erased)
    copied = {path: readers[path] for path, (sha256, _) in contents.items() if sha256 and sha256 not in erased}
    notices = _unreadable_lines(project, listing) + guarding.protect(project, known, copied)
    # Departures go last, so that a write cut short still leaves both halves of a rename to be seen together.
    events = [*_appearances(contents, latest, gone, erased, turns(project)), *_departures(project, gone)]
    now = datetime.now(UTC).isoformat(timespec="seconds")
    journal.record(project, [event | {"at": now} for event in events])
    notices += [
        say("Not loaded {path}: its content was erased.", code="erased_not_loaded", path=e["path"])
        for e in events
        if e.get("erased")
    ]
    outages.remember(list(held.values()))
    return Scan(journal.arrivals(project) if events else known, notices)

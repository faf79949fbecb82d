"""Decides which versions of one kind's files count.

The answer depends only on the journal, the originals and the settings, never on what earlier runs made of them.
That is why a history of nightly runs ends where a rebuild does.
"""

from itertools import zip_longest
from pathlib import PurePosixPath
from typing import NamedTuple

from aforo._contracts import contracts
from aforo._messages import say
from aforo._reading.layout.families import own_name, place_of
from aforo._store.archive.journal import Arrival
from aforo._store.feeds.learning import learn
from aforo._store.feeds.members import Member
from aforo._store.ledger import Load
from aforo._store.loads.versions import VersionReader, own_path


class Fate(NamedTuple):
    status: str
    message: str | None = None


_LOADED = Fate("loaded")
_EXTENDED = say("a later version holds all of it", code="extended")
_REGISTER_MEMORY = 6  # versions: a rebuild would else read each night's list of customers


def _retired(reader: VersionReader, load: Load, latest: Load, is_register: bool) -> str | None:
    arrival = reader.arrivals[load.load_id]
    if arrival.is_forgotten:
        return "forgotten"
    if reader.source(load).ignore:
        return "ignored"
    # Erasing a register's last version must not bring an older one back.
    if arrival.is_withdrawn or (is_register and (not latest.in_inbox or reader.arrivals[latest.load_id].is_erased)):
        return "removed"
    return None


def _pupils(reader: VersionReader, versions: list[Load], kind: str) -> list[Load]:
    """The versions of one file that have something to show their feed. The start of a longer one has not."""
    if contracts()[kind].role == "register":
        versions = versions[-_REGISTER_MEMORY:]
    return [
        load
        for load, following in zip_longest(versions, versions[1:])
        if load.kind == kind and not (following and following.sha256 != load.sha256 and reader.extends(following, load))
    ]


def _is_readable(reader: VersionReader, load: Load, kind: str) -> bool:
    """As this kind or as another, whose own turn keeps the fingerprint up to date."""
    if load.kind != kind:
        return load.fingerprint is not None
    return bool(
        reader.fingerprint(load) or (load.load_id in reader.readings and reader.readings[load.load_id].other_kind)
    )


def _judge_versions(reader: VersionReader, versions: list[Load], kind: str) -> dict[int, Fate]:
    """One file's versions, from the newest back. Some may be of other kinds."""
    is_register = contracts()[kind].role == "register"
    fates = {}
    later: Load | None = None  # the nearest that loads
    within_later: set[int] = set()
    for load in reversed(versions):
        # A file that gets its old name back has not grown, and must keep its place in the order.
        is_renamed_back = later and reader.arrivals[later.load_id].is_renamed and later.sha256 == load.sha256
        if later and is_register:
            fates[load.load_id] = Fate("superseded", say("a later version replaces it", code="superseded"))
        elif later and not is_renamed_back and (load.extended_by in within_later or reader.extends(later, load)):
            fates[load.load_id] = Fate("superseded", _EXTENDED)
            within_later.add(load.load_id)
        elif _is_readable(reader, load, kind):
            fates[load.load_id] = _LOADED if load.fingerprint else Fate("refused")
            later, within_later = load, {load.load_id}
        else:
            fates[load.load_id] = Fate("refused")
    return fates


def _follow_renames(reader: VersionReader, active: dict[int, Load], fates: dict[int, Fate]) -> None:
    """Where a new name changes how a file reads, its water must not count under both."""
    for load in active.values():
        arrival = reader.arrivals[load.load_id]
        if not arrival.is_renamed:
            continue
        for former in arrival.history():
            if former.sha256 != load.sha256:
                break
            if fates.get(former.load_id) != _LOADED:
                continue
            if reader.fingerprint(load) not in (None, active[former.load_id].fingerprint):
                fates[former.load_id] = Fate("superseded", say("renamed to {path}", code="renamed", path=load.path))


def _mark_copies(reader: VersionReader, active: dict[int, Load], fates: dict[int, Fate]) -> None:
    """A renamed or copied file must not undo the corrections that came after its first arrival."""
    first: dict[str | None, Load] = {}
    outgrown: dict[str | None, Load] = {}  # a rebuild does not read these, so they go by their bytes and name
    paths = set()

    def likeness(load: Load) -> tuple[object, ...]:
        path = own_path(load.path)
        return place_of(path), own_name(path), reader.source(load).id, reader.source(load).zone

    for load in active.values():
        if fates[load.load_id].message is _EXTENDED:
            outgrown.setdefault(load.sha256, load)
        if fates[load.load_id] != _LOADED:
            continue
        original = first.setdefault(load.fingerprint, load)
        if (
            original is load
            and (shorter := outgrown.get(load.sha256))
            and shorter.path != load.path
            and likeness(shorter) == likeness(load)
        ):
            original = shorter
        # Writing over a file is a decision, even with content that has been seen before.
        if original is not load and (load.path not in paths or reader.arrivals[load.load_id].is_renamed):
            fates[load.load_id] = Fate(
                "duplicate", say("same content as {path}", code="same_content", path=original.path)
            )
        paths.add(load.path)


def _is_same_file(one: Arrival, other: Arrival) -> bool:
    """Of two arrivals with the same bytes: moved, or copied under its name."""
    is_moved = one in other.history() or other in one.history()
    return is_moved or PurePosixPath(one.path).name == PurePosixPath(other.path).name


def _overrules(reader: VersionReader, twin: Load, load: Load) -> bool:
    """Whether the same bytes elsewhere have the last word on a version that its folder gave no kind to."""
    arrival, twin_arrival = reader.arrivals[load.load_id], reader.arrivals[twin.load_id]
    if twin.kind is None or not _is_same_file(arrival, twin_arrival):
        return False
    if twin.kind != load.kind:
        is_read = twin.status not in ("new", "refused")
        return is_read and (not twin.placement or arrival in twin_arrival.history())
    if twin.placement or twin_arrival in arrival.history():
        return False
    return reader.fingerprint(twin) not in (None, load.fingerprint)


def _yield_to_folders(
    reader: VersionReader, active: dict[int, Load], everyone: list[Load], fates: dict[int, Fate]
) -> None:
    """A file that is then put in a folder, and reads differently there, must not count twice."""
    placed: dict[str | None, list[Load]] = {}
    for load in active.values():
        if load.placement and fates[load.load_id] == _LOADED:
            placed.setdefault(load.sha256, []).append(load)
    for twin in everyone:
        for load in placed.get(twin.sha256, []):
            is_register = twin.kind is not None and contracts()[twin.kind].role == "register"
            if twin is not load and not _retired(reader, twin, twin, is_register) and _overrules(reader, twin, load):
                fates[load.load_id] = Fate(
                    "superseded", say("read as {path} instead", code="read_as_other", path=twin.path)
                )


def decide(
    reader: VersionReader, kind: str, everyone: list[Load], leaving: set[int]
) -> tuple[dict[int, Fate], dict[int, Member]]:
    """The fates of the versions of one kind. Those that are `leaving` for another start afresh there."""
    is_register = contracts()[kind].role == "register"
    latest = {load.path: load for load in everyone}
    paths = {load.path for load in everyone if load.kind == kind}
    fates: dict[int, Fate] = {}
    active: dict[int, Load] = {}
    by_path: dict[str, list[Load]] = {}
    for load in (load for load in everyone if load.path in paths):
        if load.load_id in leaving:
            fates[load.load_id] = Fate("new")
        elif status := _retired(reader, load, latest[load.path], is_register):
            fates[load.load_id] = Fate(status)
        else:
            by_path.setdefault(load.path, []).append(load)
            if load.kind == kind:
                active[load.load_id] = load
    pupils = [load for versions in by_path.values() for load in _pupils(reader, versions, kind)]
    pupils.sort(key=lambda load: load.load_id)
    for load in everyone:
        load.feed = None if load.kind == kind else load.feed
    members = learn(reader, contracts()[kind], list(active.values()), pupils)
    latest_pupils = {load.path: load for load in pupils}.values() if is_register else pupils
    reader.read(filter(reader.is_stale, latest_pupils))  # side by side, to save time
    for versions in by_path.values():
        fates |= _judge_versions(reader, versions, kind)
    fates = {load.load_id: fates[load.load_id] for load in everyone if load.kind == kind}
    if not is_register:
        _follow_renames(reader, active, fates)
        _yield_to_folders(reader, active, everyone, fates)
        _mark_copies(reader, active, fates)
    return fates, members

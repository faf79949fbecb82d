"""The journal of what came to the inbox and left it. With the originals, it can remake all else."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

from aforo._contracts import contracts, kind_of_folder
from aforo._errors import AforoError, NewerFormatError
from aforo._messages import say
from aforo._project import Project
from aforo._store.disk.files import append_records, read_records, sync_folder

_kind_of_folder = cache(kind_of_folder)


@dataclass
class Arrival:
    """One version of one file."""

    load_id: int
    path: str  # from the project's folder
    sha256: str | None
    problem: str | None = None  # why its content could not be kept
    arrived_at: datetime = field(default_factory=lambda: datetime.now(UTC), compare=False)
    is_latest: bool = True
    in_inbox: bool = True
    is_forgotten: bool = False
    is_erased: bool = False  # forgotten for good, with no original
    erasure: int = 0  # the last that took its content out of the store, counted from 1
    is_withdrawn: bool = False  # taken out of the inbox while refused, so no later setting may load it
    is_renamed: bool = False
    may_be_placed: bool = False  # it came when a file in the inbox's root could load
    is_older: bool = False  # it came before files were read by feed, and keeps its ids and figures
    # What it overwrote, or itself under its former name.
    previous: "Arrival | None" = field(default=None, repr=False, compare=False)

    def history(self) -> Iterator["Arrival"]:
        version = self.previous
        while version:
            yield version
            version = version.previous

    @property
    def kind(self) -> str | None:
        parts = self.path.split("/")
        return _kind_of_folder(parts[1]) if len(parts) > 2 else None

    @property
    def is_loose(self) -> bool:
        return is_loose(self.path)


def is_loose(path: str) -> bool:
    """Whether a file lies straight in the inbox, in no folder."""
    return path.count("/") == 1


def names_of(path: str, kind: str | None) -> list[str]:
    """What [[sources]] patterns are matched with. A loose file also goes by its name in its kind's folder."""
    name = path.removeprefix("inbox/")
    folders = (kind, *contracts()[kind].folders) if kind and is_loose(path) else ()
    return [name, *(f"{folder}/{name}" for folder in folders)]


def journal_file(project: Project) -> Path:
    return project.store / "journal.jsonl"


def record(project: Project, events: list[dict[str, Any]]) -> None:
    if not journal_file(project).exists():
        journal_file(project).touch()  # even with no events, so that its absence always means loss
    if not journal_file(project).stat().st_size:
        sync_folder(project.store)
    append_records(journal_file(project), events)


def _replay(project: Project, coming: Iterable[dict[str, Any]]) -> list[Arrival]:
    found: list[Arrival] = []
    by_path: dict[str, list[Arrival]] = {}
    erasures = 0
    for event in (*read_records(journal_file(project)), *coming):
        versions = by_path.setdefault(event.get("path", ""), [])
        match event["event"]:
            case "arrived":
                arrival = Arrival(len(found) + 1, event["path"], event["sha256"], event.get("problem"))
                arrival.may_be_placed = event.get("loose", False)
                arrival.is_older = not event.get("feed", False)
                arrival.arrived_at = datetime.fromisoformat(event["at"])
                if "renamed_from" in event:
                    arrival.previous, arrival.is_renamed = by_path[event["renamed_from"]][-1], True
                    arrival.is_forgotten, arrival.is_older = arrival.previous.is_forgotten, arrival.previous.is_older
                elif versions and versions[-1].in_inbox:
                    arrival.previous = versions[-1]
                    # Earlier formats refused every loose file, so what was overwritten then had gone for good.
                    arrival.previous.is_withdrawn |= arrival.is_loose and not arrival.may_be_placed
                if event.get("erased"):
                    arrival.is_erased = arrival.is_forgotten = True
                if versions:
                    versions[-1].is_latest = versions[-1].in_inbox = False
                found.append(arrival)
                versions.append(arrival)
            case "left":
                versions[-1].in_inbox = False
                for load_id in event.get("refused", []):
                    found[load_id - 1].is_withdrawn = True
            case "returned":
                versions[-1].in_inbox = True
                for version in (versions[-1], *versions[-1].history()):
                    is_gone_for_good = version.is_loose and not (version.may_be_placed or version.is_latest)
                    version.is_withdrawn &= version.path != event["path"] or is_gone_for_good
            case "forgotten" | "restored":
                former = [old for version in versions if version.is_renamed for old in version.history()]
                for version in (*versions, *former):
                    version.is_forgotten = version.is_erased or event["event"] == "forgotten"
            case "erased":
                erasures += 1
                for version in (found[load_id - 1] for load_id in event["loads"]):
                    version.is_erased = version.is_forgotten = True
                    version.erasure = erasures
                for load_id in event.get("ignored", []):  # they lie in the inbox, though noted as having left
                    found[load_id - 1].in_inbox = True
            case _:
                raise NewerFormatError(journal_file(project))
    return found


def arrivals(project: Project, coming: Iterable[dict[str, Any]] = ()) -> list[Arrival]:
    """`coming` are events that are not in the journal yet."""
    try:
        return _replay(project, coming)
    except (ValueError, LookupError, TypeError, AttributeError):
        raise AforoError(
            say(
                "{journal_file} is damaged. Restore it from a backup.",
                code="journal_damaged",
                journal_file=journal_file(project),
            )
        ) from None

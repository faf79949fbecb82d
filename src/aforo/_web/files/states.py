"""The state of each file: what the last run made of it, set against the inbox and the settings as they are now."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from aforo._contracts import contracts
from aforo._messages import say
from aforo._settings import Source
from aforo._store.archive.journal import is_loose, names_of
from aforo._store.database import meta, records
from aforo._store.disk.files import read_cache, signature_of
from aforo._store.inbox.listing import list_inbox
from aforo._web import uploads
from aforo._web.visit import NotFoundError, Visit

STATES = {  # those that need attention first
    "refused": say("It was refused"),
    "doubts": say("Loaded, with doubts"),
    "set_aside": say("Loaded in part"),
    "new": say("Not yet run"),
    "changed": say("Changed since the last run"),
    "mended": say("Mended since the last run"),
    "feed_mended": say("Its feed was mended since the last run"),
    "taking_back": say("Taken back; its rows go at the next run"),
    "restored": say("In use again from the next run"),
    "leaving": say("No longer in the inbox; its rows go at the next run"),
    "loaded": say("It was loaded"),
    "gone": say("No longer in the inbox; its rows still count"),
    "superseded": say("Replaced by another file"),
    "duplicate": say("A copy of another file"),
    "ignored": say("Taken back"),
    "forgotten": say("Left out with aforo forget"),
}
TROUBLES = ("refused", "doubts", "set_aside")
TO_BE_READ = ("new", "changed", "mended", "feed_mended", "restored")
WAITING = (*TO_BE_READ, "taking_back", "leaving")


@dataclass
class File:
    path: str
    content: Path | None  # none if it has left the inbox
    kind: str | None
    state: str
    run: dict[str, Any]  # its row of quality.files, if it has one
    has_rows: bool  # whether any of its versions stands in the warehouse
    is_former_name: bool = False  # of a file that was moved, and is listed where it lies now

    @property
    def name(self) -> str:
        return self.path.removeprefix("inbox/")

    @cached_property
    def sha256(self) -> str | None:
        return uploads.hash_of(self.content) if self.content else self.run.get("sha256")

    @property
    def is_taken_back(self) -> bool:
        return self.state in ("taking_back", "ignored")

    @property
    def is_as_run(self) -> bool:
        """Whether the last run's counts and messages still hold."""
        return self.state in (*TROUBLES, "loaded", "gone")

    @property
    def remark(self) -> str | None:
        if self.state in ("refused", "superseded", "duplicate") and self.run["status"] != "loaded":
            return self.run["message"]  # type: ignore[no-any-return]
        return self.run["doubts"] if self.is_as_run else None


def _published(visit: Visit) -> tuple[dict[str, dict[str, Any]], set[str], list[list[str]] | None]:
    if not visit.project.warehouse.exists():
        return {}, set(), None
    with visit.warehouse() as con:
        rows = records(con, "FROM quality.files")
        standing = con.execute("SELECT path FROM store.loads WHERE status = 'loaded'").fetchall()
        marks = json.loads(meta(con, "reading_settings") or "null")
    return {row["path"]: row for row in rows}, {path for (path,) in standing}, marks


def _mended_patterns(visit: Visit, then: list[list[str]] | None) -> list[Source]:
    now = set(visit.project.settings.reading_marks())
    changed = now ^ {(pattern, mark) for pattern, mark in then} if then is not None else set()
    return [Source(pattern=pattern) for pattern, _ in changed]


def _state_as_run(run: dict[str, Any]) -> str:
    if run["status"] == "loaded" and 0 < run.get("rows_withdrawn", 0) == run["rows_loaded"] + run["rows_duplicate"]:
        return "superseded"
    if run["status"] == "loaded":
        return "doubts" if run["doubts"] else "set_aside" if run["rows_rejected"] else "loaded"
    return run["status"] if run["status"] in STATES else "new"


def all_files(visit: Visit) -> dict[str, File]:
    """Those in the inbox, and those that have left it whose rows count or were taken back."""
    project, listing = visit.project, list_inbox(visit.project)
    runs, standing, marks = _published(visit)
    hashes, mended = read_cache(project.store / "hashes.json"), _mended_patterns(visit, marks)
    ignoring = [source for source in project.settings.sources if source.ignore]

    def sha256(path: str) -> str | None:
        signature, known = hashes.get(path, (None, None))
        try:
            return known if signature == signature_of(listing.stats[path]) else uploads.hash_of(listing.files[path])
        except OSError:
            return None

    def state(path: str, run: dict[str, Any], kind: str | None) -> str:
        names = names_of(path, kind)
        if any(any(map(source.matches, names)) for source in ignoring) and project.settings.source_for(*names).ignore:
            return "taking_back" if path in standing else "ignored"
        if not run:
            return "new"
        if run["status"] == "ignored":
            return "restored"
        if path not in listing.files:
            return "leaving" if kind and contracts()[kind].role == "register" else "gone"
        if sha256(path) != run["sha256"]:
            return "changed"
        if not run["in_inbox"] and run["status"] == "forgotten":
            return "new"
        if run["status"] != "forgotten" and any(any(map(source.matches, names)) for source in mended):
            return "mended"
        return _state_as_run(run)

    files = {}
    left = sorted(path for path, run in runs.items() if path in standing or run["status"] == "ignored")
    for path in dict.fromkeys([*listing.files, *left]):
        run = runs.get(path, {})
        kind = run.get("kind") or uploads.folder_kind(path)
        files[path] = File(path, listing.files.get(path), kind, state(path, run, kind), run, path in standing)
    mended_feeds = {file.run.get("feed") for file in files.values() if file.state == "mended"} - {None}
    for file in files.values():
        if file.state in TROUBLES and file.run.get("feed") in mended_feeds:
            file.state = "feed_mended"
    if gone := [file for file in files.values() if not file.content and file.state != "gone"]:
        present = set(map(sha256, listing.files))
        for file in gone:
            file.is_former_name = file.run["sha256"] in present
    return files


def named_file(visit: Visit, files: dict[str, File]) -> File:
    if visit.value("path") not in files:
        raise NotFoundError(say("The project has no such file. It may have been moved."))
    return files[visit.value("path")]


def unsettled_beside(file: File, files: dict[str, File]) -> list[File]:
    """The files of its folder that have given no rows, and so may follow it to another kind."""
    folder = file.path.rpartition("/")[0]
    beside = (each for each in files.values() if each.path.rpartition("/")[0] == folder and each is not file)
    return [each for each in beside if each.content and not (each.has_rows or each.is_taken_back)]


def is_misplaced(path: str) -> bool:
    return not is_loose(path) and not uploads.folder_kind(path)

"""Feeds, as the pages need them: those of the last run, and what the next run will make of the files that wait."""

import datetime as dt
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from aforo._pipeline.feed_lines import overdue_feeds
from aforo._store.database import Connection, one, records
from aforo._store.loads.rehearsal import Rehearsal, rehearse
from aforo._web.files.states import STATES, TO_BE_READ, TROUBLES, WAITING, File
from aforo._web.visit import Visit

# A page rehearses no more than it can in a few seconds.
_MOST_FILES = 100
_MOST_BYTES = 40 * 2**20
_LEAD_STATES = (*TROUBLES, *WAITING)


@dataclass
class Group:
    key: str  # a feed's name, or "waiting" or "apart" for files in none
    feed: dict[str, Any] | None = None  # its row of quality.feeds
    is_overdue: bool = False
    files: list[File] = field(default_factory=list)

    @property
    def troubles(self) -> int:
        return sum(file.state in TROUBLES for file in self.files)


def _rows(con: Connection, table: str, rest: str = "") -> list[dict[str, Any]]:
    """An earlier version's warehouse lacks these tables until the next run."""
    is_there = one(con, "SELECT count(*) FROM duckdb_tables() WHERE schema_name || '.' || table_name = ?", [table])
    return records(con, f"FROM {table} {rest}") if is_there else []


def by_attention(files: Iterable[File]) -> list[File]:
    """Then the newest first."""
    return sorted(
        files,
        key=lambda file: (
            list(STATES).index(file.state) if file.state in _LEAD_STATES else len(STATES),
            -file.run.get("load_id", 0),
        ),
    )


def by_feed(visit: Visit, files: Iterable[File], today: dt.date) -> list[Group]:
    feeds, overdue = {}, set()
    if visit.project.warehouse.exists():
        with visit.warehouse() as con:
            feeds = {row["feed"]: row for row in _rows(con, "quality.feeds")}
            overdue = {row["feed"] for row in overdue_feeds(con, today)}
    groups: dict[str, Group] = {}
    for file in by_attention(files):
        key = file.run["feed"] if file.run.get("feed") in feeds else "waiting" if file.state in WAITING else "apart"
        groups.setdefault(key, Group(key, feeds.get(key), key in overdue)).files.append(file)
    return sorted(
        groups.values(),
        key=lambda group: (group.key != "waiting", not group.troubles, not group.is_overdue, not group.feed, group.key),
    )


def changes_made(visit: Visit, rest: str) -> list[dict[str, Any]]:
    if not visit.project.warehouse.exists():
        return []
    with visit.warehouse() as con:
        return _rows(con, "ops.file_changes", rest)


def rehearsed(visit: Visit, files: Iterable[File]) -> dict[str, Rehearsal]:
    """Of as many as there is time for. Their rows are not kept."""
    paths, size = list[str](), 0
    for file in files:
        if file.content and len(paths) < _MOST_FILES and size + file.content.stat().st_size <= _MOST_BYTES:
            paths.append(file.path)
            size += file.content.stat().st_size
    if not paths:
        return {}
    with tempfile.TemporaryDirectory() as folder:
        return rehearse(visit.project, set(paths), Path(folder))


def mates_of(visit: Visit, file: File, kind: str | None, files: dict[str, File]) -> tuple[str | None, list[File]]:
    """A file's feed, and the other files of it."""
    others = [each for each in files.values() if each is not file and not each.is_taken_back]
    unread = [each for each in others if each.state in TO_BE_READ and not each.run and each.kind in (kind, None)]
    found = rehearsed(visit, [file, *unread]) if unread or not file.run else {}
    feed = found[file.path].feed if file.path in found else file.run.get("feed")
    feeds = {each.path: each.run.get("feed") for each in others} | {path: own.feed for path, own in found.items()}
    return feed, [each for each in others if feed and feeds[each.path] == feed]

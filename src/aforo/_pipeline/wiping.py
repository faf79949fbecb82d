"""Takes erased content out of the files that Aforo keeps beside the databases, which the same run makes afresh.

The record notes the last erasure that it was made after. Until that is the journal's last, every run does all this again.
"""

import json
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from aforo._errors import AforoError
from aforo._messages import say
from aforo._project import Project
from aforo._store.archive.journal import Arrival, journal_file
from aforo._store.archive.originals import Originals
from aforo._store.disk import access
from aforo._store.disk.files import sync_folder, write_whole

if TYPE_CHECKING:
    from aforo._store.database import Connection

Record = dict[str, Any]
# A draft has the name of an issued report, which cannot be made again. Only its own words tell the two apart.
_DRAFT_MARKS = (b"It is refreshed each night until the month is issued.", b"Se actualiza cada noche hasta que se emite")


def _last_erasure(arrivals: list[Arrival]) -> int:
    return max((arrival.erasure for arrival in arrivals), default=0)


def is_due(project: Project, arrivals: list[Arrival]) -> bool:
    import duckdb

    from aforo._store.database import attach_for_reading, meta

    if not (last := _last_erasure(arrivals)):
        return False
    try:
        with attach_for_reading(project.record) as con:
            return meta(con, "erasure") != str(last)
    except duckdb.Error:
        return True


def mark_done(con: "Connection", arrivals: list[Arrival]) -> None:
    from aforo._store.database import set_meta

    if last := _last_erasure(arrivals):
        set_meta(con, "erasure", str(last))


def check_journal(project: Project, arrivals: list[Arrival]) -> None:
    """Wiping deletes each original that the journal does not list, so an old journal would cost the newer files."""
    import duckdb

    from aforo._store.database import attach_for_reading

    with suppress(duckdb.Error), attach_for_reading(project.record) as con:
        loads = con.execute("SELECT load_id, path, sha256 FROM store.loads").fetchall()
        if not set(loads) <= {(arrival.load_id, arrival.path, arrival.sha256) for arrival in arrivals}:
            raise AforoError(
                say(
                    "{journal} is from another time than the record, so nothing was erased. Restore the whole of "
                    "{folder} from one backup.",
                    code="journal_stale_for_erasure",
                    journal=journal_file(project),
                    folder=project.store,
                )
            )


def _rewrite(log: Path, change: Callable[[Record], Record | None]) -> None:
    """A line that cannot be read goes too, as it could say anything."""
    if not log.exists():
        return
    lines = []
    for line in log.read_bytes().splitlines():
        with suppress(ValueError, TypeError, LookupError, AttributeError):
            if record := change(json.loads(line)):
                lines.append(json.dumps(record) + "\n")
    write_whole(log, "".join(lines).encode(), access.readers_of(log))


def _without_message(run: Record) -> Record:
    """Any failure may have quoted a cell, and none says from which file."""
    return run | {"message": "(erased)", "message_codes": None} if run.get("message") else run


def _drop_drafts(reports: Path) -> None:
    for page in (*reports.glob("*.html"), *reports.glob("superseded/*.html")):
        content = page.read_bytes()
        if any(mark in content for mark in _DRAFT_MARKS):
            page.unlink()
    for left_by_a_kill in reports.rglob(".*.tmp"):
        left_by_a_kill.unlink()


def wipe(project: Project, arrivals: list[Arrival]) -> None:
    wanted = {arrival.sha256: arrival.path for arrival in arrivals if arrival.sha256 and not arrival.is_erased}
    erased = {arrival.sha256 for arrival in arrivals if arrival.is_erased} - wanted.keys()

    def unless_drafted_from_it(edition: Record) -> Record | None:
        is_kept = edition["is_issued"] or erased.isdisjoint(sha256 for _, sha256 in edition["files"])
        return edition if is_kept else None

    Originals(project).keep_only(wanted)
    _rewrite(project.store / "runs.jsonl", _without_message)
    _rewrite(project.store / "editions.jsonl", unless_drafted_from_it)
    _drop_drafts(project.reports)
    spills = (database.with_name(f"{database.name}.tmp") for database in (project.warehouse, project.record))
    for folder in (project.reports / "data-docs", *spills):
        if folder.is_dir():
            shutil.rmtree(folder)
    for folder in (project.store, project.reports):
        sync_folder(folder)

"""Saves how a file is read, changes its kind, and takes it back."""

import math
from pathlib import Path
from typing import Any

from starlette.responses import Response

from aforo._contracts import contracts
from aforo._errors import AforoError
from aforo._messages import say
from aforo._project import Project
from aforo._reading.habits import DATE_ORDER, DECIMAL, UNCLEAR
from aforo._store.archive import journal
from aforo._store.disk.outputs import naming_failures
from aforo._store.feeds.borrowing import OF_THE_FEED
from aforo._web import uploads
from aforo._web.files import choices, feeds
from aforo._web.files.likeness import like_it, placed_as
from aforo._web.files.source_entries import Entries, own_entry, save_settings
from aforo._web.files.states import File, all_files, named_file
from aforo._web.files.wording import sentences_in
from aforo._web.visit import NotFoundError, Visit, route

_SHARED = (*OF_THE_FEED, DATE_ORDER, DECIMAL)
_LENDING = ("settings_borrowed", "habit_followed")  # the notes that name whom a file learns from


def _rename_all(project: Project, moves: dict[Path, Path], content: bytes) -> None:
    done: list[tuple[Path, Path]] = []
    try:
        for file, target in moves.items():
            with naming_failures(target):
                target.parent.mkdir(exist_ok=True)
                file.rename(target)
            done.append((file, target))
        save_settings(project, content)
    except AforoError:
        for file, target in done:
            target.rename(file)
        raise


def _move(visit: Visit, files: list[File], former_kind: str | None, kind: str, changes: dict[str, Any]) -> str:
    """The changes are for the first, whose new path it gives."""
    project, entries = visit.project, Entries(visit.project)
    if visit.site.runs.is_running:
        raise AforoError(say("A run is at work. Change the file's kind when it has ended."))
    if files[0].has_rows and files[0].kind != kind and not files[0].is_taken_back:
        raise AforoError(say("This file has loaded as another kind. Take it back first; then change its kind."))
    folder, moves, taken = uploads.folder_for(project, kind), dict[Path, Path](), set[str]()
    for file in files:
        target = uploads.free_place(folder, uploads.safe_name(file.path), taken)
        moves[file.content or target], moved = target, target.relative_to(project.root).as_posix()
        stated = own_entry(project, file.path, former_kind).model_dump(
            exclude_unset=True, exclude={"pattern", "ignore"}
        )
        if file is files[0]:
            entries.check_is_alone(moved, kind, file.path)
            stated |= changes
        is_stored = file.has_rows or file.run.get("status") in ("ignored", "duplicate", "superseded")
        # Its former feed keeps an entry under that kind's folder. A bare name's would follow it.
        if not is_stored or journal.is_loose(file.path):
            entries.clear(file.path, None if is_stored else former_kind)
        if is_stored:
            entries.ignore(file.path, True, former_kind)  # the store keeps what it read under that path
        entries.mend(moved, kind, stated)
        entries.ignore(moved, file.is_taken_back)
    _rename_all(project, moves, entries.content())
    return next(iter(moves.values())).relative_to(project.root).as_posix()


def _mend(visit: Visit) -> Response:
    project, kind = visit.project, visit.value("kind")
    if kind not in contracts():
        raise AforoError(say("Choose from the list."))
    with uploads.CHANGING:
        files = all_files(visit)
        if not (file := named_file(visit, files)).content:
            raise NotFoundError(say("The project has no such file. It may have been moved."))
        placed, sha256 = placed_as(project, file.path, file.content), file.sha256
        if visit.value("read_as") == kind:
            changes = choices.changes_asked(visit, contracts()[kind], own_entry(project, file.path, placed, sha256))
        else:
            changes = choices.changes_for_another_kind(visit)
        if placed == kind:  # a move would give it a later turn than the files that came after it
            entries = Entries(project)
            entries.check_is_alone(file.path, kind)
            entries.mend(file.path, kind, changes, sha256, {"id", "zone"} if visit.value("for_version") else set())
            save_settings(project, entries.content())
            is_shared = any(changes.get(key) for key in _SHARED)
            return visit.go("/file", path=file.path, saved=1, shared=1 if is_shared else None)
        is_alone = visit.value("alone") or file.has_rows or file.is_taken_back
        others = [] if is_alone else like_it(project, file, placed, files)
        path = _move(visit, [file, *others], placed, kind, changes)
    return visit.go("/file", path=path, saved=1, moved=len(others) or None)


def _hand_over(visit: Visit, file: File, kind: str, files: dict[str, File], entries: Entries) -> None:
    """What the rest of its feed reads by must outlast it, so the first of them to need each thing now states it."""
    project = visit.project
    mates = [mate for mate in feeds.mates_of(visit, file, kind, files)[1] if mate.content]
    mates.sort(key=lambda mate: mate.run.get("load_id", math.inf))
    handed: set[str] = set()
    found = feeds.rehearsed(visit, mates)
    for mate in (mate for mate in mates if mate.path in found):
        lesson = found[mate.path].lesson
        said = (each for _, note in lesson.notes for each in sentences_in(note) if each.code in _LENDING)
        if any(file.path in each.values["path"] for each in said):
            lent = lesson.settings | {key: habit for key, habit in lesson.habits.items() if habit != UNCLEAR}
            own = own_entry(project, file.path, kind, file.sha256).model_fields_set | {DATE_ORDER, DECIMAL}
            changes = {key: lent[key] for key in _SHARED if key in lent.keys() & own - handed}
            entries.mend(mate.path, uploads.folder_kind(mate.path) or kind, changes)
            handed |= changes.keys()


def _former_paths(project: Project, file: File, files: dict[str, File]) -> set[str]:
    """Where it lay before it was moved or renamed: the store would go on counting it there."""
    arrivals = journal.arrivals(project)
    paths = {old.path for arrival in arrivals if arrival.path == file.path for old in arrival.history()}
    if file.content and not file.run:
        sha256 = uploads.hash_of(file.content)
        paths |= {each.path for each in arrivals if each.in_inbox and each.sha256 == sha256}
    withdrawn = {arrival.path for arrival in arrivals} - {each.path for each in arrivals if not each.is_withdrawn}
    return {path for path in paths - withdrawn - {file.path} if not (path in files and files[path].content)}


def _take_back(visit: Visit) -> Response:
    """As a setting, it needs no lock and can be undone."""
    with uploads.CHANGING:
        project, files, is_undoing = visit.project, all_files(visit), bool(visit.value("undo"))
        file, entries = named_file(visit, files), Entries(project)
        kind = file.kind or placed_as(project, file.path, file.content)
        if not is_undoing:
            entries.check_is_alone(file.path, None)
            for former in sorted(_former_paths(project, file, files)):
                entries.check_is_alone(former, None, file.path)
                entries.ignore(former, True)
            if kind and not file.is_taken_back:
                _hand_over(visit, file, kind, files, entries)
        entries.ignore(file.path, not is_undoing, kind)
        save_settings(project, entries.content())
    return visit.run_and_go("/files") if visit.value("run") else visit.go("/file", path=file.path, saved=1)


ROUTES = [route("/file", _mend, "POST", needs="project"), route("/file/ignore", _take_back, "POST", needs="project")]

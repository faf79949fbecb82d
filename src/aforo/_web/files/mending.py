"""Saves how a file is read, changes its kind, and takes it back."""

import tempfile
from pathlib import Path
from typing import Any

from starlette.responses import Response

from aforo._contracts import contracts
from aforo._errors import AforoError
from aforo._messages import say
from aforo._project import Project
from aforo._store.archive import journal
from aforo._store.disk.outputs import naming_failures
from aforo._store.loads.placing import guess_loose
from aforo._text import words
from aforo._web import uploads
from aforo._web.files import choices, preview
from aforo._web.files.source_entries import Entries, own_entry, save_settings
from aforo._web.files.states import File, all_files, named_file, unsettled_beside
from aforo._web.visit import NotFoundError, Visit, route


def _placed_as(project: Project, file: File, scratch: Path) -> str | None:
    """The kind that a run first gives it."""
    if file.content and journal.is_loose(file.path):
        return guess_loose(project, file.path, file.content, scratch).kind
    return uploads.folder_kind(file.path)


def _like_it(project: Project, file: File, files: dict[str, File], kind: str, scratch: Path) -> list[File]:
    """Those beside it that have the same headings, and would be left in the same plight."""

    def headings(each: File) -> list[str]:
        source = project.settings.source_for(each.name)
        outline = each.content and preview.outline_of(each.content, kind, source, scratch, with_codes=False)
        return list(map(words, outline.headings)) if outline else []

    own, placed = headings(file), _placed_as(project, file, scratch)
    beside = unsettled_beside(file, files) if own else []
    return [each for each in beside if headings(each) == own and _placed_as(project, each, scratch) == placed]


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
        entries.clear(file.path, former_kind)
        if file.has_rows or file.run.get("status") in ("ignored", "duplicate", "superseded"):
            entries.ignore(file.path, True)  # the store keeps what it read under that path
        entries.mend(moved, kind, stated)
        entries.ignore(moved, file.is_taken_back)
    _rename_all(project, moves, entries.content())
    return next(iter(moves.values())).relative_to(project.root).as_posix()


def _mend(visit: Visit) -> Response:
    project, kind = visit.project, visit.value("kind")
    if kind not in contracts():
        raise AforoError(say("Choose from the list."))
    with uploads.CHANGING, tempfile.TemporaryDirectory() as folder:
        files = all_files(visit)
        if not (file := named_file(visit, files)).content:
            raise NotFoundError(say("That file is not in the inbox."))
        placed = _placed_as(project, file, scratch := Path(folder))
        if visit.value("read_as") == kind:
            changes = choices.changes_asked(visit, contracts()[kind], own_entry(project, file.path, placed))
        else:
            changes = choices.changes_for_another_kind(visit)
        if placed == kind:  # a move would give it a later turn than the files that came after it
            entries = Entries(project)
            entries.check_is_alone(file.path, kind)
            entries.mend(file.path, kind, changes)
            save_settings(project, entries.content())
            return visit.go("/file", path=file.path, saved=1)
        is_alone = visit.value("alone") or file.has_rows or file.is_taken_back
        others = [] if is_alone else _like_it(project, file, files, kind, scratch)
        path = _move(visit, [file, *others], placed, kind, changes)
    return visit.go("/file", path=path, saved=1, moved=len(others) or None)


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
        if not is_undoing:
            entries.check_is_alone(file.path, None)
            for former in sorted(_former_paths(project, file, files)):
                entries.check_is_alone(former, None, file.path)
                entries.ignore(former, True)
        entries.ignore(file.path, not is_undoing, file.kind)
        save_settings(project, entries.content())
    return visit.go("/file", path=file.path, saved=1)


ROUTES = [route("/file", _mend, "POST", needs="project"), route("/file/ignore", _take_back, "POST", needs="project")]

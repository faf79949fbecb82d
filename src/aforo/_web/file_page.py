"""Shows how one file is read, and mends that."""

import tempfile
from pathlib import Path
from typing import Any

from starlette.responses import Response

from aforo._contracts import Contract, contracts, kind_of_folder
from aforo._errors import AforoError
from aforo._messages import say
from aforo._project import Project
from aforo._store.archive import journal
from aforo._store.database import records
from aforo._store.disk.outputs import naming_failures
from aforo._store.inbox.listing import list_inbox
from aforo._store.loads.trial import reading_remarks, try_reading
from aforo._text import without_controls
from aforo._units import factor, usual_units
from aforo._web import file_preview, uploads
from aforo._web.kind_names import kind_names
from aforo._web.source_entries import own_entry, save_settings, settings_with
from aforo._web.visit import NotFoundError, Visit, route


def published_files(visit: Visit) -> dict[str, tuple[Any, ...]]:
    if not visit.project.warehouse.exists():
        return {}
    with visit.warehouse() as con:
        rows = records(con, "FROM quality.files")
    return {
        row["path"]: (row["kind"], row["status"], row["rows_rejected"], row["message"], row["doubts"]) for row in rows
    }


def _column_names(visit: Visit, contract: Contract) -> dict[str, str]:
    is_spanish = visit.t.code == "es"
    return {c.name: (is_spanish and c.spanish) or c.name for c in contract.columns}


def _named_file(visit: Visit) -> tuple[str, Path]:
    path, files = visit.value("path"), list_inbox(visit.project).files
    if path not in files:
        raise NotFoundError(say("That file is not in the inbox."))
    return path, files[path]


def _folder_kind(path: str) -> str | None:
    return None if journal.is_loose(path) else kind_of_folder(path.split("/")[1])


def _page(visit: Visit) -> Response:
    project, (path, file) = visit.project, _named_file(visit)
    source = project.settings.source_for(path.removeprefix("inbox/"))
    with tempfile.TemporaryDirectory() as folder:
        content = file_preview.first_part(file, scratch := Path(folder))
        trial = try_reading(project, content, path, _folder_kind(path), scratch)
        headings = file_preview.headings_of(content, trial, source.encoding, scratch)
        plots = file_preview.plots_of(trial, project.settings.timezone)
    contract = contracts().get(trial.kind or "")
    return visit.page(
        "file.html.j2",
        path=path,
        trial=trial,
        contract=contract,
        is_cut=content != file,
        is_ignored=source.ignore,
        is_misplaced=not journal.is_loose(path) and not _folder_kind(path),
        headings=headings,
        plots=plots,
        entry=own_entry(project, path),
        kinds=kind_names(visit.t),
        names=_column_names(visit, contract) if contract else {},
        remarks=reading_remarks,
        usual_units=usual_units,
    )


def _choices(visit: Visit, contract: Contract) -> dict[str, Any]:
    def by_column(prefix: str) -> dict[str, str]:
        return {c.name: value for c in contract.readable if (value := visit.value(f"{prefix}.{c.name}"))}

    units = by_column("unit")
    for name, unit in units.items():
        dimension = contract[name].dimension
        if not dimension or not (factor(dimension, unit) or factor("volume", unit)):
            raise AforoError(say("Choose from the list."))
    plain = {key: without_controls(visit.value(key)).strip() for key in ("date_order", "decimal", "id")}
    return {"unit": units.pop(contract.value or "", None), "units": units, "columns": by_column("column")} | plain


def _move(visit: Visit, path: str, file: Path, kind: str, changes: dict[str, Any]) -> str:
    project = visit.project
    target = uploads.free_place(uploads.folder_for(project, kind), uploads.safe_name(file.name), set())
    moved = target.relative_to(project.root).as_posix()
    loaded_as, status, *_ = published_files(visit).get(path, (None, None))
    if visit.site.runs.is_running:
        raise AforoError(say("A run is at work. Change the file's kind when it has ended."))
    if status == "loaded" and loaded_as != kind:  # its rows would outlive the move
        raise AforoError(say("This file has loaded as another kind. Take it back and run; then change its kind."))
    content = settings_with(project, moved, changes, moved_from=path)
    with naming_failures(target):
        target.parent.mkdir(exist_ok=True)
        file.rename(target)
    try:
        save_settings(project, content)
    except AforoError:
        target.rename(file)
        raise
    return moved


def _mend(visit: Visit) -> Response:
    kind = visit.value("kind")
    if kind not in contracts():
        raise AforoError(say("Choose from the list."))
    with uploads.CHANGING:
        path, file = _named_file(visit)
        # What was chosen for one kind says nothing of another.
        is_same = visit.value("read_as") == kind
        changes = _choices(visit, contracts()[kind]) if is_same else dict.fromkeys(("unit", "units", "columns"))
        if _folder_kind(path) == kind:
            save_settings(visit.project, settings_with(visit.project, path, changes))
        else:  # also out of the inbox's root, where a pattern would match that name in any folder
            path = _move(visit, path, file, kind, changes)
    return visit.go("/file", path=path, saved=1)


def _take_back(visit: Visit) -> Response:
    """As a setting, it needs no lock and can be undone."""
    with uploads.CHANGING:
        project, path = Project.at(visit.site.root), _named_file(visit)[0]
        save_settings(project, settings_with(project, path, {"ignore": not visit.value("undo")}))
    return visit.go("/file", path=path, saved=1)


ROUTES = [
    route("/file", _page, needs="project"),
    route("/file", _mend, "POST", needs="project"),
    route("/file/ignore", _take_back, "POST", needs="project"),
]

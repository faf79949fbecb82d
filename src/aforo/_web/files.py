"""Starts a project, takes files in, and lists them."""

import re
from dataclasses import dataclass

import tomlkit
from starlette.datastructures import UploadFile
from starlette.responses import Response

from aforo._contracts import contracts, kind_of_folder
from aforo._errors import AforoError
from aforo._language import languages
from aforo._messages import say
from aforo._scaffold import create_project
from aforo._store.inbox.listing import list_inbox
from aforo._text import fold, without_controls
from aforo._timezones import zone_names
from aforo._web import file_page, uploads
from aforo._web.kind_names import kind_names
from aforo._web.source_entries import save_settings
from aforo._web.visit import LANGUAGE_COOKIE, NotFoundError, Visit, route

_PAGE_FILES = 100
_STATES = ("refused", "doubts", "set_aside", "new", "loaded", "duplicate", "ignored")  # problems first
_MEXICO = (
    "Mexico_City Monterrey Merida Cancun Chihuahua Ciudad_Juarez Hermosillo Mazatlan Tijuana Matamoros Ojinaga "
    "Bahia_Banderas"
)


@dataclass
class _Listed:
    path: str
    kind: str | None
    state: str = "new"
    rejected: int = 0
    message: str | None = None


def start_page(visit: Visit) -> Response:
    mexico = [f"America/{city}" for city in _MEXICO.split()]
    return visit.page("start.html.j2", mexico=mexico, others=sorted(set(zone_names()) - set(mexico)))


def _start(visit: Visit) -> Response:
    language, timezone = visit.value("language"), visit.value("timezone")
    if language not in languages() or timezone not in zone_names():
        raise AforoError(say("Choose from the list."))
    with uploads.CHANGING:
        if visit.has_project:
            return visit.go("/files")
        project = create_project(visit.site.root, timezone)
        text = project.settings_file.read_text("utf-8")
        for key, value in {"name": without_controls(visit.value("name")).strip(), "language": language}.items():
            if value and (example := re.search(rf"^# {key} = .*$", text, re.MULTILINE)):
                text = f"{text[: example.start()]}{key} = {tomlkit.item(value).as_string()}{text[example.end() :]}"
        save_settings(project, text.encode())
    response = visit.go("/files")
    response.delete_cookie(LANGUAGE_COOKIE)
    return response


def _listed(visit: Visit) -> list[_Listed]:
    known, files = file_page.published_files(visit), []
    for path in list_inbox(visit.project).files:
        if path not in known:
            files.append(_Listed(path, kind_of_folder(path.split("/")[1]) if path.count("/") > 1 else None))
            continue
        kind, status, rejected, message, doubts = known[path]
        state = {"forgotten": "ignored", "removed": "new"}.get(status, status)
        if state == "loaded":
            state = "doubts" if doubts else "set_aside" if rejected else state
        files.append(_Listed(path, kind, state, rejected or 0, message if state == "refused" else doubts))
    return sorted(files, key=lambda file: _STATES.index(file.state) if file.state in _STATES else 0)


def _list(visit: Visit) -> Response:
    files = [file for file in _listed(visit) if fold(visit.value("find")) in fold(file.path)]
    first = int(visit.value("first")) if re.fullmatch(r"[0-9]{1,9}", visit.value("first")) else 0
    end = first + _PAGE_FILES
    return visit.page(
        "files.html.j2",
        files=files[first:end],
        total=len(files),
        next=end if end < len(files) else None,
        kinds=kind_names(visit.t),
    )


def _upload(visit: Visit) -> Response:
    given = [file for file in visit.form.getlist("files") if isinstance(file, UploadFile) and file.filename]
    if not given:
        raise AforoError(say("Choose a file first."))
    folder = uploads.folder_for(visit.project, visit.value("kind"))
    names, renamed = [uploads.safe_name(file.filename or "") for file in given], None
    with uploads.CHANGING:
        taken = uploads.names_in_use(visit.project)
        for file, name in zip(given, names, strict=True):
            target = uploads.free_place(folder, name, taken)
            uploads.write(file.file, target)
            renamed = 1 if target.name != name else renamed
    if len(given) > 1:
        return visit.go("/files", added=1, renamed=renamed)
    return visit.go("/file", path=target.relative_to(visit.project.root).as_posix(), renamed=renamed)


def _template(visit: Visit) -> Response:
    if not (contract := contracts().get(visit.value("kind"))):
        raise NotFoundError(say("There is no such page."))
    is_spanish = visit.t.code == "es"
    headings = ",".join((is_spanish and column.spanish) or column.name for column in contract.readable)
    name = ((*contract.folders, contract.kind)[0] if is_spanish else contract.kind).replace(" ", "_")
    saved_as = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(f"{headings}\n".encode("utf-8-sig"), headers=saved_as, media_type="text/csv")


ROUTES = [
    route("/start", _start, "POST", needs="nothing"),
    route("/files", _list, needs="project"),
    route("/files", _upload, "POST", needs="project"),
    route("/files/template", _template, needs="project"),
    *file_page.ROUTES,
]

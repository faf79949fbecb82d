"""Takes files in, and lists them."""

import secrets

from starlette.datastructures import UploadFile
from starlette.responses import Response

from aforo._contracts import contracts
from aforo._errors import AforoError
from aforo._messages import joined, say
from aforo._text import fold
from aforo._web import deciding, uploads
from aforo._web.files import feeds
from aforo._web.files.likeness import join_feeds
from aforo._web.files.names import kind_names
from aforo._web.files.states import STATES, TROUBLES, WAITING, all_files
from aforo._web.files.wording import Wording
from aforo._web.visit import NotFoundError, Visit, route

_PAGE_FILES = 100
_PAGE_FEEDS = 40
_FEED_FILES = 5
_KEPT_BATCHES = 20


def _list(visit: Visit) -> Response:
    """By feed, with a few files of each. A search, or one feed, lists all its files."""
    everyone = [file for file in all_files(visit).values() if not file.is_former_name]
    find, feed, first = visit.value("find"), visit.value("feed"), visit.first_row()
    groups = feeds.by_feed(visit, (file for file in everyone if fold(find) in fold(file.name)), deciding.today(visit))
    groups = [group for group in groups if feed in ("", group.key)]
    size, total = (_PAGE_FILES, sum(len(group.files) for group in groups)) if feed else (_PAGE_FEEDS, len(groups))
    return visit.page(
        "files.html.j2",
        groups=groups if feed else groups[first : first + size],
        own_files=slice(first, first + size) if feed else slice(_PAGE_FILES if find else _FEED_FILES),
        total=sum(len(group.files) for group in groups),
        waiting=sum(file.state in WAITING for file in everyone),
        next=first + size if first + size < total else None,
        kinds=kind_names(visit.t),
        states=STATES,
        troubles=TROUBLES,
        changes={change["path"]: change for change in feeds.changes_made(visit, "WHERE is_new")},
        wording=lambda kind: Wording(visit.t, kind),
    )


def _upload(visit: Visit) -> Response:
    given = [file for file in visit.form.getlist("files") if isinstance(file, UploadFile) and file.filename]
    if not given:
        raise AforoError(say("Choose a file first."))
    batches, key = visit.site.batches, secrets.token_hex(4)
    with uploads.CHANGING:
        batch = uploads.store(visit.project, visit.value("kind"), [(file.filename or "", file.file) for file in given])
        if not (batch.stored or batch.known):
            raise AforoError(joined("\n", batch.failures))
        if not visit.value("kind"):
            join_feeds(visit.project, batch, all_files(visit))
        batches[key] = batch
        for old in list(batches)[:-_KEPT_BATCHES]:
            del batches[old]
    if len(given) > 1:
        return visit.go("/files/next", batch=key)
    return visit.go("/file", path=[*batch.stored, *batch.known][0], batch=key)


def _template(visit: Visit) -> Response:
    if not (contract := contracts().get(visit.value("kind"))):
        raise NotFoundError(say("There is no such page."))
    is_spanish = visit.t.code == "es"
    headings = ",".join((is_spanish and column.spanish) or column.name for column in contract.readable)
    name = ((*contract.folders, contract.kind)[0] if is_spanish else contract.kind).replace(" ", "_")
    saved_as = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(f"{headings}\n".encode("utf-8-sig"), headers=saved_as, media_type="text/csv")


ROUTES = [
    route("/files", _list, needs="project"),
    route("/files", _upload, "POST", needs="project"),
    route("/files/template", _template, needs="project"),
]

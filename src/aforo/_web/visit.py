"""One request: its project, its language, its form, and the ways to answer it."""

import re
import secrets
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import duckdb
from jinja2 import Environment
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.routing import Route

from aforo._code import fingerprint
from aforo._errors import AforoError, logged_fault
from aforo._language import languages, speaking
from aforo._language import t as system
from aforo._messages import say
from aforo._pipeline.runner import plain_errors
from aforo._project import Project
from aforo._report.formats import to_html
from aforo._report.formats.layout import laid_out_block
from aforo._report.language import Language
from aforo._store.database import Connection, meta, open_published
from aforo._text import without_controls
from aforo._web.files.names import file_name
from aforo._web.guard import Access, TooLargeError
from aforo._web.runs import Runs
from aforo._web.uploads import Batch, folder_kind

LANGUAGE_COOKIE = "aforo_lang"
_MOST_PARTS = 200_000  # of one form: more files than a browser's dialog can choose


class NotFoundError(AforoError):
    """The address names something that is not there."""


@dataclass(frozen=True)
class Site:
    root: Path  # which may hold no project yet
    access: Access
    runs: Runs
    batches: dict[str, Batch] = field(default_factory=dict)  # the last uploads, for the pages that tell of them


def url(path: str, /, **query: object) -> str:
    """Users' names go in the query, where a slash or a dot means nothing."""
    given = {name: value for name, value in query.items() if value is not None}
    return f"{path}?{urlencode(given)}" if given else path


def own_page(address: str) -> str:
    return address if address.startswith("/") and address[1:2] not in ("/", "\\") and address.isprintable() else "/"


@cache
def _templates() -> Environment:
    environment = to_html.environment("aforo._web")
    environment.globals |= {
        "url": url,
        "languages": languages,
        "Language": Language,
        "folder_kind": folder_kind,
        "file_name": file_name,
    }
    return environment


@dataclass
class Visit:
    site: Site
    request: Request
    form: FormData

    @property
    def has_project(self) -> bool:
        return Project(self.site.root).settings_file.is_file()

    @cached_property
    def project(self) -> Project:
        """Read anew for each request, so that a change to its files shows at once."""
        return Project.at(self.site.root)

    @cached_property
    def t(self) -> Language:
        """The reader's choice, or else the project's language, or with no project the browser's."""
        asked = [each.strip()[:2].lower() for each in self.request.headers.get("accept-language", "").split(",")]
        code, region = next((code for code in asked if code in languages()), system.code), "MX"
        with suppress(AforoError, OSError):
            code, region = self.project.settings.language, self.project.settings.region
        chosen = (self.request.query_params.get("lang"), self.request.cookies.get(LANGUAGE_COOKIE))
        return Language(next((each for each in chosen if each in languages()), None) or code, region)

    def value(self, name: str, default: str = "") -> str:
        """From the form, or else from the address."""
        given = self.form.get(name, self.request.query_params.get(name, default))
        return given if isinstance(given, str) else default

    def values(self, name: str) -> list[str]:
        return [given for given in self.form.getlist(name) if isinstance(given, str)]

    def first_row(self) -> int:
        """Of a list that comes in pages."""
        return int(self.value("first")) if re.fullmatch(r"[0-9]{1,9}", self.value("first")) else 0

    def warehouse(self) -> AbstractContextManager[Connection]:
        """Hold it no longer than the request, so that it never stands in a run's way."""
        return open_published(self.project)

    def is_outdated(self) -> bool:
        with self.warehouse() as con:
            return meta(con, "code") != fingerprint()

    def page(self, template: str, status: int = 200, **context: Any) -> Response:
        """`laid_out(blocks)` readies a report's blocks for the `blocks` macro."""
        name = "Aforo"
        with suppress(AforoError, OSError):
            name = self.project.name
        shared = {"visit": self, "t": self.t, "utility": name, "token": self.site.access.token}
        shared["laid_out"] = lambda blocks: [laid_out_block(block, self.t) for block in blocks]
        page = _templates().get_template(template).render(shared | context)
        return HTMLResponse(page.encode(errors="replace"), status)

    def go(self, path: str, /, **query: object) -> Response:
        return RedirectResponse(url(path, **query), 303)

    def run_and_go(self, path: str = "/", /, **query: object) -> Response:
        """After a change to the project's files: runs it, shows the progress, and then offers this page."""
        self.site.runs.start()
        return self.go("/run", then=url(path, **query))

    def here_in(self, code: str) -> str:
        query = dict(self.request.query_params) | {"lang": code}
        return url(self.request.url.path, **query) if self.request.method == "GET" else url("/", lang=code)

    def problem(self, message: str, status: int) -> Response:
        lines = [without_controls(line) for line in self.t.message(message).splitlines()]
        return self.page("problem.html.j2", status, lines=lines)


Handler = Callable[[Visit], Response]


def fault_message(error: BaseException) -> str:
    return say("Aforo met a fault of its own. Please report it with {file}.", file=logged_fault(error))


def _answer(handler: Handler, visit: Visit, needs: str) -> Response:
    with speaking(visit.t.code):
        try:
            if needs != "nothing" and not visit.has_project:
                return visit.go("/")
            if needs == "warehouse" and not visit.project.warehouse.exists():
                return visit.page("empty.html.j2")
            with plain_errors():
                return handler(visit)
        except AforoError as error:
            return visit.problem(str(error), 404 if isinstance(error, NotFoundError) else 400)
        except (duckdb.CatalogException, duckdb.BinderException) as error:
            return (
                visit.page("outdated.html.j2", 409) if visit.is_outdated() else visit.problem(fault_message(error), 500)
            )
        except Exception as error:
            return visit.problem(fault_message(error), 500)


def route(path: str, handler: Handler, method: str = "GET", needs: str = "warehouse") -> Route:
    """`needs` is "warehouse", "project" or "nothing". Only a POST may change anything, and its form needs the token."""

    async def endpoint(request: Request) -> Response:
        visit = Visit(request.app.state.site, request, FormData())
        try:
            if method == "POST":
                visit.form = await request.form(max_files=_MOST_PARTS, max_fields=_MOST_PARTS)
                if not secrets.compare_digest(str(visit.form.get("token")).encode(), visit.site.access.token.encode()):
                    return visit.problem(say("This page is from before Aforo was last started. Load it again."), 403)
            response = await run_in_threadpool(_answer, handler, visit, needs)
        except TooLargeError as error:
            return visit.problem(str(error), 413)
        except HTTPException:
            return visit.problem(say("The form could not be read. Load its page again."), 400)
        finally:
            await visit.form.close()
        if request.query_params.get("lang") in languages():
            response.set_cookie(LANGUAGE_COOKIE, visit.t.code, max_age=365 * 86_400, httponly=True, samesite="lax")
        return response

    return Route(path, endpoint, methods=[method])

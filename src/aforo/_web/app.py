"""Puts the pages together, and serves them."""

import socket
import threading
import webbrowser
from collections.abc import Callable
from functools import cache
from importlib import import_module, resources
from pathlib import Path

import uvicorn
import vl_convert
from starlette.applications import Starlette
from starlette.responses import Response
from starlette.routing import Route

from aforo._errors import AforoError
from aforo._messages import say
from aforo._pipeline.notifying import SendBlock
from aforo._report.formats.to_html import style_sheet
from aforo._web import morning, querying, reports, running, signals, starting
from aforo._web.files import bad_rows, effects, file_page, listing, mending
from aforo._web.guard import Access, Guard
from aforo._web.runs import Runs
from aforo._web.visit import NotFoundError, Site, Visit, route

USUAL_PORT = 8470
_TYPES = {".css": "text/css", ".js": "text/javascript"}


@cache
def _asset(name: str) -> str:
    own = {file.name: file for file in (resources.files("aforo._web") / "static").iterdir()}
    if name == "vega.js":
        return vl_convert.javascript_bundle(None)  # type: ignore[arg-type]
    if name == "app.css":  # one sheet, of the report's and every page's
        return style_sheet() + "".join(own[each].read_text("utf-8") for each in sorted(own) if each.endswith(".css"))
    if name not in own:
        raise NotFoundError(say("There is no such page."))
    return own[name].read_text("utf-8")


def _static(visit: Visit) -> Response:
    name = visit.request.path_params["name"]
    return Response(_asset(name), headers={"Cache-Control": "max-age=600"}, media_type=_TYPES.get(Path(name).suffix))


def _nowhere(_: Visit) -> Response:
    raise NotFoundError(say("There is no such page."))


def routes() -> list[Route]:
    parts = (starting, morning, signals, listing, file_page, mending, effects, bad_rows, running, reports, querying)
    pages = [each for part in parts for each in part.ROUTES]
    return [*pages, route("/static/{name}", _static, needs="nothing"), route("/{path:path}", _nowhere, needs="nothing")]


def create_app(root: Path, access: Access, send_block: SendBlock, warm: Callable[[], None] = lambda: None) -> Guard:
    app = Starlette(routes=routes())
    app.state.site = Site(root, access, Runs(root, send_block, warm))
    return Guard(app, access)


def _listening(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, USUAL_PORT if port is None else port), family=family)
    except OSError as error:
        if port is None:
            return _listening(host, 0)
        raise AforoError(
            say(
                "Aforo cannot listen at {address}: {error}. Name another --port.",
                address=f"{host}:{port}",
                error=error.strerror,
            )
        ) from None


def warm_up() -> None:
    """Loads what the first file, the first chart and the first run would wait for."""
    from aforo._engine import catalog
    from aforo._quality.expectations import import_quietly

    import_module("pandera.polars")
    _asset("vega.js")
    import_quietly()
    catalog.models()


def serve(
    root: Path,
    access: Access,
    port: int | None,
    opens_browser: bool,
    send_block: SendBlock,
    tell: Callable[[str], None],
) -> None:
    with _listening(access.host, port) as listener:
        name = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(access.host, access.host)
        address = f"http://{f'[{name}]' if ':' in name else name}:{listener.getsockname()[1]}/"
        app = create_app(root, access, send_block, warm_up)
        config = uvicorn.Config(
            app,
            log_level="error",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        tell(address)
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        uvicorn.Server(config).run([listener])

"""Starts a project."""

import re

import tomlkit
from starlette.responses import Response

from aforo._errors import AforoError
from aforo._language import languages
from aforo._messages import say
from aforo._scaffold import create_project
from aforo._text import without_controls
from aforo._timezones import zone_names
from aforo._web import uploads
from aforo._web.files.source_entries import save_settings
from aforo._web.visit import LANGUAGE_COOKIE, Visit, route

_MEXICO = (
    "Mexico_City Monterrey Merida Cancun Chihuahua Ciudad_Juarez Hermosillo Mazatlan Tijuana Matamoros Ojinaga "
    "Bahia_Banderas"
)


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


ROUTES = [route("/start", _start, "POST", needs="nothing")]

"""One self-contained page: no script, and no request."""

import re
from importlib import resources

from jinja2 import Environment, StrictUndefined

from aforo._report.language import Language
from aforo._report.layout import laid_out
from aforo._report.model import Document


def render(document: Document, language: Language) -> bytes:
    templates = resources.files("aforo._report") / "templates"
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters["inline"] = lambda svg: re.sub(r' xmlns(?::xlink)?="[^"]*"', "", svg)
    page = environment.from_string((templates / "report.html.j2").read_text(encoding="utf-8"))
    return page.render(
        laid_out(document, language), css=(templates / "report.css").read_text(encoding="utf-8")
    ).encode()

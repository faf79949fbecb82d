"""One self-contained page: no script, and no request."""

import re
from importlib import resources

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from aforo._report.formats.layout import laid_out
from aforo._report.language import Language
from aforo._report.model import Document


def environment(*packages: str) -> Environment:
    """With the report's templates, and those of these packages."""
    loader = ChoiceLoader([PackageLoader(package) for package in (*packages, "aforo._report")])
    found = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    found.filters["inline"] = lambda svg: re.sub(r' xmlns(?::xlink)?="[^"]*"', "", svg)
    return found


def style_sheet() -> str:
    return (resources.files("aforo._report") / "templates" / "report.css").read_text(encoding="utf-8")


def render(document: Document, language: Language) -> bytes:
    return environment().get_template("report.html.j2").render(laid_out(document, language), css=style_sheet()).encode()

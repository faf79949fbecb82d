"""Pages, through Typst. The content goes in as JSON, so no text of the user's is ever markup."""

import json
from importlib import resources

import font_source_sans_pro
import typst

from aforo._report.formats.layout import laid_out
from aforo._report.language import Language
from aforo._report.model import Document


def render(document: Document, language: Language) -> bytes:
    template = (resources.files("aforo._report") / "templates" / "report.typ").read_bytes()
    content = {"document": json.dumps(laid_out(document, language))}
    pdf: bytes = typst.compile(template, font_paths=[font_source_sans_pro.font_directory], sys_inputs=content)
    return pdf

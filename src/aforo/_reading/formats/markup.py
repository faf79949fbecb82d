"""Web pages and XML, whatever their names say: which they are, and how they are encoded."""

import codecs
import email
import html
import re
from collections.abc import Iterator
from dataclasses import replace
from email.errors import CloseBoundaryNotFoundDefect
from pathlib import Path, PurePosixPath

from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.formats import limits
from aforo._reading.formats.delimited import as_utf8, marked_encoding
from aforo._reading.formats.part import SAVE_AS, NotATableError, Part
from aforo._reading.formats.sheets import SHIFT_1904_DAYS, sheet_part
from aforo._reading.formats.spreadsheet_xml import spreadsheet_xml_parts
from aforo._reading.formats.web_page import page_rows

_HEAD_CHARACTERS = 2**14
# Named tags only: a text export may start with a heading such as <DATE>.
_MARKUP = re.compile(
    r"(?i)<(?:!doctype|!--|\?xml|\?mso|(?:html|head|body|meta|link|style|script|title|table|div|span|form|center|font"
    r"|img|strong|h[1-6r]|p|br?|(?:\w+:)?workbook)[\s>/])"
)
_WEB_ARCHIVE = re.compile(r"(?im)\A(?:[\w-]+:.*\n(?:[ \t].*\n)*)*MIME-Version:")
_XML_ROOT = re.compile(r"(?s)(?:<\?.*?\?>|<!--.*?-->|<![^>]*>|[^<])*+<(?:\w+:)?(\w+)")
_CHARSET = re.compile(rb"""(?i)<(?:meta[^>]*charset|\?xml[^>]*encoding)\s*=\s*["']?([\w-]+)""")
_SHEET_NAMES = re.compile(r'(?is)<x:Name>([^<]*)</x:Name>\s*<x:WorksheetSource\s+HRef="([^"]*)"')


def is_markup(start: bytes) -> bool:
    text = start.decode(marked_encoding(start) or "latin-1", "replace").lstrip("\ufeff \t\r\n")
    return bool(_MARKUP.match(text) or _WEB_ARCHIVE.match(text))


def _declared_encoding(content: bytes, by_header: str | None) -> str | None:
    """Programs declare UTF-8, UTF-16 and Latin-1 whatever they write, so only other names are believed."""
    declared = _CHARSET.search(content[:_HEAD_CHARACTERS])
    try:
        name = codecs.lookup(declared[1].decode() if declared else by_header or "utf-8").name
        is_like_ascii = b"<table>".decode(name) == "<table>"
    except (LookupError, UnicodeError):
        return None
    return name if is_like_ascii and name not in ("utf-8", "ascii", "iso8859-1", "cp1252") else None


def _decoded(content: bytes, stated: str | None, by_header: str | None = None) -> str:
    encoding = marked_encoding(content[:512]) or stated or _declared_encoding(content, by_header) or "utf-8"
    text = as_utf8(content).decode() if encoding == "utf-8" else content.decode(encoding, "replace")
    return text.lstrip("\ufeff \t\r\n")


def _shift_days(text: str) -> int:
    return SHIFT_1904_DAYS if re.search(r"(?i)<x:Date1904\b", text) else 0


def _web_archive_parts(content: bytes, name: str, encoding: str | None) -> Iterator[Part]:
    """MHTML. Excel writes a page that names the sheets, then a page for each."""
    pages, message = [], email.message_from_bytes(content.removeprefix(codecs.BOM_UTF8).lstrip())
    for item in message.walk():
        if item.get_content_type() == "text/html" and isinstance(body := item.get_payload(decode=True), bytes):
            file = PurePosixPath(str(item.get("Content-Location", "")).strip()).name
            pages.append((file, _decoded(body, encoding, item.get_content_charset())))
    if any(isinstance(defect, CloseBoundaryNotFoundDefect) for defect in message.defects):
        raise RefusedError(say("the web archive was cut short. Export it again.", code="web_archive_cut_short"))
    first = pages[0][1] if pages else ""
    sheets = {PurePosixPath(file).name: html.unescape(sheet) for sheet, file in _SHEET_NAMES.findall(first)}
    if not sheets:
        yield _page_part("\n".join(text for _, text in pages), name)
    for file, text in pages:
        if file in sheets:
            is_hidden = bool(re.search(r"<x:Visible>Sheet\w*Hidden", text))
            yield replace(
                _as_sheet(text, f"{name}/{sheets[file]}".lstrip("/"), _shift_days(first)), is_hidden=is_hidden
            )


def _as_sheet(text: str, name: str, shift_days: int) -> Part:
    rows, hidden = page_rows(text, shift_days)
    note = say("rows that the page hides were not read: {count}", code="hidden_rows_unread", count=f"{hidden:,}")
    return replace(sheet_part(name, rows, serial_shift_days=shift_days), assumptions=(note,) if hidden else ())


def _page_part(text: str, name: str) -> Part:
    if (part := _as_sheet(text, name, _shift_days(text))).head:
        return replace(part, is_sheet=False)
    if re.search(r"(?i)<frameset|<x:WorksheetSource", text):
        raise NotATableError(
            say(
                "it is a web page that holds no data itself: its sheets are in a folder beside it, whose name "
                "ends in _archivos or _files. Open it in Excel with that folder in place, and save it as .xlsx.",
                code="web_page_without_data",
            )
        )
    raise NotATableError(
        say("it is a web page, whatever its name says, and not a table. {advice}", code="is_a_web_page", advice=SAVE_AS)
    )


def markup_parts(path: Path, name: str, encoding: str | None) -> Iterator[Part]:
    if path.stat().st_size > limits.WORKBOOK_BYTES:
        raise NotATableError(
            say(
                "it is a web page or XML over the limit of {workbook_bytes} GB. {advice}",
                code="markup_too_large",
                workbook_bytes=limits.WORKBOOK_BYTES // 2**30,
                advice=SAVE_AS,
            )
        )
    text = _decoded(path.read_bytes(), encoding)
    head = text[:_HEAD_CHARACTERS]
    root = match[1].lower() if (match := _XML_ROOT.match(head)) else ""
    if _WEB_ARCHIVE.match(head):
        yield from _web_archive_parts(path.read_bytes(), name, encoding)
    elif root == "workbook" and "urn:schemas-microsoft-com:office:spreadsheet" in head:
        # The text is UTF-8 by now, whatever it declares.
        yield from spreadsheet_xml_parts(re.sub(r"\A<\?xml\s[^>]*>", "", text).encode(), name)
    elif head.lower().startswith("<?xml") and root not in ("html", "table"):
        raise NotATableError(
            say("it is XML, whatever its name says, and not a table. {advice}", code="is_xml", advice=SAVE_AS)
        )
    else:
        yield _page_part(text, name)

"""OpenDocument spreadsheets. A few bytes can stand for a million blank cells, so only filled ones are kept."""

import datetime as dt
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from aforo._errors import RefusedError
from aforo._reading.formats import limits
from aforo._reading.formats.part import IS_A_DOCUMENT, UNCALCULATED, Part, check_width
from aforo._reading.formats.sheets import USUAL_DAY_ZERO, Row, check_extent, sheet_part
from aforo._reading.formats.xml_stream import attributes, elements, local

_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?")
_OWN_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}
_LONGEST_SPACE = 100


def _paragraph(element: Element) -> str:
    text = element.text or ""
    for child in element:
        if space := _SPACES.get(local(child.tag)):
            text += space * min(int(attributes(child).get("c", 1)), _LONGEST_SPACE)
        else:
            text += _paragraph(child)
        text += child.tail or ""
    return text


def _value(cell: Element, stated: dict[str, str]) -> Any:
    if cell.get(_OWN_TYPE) == "error":
        return ""  # missing, as in Excel's formats, though a 0 may be stored for it
    if "value" in stated and stated.get("value-type") != "string":
        return float(stated["value"])
    if "date-value" in stated:
        try:
            moment = dt.datetime.fromisoformat(stated["date-value"])
        except ValueError:
            return stated["date-value"]
        return stated["date-value"] if moment.tzinfo else moment
    if "time-value" in stated:
        if not (parts := _DURATION.fullmatch(stated["time-value"])):
            return stated["time-value"]
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
        return dt.timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    if "boolean-value" in stated:
        return stated["boolean-value"].lower() == "true"
    # Only the cell's own paragraphs: a comment's lie deeper.
    paragraphs = [_paragraph(child) for child in cell if local(child.tag) == "p"]
    if "formula" in stated and not paragraphs and "string-value" not in stated:
        return "" if stated.get("value-type") == "string" else UNCALCULATED
    return stated.get("string-value") or "\n".join(paragraphs)


def _cells(row: Element) -> dict[int, Any]:
    cells: dict[int, Any] = {}
    column = 0
    for cell in row:
        stated = attributes(cell)
        repeats = int(stated.get("number-columns-repeated", 1))
        if (value := _value(cell, stated)) != "":
            check_width(len(cells) + repeats)
            cells.update(dict.fromkeys(range(column, column + repeats), value))
        column += repeats
    return cells


def ods_parts(archive: zipfile.ZipFile, name: str) -> Iterator[Part]:
    if b"spreadsheet" not in archive.read("mimetype"):
        raise RefusedError(IS_A_DOCUMENT)
    hidden_styles, shift_days, line = set(), 0, 1
    rows: list[Row] = []
    with archive.open("content.xml") as content:
        for tag, element in elements(content, {"style", "null-date", "table-row", "table"}):
            stated = attributes(element)
            if tag == "table-row":
                repeats = int(stated.get("number-rows-repeated", 1))
                if cells := _cells(element):
                    check_extent(len(rows) + repeats, len(cells))
                    if line + repeats - 1 > limits.SHEET_ROWS:
                        raise ValueError("a row lies beyond the end of any sheet")
                    rows += ((line + i, cells) for i in range(repeats))
                line += repeats
            elif tag == "table":
                is_hidden = stated.get("style-name", "") in hidden_styles
                if "name" in stated:  # one without is the copy of a linked range
                    yield sheet_part(f"{name}/{stated['name']}".lstrip("/"), rows, is_hidden, shift_days)
                rows, line = [], 1
            elif tag == "null-date":
                day_zero = dt.datetime.fromisoformat(stated.get("date-value", "1899-12-30")[:10])
                shift_days = (day_zero - USUAL_DAY_ZERO).days
            elif any(local(c.tag) == "table-properties" and attributes(c).get("display") == "false" for c in element):
                hidden_styles.add(stated.get("name"))

"""The document with every number and date written out, as both paged formats want it."""

import re
from collections.abc import Iterable
from typing import Any

from aforo._report.formats import charts, drops, maps
from aforo._report.language import Language, printable
from aforo._report.model import Block, Charts, Diagram, Document, Figure, Items, Map, Shares, Table, Text, Tiles


def _figure(figure: Figure, t: Language) -> dict[str, str]:
    return {"value": t.number(figure.value, figure.digits), "unit": figure.unit, "margin": t.margin(figure)}


def _unbroken(text: str) -> str:
    """Keeps a number on one line with its unit."""
    return re.sub(r"(?<=\d) (?=%|m\b)", "\u00a0", text)


def _words(text: str, literals: Iterable[str]) -> dict[str, Any]:
    return {"text": _unbroken(printable(text)), "literals": list(map(printable, literals))}


def _table(table: Table, t: Language) -> dict[str, Any]:
    rows = table.rows[: table.most_rows]
    left_out = len(table.rows) - len(rows)
    return {
        "type": "table",
        "columns": [
            {"label": _unbroken(c.label), "unit": printable(c.unit), "is_number": c.digits is not None}
            for c in table.columns
        ],
        "rows": [
            {
                "cells": [t.cell(*pair) for pair in zip(row, table.columns, strict=True)],
                "is_strong": place in table.strong_rows,
            }
            for place, row in enumerate(rows)
        ],
        "more": t("And {count} more, in the Excel report.", count=t.number(left_out)) if left_out else "",
    }


def _shares(block: Shares, t: Language) -> dict[str, Any]:
    counted = list(zip(block.shares, drops.whole_litres(block.shares), strict=True))
    keys = []
    for share, litres in counted:
        amount = "" if share.litres.value is None else "< 1" if share.litres.value and not litres else t.number(litres)
        note = "" if amount else t("not assessed")
        keys.append({"label": share.label, "amount": amount, "note": note, "svg": drops.svg([share.tone])})
    whole = drops.svg([share.tone for share, litres in counted for _ in range(litres)])
    return {"type": "shares", "title": block.title, "svg": whole, "shares": keys}


def laid_out_block(block: Block, t: Language) -> dict[str, Any]:
    match block:
        case Text():
            return {"type": "text", "style": block.style, "label": block.label} | _words(block.text, block.literals)
        case Items():
            entries = [_words(item, block.literals.get(place, ())) for place, item in enumerate(block.items)]
            return {"type": "items", "entries": entries, "is_numbered": block.is_numbered}
        case Tiles():
            return {
                "type": "tiles",
                "tiles": [{"label": x.label, "note": x.note} | _figure(x.figure, t) for x in block.tiles],
            }
        case Table():
            return _table(block, t)
        case Charts():
            drawn = [{"title": printable(c.title), "unit": c.unit, "svg": charts.svg(c, t)} for c in block.charts]
            return {"type": "charts", "charts": drawn}
        case Shares():
            return _shares(block, t)
        case Map():
            return {"type": "map", "title": printable(block.title), "svg": maps.svg(block)}
        case Diagram():
            boxes = [vars(box) | {"figure": None} | _figure(box.figure, t) for box in block.boxes]
            return {"type": "diagram", "boxes": boxes}


def laid_out(document: Document, language: Language) -> dict[str, Any]:
    return {
        "language": language.code,
        "utility": printable(document.utility),
        "title": document.title,
        "subtitle": printable(document.subtitle),
        "sections": [
            {
                "key": section.key,
                "title": section.title,
                "blocks": [laid_out_block(block, language) for block in section.blocks],
            }
            for section in document.sections
        ],
    }

"""What a single heading says: which column it is, its unit, its clock and its date order."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache

from aforo import _units
from aforo._contracts import Column
from aforo._text import fold, words

_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]")
_FILLERS = {
    "de",
    "del",
    "la",
    "el",
    "of",
    "the",
    "id",
    "no",
    "n",
    "num",
    "numero",
    "number",
    "clave",
    "codigo",
}
_LOOKS_LIKE_UNIT = re.compile(r"/|°|º|^(?:gal\w*|v|mv|ma|a|kw|kwh|hz|c|f|ntu|%)$")
_SERIAL = re.compile(r"S/N:? ?(\w+)")
_OFFSET = re.compile(r"(?<![a-z])(?:gmt|utc)(?![a-z]) ?(?:([+−-]) ?(\d{1,2}):?(\d\d)?)?")


@dataclass(frozen=True)
class Heading:
    label: str  # as written, without its unit
    unit: str | None  # as written, known or not


def _is_unit_of(dimension: str | None, text: str) -> bool:
    return _units.factor(dimension, text) is not None if dimension else _units.is_unit(text)


@lru_cache(maxsize=4096)
def split_unit(text: str, dimension: str | None) -> Heading:
    """`DMA 1 (L/s)`, `flow_m3h` and `Abs Pres, kPa (LGR S/N: 1)` each give a label and a unit."""
    text = _BRACKETS.sub(lambda m: "" if _SERIAL.search(m[1]) else m[0], " ".join(text.split()))
    for bracket in reversed(list(_BRACKETS.finditer(text))):
        inside = re.sub(r"(?i)^(?:en|in) |[, ]+(?:abs\w*|man\w*|gauge)\.?$", "", bracket[1].strip())
        if _units.is_unit(inside) or _LOOKS_LIKE_UNIT.search(fold(inside)):
            return Heading((text[: bracket.start()] + text[bracket.end() :]).strip(" ,:"), inside)
    for gap in re.finditer(r"[\s_,]+", text):
        tail = text[gap.end() :]
        # In `Tanque M` the letter is a name.
        is_name = len(tail) == 1 and tail.isupper() and gap[0] == " " and not text.isupper()
        if not is_name and (_is_unit_of(dimension, tail) or re.fullmatch(r"°\w|[lm]\w*/[smhd]\w*", tail)):
            return Heading(re.sub(r"(?i)[ _](?:en|in)$", "", text[: gap.start()]), tail)
    return Heading("", text) if dimension and len(text) > 1 and _is_unit_of(dimension, text) else Heading(text, None)


@lru_cache(maxsize=4096)
def _spellings(text: str) -> tuple[str, str]:
    exact = words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKETS.sub(" ", text)))
    return exact.replace(" ", ""), "".join(word for word in exact.split() if word not in _FILLERS)


@cache
def _ranks(column: Column) -> dict[str, int]:
    stem = split_unit(column.name, column.dimension).label if column.dimension else column.name
    ranks: dict[str, int] = {}
    for rank, name in enumerate((column.name, stem, *column.aliases)):
        for spelling in filter(None, _spellings(name)):
            ranks.setdefault(spelling, rank)
    return ranks


def alias_rank(text: str, column: Column) -> int | None:
    """How well a heading names a column: 0 by its very name, more by a later alias, None not at all."""
    if words(text) == words(column.name):
        return 0
    if column.type == "number":
        text = split_unit(text, column.dimension).label
    elif column.type == "text" and any(_units.is_unit(inside) for inside in _BRACKETS.findall(text)):
        return None
    elif column.type == "timestamp":
        text = re.sub(r"\b(?:local|[cemp]e?[sd]?t)\b", "", _OFFSET.sub("", fold(text)).replace("_", " "))
    ranks = _ranks(column)
    return next((max(1, ranks[name]) for name in _spellings(text) if name in ranks), None)


def clock_in(text: str) -> str | None:
    """The offset that a heading such as `Date Time, GMT-08:00` states."""
    match = _OFFSET.search(fold(text))
    if not match:
        return None
    return f"{'+' if match[1] == '+' else '-'}{int(match[2] or 0):02}:{match[3] or '00'}"


def date_order_in(text: str) -> str | None:
    match = re.search(r"(dd|mm|yy|aa)[-/.](dd|mm)[-/.](?:dd|yy|aa)", fold(text))
    return {"ddmm": "dmy", "mmdd": "mdy", "yymm": "ymd", "aamm": "ymd"}.get(match[1] + match[2]) if match else None


def serial_in(text: str) -> str | None:
    match = _SERIAL.search(text)
    return match[1] if match else None


def says_absolute(text: str) -> bool:
    return bool({"abs", "absolute", "absoluta", "psia", "bara"} & set(words(text).split()))

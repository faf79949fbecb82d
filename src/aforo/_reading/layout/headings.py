"""What a single heading says: which column it is, its unit, its clock and its date order."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache

from aforo import _units
from aforo._contracts import Column, contracts
from aforo._reading.layout.clocks import without_clock
from aforo._text import fold, words

_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]")
_FILLERS = {
    "de",
    "del",
    "da",
    "do",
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
_QUALIFIERS = (
    r"\b(?:total|medi[oa]|promedio|prom|avg|average|mean|inst\w*|actual|registrad[oa]|medid[oa]|mensual|monthly"
    r"|diari[oa]|daily|value|valor|(?:ch|channel|canal) ?\d*)\b"
)
_LOOKS_LIKE_UNIT = re.compile(r"/|°|º|^(?:gal\w*|v|mv|ma|a|kw|kwh|kva|hp|hz|c|f|ntu|%)$")
_PLAIN = {0xFF08: "(", 0xFF09: ")"}  # full-width brackets
_SERIAL = re.compile(r"S/N:? ?(\w+)")


@dataclass(frozen=True)
class Heading:
    label: str  # as written, without its unit
    unit: str | None  # as written, known or not


def _is_unit_of(dimension: str | None, text: str) -> bool:
    return _units.factor(dimension, text) is not None if dimension else _units.is_unit(text)


@lru_cache(maxsize=4096)
def split_unit(text: str, dimension: str | None) -> Heading:
    """`DMA 1 (L/s)`, `flow_m3h` and `Abs Pres, kPa (LGR S/N: 1)` each give a label and a unit."""
    text = _BRACKETS.sub(lambda m: "" if _SERIAL.search(m[1]) else m[0], " ".join(text.translate(_PLAIN).split()))
    for bracket in reversed(list(_BRACKETS.finditer(text))):
        inside = re.sub(r"(?i)^(?:en|in) |[, ]+(?:abs\w*|man\w*|gauge)\.?$", "", bracket[1].strip())
        if _units.is_unit(inside) or _is_unit_of(dimension, inside) or _LOOKS_LIKE_UNIT.search(fold(inside)):
            return Heading((text[: bracket.start()] + text[bracket.end() :]).strip(" ,:"), inside)
    for gap in re.finditer(r"[\s_,]+", text):
        tail = text[gap.end() :]
        if tail[:1].isdigit() and not _units.is_unit(tail):
            continue  # the number in `DMA 10 m3` is no scale
        if _is_unit_of(dimension, tail) or re.fullmatch(r"°\w|[lm]\w*/[smhd]\w*", tail):
            label = re.sub(r"(?i)[ _](?:en|in)$", "", text[: gap.start()])
            # The letters are a name in `Tanque M` and `Zona LT`, and a unit in `NIVEL M`.
            may_be_name = gap[0] == " " and re.fullmatch(r"[A-Z]{1,2}|ATM", tail) and label == text[: gap.start()]
            if not may_be_name or _names_a_quantity(label):
                return Heading(label, tail)
    return Heading("", text) if dimension and len(text) > 1 and _is_unit_of(dimension, text) else Heading(text, None)


@lru_cache(maxsize=4096)
def _spellings(text: str) -> tuple[str, str]:
    exact = words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKETS.sub(" ", text)))
    fillers = _FILLERS - {"n"} if text.endswith(" N") else _FILLERS  # `Pozo N` is a well, `Pozo N°` its number
    return exact.replace(" ", ""), "".join(word for word in exact.split() if word not in fillers)


@cache
def _ranks(column: Column) -> dict[str, int]:
    stem = split_unit(column.name, column.dimension).label if column.dimension else column.name
    ranks: dict[str, int] = {}
    for rank, name in enumerate((column.name, stem, *column.aliases)):
        for spelling in filter(None, _spellings(name)):
            ranks.setdefault(spelling, rank)
    return ranks


def _names_a_quantity(label: str) -> bool:
    measured = (column for contract in contracts().values() for column in contract.columns if column.dimension)
    return any(name in _ranks(column) for column in measured for name in _spellings(label))


def names_no_series(label: str, column: Column) -> bool:
    """Whether a heading such as `Gasto promedio` or `Channel 1` says what is measured, but not where."""
    rest = re.sub(_QUALIFIERS, "", words(label)).strip()
    return not rest or alias_rank(rest, column) is not None


def alias_rank(text: str, column: Column) -> int | None:
    """How well a heading names a column: 0 by its very name, more by a later alias, None not at all."""
    if words(text) == words(column.name):
        return 0
    if column.type == "number":
        text = split_unit(text, column.dimension).label or text  # a bare unit may be an alias, as kWh is
    elif column.type == "text" and any(_units.is_unit(inside) for inside in _BRACKETS.findall(text)):
        return None
    elif column.type == "timestamp":
        text = without_clock(text)
    ranks = _ranks(column)
    return next((max(1, ranks[name]) for name in _spellings(text) if name in ranks), None)


def date_order_in(text: str) -> str | None:
    match = re.search(r"(dd|mm|yy|aa)[-/.](dd|mm)[-/.](?:dd|yy|aa)", fold(text))
    return {"ddmm": "dmy", "mmdd": "mdy", "yymm": "ymd", "aamm": "ymd"}.get(match[1] + match[2]) if match else None


def serial_in(text: str) -> str | None:
    match = _SERIAL.search(text)
    return match[1] if match else None


def says_absolute(text: str) -> bool:
    return bool({"abs", "absolute", "absoluta", "psia", "bara"} & set(words(text).split()))

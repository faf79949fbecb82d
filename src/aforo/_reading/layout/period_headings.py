"""The period that a heading names, such as `ene-25` or `Consumo 03/03/2025`, and what else it says."""

import re
from dataclasses import dataclass
from functools import lru_cache

from aforo._reading.cells.dates import MONTHS

_NAME = "|".join(MONTHS)
_MONTH, _DAY, _NUMBERED = rf"(?P<name>{_NAME})\.?", r"(?P<day>[0-2]?\d|3[01])", r"(?P<month>0?[1-9]|1[0-2])"
_GAP = r"(?:[-/., _']*|[ _]del?[ _])"
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_ANY_YEAR = r"(?P<year>(?:19|20)?\d\d)"
_TIME = r"(?:[ t]\d\d?:\d\d(?::\d\d)?)?"
_FORMS = (
    rf"(?P<date>{_YEAR}[-/.]{_NUMBERED}[-/.]{_DAY}{_TIME})",
    rf"(?P<date>\d\d?[-/.]\d\d?[-/.](?:\d\d)?\d\d{_TIME})",
    rf"{_YEAR}(?P<month>0[1-9]|1[0-2])(?P<day>[0-2]\d|3[01])?",
    rf"{_YEAR}{_GAP}{_MONTH}",
    rf"(?P<first>{_NAME})\.? ?[-/_y ] ?{_MONTH}(?:{_GAP}{_ANY_YEAR})?",
    rf"{_MONTH} {_DAY},? {_YEAR}",
    rf"{_YEAR}[-/_.m]{_NUMBERED}",
    rf"{_DAY}{_GAP}{_MONTH}(?:{_GAP}{_ANY_YEAR})?",
    rf"{_MONTH}(?:{_GAP}{_ANY_YEAR})?",
    rf"{_NUMBERED}[-/_.]{_YEAR}",
    r"^(?P<pair>\d\d?[-/]\d\d?)(?= ?[(\[]|$)",
    rf"bim(?:estre)?[ _.]*(?P<bimester>[1-6])(?:{_GAP}{_YEAR})?",
    rf"(?:d[ií]a|day|^d)[ _]?{_DAY}",
    rf"^{_YEAR}(?= ?[(\[]|$)",
    rf"^{_DAY}(?= ?[(\[]|$)",
)
_APART = r"(?:(?<![^\W_])|(?-i:(?<=[a-z])(?=[A-Z])))"
_PATTERNS = [re.compile(rf"(?i){_APART}{form}(?![^\W_]|[.,:]\d)") for form in _FORMS]
_LONGEST_HEADING = 80


@dataclass(frozen=True)
class Period:
    """As much of one as the heading gives."""

    year: int | None = None
    month: int | None = None  # of a bimester, its last
    day: int | None = None
    date: str | None = None  # as written, since the whole table decides whether its day or month comes first
    is_bimester: bool = False
    pair: tuple[int, int] | None = None  # as in 03/04, which only the whole run explains


def _period(parts: dict[str, str]) -> Period | None:
    if "pair" in parts:
        first, second = map(int, re.split("[-/]", parts["pair"]))
        return Period(pair=(first, second))
    year = int(parts["year"]) if "year" in parts else None
    if year is not None and year < 100:
        year += 2000 if year < 70 else 1900
    month = MONTHS.get(parts.get("name", "").lower()) or int(parts.get("month", 0)) or 2 * int(parts.get("bimester", 0))
    if "first" in parts and MONTHS.get(parts["first"].lower(), 0) % 12 + 1 != month:
        return None
    day = int(parts["day"]) if "day" in parts else None
    return Period(year, month or None, day, parts.get("date"), bool(parts.keys() & {"first", "bimester"}))


@lru_cache(maxsize=4096)
def split_period(heading: str) -> tuple[Period, str] | None:
    """`Consumo de marzo (m3)` gives March and `Consumo (m3)`."""
    text = " ".join(heading.split())
    for pattern in _PATTERNS if len(text) <= _LONGEST_HEADING else ():
        if match := pattern.search(text):
            period = _period({name: part for name, part in match.groupdict().items() if part})
            before = re.sub(r"(?i)(?:[ _](?:de|del|al|en|of|in))?[-_ .,:/]*$", "", text[: match.start()])
            rest = f"{before} {text[match.end() :].lstrip('-_ .,:/')}"
            return (period, re.sub(r"\( ?\)", "", rest).strip()) if period else None
    return None

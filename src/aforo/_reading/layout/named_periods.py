"""The month or year of a table whose rows leave it out: from its title, its sheet's name or its file's."""

import datetime as dt
import re
from dataclasses import dataclass
from pathlib import PurePosixPath

from aforo._messages import say
from aforo._reading.cells.dates import MONTHS, NAMED_MONTHS
from aforo._reading.formats.part import Part
from aforo._reading.layout.naming import year_in
from aforo._reading.layout.origin import Origin
from aforo._text import fold, shown

_NAME = "|".join(MONTHS)
_YEAR = r"(?:19[89]|20\d)\d"
_WHOLE_MONTH = re.compile(rf"\b0?1 (?:al?|to|ate) (?:2[89]|3[01]) (?:de )?(?=(?:{_NAME})\b)")
_FIRST_TO_LAST = re.compile(rf"\b0?1 (\d\d?) ({_YEAR}) (?:al? |to |ate )?(?:2[89]|3[01]) \1 \2\b")
# The day on which a file was printed or exported says nothing of its period, and `5 de Mayo` is a street.
_DAY = re.compile(
    rf"\b(?:{_YEAR} \d\d? \d\d?|\d\d? \d\d? {_YEAR}|\d\d? de (?:{_NAME})(?: del? {_YEAR})?|(?:{_NAME}) \d\d? {_YEAR})\b"
)
_JOINED_DAY = re.compile(rf"(?<![^\W_])\d\d?([-/.]?)(?:{_NAME})\1(?:20)?\d\d(?!\d)|\d\d?/\d\d?/\d\d(?!\d)")
_WITH_YEAR = (
    re.compile(rf"\b(?P<month>{_NAME}) (?:del? |of )?(?P<year>{_YEAR})\b"),
    re.compile(rf"\b(?P<year>{_YEAR}) ?(?P<month>0[1-9]|1[0-2]|{_NAME})\b"),
    re.compile(
        rf"(?<!pozo )(?<!well )(?<!poco )(?<!sector )(?<!zona )(?<!ruta )\b(?P<month>0[1-9]|1[0-2]) (?P<year>{_YEAR})\b"
    ),
    re.compile(rf"\b(?P<month>{'|'.join(NAMED_MONTHS)}) (?P<year>[1-3]\d)\b"),
)
_SEVERAL = re.compile(rf"\b(?:{_NAME}) (?:(?:del? )?{_YEAR} )?(?:(?:al?|y|e|to|and|hasta|ate) )?(?:{_NAME})\b")
# With no year beside it, `Julio` may be the operator and `Mayo` the river.
_ALONE = re.compile(
    r"(?:^|\b(?:mes|month|periodo?|factura\w*|fatura\w*|consumos?|bill\w*|produc\w+|lecturas?|leituras?|readings?"
    rf"|recibos?|bitacora|energia|luz)(?: del?| of)? )(?P<month>{_NAME})(?: {_YEAR})?(?:$| (?:ano|year|m 3|v \d|\d$))"
)


@dataclass(frozen=True)
class NamedMonth:
    first_day: dt.date
    name: str  # that gave it
    rival: str | None = None  # a title that gives another

    @property
    def assumption(self) -> str:
        return say(
            "the month is taken to be {month}, from {name}",
            code="month_from_name",
            month=f"{self.first_day:%Y-%m}",
            name=shown(self.name),
        )

    @property
    def doubt(self) -> str:
        return say(
            "the month was taken from {name}, though the title says {title}. Correct the one that is wrong.",
            code="title_names_other_month",
            name=shown(self.name),
            title=shown(self.rival or ""),
        )


def months_in(text: str, year: int | None) -> set[dt.date | None]:
    """The first day of each month that a text names, and None for a run of several."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    plain = " ".join(re.findall(r"[^\W\d_]+|\d+", _JOINED_DAY.sub(" ", fold(text))))
    plain = _DAY.sub("-", _FIRST_TO_LAST.sub(lambda m: f"{m[2]} {int(m[1]):02}", _WHOLE_MONTH.sub("", plain)))
    if _SEVERAL.search(plain):
        return {None}
    for pattern in (*_WITH_YEAR, *([_ALONE] if year else [])):
        found: set[dt.date | None] = set()
        for match in pattern.finditer(plain):
            own = int(match.groupdict().get("year") or year or 0)
            found.add(dt.date(own if own > 99 else 2000 + own, MONTHS.get(match["month"]) or int(match["month"]), 1))
        if found:
            return found
    return set()


def _titles(part: Part, row: int) -> list[str]:
    """A spreadsheet keeps a title such as `marzo 2025` as the first of the month."""
    cells = [" ".join(filter(None, cells)) for _, cells in part.head[:row]]
    return [
        re.sub(r"(?i)^(\W*|.*\b(?:m[eê]s|month|periodo?)\W*)(\d{4}-\d\d)-01 00:00:00", r"\1\2", text) for text in cells
    ]


def year_named(part: Part, row: int, origin: Origin) -> int | None:
    return origin.source.year or year_in(" ".join(_titles(part, row)), part.name, origin.path)


def month_named(part: Part, row: int, origin: Origin) -> NamedMonth | None:
    """For a header in that row. A sheet's name comes before the title, which is often copied from the last month's."""
    year = year_named(part, row, origin)
    sheet = [part.name.rpartition("/")[2]] if part.is_sheet else []
    path = PurePosixPath(origin.path, part.workbook if part.is_sheet else part.name)
    dated = re.sub(r"(?<![^/])(20\d\d)/(\d\d)(?=[./])", r"\1-\2", str(path))
    files = [re.sub(r"\.[a-zA-Z]{2,5}$", "", name) for name in reversed(PurePosixPath(dated).parts)]
    titles = {month: title for title in _titles(part, row) for month in months_in(title, year)}
    for months in (
        *(dict.fromkeys(months_in(name, year), name) for name in sheet),
        titles,
        *(dict.fromkeys(months_in(name, year), name) for name in files),
    ):
        if months:
            (month, name), *others = months.items()
            rival = next((title for other, title in titles.items() if other), None) if month not in titles else None
            return NamedMonth(month, name, rival) if month and not others else None
    return None

"""A workbook with a sheet for each well: which sheets are different meters, and which only sums them."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

from aforo._contracts import Contract
from aforo._errors import RefusedError
from aforo._reading.formats.part import Part
from aforo._reading.layout.finding import find_layout
from aforo._reading.layout.naming import id_from_names
from aforo._reading.layout.origin import Origin
from aforo._reading.layout.reshaping import reshaped
from aforo._reading.layout.table import Table
from aforo._reading.layout.vocabulary import names_place
from aforo._text import id_key, words

_SUMS = re.compile(
    r"(?:resumen|resumo|summary|concentrado|consolidado|total(?:es|s)?|suma)(?: (?:general|anual|mensual|\d+))*"
)
_LABEL = re.compile(r"(?i)^(?:pozo|po[cç]o|well|fuente|source|medidor|meter|nombre|name)\s*:\s*")
_TIMES = ("timestamp", "date", "time", "month", "year", "period_start")
_SHARED_FRAC = 0.5


@dataclass(frozen=True)
class _Log:
    """A sheet of one series."""

    place: int  # among the file's tables
    id: str  # that it would get alone
    values: dict[tuple[object, ...], str]  # of its first rows, by their times
    titles: list[str]

    def is_beside(self, other: "_Log") -> bool:
        """Whether it has other values for the same times. A copy has the same, and another month other times."""
        shared = self.values.keys() & other.values.keys()
        differing = sum(self.values[time] != other.values[time] for time in shared)
        return id_key(self.id) == id_key(other.id) and differing > _SHARED_FRAC * min(
            len(self.values), len(other.values)
        )


def _log(place: int, part: Part, contract: Contract, origin: Origin) -> _Log | None:
    try:
        part = reshaped(part, contract, origin)
        layout = find_layout(part, contract, origin, is_only_sheet=False)
    except RefusedError:
        return None  # reading it will say the same
    if len(layout.values) != 1 or not (name := layout.id or layout.values[0].id):
        return None
    table = Table(part, layout.header)
    times = zip(*(table.cells(layout.fields[each].index) for each in _TIMES if each in layout.fields), strict=True)
    cells = zip(times, table.cells(layout.values[0].index), strict=False)
    titles = [" ".join(filter(None, cells)) for line, cells in part.head if line < layout.header.line]
    return _Log(place, name, {(layout.year, *time): cell for time, cell in cells if cell}, titles)


def _own_name(part: Part, origin: Origin) -> str | None:
    name = id_from_names(origin.path, part.name.rpartition("/")[2])
    return None if name == id_from_names(origin.path, None) else name


def _titled(log: _Log, others: list[_Log]) -> str | None:
    """The one line of its title that names a place, and that no other sheet has."""
    own = [title for title in log.titles if names_place(title) and not any(title in other.titles for other in others)]
    return _LABEL.sub("", own[0]) if len(own) == 1 else None


def _is_called_sums(part: Part) -> bool:
    return bool(_SUMS.fullmatch(words(part.name.rpartition("/")[2])))


def _sums_of_months(sheets: dict[int, Part], contract: Contract, origin: Origin) -> list[int]:
    """Beside sheets that a name dates, one of sums would take the file's month and count again."""
    if not any(map(_is_called_sums, sheets.values())):
        return []
    dated = []
    for place, part in sheets.items():
        with suppress(RefusedError):
            dated += [place] if reshaped(part, contract, origin).month else []
    sums = [place for place in dated if _is_called_sums(sheets[place])]
    return sums if len(sums) < len(dated) else []


def _without(parts: list[Part], sums: list[int], origin: Origin) -> tuple[list[Part], list[Part]]:
    sums = [] if origin.source.sheets else sums
    return [part for place, part in enumerate(parts) if place not in sums], [parts[place] for place in sums]


def sheets_apart(parts: list[Part], contract: Contract, origin: Origin) -> tuple[list[Part], list[Part]]:
    """The tables to read, with a name for each sheet that would be merged with another; and the sheets of sums."""
    sheets = {place: part for place, part in enumerate(parts) if part.is_sheet}
    if len(sheets) < 2:
        return parts, []
    if origin.source.id or not contract.may_be_wide:
        return _without(parts, _sums_of_months(sheets, contract, origin), origin)
    logs = [log for place, part in sheets.items() if (log := _log(place, part, contract, origin))]
    named = list(parts)
    for log in logs:
        part = parts[log.place]
        if not origin.knows(log.id) and (others := [other for other in logs if log.is_beside(other)]):
            series = _own_name(part, origin) or _titled(log, others) or f"{log.id} {part.name.rpartition('/')[2]}"
            named[log.place] = replace(part, series=series)
    sums = [log.place for log in logs if _is_called_sums(parts[log.place]) and not origin.knows(log.id)]
    meters = {named[log.place].series or log.id for log in logs if log.place not in sums}
    return _without(named, sums if len(meters) > 1 else _sums_of_months(sheets, contract, origin), origin)

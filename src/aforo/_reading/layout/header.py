"""Finds a table's header under its titles, and which of its headings are which columns."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import lru_cache

from aforo import _units
from aforo._contracts import TIME_TYPES, Column, Contract, contracts
from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.cells.dates import MONTHS
from aforo._reading.formats.part import IS_EMPTY, Part
from aforo._reading.layout.headings import alias_rank, date_order_in, split_unit
from aforo._settings import Source
from aforo._text import shown, words

LONGEST_PREAMBLE = 100
DATE_LIKE = re.compile(r"\d{1,4}[-/.]\w{1,4}[-/.]\d{1,4}|(?:19|20)\d\d-\d\d$")
_UNIT_LIKE = re.compile(
    r"(?i)^\D*[/°º$#]\D*$|^(?:hh|dd|mm|aa|yy|utc|gmt|gal)|^(?:v|kwh?|id|text[o]?|clave|local|fecha|hora|date|time"
    r"|mes|month|mxn|pesos|usd|hab\.?|tomas|h|horas|unidad(?:es)?|units?|ts|rn|name|nombre|count|n|rpm|hz|days?|d[ií]as?|eur|€"
    r"|deg ?[cf]|[cf]|mv|ma|dbm?|ntu|ph|pulses|pulsos|counts)$"
)
# Columns that only help to read others.
_DAY = Column(
    "date",
    "timestamp",
    "",
    (
        *("fecha", "day", "dia", "fecha lectura", "read date", "usage date", "reading date", "meter read date"),
        *("data", "data leitura"),
    ),
)
_TIME = Column("time", "timestamp", "", ("hora", "hour", "hora lectura", "horario", "hour beginning", "hour ending"))
_YEAR = Column("year", "integer", "", ("ano", "anio", "usage year", "ejercicio"))
_UNIT = Column("unit", "text", "", ("units", "unidad", "unidades", "uom", "unidade"))
# These are known by their role, unless `columns` gives their heading.
_STATED = tuple(
    Column(name, "text", "")
    for name in (
        *("quality", "multiplier", "clock", "previous_reading", "current_reading"),
        *("days", "bimester", "quarter", "day", "read_date"),
    )
)
_FIGURES = re.compile(r"[-+\d.,:/ ]+")
_ANY_VALUE = ("value", "valor", "dato", "var value", "varvalue", "tag value", "tagvalue", "pv")
_TIME_NAMES = frozenset(("timestamp", "date", "time", "month", "period_start", "until"))
_FORMAT_CELL = re.compile(r"\d+[sdn]")  # the row under a USGS header

A_MONTH = re.compile(
    rf"(?i)(?:19|20)\d\d[-/.]?[01]?\d$|[01]?\d[-/.]?(?:19|20)\d\d$|(?:{'|'.join(MONTHS)})(?![^\W\d])|{DATE_LIKE.pattern}"
)
# Portuguese for a date or a month. In English `Data` holds values, and in Spanish `Referencia` a payment's number.
_FALSE_FRIENDS = {
    "data": re.compile(rf"{A_MONTH.pattern}|20\d{{6}}$|4\d{{4}}$|\d\d? de \w"),
    "referencia": A_MONTH,
    "competencia": A_MONTH,
}
_ROWS_SHOWING = 12  # what a column holds
_LONGEST_NAME = 255
EVERY_NAME = 100  # a refusal lists this many, as the user must copy one of them


class NotThisKindError(RefusedError):
    """The table lacks the kind's columns. Among several sheets, it is passed over with a note."""


@dataclass
class Header:
    line: int
    last_line: int  # after any row of units
    headings: list[str]  # with the units of the row below in brackets
    written: list[list[str]]  # the header's own rows
    title: str
    above: list[str]  # the row just over it
    found: dict[str, int] = field(default_factory=dict)
    rivals: dict[str, list[int]] = field(default_factory=dict)

    @property
    def others(self) -> list[int]:
        return [i for i, text in enumerate(self.headings) if text and i not in self.found.values()]


def is_year_heading(text: str, source: Source) -> bool:
    return (
        is_named_in(text, [source.columns["year"]]) if "year" in source.columns else alias_rank(text, _YEAR) is not None
    )


def _candidates(contract: Contract, stated: Collection[str] = ()) -> list[Column]:
    columns = [*contract.readable, *(column for column in _STATED if contract.value and column.name in stated)]
    if "timestamp" in contract:
        columns += [_DAY, _TIME]
    if contract.has_period:
        columns += [_DAY, _YEAR]
    return [*columns, _UNIT] if contract.value else columns


def _same_heading(written: str, stated: str) -> bool:
    return words(stated) in (words(written), words(split_unit(written, None).label))


def is_named_in(written: str, stated: Collection[str]) -> bool:
    return any(_same_heading(written, name) for name in stated)


def is_any_value(text: str, dimension: str | None) -> bool:
    """Whether a heading such as `Value` leaves it to other columns to say what is measured."""
    return words(split_unit(text, dimension).label) in _ANY_VALUE


def is_false_friend(text: str, part: Part, index: int, line: int) -> bool:
    """Whether a heading that may name a date or a month stands over something else."""
    if not (pattern := _FALSE_FRIENDS.get(words(text))):
        return False
    cells = list(filter(None, part.first_cells(index, line)))[:_ROWS_SHOWING]
    return sum(bool(pattern.match(cell)) for cell in cells) < len(cells) / 2


def _match(header: Header, part: Part, contract: Contract, source: Source) -> None:
    ranked, turn = [], part.turn
    bare = turn.bare if turn else None
    cells = [
        (index, text, bool(_FIGURES.fullmatch(text)))
        for index, text in enumerate(header.headings)
        if text and not is_named_in(text, source.ignore_columns) and index not in (*part.spent, bare)
    ]
    for column in _candidates(contract, source.columns):
        for index, text, is_figures in cells if column.name not in source.constants else ():
            if turn and index < turn.kept and column.type in ("number", "money"):
                rank = None  # a figure beside the periods is of them all
            elif column.name in source.columns:
                stated = source.columns[column.name]
                rank = (-2 if text == stated else -1) if _same_heading(text, stated) else None
            elif is_figures:
                rank = None  # no alias is, and a table of another form has a hundred such rows tried
            elif column.name == contract.value and is_any_value(text, column.dimension):
                rank = 99
            elif column.type in TIME_TYPES and is_false_friend(text, part, index, header.last_line):
                rank = None
            else:
                rank = alias_rank(text, column)
            if rank is not None:
                ranked.append((rank, index, column.name))
    if bare is not None and contract.main:
        ranked.append((-3, bare, contract.main))
    best: dict[str, int] = {}
    for rank, index, name in sorted(ranked):
        # A tariff's name gives both the class and whether it is metered.
        holders = {other for other, taken in header.found.items() if taken == index}
        if holders and not (rank < 0 or (holders == {"metered"} and name == "use_class")):
            continue
        if name not in header.found:
            header.found[name], best[name] = index, rank
        elif rank == best[name] or (best[name] > 0 and rank < 99 and name == contract.value):
            header.rivals.setdefault(name, []).append(index)
    if part.days is not None and part.days not in header.found.values():
        header.found["date"] = part.days


@lru_cache(maxsize=4096)  # the cells of a table's first rows repeat, and each is asked of twice
def _is_any_unit(cell: str) -> bool:
    is_scaled = "x" in cell.lower() and _units.factor("volume", cell) is not None
    return _units.is_unit(cell) or is_scaled or _units.is_electrical(cell)


def _is_units_row(cells: list[str]) -> bool:
    """Every filled cell must read as a unit or a format: a zone may well be called LT or M."""
    filled = [cell.strip("()[] ") for cell in cells if cell.strip("-")]
    is_unit = [_is_any_unit(cell) or bool(date_order_in(cell)) for cell in filled]
    return any(is_unit) and all(known or _UNIT_LIKE.search(cell) for known, cell in zip(is_unit, filled, strict=True))


def _has_unit_under_text(headings: list[str], below: list[str], contract: Contract) -> bool:
    texts = [column for column in contract.readable if column.type in ("text", "choice")]
    named = [(text, cell) for text, cell in zip(headings, below, strict=False) if _is_any_unit(cell)]
    return any(alias_rank(text, column) is not None for text, _ in named for column in texts)


def _header_at(part: Part, row: int, contract: Contract) -> Header:
    line, cells = part.head[row]
    title = " ".join(" ".join(filter(None, above)) for _, above in part.head[:row])
    header = Header(line, line, list(cells), [cells], title, part.head[row - 1][1] if row else [])
    below = part.head[row + 1][1] if row + 1 < len(part.head) and not part.turn else []
    # Campbell's TOA5 has a row of units, in any spelling, and a row that says how each value was worked out.
    is_toa5 = row == 1 and part.head[0][1][0] == "TOA5"
    if below and all(map(_FORMAT_CELL.fullmatch, below)):
        header.last_line = part.head[row + 1][0]
    elif is_toa5 or (_is_units_row(below) and not _has_unit_under_text(cells, below, contract)):
        under = [(line, cells) for line, cells in part.head[row + 1 :][: 1 + is_toa5] if not DATE_LIKE.match(cells[0])]
        header.last_line = max((line for line, _ in under), default=line)
        header.written += [cells for _, cells in under]
        for i, unit in enumerate(below[: len(cells)]):
            if cells[i] and unit.strip("-"):
                header.headings[i] = f"{cells[i]} ({unit.strip('()[] ')})"
    return header


def recognised(part: Part, row: int, contract: Contract, source: Source) -> Header:
    """That row of the head, as a header."""
    header = _header_at(part, row, contract)
    _match(header, part, contract, source)
    return header


def _has_time(header: Header) -> bool:
    return bool(_TIME_NAMES & header.found.keys())


def _score(header: Header, contract: Contract) -> float:
    filled = [text for text in header.headings if text]
    # `Fecha: | 05/03/2025` in a title block is a label and its value, not a header.
    looks_like_data = any(DATE_LIKE.match(text) or text.endswith(":") for text in filled)
    if looks_like_data or (len(filled) < 2 and sum(column.required for column in contract.columns) > 1):
        return 0
    known = len(header.found)
    if contract.may_be_wide and not _has_time(header):
        known = min(known, 1)  # `Sensor | Pressure`, among a logger's settings
    return known + len(filled) / (len(filled) + 1) if known else 0


def _is_spoilt_row(cells: list[str], above: list[str], time_index: int) -> bool:
    """A first row of data whose date cannot be read is not the header."""
    values = [cell for i, cell in enumerate(cells) if i != time_index and cell]
    has_word = any(re.search(r"[^\W\d]", cell) for cell in above[time_index + 1 :])
    return has_word and len(above) == len(cells) and all(above) and not any(re.search(r"[^\W\d]", v) for v in values)


def _above_first_dates(part: Part, contract: Contract) -> tuple[Header, int] | None:
    """A header whose time column has no known name: the row above the first run of dates."""
    for row in range(1, min(len(part.head), LONGEST_PREAMBLE)):
        for index, cell in enumerate(part.head[row][1][:3]):
            run = part.head[row : row + 3]
            if DATE_LIKE.match(cell) and all(DATE_LIKE.match("".join(r[index : index + 1])) for _, r in run):
                above = row - 2 if row > 1 and _is_units_row(part.head[row - 1][1]) else row - 1
                while above > 0 and _is_spoilt_row(part.head[above][1], part.head[above - 1][1], index):
                    above -= 1
                header = _header_at(part, above, contract)
                if len(header.headings) > max(index, 1) and not DATE_LIKE.match(header.headings[index]):
                    return header, index
                return None
    return None


def _check_stated_columns(contract: Contract, source: Source) -> None:
    every = [column.name for column in _STATED]
    known = [column.name for column in _candidates(contract, every)]
    anywhere = {column.name for other in contracts().values() for column in _candidates(other, every)}
    for name in (*source.columns, *source.units):
        if name not in anywhere:
            raise RefusedError(
                say(
                    "its [[sources]] entry names the column {name}, which {kind} files do not have. Write Aforo's "
                    'name first, as in columns = {{ {known} = "Your heading" }}. The names are: {known2}.',
                    code="source_column_unknown",
                    name=shown(name),
                    kind=contract.kind,
                    known=known[0],
                    known2=", ".join(known),
                )
            )


def find_header(part: Part, contract: Contract, source: Source) -> Header:
    if "until" not in contract:  # the kind's own names are checked, and not those of its form for intervals
        _check_stated_columns(contract, source)
    if not part.head:
        raise NotThisKindError(IS_EMPTY)
    headers: list[Header] = []
    scores: list[float] = []
    for row in [part.turn.row] if part.turn else range(min(len(part.head), LONGEST_PREAMBLE)):
        if max(scores, default=0) >= 2 and any(map(_FIGURES.fullmatch, part.head[row][1])):
            break  # the data has begun
        headers.append(recognised(part, row, contract, source))
        scores.append(_score(headers[-1], contract))
    best = headers[scores.index(max(scores))]
    if (
        contract.may_be_wide
        and not part.turn
        and not (_has_time(best) and _score(best, contract))
        and (guess := _above_first_dates(part, contract))
    ):
        best, index = guess
        _match(best, part, contract, source)
        best.found.setdefault("timestamp" if "timestamp" in contract else "date", index)
    elif not _score(best, contract) and not part.turn:
        best = headers[0]
        if sum(bool(DATE_LIKE.match(text)) for text in best.headings) == 1 < len(best.headings):
            raise NotThisKindError(
                say(
                    "line {line}: it starts with {headings}, which is data, and no header was found. Add a first row "
                    "that names the columns: {names}.",
                    code="header_missing",
                    line=best.line,
                    headings=listed(best.headings),
                    names=", ".join(c.name for c in contract.columns if c.required),
                )
            )
    given = {*best.found, *source.constants}
    if part.turn and part.turn.bare is not None:
        given.add("current_reading")  # said of headings that change from month to month
    for name, stated in source.columns.items():
        if name not in given and any(column.name == name for column in _candidates(contract, source.columns)):
            raise NotThisKindError(
                say(
                    "line {line}: [[sources]] gives the heading {stated} for {name}, but the headings are {headings}. "
                    "Correct `columns` in aforo.toml.",
                    code="source_heading_missing",
                    line=best.line,
                    stated=shown(stated),
                    name=name,
                    headings=listed(best.headings, EVERY_NAME),
                )
            )
    return best


def is_other_quantity(text: str, contract: Contract) -> bool:
    """Whether a heading names what another kind measures, such as a level beside pressures."""
    for other in contracts().values():
        if other.value and other is not contract and (column := other[other.value]).dimension:
            unit = split_unit(text, column.dimension).unit
            if alias_rank(text, column) is not None and (not unit or _units.factor(column.dimension or "", unit)):
                return True
    return False


def listed(headings: list[str], most: int = 12) -> str:
    """Each name is whole, so that it can be copied into a setting."""
    filled = [shown(text, _LONGEST_NAME) for text in headings if text]
    return ", ".join(filled[:most]) + (", ..." if len(filled) > most else "")


def column_named(header: Header, name: str) -> int | None:
    """The first column that a setting's heading stands for."""
    return next((i for i, text in enumerate(header.headings) if text and is_named_in(text, [name])), None)

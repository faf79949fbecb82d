"""Which kind a file is, from its headings, units and name. Where two kinds could be meant, it gives neither."""

import re
import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice, pairwise
from pathlib import Path, PurePosixPath

from aforo import _units
from aforo._contracts import Column, Contract, contracts
from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.cells.words import meaning_of
from aforo._reading.formats.containers import parts_of
from aforo._reading.formats.part import IS_EMPTY, Part
from aforo._reading.layout.finding import Origin, find_layout
from aforo._reading.layout.header import Header, NotThisKindError, find_header
from aforo._reading.layout.headings import split_unit
from aforo._reading.layout.shape import Layout
from aforo._reading.layout.vocabulary import QUANTITY_WORDS, only_names
from aforo._reading.unplaced import is_called, is_said_of, reshaped_for_all
from aforo._settings import Source
from aforo._text import words

_MOST_OFFERED = 3
_FEWEST_KNOWN = 2  # one heading that a kind knows says nothing
_ENOUGH_KNOWN = 3  # with fewer, a table that has unknown headings too may be about anything
_FEWEST_ROWS = 3  # to tell a log from a round of visits
_ROWS_TRIED = 6  # of data, when looking for each kind's header
_MOST_SOURCES = 50  # more meters than this, under no better heading, may be customers'
_TIMES = {"timestamp", "date", "time", "month", "period_start", "period_end"}
# What these kinds require also heads everyday tables, so one of these columns must be there too.
_TELLING = {"night_users": {"hours"}, "pump_curves": {"head_m", "efficiency_pct"}, "step_tests": {"night_use_lps"}}
# The kind that holds spot measurements of what each of these logs.
_SPOT_KIND = {"flow": "gaugings", "pressure": "spot_pressures"}
_ANY_VALUE = re.compile(r"(?:value|valor|dato)\b")
# In the unit of a flow or a pressure, but no meter's or logger's.
_NOT_LOGGED = re.compile(r"atmos|baro|fuga|leak|perdida|loss|conces|diseno|design|consigna|set ?point")
_PRODUCED = re.compile(r"produc|extra[ci]")
_SOURCE = re.compile(r"\b(?:pozo|well|fuente|source|captacion|macromedidor)\b")
_ELECTRICAL = re.compile(
    r"\b(?:[km]wh?|kvar?h?|luz|cfe|rpu|rmu|fp|power|demanda?|gdmt[oh]|[pg]dbt)\b|elec?tric|energ|potencia"
)
# What else a file of each kind is called, beside the names of its folder.
_HINTS = {
    "billing": re.compile(r"\b(?:fac?tura|recibo|consumo|bill|invoice|consumption)"),
    "repairs": re.compile(r"\b(?:repar|repair|fugas?\b|leaks?\b|rotura|burst|breaks?\b|vazamento)"),
    "production": _PRODUCED,
    "readings": re.compile(r"\b(?:lectura|leitura|reading)"),
    "electricity": _ELECTRICAL,
}


@dataclass(frozen=True)
class Guess:
    kind: str | None = None
    refusal: str | None = None  # where there is no kind


@dataclass(frozen=True)
class _Fit:
    """How far one table can be read as one kind."""

    contract: Contract
    header: Header
    named: dict[str, int]  # the columns that their headings name
    values: frozenset[int]  # the columns of values that are in a unit of this kind, whatever their headings
    units: frozenset[str]  # of those values
    lacking: int  # required columns that it has not

    @property
    def known(self) -> frozenset[int]:
        return self.values | set(self.named.values())

    @property
    def is_register(self) -> bool:
        return self.contract.role == "register"

    def heading(self, name: str) -> str:
        return words(self.header.headings[self.named[name]]) if name in self.named else ""

    def cells(self, part: Part, name: str) -> list[str]:
        return part.first_cells(self.named[name], self.header.last_line) if name in self.named else []


def _unit_in(heading: str) -> str:
    return next(iter(re.findall(r"[(\[]([^()\[\]]*)[)\]]\s*$", heading)), "")


def _can_be(column: Column, heading: str, cells: list[str], source: Source) -> bool:
    """`Consumo (kWh)` is no volume, and a `Lugar` that holds street names is no choice of main or connection."""
    if column.choices and column.required and any(cells):
        return column.name in source.values or any(meaning_of(cell, column) for cell in cells)
    unit = _unit_in(heading)
    if column.dimension and (_units.is_unit(unit) or _units.is_electrical(unit)):
        return _units.factor(column.dimension, unit) is not None
    return True


def _value_units(part: Part, header: Header, layout: Layout | None, contract: Contract) -> dict[int, set[str]]:
    """The stated units of each column that could hold the kind's values."""
    if layout is None:
        others = set(range(len(header.headings))) - set(header.found.values())
        return {i: {_unit_in(header.headings[i])} for i in others if contract.may_be_wide}
    by_row = set(part.first_cells(header.found["unit"], header.last_line)) - {""} if "unit" in header.found else set()
    return {value.index: by_row or {value.unit or ""} for value in layout.values}


def _lacking(contract: Contract, named: set[str], has_values: bool, origin: Origin) -> int:
    named = named | {name for name in origin.source.constants if name in contract}
    present = named | ({contract.value or ""} if has_values else set())
    if contract.may_be_wide or (origin.source.id and contract[contract.key[0]].domain):
        present.add(contract.key[0])
    if origin.source.zone:
        present.add("zone_id")
    if named & {"date", "time"}:
        present.add("timestamp")
    if contract.has_period and (has_values or named & {"date", "month", "bimester", "quarter"}):
        present |= {"period_start", "period_end"}
    required = {column.name for column in contract.readable if column.required}
    return len(required - present) + bool(contract.one_of and not present & set(contract.one_of))


def _top_of(part: Part) -> Part:
    """Down to the first rows of data. A kind that finds no header of its own tries every row that it is given."""
    shapes = [tuple(cell[:1].isdigit() if cell else None for cell in cells) for _, cells in part.head]
    usual = Counter(shapes[len(shapes) // 2 :]).most_common(1)[0][0]
    widest = min(shapes, key=lambda shape: -sum(cell is not None for cell in shape))
    first_block = cache(lambda width: list(islice(part.blocks(width), 1)))
    head = part.head[: max(shapes.index(usual), shapes.index(widest), part.turn.row if part.turn else 0) + _ROWS_TRIED]
    return replace(part, head=head, blocks=lambda width: iter(first_block(width)))


def _names_quantity(heading: str, contract: Contract) -> bool:
    """`Water head` may be a pressure or a level, and `Volume` anything."""
    own = QUANTITY_WORDS[contract.value or ""]
    shared = (known for column, known in QUANTITY_WORDS.items() if column != contract.value)
    is_volume = contract.value == "volume_m3"
    return not is_volume and only_names(split_unit(heading, None).label, own.difference(*shared))


def _fit(part: Part, contract: Contract, origin: Origin) -> _Fit | None:
    try:
        header = find_header(part, contract, origin.source)
    except RefusedError:
        return None
    if not header.found:
        return None
    layout, is_incomplete = None, False
    try:
        layout = find_layout(part, contract, origin, is_only_sheet=True)
    except NotThisKindError:
        is_incomplete = True
    except RefusedError:
        pass  # if this is its kind, reading it will say the same
    if layout and layout.is_register and contract.kind != "billing":
        return None  # it can be read as this kind, but is one of readings
    if layout and layout.contract is contract:
        header = layout.header  # with the columns that their roles gave away
        if layout.shape == "long" and layout.values and _names_quantity(layout.values[0].heading, contract):
            header.found[contract.value or ""] = layout.values[0].index
    named = {
        name: i
        for name, i in header.found.items()
        if not (name == contract.value and _ANY_VALUE.match(words(header.headings[i])))
        and (not part.turn or i != part.turn.bare or is_said_of(contract, part, header, origin))
        and (
            name not in contract
            or _can_be(contract[name], header.headings[i], part.first_cells(i, header.last_line), origin.source)
        )
    }
    dimension = contract[contract.value].dimension if contract.value else None
    values = {
        i: units
        for i, units in _value_units(part, header, layout, contract).items()
        if dimension and all(_units.factor(dimension, unit) for unit in units)
    }
    lacking = max(int(is_incomplete), _lacking(contract, set(named), bool(values), origin))
    return _Fit(contract, header, named, frozenset(values), frozenset().union(*values.values()), lacking)


def _is_production(fit: _Fit, part: Part) -> bool:
    """A volume may as well be a customer's, or, beside a bare date, a register's reading."""
    if _PRODUCED.search(fit.heading("volume_m3")) or (part.turn and fit.named.get("volume_m3", -1) == part.turn.bare):
        return True
    if "date" in fit.named:
        return False
    if "meter_id" not in fit.named:
        return bool(fit.values) and all(_SOURCE.search(words(fit.header.headings[i])) for i in fit.values)
    if _SOURCE.search(fit.heading("meter_id")):
        return True
    if "volume_m3" not in fit.named or fit.heading("meter_id") == "id":
        return False
    ids = next(part.blocks(len(fit.header.headings)))[f"c{fit.named['meter_id']}"]
    return ids.n_unique() <= _MOST_SOURCES


def _names_its_quantity(fit: _Fit, part: Part) -> bool:
    """Only a flow or a pressure is known by its unit: metres may be a level too, millimetres rain, and m³ anything."""
    contract = fit.contract
    if contract.kind == "production":
        return _is_production(fit, part)
    if contract.value in fit.named:
        return True
    if contract.kind not in _SPOT_KIND or any(_NOT_LOGGED.search(words(fit.header.headings[i])) for i in fit.values):
        return False
    others = {
        other[other.value].dimension
        for other in contracts().values()
        if other.may_be_wide and other.value and other is not contract
    }
    return not any(_units.factor(dimension or "", unit) for dimension in others for unit in fit.units)


def _is_daily(dates: list[str]) -> bool:
    """Whether most dates follow each other by a day. The day is last after a year, and otherwise first."""
    numbers = [found for date in dict.fromkeys(dates) if (found := re.findall(r"\d+", date)[:3])]
    days = [int(parts[-1] if len(parts[0]) == 4 else parts[0]) for parts in numbers]
    return sum(abs(later - day) == 1 for day, later in pairwise(days)) >= len(days) / 2


def _is_a_log(fit: _Fit, part: Part) -> bool | None:
    """Whether the rows are a logger's or a round of visits. None where they do not show."""
    ids = fit.cells(part, fit.contract.key[0])
    columns = [fit.cells(part, name) for name in ("timestamp", "date", "time") if name in fit.named]
    stamps = [" ".join(cells) for cells in zip(*columns, strict=True)]
    has_hours = "time" in fit.named or any(re.search(r"[1-9]\d?:\d|:0?[1-9]|\d{5}", stamp) for stamp in stamps)
    if len(stamps) < _FEWEST_ROWS:
        return False if any(ids) and not has_hours and "timestamp" not in fit.named else None
    if not has_hours and len(set(stamps)) > 1:
        return _is_daily(stamps)
    if not any(ids):
        return None if has_hours else False
    return (has_hours or "timestamp" in fit.named) and min(len(set(ids)), len(set(stamps))) < len(ids)


def _is_a_register(fit: _Fit, part: Part, fits: list[_Fit]) -> bool:
    """Most registers need only an id, which any table about the same things has too."""
    times = {i for other in fits for name, i in other.named.items() if name in _TIMES}
    key = [fit.cells(part, name) for name in fit.contract.key if name in fit.named]
    keys = [cells for cells in zip(*key, strict=True) if any(cells)]
    is_id_clear = fit.heading(fit.contract.key[0]) != "id"
    return is_id_clear and times <= fit.known and len(set(keys)) == len(keys)


def _is_convincing(fit: _Fit, part: Part, fits: list[_Fit]) -> bool:
    """Whether the table shows this kind, as well as allowing it."""
    contract = fit.contract
    if len(fit.known) < _FEWEST_KNOWN:
        return False
    if contract.may_be_wide:
        # `Pozo, Fecha, Nivel` holds the levels of wells, not those of a tank that the file is named after.
        ids = {other.named[name] for other in fits if (name := other.contract.key[0]) in other.named} - fit.known
        if ids and contract.key[0] not in fit.named:
            return False
        return _names_its_quantity(fit, part) and not (contract.kind in _SPOT_KIND and _is_a_log(fit, part) is False)
    if len(fit.known) < min(_ENOUGH_KNOWN, sum(map(bool, fit.header.headings))):
        return False
    if contract.kind in _TELLING and not _TELLING[contract.kind] & fit.named.keys():
        return False
    if contract.kind == "spot_pressures":
        return not _is_a_log(fit, part)
    return not fit.is_register or _is_a_register(fit, part, fits)


def _beats(fit: _Fit, rival: _Fit, file_name: str) -> bool:
    if rival.lacking:
        return not rival.known > fit.known  # or it is that kind, with a column missing or misspelt
    if rival.known == fit.known:
        if set(rival.named.values()) < set(fit.named.values()):
            return True  # a heading says more than a unit
        return is_called(fit.contract, file_name) and not is_called(rival.contract, file_name)
    if rival.is_register:
        # Records often carry a register's columns along: a bill has its account's address.
        return len(fit.known) > len(rival.known) if fit.is_register else not rival.known > fit.known
    return rival.known < fit.known


def kinds_named(file_name: str) -> set[str]:
    """Those that a file's name speaks of. `Recibos de luz` are no water bills."""
    name = words(PurePosixPath(file_name).stem)
    kinds = {kind for kind, contract in contracts().items() if is_called(contract, file_name)}
    kinds |= {kind for kind, hint in _HINTS.items() if hint.search(name)}
    return kinds - {"billing"} if "electricity" in kinds else kinds


def _is_electrical(fit: _Fit, part: Part, origin: Origin) -> bool:
    """An account, a month, a tariff and a use may as well be water's."""
    source, header = origin.source, fit.header
    units = [source.unit or "", *source.units.values(), *fit.units]
    texts = [*header.headings, header.title, part.name, PurePosixPath(origin.path).name, *fit.cells(part, "tariff_id")]
    return any(map(_units.is_electrical, units)) or any(_ELECTRICAL.search(words(text)) for text in texts)


def _certain(fits: list[_Fit], part: Part, file_name: str) -> str | None:
    winners = [
        fit.contract.kind
        for fit in fits
        if not fit.lacking
        and _is_convincing(fit, part, fits)
        and all(_beats(fit, rival, file_name) for rival in fits if rival is not fit)
    ]
    return winners[0] if len(winners) == 1 else None


def _likely(fits: list[_Fit], named: set[str], unlikely: _Fit | None) -> list[str]:
    """Those that the file is named for and nearly fits, then those that know most of its headings and lack least."""

    def is_named(fit: _Fit) -> bool:
        return fit.contract.kind in named and fit.lacking <= 1

    def rank(fit: _Fit) -> tuple[bool, int, int, bool, bool]:
        known = len(fit.known - {fit.named.get("tariff_id")}) if fit is unlikely else len(fit.known)
        return not is_named(fit), fit.lacking - known, fit.lacking, not fit.contract.may_be_wide, fit is unlikely

    near = [
        fit
        for fit in fits
        if is_named(fit) or fit.contract.may_be_wide or fit.contract.key[0] in fit.named or len(fit.known) > 1
    ]
    near.sort(key=rank)
    kinds = [fit.contract.kind for fit in near]
    if near and not near[0].lacking and kinds[0] in _SPOT_KIND and len(near[0].known) == len(near[0].header.headings):
        kinds.insert(1, _SPOT_KIND[kinds[0]])
    return kinds


def _refusal(cause: str, kinds: list[str]) -> Guess:
    if not kinds:
        return Guess(
            refusal=say(
                "{cause}. If it holds data, move it into one of inbox/: {kinds}.",
                code="move_to_any_kind",
                cause=cause,
                kinds=", ".join(contracts()),
            )
        )
    folders = [f"inbox/{kind}" for kind in list(dict.fromkeys(kinds))[:_MOST_OFFERED]]
    others, last = ", ".join(folders[:-1]), folders[-1]
    if not others:
        return Guess(
            refusal=say(
                "{cause}. Move it into the folder of its kind, which is likely {choice}.",
                code="move_to_likely_kind",
                cause=cause,
                choice=last,
            )
        )
    return Guess(
        refusal=say(
            "{cause}. Move it into the folder of its kind, which is likely {others} or {last}.",
            code="move_to_likely_kinds",
            cause=cause,
            others=others,
            last=last,
        )
    )


def _guess_tables(parts: list[Part], origin: Origin) -> Guess:
    certain: list[str] = []
    doubted: list[str] = []
    unfit: list[str] = []
    file_name = PurePosixPath(origin.path).name
    for whole in parts:
        part = reshaped_for_all(whole, origin)
        top = _top_of(part)
        fits = [fit for contract in contracts().values() if (fit := _fit(top, contract, origin))]
        named, unlikely = kinds_named(file_name), None
        if power := next((fit for fit in fits if fit.contract.kind == "electricity"), None):
            if _is_electrical(power, part, origin):
                named -= set() if power.lacking else {"billing"}
            elif any(fit.contract.kind in named & {"billing"} and not fit.lacking for fit in fits):
                fits = [fit for fit in fits if fit is not power]
            else:
                unlikely = power
        if (kind := _certain(fits, part, file_name)) and not (unlikely and kind == unlikely.contract.kind):
            certain.append(kind)
        elif any(not fit.lacking for fit in fits):
            doubted += _likely(fits, named, unlikely)
        else:
            unfit += _likely(fits, named, unlikely)  # a sheet of notes, which every kind passes over
    if len(set(certain)) > 1:
        return Guess(
            refusal=say(
                "its tables are of different kinds: {certain}. Put a copy in the folder of each kind, with "
                "`sheets` in a [[sources]] entry, or save each table apart.",
                code="kinds_mixed",
                certain=", ".join(dict.fromkeys(certain)),
            )
        )
    if certain and not doubted:
        return Guess(certain[0])
    return _refusal(
        say("it is in no kind's folder, and its headings do not settle its kind", code="kind_unsettled"),
        certain + doubted + unfit,
    )


def guess_kind(content: Path, origin: Origin, scratch: Path) -> Guess:
    """Every table of the file that any kind could read must be certain, and of one kind."""
    wanted = set(map(words, origin.source.sheets))
    with tempfile.TemporaryDirectory(dir=scratch) as unpacked:
        try:
            parts = [part for part in parts_of(content, origin.source.encoding, Path(unpacked)) if part.head]
            chosen = [part for part in parts if {words(part.name), words(part.name.rpartition("/")[2])} & wanted]
            if not parts:
                return Guess(refusal=IS_EMPTY)
            return _guess_tables(chosen or [part for part in parts if not part.is_hidden], origin)
        except RefusedError as error:
            return Guess(refusal=str(error))

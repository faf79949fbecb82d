"""How a table is laid out: long or wide, and the id, unit and clock behind each column."""

import re
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from aforo import _units
from aforo._contracts import Column, Contract
from aforo._errors import RefusedError
from aforo._reading import naming
from aforo._reading.dates import parse_months
from aforo._reading.header import (
    Header,
    NotThisKindError,
    find_header,
    is_month_heading,
    is_other_quantity,
    listed,
)
from aforo._reading.headings import clock_in, serial_in, split_unit
from aforo._reading.part import Part
from aforo._settings import Source
from aforo._text import shown, words

_NOT_A_METER = re.compile(
    r"(?:sub)?total(?:es)?(?: general| anual| mensual)?|suma?|promedio|average|mean"
    r"|(?:.* )?(?:min|max|minimo|maximo|minimum|maximum)"
    r"|(?:temp|temperatura?|temperature|bateria|battery|batt|status|estado|calidad|quality|flag)(?: .*)?"
    r"|no?|num|numero|row|fila|record|registro|index|unnamed \d+|notas?|notes?|obs\w*|com+ent\w*|diff|"
)


@dataclass(frozen=True)
class Origin:
    """What is known of a file before it is opened."""

    path: str  # under its kind's folder
    source: Source
    registered_id: str | None = None


@dataclass(frozen=True)
class Field:
    index: int
    heading: str
    unit: str | None = None
    factor: float = 1.0
    id: str | None = None  # in a wide table, whose column this is
    month: date | None = None  # with months across, which month


@dataclass
class Layout:
    header: Header
    fields: dict[str, Field] = field(default_factory=dict)
    values: list[Field] = field(default_factory=list)  # the columns that hold the contract's value
    id: str | None = None
    id_is_from_names: bool = False
    year: int | None = None
    clock: str | None = None
    ignored: list[str] = field(default_factory=list)

    @property
    def shape(self) -> str:
        if any(value.month for value in self.values):
            return "months across"
        return "wide" if any(value.id for value in self.values) else "long"


class UnitError(RefusedError):
    """A column whose unit is missing or unknown."""


def _title_unit(title: str, dimension: str) -> str | None:
    stated = re.findall(r"[(\[]([^()\[\]]+)[)\]]|(?i:\b(?:en|in|unidad(?:es)?:?|units?:?)) ((?:miles de )?\S+)", title)
    units = {(a or b).removeprefix("en ").rstrip(".,;") for a, b in stated}
    known = {_units.factor(dimension, unit): unit for unit in units}
    known.pop(None, None)
    return next(iter(known.values())) if len(known) == 1 else None


def _measured(header: Header, index: int, column: Column, contract: Contract, source: Source) -> Field:
    heading = header.headings[index]
    if not column.dimension:
        return Field(index, heading)
    is_value = column.name == contract.value
    written = split_unit(heading, column.dimension).unit
    stated = source.units.get(column.name) or (source.unit if is_value else None)
    setting = 'unit = "{}"' if is_value else f'units = {{{{ {column.name} = "{{}}" }}}}'
    usual = _units.usual_units(column.dimension)
    advice = (
        f"Write it in the heading, as in {shown(f'{split_unit(heading, None).label} ({usual[0]})')}, or add "
        f"{setting.format(usual[0])} to a [[sources]] entry in aforo.toml. Known units: {', '.join(usual)}."
    )
    where = f"line {header.line}, column {shown(heading)}"
    written_factor = _units.factor(column.dimension, written) if written else None
    is_contradicted = stated and written_factor and _units.factor(column.dimension, stated) != written_factor
    if is_contradicted and column.name not in source.columns:
        raise UnitError(f"{where}: [[sources]] gives the unit {shown(stated or '')}, which differs. Correct either.")
    unit = stated or written
    if not unit and is_value and "unit" in header.found:
        return Field(index, heading, "by row")
    unit = unit or (_title_unit(header.title, column.dimension) if is_value else None)
    unit = unit or ("%" if column.dimension == "percent" else None)
    if not unit:
        raise UnitError(f"{where}: no unit is stated. {advice}")
    if (factor := _units.factor(column.dimension, unit)) is None:
        raise UnitError(f"{where}: {shown(unit)} is not a known unit of {column.dimension}, or is ambiguous. {advice}")
    return Field(index, heading, unit, factor)


def _may_hold_values(part: Part, header: Header, index: int, contract: Contract, source: Source) -> bool:
    text, dimension = header.headings[index], contract[contract.value or ""].dimension or ""
    heading = split_unit(text, dimension)
    if _NOT_A_METER.fullmatch(words(heading.label)) and (heading.label or not heading.unit):
        return False
    if is_other_quantity(text, contract) or {words(text), words(heading.label)} & set(
        map(words, source.ignore_columns)
    ):
        return False
    if heading.unit:
        is_foreign = _units.is_unit(heading.unit) or ("/" not in heading.unit and "gal" not in heading.unit)
        return _units.factor(dimension, heading.unit) is not None or not is_foreign
    if split_unit(text, None).unit and "_" in text:
        return False
    cells = ["".join(row[index : index + 1]) for line, row in part.head if line > header.last_line]
    numbers = sum(bool(re.fullmatch(r"[-+]?[\d.,' ]*\d(?:[eE][-+]?\d+)?", cell)) for cell in cells)
    # A meter may be silent at first; but with no unit stated anywhere, a blank column is only that.
    is_silent = bool(source.unit) and not any(re.search(r"[^\W\d]{4}", cell) for cell in cells)
    return numbers > 0 or is_silent


def _meter_of(heading: str, column: Column) -> str:
    label = split_unit(heading, column.dimension).label
    return re.sub(rf"(?i)_(?:{'|'.join(map(re.escape, column.aliases))})$", "", label)


def _months_across(layout: Layout, indexes: list[int], contract: Contract, source: Source) -> None:
    header, column = layout.header, contract[contract.value or ""]
    labels = pl.Series([split_unit(header.headings[i], "volume").label for i in indexes])
    labels = labels.str.replace(r"^(\d{4}-\d\d)-\d\d.*", "$1")
    # With a year column, the year here is a stand-in that each row replaces.
    months = parse_months(labels, 2000 if "year" in layout.fields else layout.year).to_list()
    lacks_year = parse_months(labels, None).null_count() > 0
    if None in months or (lacks_year and months != sorted(set(months))):
        raise RefusedError(
            f"line {header.line}: it is not clear which year each month is in. Write it in the headings, as in "
            "'ene-2025', or add year = 2025 to a [[sources]] entry in aforo.toml."
        )
    if not lacks_year:
        layout.fields.pop("year", None)
    for index, month in zip(indexes, months, strict=True):
        measured = _measured(header, index, column, contract, source)
        layout.values.append(Field(index, measured.heading, measured.unit, measured.factor, month=month))
    identifier = contract.key[0]
    if identifier not in layout.fields and not source.id and indexes[0] > 0 and 0 not in header.found.values():
        layout.fields[identifier] = Field(0, header.headings[0])


def _find_values(layout: Layout, part: Part, contract: Contract, source: Source) -> None:
    header, column = layout.header, contract[contract.value or ""]
    months = [i for i in header.others if is_month_heading(header.headings[i])] if contract.has_period else []
    if months and not {"month", "period_start", "date"} & layout.fields.keys():
        _months_across(layout, months, contract, source)
        return
    named = [header.found[column.name]] if column.name in header.found else []
    has_id = contract.key[0] in layout.fields
    indexes = named + header.rivals.get(column.name, [])
    if contract.may_be_wide and column.name not in source.columns and not (named and has_id):
        extra = [i for i in header.others if _may_hold_values(part, header, i, contract, source)]
        if named or has_id:
            extra = [i for i in extra if split_unit(header.headings[i], column.dimension).unit] or (
                [] if named else extra
            )
        indexes = sorted({*indexes, *extra})
    labels = [_meter_of(header.headings[i], column) for i in indexes]
    if len(indexes) > 1 and (has_id or source.id or not contract.may_be_wide or len(set(labels)) < len(labels)):
        raise RefusedError(
            f"line {header.line}: {column.name} could be any of {listed([header.headings[i] for i in indexes])}. "
            f'Rename or remove a column, or add columns = {{ {column.name} = "..." }} to a [[sources]] entry.'
        )
    is_single = len(indexes) == 1 and bool(named or has_id or source.id or not labels[0])
    for index, label in zip(indexes, labels, strict=True):
        measured = _measured(header, index, column, contract, source)
        layout.values.append(
            Field(index, measured.heading, measured.unit, measured.factor, None if is_single else label)
        )


def _name_the_series(layout: Layout, part: Part, origin: Origin) -> None:
    sheet = part.name.rpartition("/")[2] if part.is_sheet else None
    member = part.name.rpartition("/")[0] if part.is_sheet else part.name
    path = f"{origin.path}/{member}".rstrip("/")
    by_name = naming.id_from_names(path, sheet)
    layout.id = origin.source.id or (by_name if member else origin.registered_id)
    layout.id = layout.id or serial_in(layout.values[0].heading) or by_name
    layout.id_is_from_names = not origin.source.id


def _missing_columns(layout: Layout, contract: Contract) -> list[Column]:
    present = set(layout.fields)
    if layout.values:
        present.add(contract.value or "")
    if layout.id or layout.shape == "wide":
        present.add(contract.key[0])
    if {"date", "time"} & present:
        present.add("timestamp")
    if {"date", "month"} & present or layout.shape == "months across":
        present |= {"period_start", "period_end"}
    missing = [column for column in contract.readable if column.required and column.name not in present]
    if contract.one_of and not present & set(contract.one_of):
        missing += [contract[name] for name in contract.one_of]
    return missing


def _check_complete(layout: Layout, contract: Contract) -> None:
    header = layout.header
    if missing := _missing_columns(layout, contract):
        names = ", ".join(column.name for column in missing).replace(
            "period_start, period_end", "month (or period_start and period_end)"
        )
        raise NotThisKindError(
            f"line {header.line}: no column was recognised as {names}; the headings are {listed(header.headings)}. "
            f'Rename the heading, or add columns = {{ {missing[0].name} = "Your heading" }} to a [[sources]] '
            f"entry in aforo.toml. If this is not a {contract.kind} file, move it to the right folder."
        )
    for name, rivals in header.rivals.items():
        if name != contract.value and name in layout.fields:
            both = listed([header.headings[i] for i in (header.found[name], *rivals)])
            raise RefusedError(f"line {header.line}: {name} could be any of {both}. Rename or remove one.")
    units = {split_unit(layout.fields[n].heading, None).unit for n in contract.same_unit if n in layout.fields}
    if len({words(unit) for unit in units if unit}) > 1:
        raise RefusedError(f"line {header.line}: {' and '.join(contract.same_unit)} are in different units. Use one.")


def find_layout(part: Part, contract: Contract, origin: Origin, is_only_sheet: bool) -> Layout:
    source = origin.source
    header = find_header(part, contract, source)
    layout = Layout(header, year=source.year or naming.year_in(header.title, part.name, origin.path))
    layout.fields = {n: Field(i, header.headings[i]) for n, i in header.found.items() if n != contract.value}
    if "timestamp" in layout.fields:
        layout.fields.pop("date", None)
    if {"period_start", "period_end"} <= layout.fields.keys():
        layout.fields.pop("month", None)
    if {"period_start", "month"} & layout.fields.keys():
        layout.fields.pop("date", None)
    has_time = {"timestamp", "date", "time", "month", "period_start"} & layout.fields.keys()
    if contract.value and (has_time or any(map(is_month_heading, header.headings))):
        _find_values(layout, part, contract, source)
    elif contract.value in header.found:
        layout.values.append(Field(header.found[contract.value or ""], ""))
    if (
        contract.key[0] not in layout.fields
        and layout.values
        and layout.shape != "wide"
        and (contract.may_be_wide or source.id)
    ):
        named_part = Part(part.name.rpartition("/")[0], [], part.blocks) if is_only_sheet else part
        _name_the_series(layout, named_part, origin)
    _check_complete(layout, contract)
    for name, found in layout.fields.items():
        if name in contract:
            layout.fields[name] = _measured(header, found.index, contract[name], contract, source)
    times = [layout.fields[name].heading for name in ("timestamp", "date", "time") if name in layout.fields]
    layout.clock = source.timezone or next(filter(None, map(clock_in, times)), None)
    used = {found.index for found in (*layout.fields.values(), *layout.values)}
    layout.ignored = [text for i, text in enumerate(header.headings) if text and i not in used]
    return layout

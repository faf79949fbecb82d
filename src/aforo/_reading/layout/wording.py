"""Which columns the utility's own words bear on: `values`, `constants`, and tariffs that tell a flat rate."""

import re
from dataclasses import replace

from aforo._contracts import Column, Contract
from aforo._messages import say
from aforo._reading.cells.words import NO, allowed_in, matching, meaning_within
from aforo._reading.layout.header import is_named_in
from aforo._reading.layout.headings import split_unit
from aforo._reading.layout.origin import Origin
from aforo._reading.layout.shape import Field, Layout
from aforo._reading.layout.table import Table, number_in
from aforo._settings import Source
from aforo._text import words

_PERIOD_FIELDS = ("month", "period_start", "period_end", "date", "year", "day", "read_date", "bimester", "quarter")
_TARIFF = re.compile(
    r"\b(?:tarif\w*|rate|plan|class\w*|clase|categor\w*|tipo|type|servic\w*|regimen|modalidad\w*|medic\w+|meter\w*|basis)\b"
)
_LINE_OF_A_BILL = re.compile(r"\b(?:cargo|charge|concepto|item|line|esgoto|drenaje|alcantarillado|sewer)\b")


def with_constant_id(origin: Origin, contract: Contract) -> Origin:
    """A series has its own setting for that."""
    name = origin.source.constants.get(contract.key[0]) if contract.may_be_wide else None
    return replace(origin, source=origin.source.model_copy(update={"id": name})) if name else origin


def drop_fields_of_constants(layout: Layout, source: Source) -> None:
    """A constant stands for every way in which the file might give that column."""
    stated = {name for name in source.constants if name in layout.contract}
    if "timestamp" in stated:
        stated |= {"date", "time"}
    if layout.contract.has_period and ("month" in stated or {"period_start", "period_end"} <= stated):
        stated.update(_PERIOD_FIELDS)
    layout.fields = {name: found for name, found in layout.fields.items() if name not in stated}


def _holders(table: Table, layout: Layout, patterns: list[str], source: Source) -> list[int]:
    """The columns of words in which some of these stand."""
    taken = {found.index for name, found in layout.fields.items() if name not in ("use_class", "metered")}
    taken |= {found.index for found in layout.values}
    free = [
        index
        for index, heading in enumerate(table.header.headings)
        if heading and index not in taken and not is_named_in(heading, source.ignore_columns)
    ]
    telling = [pattern for pattern in patterns if pattern.strip("* ")]
    first = [index for index in free if matching(set(table.filled(index)), telling)]
    if first:
        return first
    table.survey(free)
    return [index for index in free if matching(table.counts(index), telling)]


def find_mapped_columns(layout: Layout, table: Table, source: Source) -> None:
    """A column that `values` speaks of and no heading names is the one that holds those words."""
    for column in layout.contract.readable:
        name = column.name
        if name not in source.values or name in layout.fields or name in source.constants:
            continue
        if not (allowed_in(column) or name == "use_class"):
            continue
        if len(holders := _holders(table, layout, list(source.values[name]), source)) == 1:
            layout.fields[name] = Field(holders[0], table.header.headings[holders[0]])
        elif holders:
            layout.doubts.append(
                say(
                    "`values` for {name} was not used, as several columns hold its words. Add columns = "
                    '{{ {name} = "{heading}" }} to a [[sources]] entry.',
                    code="values_column_ambiguous",
                    name=name,
                    heading=table.header.headings[holders[0]],
                )
            )


def find_tariffs(layout: Layout, source: Source) -> None:
    """With no column of `metered`, a flat rate shows in the name of the tariff or the class."""
    contract = layout.contract
    if "metered" not in contract or "metered" in layout.fields or "metered" in source.constants:
        return
    use_class = layout.fields.get("use_class")
    taken = {found.index for found in (*layout.fields.values(), *layout.values) if found is not use_class}
    for index, heading in enumerate(layout.header.headings):
        if index in taken or is_named_in(heading, source.ignore_columns) or _LINE_OF_A_BILL.search(words(heading)):
            continue
        is_class = use_class is not None and index == use_class.index
        if is_class or _TARIFF.search(words(heading)) or meaning_within(heading, contract["metered"]) == NO:
            layout.tariffs.append(Field(index, heading))


def has_own_sizes(table: Table, found: Field, column: Column, source: Source) -> bool:
    """Whether a column of diameters has no bare numbers, so that its heading need not state a unit."""
    if column.dimension != "diameter" or column.name in source.units:
        return False
    if split_unit(found.heading, "diameter").unit:
        return False
    return all(number_in(cell) is None for cell in table.filled(found.index))


def constant_advice(column: Column) -> str | None:
    """For a required column that a file may well leave unsaid."""
    if column.choices:
        return say(
            'If it is the same in every row, add constants = {{ {name} = "{example}" }} there; the choices are {allowed}.',
            code="give_a_constant_choice",
            name=column.name,
            example="main" if "main" in allowed_in(column) else allowed_in(column)[0],
            allowed=", ".join(allowed_in(column)),
        )
    examples = {"period_start": ("month", "2025-03"), "date": ("date", "2025-03-31"), "zone_id": ("zone_id", "Norte")}
    name, example = examples.get(column.name, (column.name, "12" if column.type in ("number", "integer") else ""))
    if not example:
        return None
    return say(
        'If it is the same in every row, add constants = {{ {name} = "{example}" }} there, with the true value.',
        code="give_a_constant",
        name=name,
        example=example,
    )

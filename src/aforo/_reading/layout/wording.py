"""Which columns the utility's own words bear on: `values`, `constants`, and tariffs that tell a flat rate."""

import re
from dataclasses import replace

from aforo._contracts import Column, Contract
from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.cells.words import NO, YES, allowed_in, matching, meaning_of, meaning_within
from aforo._reading.layout.header import is_named_in
from aforo._reading.layout.headings import split_unit
from aforo._reading.layout.origin import Origin
from aforo._reading.layout.shape import Field, Layout
from aforo._reading.layout.table import Table, number_in
from aforo._reading.layout.vocabulary import tokens
from aforo._settings import Source
from aforo._text import shown

_PERIOD_FIELDS = ("month", "period_start", "period_end", "date", "year", "day", "read_date", "bimester", "quarter")
_LEAST_KNOWN_FRAC = 0.5
# A tariff's heading has none but these words: `Tipo de cargo` and `Pending service` speak of other things.
_TARIFF = re.compile(
    r"(?:(?:tarif\w*|rate|plan|class\w*|clas[ei]\w*|categor\w*|tipo|type|servic[ei]?o?|regimen?|modalidade?|medic(?:ion|ao)"
    r"|meter(?:ing)?|medidor|hidrometro|basis|base|billing|cobro|cobranca|facturacion|faturamento|forma|toma|ligacao|cuota"
    r"|account|customer|cuenta|contrato|usuario|cliente|status|estado|estatus|situacao|water|agua|code|clave|cve|cod|codigo"
    r"|name|nombre|desc\w*|schedule|de|del|da|do|of)\b ?)+"
)


def with_constant_id(origin: Origin, contract: Contract) -> Origin:
    """A series has its own setting for that."""
    name = origin.source.constants.get(contract.key[0]) if contract.may_be_wide else None
    return replace(origin, source=origin.source.model_copy(update={"id": name})) if name else origin


def never_constant(name: str) -> RefusedError:
    return RefusedError(
        say(
            "`constants` in its [[sources]] entry gives {name}, which is what the file is read for. Remove it.",
            code="constant_is_the_value",
            name=name,
        )
    )


def drop_fields_of_constants(layout: Layout, source: Source) -> None:
    """A constant stands for every way in which the file might give that column."""
    stated = {name for name in source.constants if name in layout.contract}
    if layout.turn and (dated := sorted(stated.intersection((*_PERIOD_FIELDS, "timestamp")))):
        raise never_constant(dated[0])  # every period across would become the same one
    if "timestamp" in stated:
        stated |= {"date", "time"}
    if layout.contract.has_period and ("month" in stated or {"period_start", "period_end"} <= stated):
        stated.update(_PERIOD_FIELDS)
    layout.fields = {name: found for name, found in layout.fields.items() if name not in stated}


def _free_columns(layout: Layout, source: Source) -> list[int]:
    taken = {found.index for found in (*layout.fields.values(), *layout.values)}
    return [
        index
        for index, heading in enumerate(layout.header.headings)
        if heading and index not in taken and not is_named_in(heading, source.ignore_columns)
    ]


def _holders(table: Table, layout: Layout, patterns: list[str], source: Source) -> list[int]:
    """The columns of words in which some of these stand."""
    shared = {layout.fields[name].index for name in ("use_class", "metered") if name in layout.fields}
    free = [*_free_columns(layout, source), *shared]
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


def _known_frac(table: Table, index: int, column: Column) -> float:
    cells = table.filled(index)
    return sum(meaning_of(cell, column) is not None for cell in cells) / len(cells) if cells else 0


def find_choices_by_cells(layout: Layout, table: Table, source: Source) -> None:
    """`Tipo de fuga` holds the place, where `Ubicación` holds the street."""
    stated = {*source.columns, *source.values, *source.constants}
    for column in layout.contract.readable:
        found = layout.fields.get(column.name)
        if not (column.choices and column.required) or column.name in stated:
            continue
        if found and _known_frac(table, found.index, column):
            continue
        holders = [i for i in _free_columns(layout, source) if _known_frac(table, i, column) > _LEAST_KNOWN_FRAC]
        if len(holders) == 1:
            heading = table.header.headings[holders[0]]
            layout.fields[column.name] = Field(holders[0], heading)
            layout.assumptions.append(
                say(
                    "the column {heading} was taken as {name}, for the words that it holds",
                    code="column_told_by_words",
                    heading=shown(heading),
                    name=column.name,
                )
            )


def _says_how_billed(table: Table, index: int, metered: Column) -> bool:
    """Beside `MEDIDO`, a bare `FIJO` is a flat rate. Alone it may be anything."""
    said = {(meaning_of(cell, metered), meaning_within(cell, metered)) for cell in set(table.filled(index))}
    return {(YES, YES), (NO, None)} <= said and (None, None) not in said


def find_tariffs(layout: Layout, table: Table, source: Source) -> None:
    """With no column of `metered`, a flat rate shows in a tariff's name, or in place of the volume or the meter."""
    contract, fields = layout.contract, layout.fields
    if "metered" not in contract or "metered" in fields or "metered" in source.constants:
        return
    metered, headings = contract["metered"], layout.header.headings
    named = [
        Field(index, headings[index])
        for index in _free_columns(layout, source)
        if _TARIFF.fullmatch(" ".join(tokens(headings[index]))) or meaning_within(headings[index], metered) == NO
    ]
    named += [fields["use_class"]] if "use_class" in fields else []
    if own := next((found for found in named if _says_how_billed(table, found.index, metered)), None):
        fields["metered"] = own
    else:
        layout.tariffs = [
            *named,
            *(fields[name] for name in ("estimated", "meter_id") if name in fields),
            *layout.values,
        ]


def has_own_sizes(table: Table, found: Field, column: Column, source: Source) -> bool:
    """Whether a column of diameters has no bare numbers, so that its heading need not state a unit."""
    if column.dimension != "diameter" or column.name in source.units:
        return False
    if split_unit(found.heading, "diameter").unit:
        return False
    return all(number_in(cell) is None for cell in table.filled(found.index))


def may_be_absent(column: Column, contract: Contract, source: Source) -> bool:
    """A file of nothing but flat rates needs no column of volumes."""
    stated = source.constants.get(column.empty_unless or "")
    return stated is not None and meaning_of(stated, contract[column.empty_unless or ""]) == NO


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

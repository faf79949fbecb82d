"""Rows that hold something else than the kind's values, and unread columns that may hide such rows."""

import re
from fnmatch import fnmatchcase

import polars as pl

from aforo import _units
from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.layout.cancelled import is_judged
from aforo._reading.layout.header import (
    DATE_LIKE,
    EVERY_NAME,
    NotThisKindError,
    column_named,
    is_any_value,
    is_named_in,
    listed,
)
from aforo._reading.layout.headings import alias_rank, split_unit
from aforo._reading.layout.modifiers import having
from aforo._reading.layout.nouns import thing_named_by
from aforo._reading.layout.origin import Origin
from aforo._reading.layout.roles import Role
from aforo._reading.layout.shape import Codes, Layout
from aforo._reading.layout.table import Table, number_in
from aforo._reading.layout.vocabulary import names_quantity, of_other_quantities, only_names_any
from aforo._settings import Source
from aforo._text import fold, shown

_MOST_CODES = 50  # a column with more different cells than this is free text, or a measurement
_MOST_NUMBERED_CODES = 6
_NO_WATER = re.compile(r"cancel|anul|void|revers|sewer|alcantar|drenaje|saneam")
_A_MEASURE = re.compile(
    r"\b(?:lectura|leitura|reading|consum\w+|usage|volumen?|horas|hours|kwh?|energ\w+|demanda?|importe|amount|monto|cost\w?"
    r"|gasto|caudal|vazao|presion|nivel|factor)\b"
)
_APART_RATIO = 3  # how much further neighbouring rows lie apart than those that share a code


def stated_rows(table: Table, source: Source) -> list[pl.Expr]:
    """For each column in `rows`, whether a row has one of the cells that it names."""
    wanted = []
    for name, cells in source.rows.items():
        index = column_named(table.header, name)
        if index is None:
            raise NotThisKindError(
                say(
                    "line {line}: [[sources]] chooses rows by the column {name}, but the headings are {headings}. "
                    "Correct `rows` in aforo.toml.",
                    code="source_rows_column_missing",
                    line=table.header.line,
                    name=shown(name),
                    headings=listed(table.header.headings, EVERY_NAME),
                )
            )
        patterns = [fold(cell).replace("[", "[[]") for cell in ([cells] if isinstance(cells, str) else cells)]
        known = [c for c in ("", *table.counts(index)) if any(fnmatchcase(fold(c), pattern) for pattern in patterns)]
        wanted.append(pl.col(f"c{index}").fill_null("").is_in(known))
    return wanted


def _doubt_unnamed(layout: Layout, index: int, tags: list[str], origin: Origin) -> None:
    """Where some tags name the quantity, those that do not may be anything."""
    named = [tag for tag in tags if names_quantity(tag, layout.contract.value or "")]
    if named and (rest := [tag for tag in tags if tag not in named and not origin.knows(tag)]):
        layout.doubts.append(
            say(
                "the rows of {rest} were taken to measure what those of {named} do. List the ones to read in a "
                '[[sources]] entry, as in rows = {{ "{headings}" = ["{named2}"] }}.',
                code="rows_taken_as_alike",
                rest=listed(rest),
                named=shown(named[0]),
                headings=layout.header.headings[index],
                named2=named[0],
            )
        )


def leave_out_other_quantities(layout: Layout, table: Table, roles: dict[int, Role], origin: Origin) -> None:
    """Under a heading such as `Value`, a historian lists pressures and voltages among the flows."""
    column, headings = layout.contract[layout.contract.value or ""], table.header.headings
    source = origin.source
    if len(layout.values) != 1 or not is_any_value(layout.values[0].heading, column.dimension):
        return
    foreign: dict[int, set[str]] = {}
    if unit := layout.fields.get("unit"):
        units = table.counts(unit.index)
        if own := {cell for cell in units if _units.factor(column.dimension or "", cell)}:
            is_other = (_units.is_unit, _units.is_electrical, re.compile("[°º%]").search)
            foreign[unit.index] = {cell for cell in units.keys() - own if any(test(cell) for test in is_other)}
    identifier = layout.fields.get(layout.contract.key[0])
    for index in (*having(roles, "quantity"), *([identifier.index] if identifier and not unit else [])):
        if not is_named_in(headings[index], source.rows):
            foreign[index] = of_other_quantities(list(table.counts(index)), column.name) - source.ids.keys()
            _doubt_unnamed(layout, index, sorted(table.counts(index).keys() - foreign[index]), origin)
    layout.left_out = [Codes(index, headings[index], frozenset(cells)) for index, cells in foreign.items() if cells]


def leave_out_other_measures(layout: Layout, table: Table, source: Source) -> None:
    """With periods across, each well may have a row of volumes, one of hours and one of energy."""
    turn, contract = layout.turn, layout.contract
    if not turn or turn.bare is None or not contract.main:
        return
    main, used = contract[contract.main or ""], {found.index for found in layout.fields.values()}
    for index, heading in enumerate(table.header.headings[: turn.kept]):
        first = set(table.filled(index))
        if index in used or is_named_in(heading, [*source.rows, *source.ignore_columns]) or len(first) < 2:
            continue
        own = {
            cell for cell in first if alias_rank(cell, main) is not None or _units.factor(main.dimension or "", cell)
        }
        if sum(bool(cell in own or _A_MEASURE.search(fold(cell))) for cell in first) <= max(1, len(first) / 2):
            continue
        if len(own) != 1:
            raise RefusedError(
                say(
                    "line {line}, column {heading}: its rows hold different things: {cells}. Choose those to read in a "
                    '[[sources]] entry, as in rows = {{ "{name}" = "{usual}" }}.',
                    code="rows_of_several_measures",
                    line=table.header.line,
                    heading=shown(heading),
                    cells=listed(sorted(first)),
                    name=heading,
                    usual=min(own or first),
                )
            )
        layout.left_out.append(Codes(index, heading, frozenset({*first, *table.counts(index)} - own)))


def _may_be_codes(table: Table, index: int) -> bool:
    """Words, or a few whole numbers, as tags and flags are."""
    cells, heading = set(table.filled(index)), table.header.headings[index]
    if sum(number_in(cell) is None for cell in cells) > len(cells) / 2:
        return len(cells) <= _MOST_CODES and not any(map(DATE_LIKE.match, cells))
    is_measure = split_unit(heading, None).unit or only_names_any(heading)
    return len(cells) <= _MOST_NUMBERED_CODES and all(map(str.isdecimal, cells)) and not is_measure


def unknown_codes(layout: Layout, table: Table, roles: dict[int, Role]) -> list[int]:
    used = {found.index for found in (*layout.fields.values(), *layout.values)}
    unread = having(roles, "unknown", "quantity") if layout.contract.may_be_wide else having(roles, "status")
    return [index for index in unread if index not in used and _may_be_codes(table, index)]


def doubt_unknown_codes(layout: Layout, table: Table, roles: dict[int, Role]) -> None:
    """A column of a few codes may name the meter, or mark bad samples, void bills or sewer charges."""
    name = layout.contract.key[0]
    for index in unknown_codes(layout, table, roles):
        heading, counts = table.header.headings[index], table.counts(index)
        codes = sorted(counts.keys() - {c for out in layout.left_out if out.index == index for c in out.cells})
        if layout.contract.may_be_wide:
            is_open = 1 < len(codes) <= min(_MOST_CODES, counts.total() / 2) and not _follows_id(layout, table, index)
        else:
            is_open = any(_NO_WATER.search(fold(code)) and not is_judged(layout, table, index, code) for code in codes)
        if not is_open:
            continue
        may_be_id = name not in layout.fields
        if may_be_id:
            layout.watched.append(Codes(index, heading, frozenset(codes)))
        usual = max(codes, key=lambda code: (not _NO_WATER.search(fold(code)), counts[code]))
        as_id = say(
            'columns = {{ {name} = "{heading}" }} if it names the {what},',
            code="or_id_column",
            name=name,
            heading=heading,
            what=thing_named_by(name),
        )
        layout.doubts.append(
            say(
                "the column {heading} was not read, and may change the result. In a [[sources]] entry, add {advice}"
                'rows = {{ "{name}" = "{usual}" }} if only such rows count, or else ignore_columns = ["{name}"].',
                code="column_not_read",
                heading=shown(heading),
                advice=as_id + " " if may_be_id else "",
                name=heading,
                usual=usual,
            )
        )


def _follows_id(layout: Layout, table: Table, index: int) -> bool:
    """Whether it only describes the meter, as its make or address does."""
    if not (identifier := layout.fields.get(layout.contract.key[0])):
        return False
    pairs = set(zip(table.cells(identifier.index), table.cells(index), strict=True))
    return len(pairs) == len(dict(pairs)) and len(set(table.filled(index))) > 1


def _takes_turns(rows: pl.DataFrame, time: str, value: str) -> bool:
    """Whether, in order of time, values leap to and fro, and those of one code do not."""
    step = pl.col(value).diff().abs()
    merged, own = rows.sort(time).select(step.median(), own=step.over("code").median()).row(0)
    return bool(own is not None and merged and merged > _APART_RATIO * own)


def check_is_one_series(rows: pl.DataFrame, block: pl.DataFrame, layout: Layout) -> None:
    """Several meters under an unknown heading must not be merged into one that is named after the file or column."""
    contract = layout.contract
    if not ((layout.id_is_from_names or layout.shape == "wide") and layout.ignored and contract.time_key):
        return
    name, time, value = contract.key[0], contract.time_key, contract.value or ""
    values = rows.select("line", time, value).drop_nulls()
    for codes in layout.watched:
        coded = values.join(block.select("line", code=f"c{codes.index}").unique("line"), on="line")
        if _takes_turns(coded, time, value):
            raise RefusedError(
                say(
                    "line {line}, column {heading}: its rows take turns, with values far apart, as those of several "
                    'series do. Add columns = {{ {name} = "{heading2}" }} to a [[sources]] entry.',
                    code="series_take_turns",
                    line=layout.header.line,
                    heading=shown(codes.heading),
                    name=name,
                    heading2=codes.heading,
                )
            )
    distinct = values.drop("line").unique()
    if distinct[time].n_unique() < 0.7 * distinct.height:
        raise RefusedError(
            say(
                "line {line}: the same times come with different values, but no column was recognised as {name}. "
                'Add columns = {{ {name} = "Your heading" }} to a [[sources]] entry; the unused headings are '
                "{ignored}.",
                code="id_column_missing",
                line=layout.header.line,
                name=name,
                ignored=listed(layout.ignored),
            )
        )

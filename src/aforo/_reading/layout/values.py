"""Which columns hold a table's values: one, or one a meter."""

import re
from dataclasses import replace

from aforo import _units
from aforo._contracts import Column
from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.formats.part import UNCALCULATED
from aforo._reading.layout.header import DATE_LIKE, is_other_quantity, listed
from aforo._reading.layout.headings import names_no_series, split_unit
from aforo._reading.layout.likeness import check_likeness, vouched_for
from aforo._reading.layout.origin import Origin
from aforo._reading.layout.registers import moving_register, without_differences
from aforo._reading.layout.roles import Role
from aforo._reading.layout.shape import Field, Layout
from aforo._reading.layout.table import NUMBER, Table
from aforo._reading.layout.units import measured, title_unit
from aforo._reading.layout.vocabulary import (
    QUANTITY_WORDS,
    USE_WORDS,
    of_other_quantities,
    only_names,
    only_names_any,
    tokens,
)
from aforo._text import id_key, shown, words

# In the values' own unit, but worked out from them or set by someone.
_DERIVED = re.compile(
    r"(?:sub)?total(?:es)?(?: .*)?|.* total(?:es)?|suma?(?: .*)?|promedio|average|mean|diff|diferencia"
    r"|(?:.* )?(?:min|max|minim[oa]|maxim[oa]|minimum|maximum|std|stdev|sd)"
    r"|(?:.* )?(?:set ?point|consigna|threshold|umbral|limite?|alarma?|baro\w*|atmosf\w*|atmospheric|offset)(?: .*)?"
    r"|elevation|elevacion|altitude|cota|raw .*|.*(?:to date|ytd|mtd|running total)"
)


def _may_hold_values(table: Table, index: int, layout: Layout, origin: Origin) -> bool:
    text, contract = table.header.headings[index], layout.contract
    dimension = contract[contract.value or ""].dimension or ""
    if layout.turn and index not in layout.turn.measures:
        return False
    heading = split_unit(text, dimension)
    may_be_register = contract.value == "reading_m3" and only_names(heading.label, USE_WORDS)  # its values will tell
    if is_other_quantity(text, contract) and not may_be_register:
        return False
    if heading.unit:
        is_foreign = _units.is_unit(heading.unit) or ("/" not in heading.unit and "gal" not in heading.unit)
        return _units.factor(dimension, heading.unit) is not None or not is_foreign
    if split_unit(text, None).unit and "_" in text:
        return False
    cells = table.cells(index)
    if any(map(DATE_LIKE.match, cells)) and not any(map(NUMBER.fullmatch, cells)):
        return False
    # A meter may be silent at first; but with no unit stated anywhere, a blank column is only that.
    is_silent = bool(origin.source.unit) and not any(re.search(r"[^\W\d]{4}|^[^\W\d]$", cell) for cell in cells)
    return any(map(NUMBER.fullmatch, cells)) or UNCALCULATED in cells or is_silent


def _meter_of(heading: str, column: Column) -> str:
    label = split_unit(heading, column.dimension).label
    return re.sub(rf"(?i)_(?:{'|'.join(map(re.escape, column.aliases))})$", "", label)


def _check_holds_ids(found: Field, table: Table, name: str) -> None:
    """In a wide table, a meter may be called just `Pozo` or `Tanque`."""
    cells = table.filled(found.index)
    if sum(bool(re.fullmatch(r"-?\d+[.,]\d+", cell)) for cell in cells) > len(cells) / 2:
        raise RefusedError(
            say(
                "line {line}, column {heading}: it may hold ids or values. If values, put the unit in its "
                'heading; if ids, add columns = {{ {name} = "{heading2}" }} to a [[sources]] entry.',
                code="ids_or_values",
                line=table.header.line,
                heading=shown(found.heading),
                name=name,
                heading2=found.heading,
            )
        )


def _candidates(table: Table, roles: dict[int, Role], layout: Layout, origin: Origin) -> list[int]:
    """Columns of numbers that may be the kind's quantity, less those worked out from the others."""
    column = layout.contract[layout.contract.value or ""]
    headings = {i: split_unit(table.header.headings[i], column.dimension) for i in table.header.others}
    labels = {i: heading.label for i, heading in headings.items()}

    def may_be_meter(index: int) -> bool:
        """A registered meter may be called anything, in a table that does not name its quantity."""
        return roles[index] != "ignored" and column.name not in table.header.found

    open_roles = [i for i in headings if roles[i] == "unknown" or (may_be_meter(i) and origin.knows(labels[i]))]
    found = [i for i in open_roles if _may_hold_values(table, i, layout, origin)]
    # A unit shows the quantity, but a register and its use have the same, and so have a depth and a pressure.
    is_volume = column.dimension == "volume"
    unsure = [labels[i] for i in found if is_volume or not headings[i].unit or only_names_any(labels[i])]
    named = [column.name] if column.name in table.header.found else []
    foreign = of_other_quantities([*named, *(labels[i] for i in found)], column.name).intersection(unsure)
    found = [i for i in found if labels[i] not in foreign or origin.knows(labels[i])]
    own = [i for i in found if not _DERIVED.fullmatch(" ".join(tokens(labels[i])))]
    is_alone = len(found) == 1 and column.name not in table.header.found
    return own or [i for i in found if is_alone and re.search("total|eleva|cota|baro|atmos|raw", words(labels[i]))]


def _value_columns(table: Table, roles: dict[int, Role], layout: Layout, origin: Origin) -> tuple[list[int], bool]:
    """Also tells whether a heading names the quantity, so that the table holds one column of it."""
    header, contract = table.header, layout.contract
    column, has_id = contract[contract.value or ""], contract.key[0] in layout.fields
    named = [header.found[column.name], *header.rivals.get(column.name, [])] if column.name in header.found else []
    is_blank = not any(map(table.filled, named))
    is_bare = layout.turn is not None and layout.turn.bare is not None
    if column.name in origin.source.columns or is_bare or (not is_blank and (has_id or not contract.may_be_wide)):
        return named, True
    others = _candidates(table, roles, layout, origin)
    headings = {i: split_unit(header.headings[i], column.dimension) for i in others}
    if is_blank:
        named = [i for i in others if only_names(headings[i].label, QUANTITY_WORDS[column.name])] or named
    if not contract.may_be_wide or (named and has_id):
        return named, True
    with_unit = [i for i in others if headings[i].unit]
    # `Q` is a flow, or the meter after `P`.
    if named and len(_meter_of(header.headings[named[0]], column)) != 1:
        return sorted({*named, *with_unit}), True
    return sorted({*named, *((with_unit or others) if has_id else others)}), bool(named and not others)


def _by_their_values(
    indexes: list[int], table: Table, roles: dict[int, Role], layout: Layout, origin: Origin
) -> list[int]:
    column = layout.contract[layout.contract.value or ""]
    if column.dimension != "volume" or column.name in origin.source.columns:
        return indexes
    indexes = without_differences(indexes, layout, table, origin)
    if column.name != "reading_m3":
        return indexes
    spare = [i for i, role in roles.items() if role == "unknown" and _may_hold_values(table, i, layout, origin)]
    return moving_register(indexes, spare, layout, table, origin)


def _is_one_series(label: str, layout: Layout, origin: Origin) -> bool:
    """Whether a table's only column of values leaves the id to something else."""
    column = layout.contract[layout.contract.value or ""]
    if origin.source.id or layout.contract.key[0] in layout.fields:
        return True
    return not origin.knows(label) and bool(
        origin.registered_id or only_names_any(label) or names_no_series(label, column)
    )


def _check_units_are_alike(indexes: list[int], table: Table, column: Column, origin: Origin) -> None:
    """Asking for a unit alone would make a meter of any column of numbers."""
    header = table.header
    bare = [header.headings[i] for i in indexes if not split_unit(header.headings[i], column.dimension).unit]
    has_unit = origin.source.unit or "unit" in header.found or title_unit(header.title, column.dimension or "")
    if bare and len(bare) < len(indexes) and not has_unit:
        raise RefusedError(
            say(
                "line {line}, column {bare}: unlike the others, it has no unit. If it holds the same quantity, "
                'write its unit in the heading; if not, add ignore_columns = ["{bare2}"] to a [[sources]] entry.',
                code="column_without_unit",
                line=header.line,
                bare=shown(bare[0]),
                bare2=bare[0],
            )
        )


def find_values(layout: Layout, table: Table, roles: dict[int, Role], origin: Origin) -> None:
    header, contract, source = layout.header, layout.contract, origin.source
    column, has_id = contract[contract.value or ""], contract.key[0] in layout.fields
    if has_id and column.name not in header.found and contract.may_be_wide and contract.key[0] not in source.columns:
        _check_holds_ids(layout.fields[contract.key[0]], table, contract.key[0])
    indexes, is_named = _value_columns(table, roles, layout, origin)
    if (shown_by_values := _by_their_values(indexes, table, roles, layout, origin)) != indexes:
        indexes, is_named = shown_by_values, is_named or not set(shown_by_values) <= set(indexes)
    labels = [_meter_of(header.headings[i], column) for i in indexes]
    above = ["".join(header.above[i : i + 1]) for i in indexes]
    if len(indexes) > 1 and len(set(labels)) == 1 and all(above):
        labels, is_named = above, False  # each meter's name stands over its column
    unclear = RefusedError(
        say(
            "line {line}: {name} could be any of {names}. Rename or remove a column, or add columns = {{ "
            '{name} = "..." }} to a [[sources]] entry.',
            code="value_column_ambiguous",
            line=header.line,
            name=column.name,
            names=listed([header.headings[i] for i in indexes]),
        )
    )
    if len(indexes) > 1 and (has_id or source.id or is_named or len(set(map(id_key, labels))) < len(labels)):
        raise unclear
    _check_units_are_alike(indexes, table, column, origin)
    is_single = len(indexes) == 1 and (is_named or _is_one_series(labels[0], layout, origin))
    for index, label in zip(indexes, labels, strict=True):
        found = measured(header, index, column, contract, source)
        layout.values.append(replace(found, id=None if is_single else label))
    if len(indexes) > 1:
        # Beside a column that names the site, those that nothing vouches for are its several quantities.
        if "tag" in roles.values() and not vouched_for(layout, origin):
            raise unclear
        check_likeness(layout, table, origin)

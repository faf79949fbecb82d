"""Whether the columns of a wide table are like things, where no unit in their headings shows it."""

import re
import statistics
from collections import Counter

from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.formats.part import UNCALCULATED
from aforo._reading.layout.header import listed
from aforo._reading.layout.headings import split_unit
from aforo._reading.layout.naming import id_from_names
from aforo._reading.layout.nouns import thing_named_by
from aforo._reading.layout.origin import Origin
from aforo._reading.layout.shape import Field, Layout
from aforo._reading.layout.table import Table, number_in
from aforo._reading.layout.vocabulary import QUANTITY_WORDS, names_place, tokens
from aforo._text import id_key, shown

_FEWEST_PAIRS = 8
_LIKE_CORRELATION = 0.6  # the meters of one town rise and fall together


def _moves_with(table: Table, one: Field, other: Field) -> bool:
    cells = zip(table.cells(one.index), table.cells(other.index), strict=True)
    pairs = [(a, b) for x, y in cells if (a := number_in(x)) is not None and (b := number_in(y)) is not None]
    try:
        return len(pairs) >= _FEWEST_PAIRS and statistics.correlation(*zip(*pairs, strict=True)) > _LIKE_CORRELATION
    except statistics.StatisticsError:
        return False


def _pattern(label: str) -> str:
    """`DMA 1` and `DMA 12` have one pattern, and so have `Zona A` and `Zona B`."""
    return re.sub(r"\d+|(?<= )\w$", "#", " ".join(tokens(label)))


def vouched_for(layout: Layout, origin: Origin) -> list[Field]:
    """Columns with a unit of their own, a known id, a place's or the quantity's name, or a fellow of the same pattern."""
    column = layout.contract[layout.contract.value or ""]
    patterns = Counter(_pattern(found.id or "") for found in layout.values)

    def is_vouched(found: Field, label: str) -> bool:
        return bool(
            split_unit(found.heading, column.dimension).unit
            or origin.knows(label)
            or UNCALCULATED in label  # refused later, for its true cause
            or id_key(label) == id_key(id_from_names(origin.path, None))
            or names_place(label)
            or QUANTITY_WORDS[column.name].intersection(tokens(found.heading))
            or (patterns[_pattern(label)] > 1 and _pattern(label) != "# #")
        )

    return [found for found in layout.values if is_vouched(found, found.id or "")]


def check_likeness(layout: Layout, table: Table, origin: Origin) -> None:
    """Refuses a column that is unlike the meters beside it in name and in values, and doubts one that may be."""
    vouched = vouched_for(layout, origin)
    if not (rest := [found for found in layout.values if found not in vouched]):
        return
    thing, register = thing_named_by(layout.contract.key[0]), layout.contract.key[0].replace("_id", "s")

    def remedy(found: Field) -> str:
        return say(
            'If {heading} is no {what}, add ignore_columns = ["{heading2}"] to a [[sources]] entry; if it is '
            'one, list it in inbox/{register}, or add ids = {{ "{id}" = "{id}" }}.',
            code="ignore_or_register",
            heading=shown(found.heading),
            what=thing,
            heading2=found.heading,
            register=register,
            id=found.id,
        )

    for found in rest if len(vouched) >= len(rest) else ():
        has_number = any(map(str.isdigit, found.id or ""))
        if not has_number and not any(_moves_with(table, found, other) for other in vouched[:20]):
            raise RefusedError(
                say(
                    "line {line}, column {heading}: it has no unit, and is unlike {names}.",
                    code="column_unlike_others",
                    line=layout.header.line,
                    heading=shown(found.heading),
                    names=listed([other.heading for other in vouched[:3]]),
                )
                + " "
                + remedy(found)
            )
    layout.doubts.append(
        say(
            "nothing but its place shows that each of {names} is a {what}. {advice}",
            code="columns_known_by_place",
            names=listed([found.heading for found in rest]),
            what=thing,
            advice=remedy(rest[0]),
        )
    )

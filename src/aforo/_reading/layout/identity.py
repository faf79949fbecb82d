"""Which column tells a table's accounts or meters apart, where no heading says so or the one that does holds names."""

import re

import polars as pl

from aforo._messages import say
from aforo._reading.layout.header import DATE_LIKE, is_named_in
from aforo._reading.layout.headings import alias_rank
from aforo._reading.layout.modifiers import adopt
from aforo._reading.layout.roles import COUNTER
from aforo._reading.layout.shape import Field, Layout
from aforo._reading.layout.table import Table
from aforo._settings import Source
from aforo._text import shown, words

_CODE = re.compile(
    r"(?:(?:no?|num|numero|nro) (?:de )?)?(?:cod|codigo|code|clave|cve|id|key|padron|toma|predio|conexion|suministro|poliza)"
    r"(?: (?:de |del |do )?(?:usuario|cliente|unic[oa]|catastral|pozo|cuenta))?"
)
_TIMES = ("month", "year", "date", "day", "period_start", "read_date", "bimester", "quarter", "timestamp", "valid_from")
_ROWS_SHOWING = 5  # what a column holds
_NAME = r"^[^\d]*\p{L}{3}[^\d]*$"


def name_the_rows(layout: Layout, table: Table, source: Source) -> None:
    """With periods across, the column before them names the rows, whatever its heading, unless it numbers them."""
    header, turn, name = layout.header, table.part.turn, layout.contract.key[0]
    if not turn or name in layout.fields or name in source.constants or source.id or "time" in layout.fields:
        return
    # Several rows that nothing tells apart lack their ids, and are not one meter.
    is_unnamed = not any(any(table.cells(index)) for index in range(turn.kept))
    is_unnamed &= len({line for line, _ in table.part.head if line > header.last_line}) > 1
    before = [
        index
        for index in range(turn.leading)
        if index not in (*header.found.values(), *table.part.spent)
        and (is_unnamed or any(table.cells(index)))
        and not (header.headings[index] and is_named_in(header.headings[index], [*source.ignore_columns, *source.rows]))
    ]
    if before:
        index = next((i for i in before if not re.fullmatch(COUNTER, words(header.headings[i]))), before[-1])
        layout.fields[name] = Field(index, header.headings[index])


def _tells_apart(rows: pl.DataFrame, code: str, name: str, times: list[str]) -> bool:
    """Whether each code has one name, and the codes part rows that have one name and period."""
    has_one_name = rows.select(code, name).n_unique() == rows[code].n_unique() and not rows[code].null_count()
    return has_one_name and rows.select(code, *times).n_unique() > rows.select(name, *times).n_unique()


def _lasts(rows: pl.DataFrame, code: str, name: str, times: list[str]) -> bool:
    """A bill's own number does not come again in the next period, as the names do."""
    names_recur = rows.select(name, *times).n_unique() > rows[name].n_unique()
    return not names_recur or rows.select(code, *times).n_unique() > rows[code].n_unique()


def _holds_codes(cells: list[str]) -> bool:
    return bool(cells) and all(re.fullmatch(r"[\w-]*\d[\w-]*", cell) and not DATE_LIKE.match(cell) for cell in cells)


def check_ids(layout: Layout, table: Table, source: Source) -> None:
    """Two customers may have one name. A number that repeats is an account with several meters, and stays."""
    contract, header = layout.contract, layout.header
    key = contract.key[0]
    found = layout.fields.get(key)
    if (
        not found
        or key in source.columns
        or not (key == "account_id" or contract.kind in ("production", "electricity"))
    ):
        return
    used = {each.index for each in (*layout.fields.values(), *layout.values)}
    free = {
        i: words(header.headings[i])
        for i in header.others
        if i not in used and not is_named_in(header.headings[i], source.ignore_columns)
    }
    sure = [i for i, text in free.items() if _CODE.fullmatch(text) or alias_rank(text, contract[key]) is not None]
    unsure = [i for i in free if i not in sure and _holds_codes(table.filled(i)[:_ROWS_SHOWING])]
    if not any(re.search(r"[^\W\d]{3}", cell) for cell in table.filled(found.index)):
        return
    if not sure + unsure or (block := next(table.blocks(), None)) is None:
        return
    name, times = f"c{found.index}", [f"c{layout.fields[each].index}" for each in _TIMES if each in layout.fields]
    rows = block.drop_nulls([name, *times[:1]]).filter(
        pl.col(name) != found.heading, ~pl.col(name).str.contains(r"(?i)^(?:sub)?total")
    )
    are_names = rows[name].str.contains(_NAME).sum() > rows.height / 2
    if not are_names or not rows.select(name, *times).is_duplicated().any():
        return
    index = next((i for i in sure + unsure if _tells_apart(rows, f"c{i}", name, times)), None)
    if index is None:
        return
    names = {"heading": shown(found.heading), "other": shown(header.headings[index])}
    if index in sure and _lasts(rows, f"c{index}", name, times):
        header.rivals.pop(key, None)
        adopt(layout, key, index)
        layout.assumptions.append(
            say("the ids are taken from {other}, as the names in {heading} repeat", code="ids_from_codes", **names)
        )
    else:
        layout.doubts.append(
            say(
                "the names in {heading} repeat, and rows with one name were taken as one id, though {other} tells them "
                'apart. In a [[sources]] entry, add columns = {{ {name} = "{other2}" }}, or else ignore_columns = ["{other2}"].',
                code="names_taken_as_ids",
                name=key,
                other2=header.headings[index],
                **names,
            )
        )

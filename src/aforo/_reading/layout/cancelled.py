"""Rows that record nothing: those that `drop_rows` names, void bills, and orders that were cancelled or are still open."""

import re
from collections import Counter
from typing import Literal

import polars as pl

from aforo._messages import say
from aforo._reading.cells.numbers import MISSING_VALUE
from aforo._reading.cells.words import NO, YES, matching, yes_or_no
from aforo._reading.layout import statuses
from aforo._reading.layout.header import NotThisKindError, column_named, is_named_in, listed
from aforo._reading.layout.shape import Codes, Layout
from aforo._reading.layout.statuses import State
from aforo._reading.layout.table import Table
from aforo._settings import Source
from aforo._text import shown, words

Verdict = Literal["void", "paid", "account", "unsure"]
Judgement = tuple[set[str], set[str]]  # the cells to drop, and those left in doubt

# Few bills are ever voided, and most are paid.
_MOST_VOID_FRAC = 1 / 3
_MOST_DROPPED_FRAC = 0.5


def _counts(table: Table, indexes: list[int]) -> dict[int, Counter[str]]:
    """Blanks too, as "". A cancelled order may have little but its number, so only a lone cell is no row."""
    counts = {index: Counter[str]() for index in indexes}
    for block in table.blocks() if indexes else ():
        rows = block.filter(pl.sum_horizontal(pl.col(r"^c\d+$").is_not_null()) > 1)
        for index, count in counts.items():
            count.update(dict(rows[f"c{index}"].fill_null("").value_counts().rows()))
    for index, count in counts.items():
        count.pop(table.header.written[0][index], None)
    return counts


def _cancelado_means(heading: str, states: set[State | None], share: float) -> Verdict:
    """In Peru, Colombia, Chile and Central America, a bill that is `cancelado` is paid."""
    if "cut off" in states:
        return "account"
    if "paid" in states:
        return "void" if "void" not in states and share <= _MOST_DROPPED_FRAC else "unsure"
    if "void" in states or statuses.heading_has("pago|cobro|cobranza|deuda", heading):
        return "paid"
    if "unpaid" in states:
        return "paid" if share > _MOST_VOID_FRAC else "unsure"
    return "void" if "in force" in states and share <= _MOST_VOID_FRAC else "unsure"


def _doubt_kept(heading: str, cells: set[str], counts: Counter[str]) -> str:
    return say(
        "the rows with {words} in the column {heading} were counted, {count} in all, though they may be void. In a "
        '[[sources]] entry, add drop_rows = {{ "{name}" = ["{word}"] }} if they are, or drop_rows = {{ "{name}" = [] }} '
        "if they count, as bills that are paid or of a closed account do.",
        code="rows_may_be_void",
        words=listed(sorted(cells)),
        heading=shown(heading),
        count=f"{sum(counts[cell] for cell in cells):,}",
        name=heading,
        word="*" if cells >= counts.keys() - {""} and len(cells) > 1 else min(cells),
    )


def _is_blank(cell: str) -> bool:
    return not cell or bool(re.search(MISSING_VALUE, cell.lower()))


def _judge_flag(heading: str, counts: Counter[str], layout: Layout) -> Judgement:
    """A yes is plain. A date, a reason or an amount may be of the bill, the account or the payment."""
    marked = {cell for cell in counts if not _is_blank(cell) and yes_or_no(cell) != NO and re.search(r"[^\W0]", cell)}
    is_plain = all(yes_or_no(cell) == YES or statuses.is_void_word(cell) for cell in marked)
    is_common = sum(counts[cell] for cell in marked) > _MOST_VOID_FRAC * counts.total()
    if is_common and layout.contract.has_period and statuses.may_mean_paid(heading):
        return set(), marked if is_plain else set()
    return (marked, set()) if is_plain else (set(), marked)


def _judge_bills(heading: str, counts: Counter[str], layout: Layout) -> Judgement:
    states = {cell: statuses.state_of_bill(cell) for cell in counts}
    seen, void = set(states.values()), {cell for cell, state in states.items() if state == "void"}
    if seen & {"active", "cut off"} and not statuses.names_the_record(heading) and not seen & {"paid", "unpaid"}:
        # An account is cancelled too, and its last bills are real.
        closed = {cell for cell in counts if re.search(r"\bcancel", words(cell))}
        return void - closed, set() if "cut off" in seen else closed
    cancelados = {cell for cell, state in states.items() if state == "cancelado"}
    if not cancelados:
        return void, set()
    verdict = _cancelado_means(heading, seen, sum(counts[cell] for cell in cancelados) / counts.total())
    if verdict == "paid":
        layout.assumptions.append(
            say(
                "{words} in the column {heading} was taken to mean paid, so those bills count",
                code="cancelado_taken_as_paid",
                words=listed(sorted(cancelados)),
                heading=shown(heading),
            )
        )
    return void | (cancelados if verdict == "void" else set()), cancelados if verdict == "unsure" else set()


def _judge_records(counts: Counter[str], layout: Layout) -> Judgement:
    kind = layout.contract.kind
    states = {cell: statuses.state_of_record(cell, kind) for cell in counts if not _is_blank(cell)}
    dropped = {cell for cell, state in states.items() if state in ("void", "open")}
    if layout.contract.results:
        return set(), dropped  # on a field sheet, it may be the account that the crew found cancelled
    # Beside a word for a finished order, any other may be for one that is not.
    doubted = ("suspect", None) if "done" in states.values() else ("suspect",)
    return dropped, {cell for cell, state in states.items() if state in doubted}


def _credits(table: Table, layout: Layout, index: int, cells: set[str]) -> bool:
    """Whether these rows hold negative volumes, which take back bills that still stand."""
    if not cells or len(layout.values) != 1:
        return False
    value, balance = pl.col(f"c{layout.values[0].index}"), Counter[bool]()
    for block in table.blocks():
        signs = block.filter(pl.col(f"c{index}").is_in(list(cells)), value.str.contains("[1-9]"))
        balance.update(dict(signs.select(value.str.contains(r"^[-(−]|-$")).to_series().value_counts().rows()))
    return balance[True] > 0 and balance[True] != balance[False]


def _judge(table: Table, layout: Layout, index: int, counts: Counter[str], is_settled: bool) -> set[str]:
    heading = table.header.headings[index]
    if statuses.is_flag(heading):
        dropped, unsure = _judge_flag(heading, counts, layout)
    elif not statuses.is_status(heading, layout.contract.kind):
        dropped, unsure = set(), set(filter(statuses.is_void_word, counts))
    elif layout.contract.has_period:
        dropped, unsure = _judge_bills(heading, counts, layout)
        suspects = {cell for cell in counts if statuses.state_of_bill(cell) == "suspect"}
        unsure |= suspects if len(counts) > len(suspects) else set()
    else:
        dropped, unsure = _judge_records(counts, layout)
    if _credits(table, layout, index, dropped):
        dropped, unsure = set(), unsure | dropped
    if is_settled:
        return dropped
    if unsure:
        layout.doubts.append(_doubt_kept(heading, unsure, counts))
    if sum(counts[cell] for cell in dropped) > _MOST_DROPPED_FRAC * counts.total():
        layout.doubts.append(
            say(
                "most rows were dropped, for {words} in the column {heading}. In a [[sources]] entry, add "
                'drop_rows = {{ "{name}" = ["{word}"] }} if that is right, or ignore_columns = ["{name}"] if they count.',
                code="most_rows_dropped",
                words=listed(sorted(dropped)),
                heading=shown(heading),
                name=heading,
                word=min(dropped),
            )
        )
    return dropped


def _stated(table: Table, source: Source) -> dict[int, list[str]]:
    stated: dict[int, list[str]] = {}
    for name, cells in source.drop_rows.items():
        index = column_named(table.header, name)
        if index is None:
            raise NotThisKindError(
                say(
                    "line {line}: [[sources]] drops rows by the column {name}, but the headings are {headings}. "
                    "Correct `drop_rows` in aforo.toml.",
                    code="source_drop_column_missing",
                    line=table.header.line,
                    name=shown(name),
                    headings=listed(table.header.headings),
                )
            )
        stated.setdefault(index, []).extend([cells] if isinstance(cells, str) else cells)
    return stated


def _status_columns(layout: Layout, table: Table, source: Source) -> list[int]:
    used, kind = {found.index for found in (*layout.fields.values(), *layout.values)}, layout.contract.kind
    return [
        index
        for index, heading in enumerate(layout.header.headings)
        if index not in used
        and not statuses.is_of_something_else(heading, kind)
        and not is_named_in(heading, [*source.ignore_columns, *source.rows])
        and (statuses.is_status(heading, kind) or statuses.is_flag(heading) or _holds_void_word(table, index))
    ]


def _holds_void_word(table: Table, index: int) -> bool:
    return bool(table.header.headings[index]) and any(map(statuses.is_void_word, set(table.filled(index))))


def find_dropped_rows(layout: Layout, table: Table, source: Source, holds_records: bool) -> None:
    """`drop_rows` adds to what is dropped unasked, and settles any doubt about its column."""
    stated, headings = _stated(table, source), table.header.headings
    judged = _status_columns(layout, table, source) if holds_records else []
    for index, counts in _counts(table, sorted({*stated, *judged})).items():
        dropped = set(matching(counts, stated.get(index, [])))
        if index in judged:
            dropped |= _judge(table, layout, index, counts, is_settled=index in stated)
        if dropped or index in stated:
            layout.dropped.append(Codes(index, headings[index], frozenset(dropped)))


def is_judged(layout: Layout, table: Table, index: int, cell: str) -> bool:
    """Whether the rules above answer for this cell, so that no other doubt need be raised."""
    heading, kind = layout.header.headings[index], layout.contract.kind
    if statuses.is_of_something_else(heading, kind):
        return statuses.is_status(heading, kind) and "cancel" in words(cell)
    if statuses.is_status(heading, kind):
        return statuses.state_of_bill(cell) is not None
    return statuses.is_void_word(cell) and _holds_void_word(table, index)

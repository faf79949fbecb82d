"""Rows that record nothing: those that `drop_rows` names, void bills, and orders that were cancelled or are still open."""

import re
from collections import Counter
from typing import Literal

import polars as pl

from aforo._messages import say
from aforo._reading.cells.numbers import MISSING_VALUE
from aforo._reading.cells.words import YES, matching, yes_or_no
from aforo._reading.layout.header import NotThisKindError, is_named_in, listed
from aforo._reading.layout.shape import Codes, Layout
from aforo._reading.layout.table import Table
from aforo._reading.layout.vocabulary import tokens
from aforo._settings import Source
from aforo._text import shown, words

State = Literal["void", "cancelado", "paid", "unpaid", "in force", "active", "cut off", "done", "open"]
Verdict = Literal["void", "paid", "account", "unsure"]

_STATUS = re.compile(r"\b(?:status|state|stat|estado|estatus|edo|situacion|situacao|sit|disposition|resolution)\b")
_OF_SOMETHING_ELSE = re.compile(
    r"\b(?:account|acct|customer|service|connection|meter|premises?|cuenta|contrato|cliente|usuario|servicio|suministro"
    r"|toma|conexion|predio|padron|medidor|ligacao|imovel|hidrometro|paving|pavimento|bacheo|pipe|tuberia)\b"
)
_OF_THE_RECORD = re.compile(r"\b(?:bill|invoice|order|request|recibo|factura|fatura|orden|ordem|solicitud|os)\b")
_OF_PAYMENT = re.compile(r"\b(?:pago|cobro|cobranza|deuda)\b")
_VOID = (
    r"cancell?ed|canc|cxl|void(?:ed)?|reversed|deleted|duplicated?|annulled|(?:anulad|estornad|duplicad|reversad|revertid"
    r"|eliminad|excluid|invalidad)[oa]s?|estorno|duplicidade"
)
_CANCELADO = r"cancelad[oa]s?"
_NOT = r"(?:not|no|nao|sin|sem|por|un)"
_FLAG = re.compile(
    rf"(?:(?:is|es|esta|recibo|factura|fatura|orden|bill|order) )?({_VOID}|{_CANCELADO})(?: flag| s n| y n)?"
)
_DONE = (
    r"completed?|closed|done|repaired|fixed|finished|resolved|(?:terminad|reparad|atendid|cerrad|concluid|ejecutad"
    r"|executad|finalizad|realizad|resuelt|resolvid|encerrad|fechad|solucionad|completad|consertad)[oa]s?"
)
# The first that is found in a cell gives its state.
_OF_BILLS: dict[State, str] = {
    "unpaid": rf"{_NOT} (?:{_CANCELADO}|cancelar|pagad[oa]|pagar|cobrar|paid|pag[oa])",
    "void": _VOID,
    "cancelado": _CANCELADO,
    "cut off": r"inactive|suspended|disconnected|vacant|(?:cortad|suspendid|suspens|inactiv|inativ|desligad|suprimid"
    r"|limitad|clausurad)[oa]s?|baja|corte",
    "in force": r"vigentes?|valid[oa]?|normal|timbrad[oa]|pendente|abert[oa]",
    "active": r"active|ac?tiv[oa]s?|ligad[oa]",
}
_OF_PAYMENTS: dict[State, str] = {
    "unpaid": r"pendientes?|(?:vencid|impag|impagad|moros|adeudad)[oa]s?|deuda|adeudo|debe|mora|unpaid|overdue",
    "paid": r"paid|(?:pagad|cobrad|quitad|liquidad)[oa]s?|^pag[oa]",
}
_OF_ORDERS: dict[State, str] = {
    "void": rf"(?<!not )(?<!no )(?<!nao )(?:{_VOID}|{_CANCELADO}|cancel)|rejected|rechazad[oa]|improcedente|no procede"
    r"|false alarm|falsa alarma",
    "open": rf"{_NOT} (?:{_DONE}|atender|reparar|ejecutar|iniciar|started)|incomplete",
    "done": _DONE,
}
_OF_REPAIRS: dict[State, str] = {
    "void": r"no leak|sin fuga|no (?:hay|existe) fuga|sem vazamento",
    "open": r"open|new|pending|progress|scheduled|assigned|hold|reported|waiting|pendientes?|pendente|proceso|curso"
    r"|tramite|espera|andamento|execucao|ejecucion|aguardando|(?:abiert|abert|programad|asignad|reportad|agendad)[oa]s?",
}
# Few bills are ever voided, and most are paid.
_MOST_VOID_FRAC = 1 / 3
_MOST_DROPPED_FRAC = 0.5


def _said(heading: str) -> str:
    return " ".join(tokens(heading))


def _state(cell: str, kind: str, has_period: bool) -> State | None:
    tables = (_OF_BILLS, _OF_PAYMENTS) if has_period else (_OF_ORDERS, _OF_REPAIRS if kind == "repairs" else {})
    text = words(cell)
    if has_period and re.search(rf"\b{_NOT} (?:{_VOID})\b", text):
        return "in force"
    found = (state for table in tables for state, form in table.items() if re.search(rf"\b(?:{form})\b", text))
    return next(found, None)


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
    if "void" in states or _OF_PAYMENT.search(_said(heading)):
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
        word=min(cells),
    )


def _judge_flag(heading: str, counts: Counter[str], layout: Layout) -> tuple[set[str], set[str]]:
    """The cells to drop, and those left in doubt, under a heading such as `Anulado`."""
    has_period = layout.contract.has_period
    marked = {
        cell for cell in counts if yes_or_no(cell) == YES or _state(cell, "", has_period) in ("void", "cancelado")
    }
    may_be_paid = has_period and re.search(_CANCELADO, _said(heading))
    if may_be_paid and sum(counts[cell] for cell in marked) > _MOST_VOID_FRAC * counts.total():
        return set(), marked
    return marked, set()


def _judge_bills(heading: str, counts: Counter[str], layout: Layout) -> tuple[set[str], set[str]]:
    states = {cell: _state(cell, layout.contract.kind, True) for cell in counts}
    seen, void = set(states.values()), {cell for cell, state in states.items() if state == "void"}
    if seen & {"active", "cut off"} and not _OF_THE_RECORD.search(_said(heading)) and not seen & {"paid", "unpaid"}:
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


def _judge_orders(counts: Counter[str], layout: Layout) -> tuple[set[str], set[str]]:
    kind = layout.contract.kind
    states = {cell: _state(cell, kind, False) for cell in counts if cell and not re.search(MISSING_VALUE, cell.lower())}
    dropped = {cell for cell, state in states.items() if state == "void" or (state == "open" and kind == "repairs")}
    # Beside a word for a finished order, any other may be for one that is not.
    unsure = {cell for cell, state in states.items() if state is None}
    return dropped, unsure if kind == "repairs" and "done" in states.values() else set()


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
    if _FLAG.fullmatch(_said(heading)):
        dropped, unsure = _judge_flag(heading, counts, layout)
    elif layout.contract.has_period:
        dropped, unsure = _judge_bills(heading, counts, layout)
    else:
        dropped, unsure = _judge_orders(counts, layout)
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
        index = next((i for i, text in enumerate(table.header.headings) if text and is_named_in(text, [name])), None)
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


def is_of_something_else(heading: str) -> bool:
    """As the status of an account is, which says nothing of its bills."""
    text = _said(heading)
    return bool(_STATUS.search(text) and _OF_SOMETHING_ELSE.search(text) and not _OF_THE_RECORD.search(text))


def _status_columns(layout: Layout, source: Source) -> list[int]:
    used = {found.index for found in (*layout.fields.values(), *layout.values)}
    return [
        index
        for index, heading in enumerate(layout.header.headings)
        if (_STATUS.search(text := _said(heading)) or _FLAG.fullmatch(text))
        and index not in used
        and not is_of_something_else(text)
        and not is_named_in(heading, [*source.ignore_columns, *source.rows])
    ]


def find_dropped_rows(layout: Layout, table: Table, source: Source, holds_records: bool) -> None:
    """`drop_rows` adds to what is dropped unasked, and settles any doubt about its column."""
    stated, headings = _stated(table, source), table.header.headings
    statuses = _status_columns(layout, source) if holds_records else []
    for index, counts in _counts(table, sorted({*stated, *statuses})).items():
        dropped = set(matching(counts, stated.get(index, [])))
        if index in statuses:
            dropped |= _judge(table, layout, index, counts, is_settled=index in stated)
        if dropped or index in stated:
            layout.dropped.append(Codes(index, headings[index], frozenset(dropped)))


def is_judged(heading: str, cell: str) -> bool:
    """Whether the rules above answer for this cell, so that no other doubt need be raised."""
    is_known = _state(cell, "", True) is not None
    return is_of_something_else(heading) or (bool(_STATUS.search(_said(heading))) and is_known)

"""What a status column is of, and what its words say of a bill or an order."""

import re
from typing import Literal

from aforo._reading.layout.vocabulary import tokens
from aforo._text import words

State = Literal["void", "cancelado", "suspect", "paid", "unpaid", "in force", "active", "cut off", "done", "open"]

_STATUS = r"status|state|stat|estado|estatus|edo|situacion|situacao|sit"
_OUTCOME = r"result|outcome|disposition|resolution|stage|resultado|etapa|fase"
_ASSET = r"connection|meter|pipe|paving|pavement|toma|conexion|medidor|tuberia|pavimento|bacheo|ligacao|hidrometro"
_ACCOUNT = r"account|acct|customer|premises?|cuenta|contrato|cliente|usuario|suministro|predio|padron|imovel"
_SERVICE = r"service|servicio|servico"  # an account's on a bill, and the job itself on an order
_RECORD = r"bill|invoice|order|request|recibo|factura|fatura|orden|ordem|solicitud|os"
_VOID = (
    r"cancell?ed|canc|cxl|void(?:ed)?|reversed|deleted|duplicated?|annulled|estorno|duplicidade"
    r"|(?:anulad|estornad|duplicad|reversad|revertid|eliminad|excluid|invalidad)[oa]s?"
)
_CANCELADO = r"cancelad[oa]s?"
_VOIDING = r"cancel|cancell?ation|cancelacion|cancelamento|anulacion|anulacao"
_NOT = r"(?:not|no|nao|sin|sem|por|un)"
_DONE = (
    r"completed?|closed|done|repaired|fixed|finished|resolved|(?:terminad|reparad|atendid|cerrad|concluid|ejecutad"
    r"|executad|finalizad|realizad|resuelt|resolvid|encerrad|fechad|solucionad|completad|consertad)[oa]s?"
)
# The first that is found in a cell gives its state.
_OF_BILLS: tuple[tuple[State, str], ...] = (
    ("in force", rf"{_NOT} (?:{_VOID})"),
    ("unpaid", rf"{_NOT} (?:{_CANCELADO}|cancelar|pagad[oa]|pagar|cobrar|paid|pag[oa])"),
    ("void", _VOID),
    ("cancelado", _CANCELADO),
    ("suspect", rf"{_VOIDING}|rebilled|replaced|superseded|(?:refa[c]?turad|sustituid|substituid|reemplazad)[oa]s?"),
    ("suspect", r"^(?:c|x|an|anu|anul|ca|can|cn)$"),
    ("cut off", r"inactive|suspended|disconnected|vacant|baja|corte"),
    ("cut off", r"(?:cortad|suspendid|suspens|inactiv|inativ|desligad|suprimid|limitad|clausurad)[oa]s?"),
    ("in force", r"vigentes?|valid[oa]?|normal|timbrad[oa]|pendente|abert[oa]"),
    ("active", r"active|ac?tiv[oa]s?|ligad[oa]"),
    ("unpaid", r"pendientes?|(?:vencid|impag|impagad|moros|adeudad)[oa]s?|deuda|adeudo|debe|mora|unpaid|overdue"),
    ("paid", r"paid|(?:pagad|cobrad|quitad|liquidad)[oa]s?|^pag[oa]"),
)
_OF_RECORDS: tuple[tuple[State, str], ...] = (("void", rf"(?<!not )(?<!no )(?<!nao )(?:{_VOID}|{_CANCELADO}|cancel)"),)
_OF_REPAIRS: tuple[tuple[State, str], ...] = (
    *_OF_RECORDS,
    ("void", r"rejected|rechazad[oa]|improcedente|no procede|false alarm|falsa alarma"),
    ("open", rf"{_NOT} (?:{_DONE}|atender|reparar|ejecutar|iniciar|started)|incomplete"),
    ("suspect", r"no leak|sin fuga|no (?:hay|existe) fuga|sem vazamento"),  # before the work, or after it
    ("done", _DONE),
    ("open", r"open|new|pending|progress|scheduled|assigned|hold|reported|waiting|pendientes?|pendente|proceso|curso"),
    ("open", r"tramite|espera|andamento|execucao|ejecucion|aguardando"),
    ("open", r"(?:abiert|abert|programad|asignad|reportad|agendad)[oa]s?"),
)


def _has(form: str, text: str) -> bool:
    return bool(re.search(rf"\b(?:{form})\b", text))


def heading_has(form: str, heading: str) -> bool:
    return _has(form, " ".join(tokens(heading)))


def _state(cell: str, forms: tuple[tuple[State, str], ...]) -> State | None:
    return next((state for state, form in forms if _has(form, words(cell))), None)


def state_of_bill(cell: str) -> State | None:
    return _state(cell, _OF_BILLS)


def state_of_record(cell: str, kind: str) -> State | None:
    """A meter that is `rejected` has failed its test, so only a repair's other words are read."""
    return _state(cell, _OF_REPAIRS if kind == "repairs" else _OF_RECORDS)


def is_void_word(cell: str) -> bool:
    return bool(re.fullmatch(rf"(?:\d+ )?(?:{_VOID}|{_CANCELADO})", words(cell)))


def names_the_record(heading: str) -> bool:
    return heading_has(_RECORD, heading)


def is_of_something_else(heading: str, kind: str) -> bool:
    """As the status of an account is, which says nothing of its bills."""
    others = f"{_ASSET}|{_ACCOUNT}" if kind == "repairs" else f"{_ASSET}|{_ACCOUNT}|{_SERVICE}"
    return heading_has(others, heading) and not names_the_record(heading)


def is_status(heading: str, kind: str) -> bool:
    return heading_has(f"{_STATUS}|{_OUTCOME}" if kind == "repairs" else _STATUS, heading)


def is_flag(heading: str) -> bool:
    """`Anulado`, or `Fecha de cancelación`: whatever stands under it marks its row."""
    return heading_has(f"{_VOID}|{_CANCELADO}|{_VOIDING}", heading) and not heading_has(_STATUS, heading)


def cancels(cell: str, heading: str) -> bool:
    is_void = is_flag(heading) or _has(f"{_VOID}|{_CANCELADO}|{_VOIDING}", words(cell))
    return is_void and not _has(r"dupl\w*", words(f"{heading} {cell}"))


def may_mean_paid(heading: str) -> bool:
    return heading_has(f"{_CANCELADO}|cancelacion", heading)

"""What each column that is none of the kind's own is for, by its heading and its first cells."""

import re
from itertools import pairwise
from typing import Literal

from aforo import _units
from aforo._contracts import Contract
from aforo._reading.layout import clocks
from aforo._reading.layout.header import is_named_in
from aforo._reading.layout.headings import split_unit
from aforo._reading.layout.table import NUMBER, Table, number_in
from aforo._reading.layout.vocabulary import names_instrument, names_place, tokens
from aforo._settings import Source

Role = Literal[
    "aside",  # cannot change the result
    "ignored",  # by the settings
    "tag",
    "quantity",  # says what each row measures
    "quality",
    "status",  # may be a quality, or a pump's state
    "unit",
    "clock",
    "multiplier",
    "previous_reading",
    "current_reading",
    "previous_date",
    "read_date",
    "days",
    "bimester",
    "quarter",
    "unknown",
]
COUNTER = r"no?|num|numero|row|fila|record|registro|index|unnamed \d+|"
_READING = r"(?:meter )?(?:reading|read|index|lectura|leitura|leit|lect|lec|indice)"
_DATE = r"(?:fecha|fec|f|data|dt)(?: d[ae])?"
_BEFORE, _NOW = (
    r"previous|prev|prior|last|start|anterior|ant|inicial",
    r"current|curr|present|this|end|actual|atual|act|final",
)
_HEADINGS: dict[Role, str] = {
    "quality": r"(?:.* )?(?:quality|calidad|qualidade|validity|validez|valid|valido|invalid|invalido|qc|qual|questionable|good|bad)"
    r"(?: .*)?|(?:data |qa )?flags?|bandera|error|fault|falla",
    "clock": r"tz(?: cd)?|time ?zone|zona horaria|huso(?: horario)?|(?:utc|gmt) offset",
    "status": r"(?:.* )?(?:status|estado|estatus|state|flag|cd|situacion|situacao)(?: .*)?|service|servicio|concepto",
    "unit": r"(?:.* )?(?:units?|uom|unidad|unidade|unidades)(?: .*)?",
    "multiplier": r"(?:.* )?(?:multiplier|multiplicador|mult|multiplicacion|multiplication)(?: .*)?|constante(?: .*)?"
    r"|scal(?:e|ar|ing)(?: factor)?|(?:factor (?:de )?)?escala|(?:\w+ )?(?:factor|constant)|factor de lectura|cte|k"
    r"|.* (?:per|por) puls[eo]|pulse weight",
    "previous_reading": rf"(?:{_BEFORE}) ?{_READING}|{_READING} ?(?:{_BEFORE})",
    "current_reading": rf"(?:{_NOW}) ?{_READING}|{_READING}(?: ?(?:{_NOW}))?",
    "previous_date": rf"(?:previous|prev|prior)(?: {_READING})? date|{_DATE}(?: {_READING})? (?:anterior|ant)",
    "read_date": rf"(?:\w+ )?{_READING} date|{_DATE} (?:{_READING}|toma)(?: act)?",
    "days": r"(?:billing |billed |service |number of )?days(?: billed| of service)?|dias(?: facturados| faturados| de consumo)?",
    "bimester": r"(?:no |num )?(?:bimestre|bimester|bimonth|bim)(?: \w+)?",
    "quarter": r"trimestre|quarter",
    "tag": r"(?:tag|var|point|item|entity|device|site|station|asset|signal|meter)(?: ?(?:name|id|no|path|sn|serial(?: number)?))?"
    r"|etiqueta|senal|equipo|dispositivo|estacion|name|nombre|nome",
    "quantity": r"variable|parameter(?: name)?|parametro|magnitud|measurement|medicion|metric|field|channel|canal",
    "aside": rf"{COUNTER}|rec(?:ord)? ?(?:no|num|number|nbr|id)|seq(?:uence)?(?: no| number)?|consecutivo|folio|scan|samples?"
    r"|sample (?:no|count|number)|count|lat|lon|ph|ms|time ms|seconds|interval|intervalo|serial(?: no| number)?|serie"
    r"|notas?|notes?|obs|observ\w*|com+ent\w*|remarks?|operador|operator|turno|shift|weekday|dia (?:de la )?semana"
    r"|year|ano|month|mes|week|semana|doy|minute|minuto|rain|lluvia"
    r"|(?:horas|hrs|hours)(?: (?:de )?(?:operacion|operacao|bombeo|trabajo|trabajadas|servicio|run))?|(?:run|pump|pumping) hours",
}
_FOR_SERIES: set[Role] = {"quality", "tag", "quantity"}
_FOR_PERIODS: set[Role] = {"current_reading", "previous_date", "read_date", "days", "bimester", "quarter"}
READINGS: tuple[Role, Role] = ("previous_reading", "current_reading")
_FEWEST_COUNTED = 12
_OWN_TIMES_FRAC = 0.7


def counts_rows(cells: list[str], fewest: int = _FEWEST_COUNTED) -> bool:
    numbers = [int(cell) for cell in cells if cell.isdecimal()]
    return len(numbers) == len(cells) >= fewest and all(b - a == 1 for a, b in pairwise(numbers))


def _by_heading(label: str, contract: Contract) -> Role | None:
    text = " ".join(tokens(label))
    if names_instrument(label) and not re.fullmatch(_HEADINGS["tag"], text):
        return "unknown" if text in ("signal quality", "calidad de senal") else "aside"
    for role, pattern in _HEADINGS.items():
        if not re.fullmatch(pattern, text):
            continue
        if (role not in _FOR_SERIES or contract.may_be_wide) and (role not in _FOR_PERIODS or contract.has_period):
            return role
    return None


def _by_cells(cells: list[str], label: str, contract: Contract) -> Role:
    distinct = set(cells)
    if not distinct or not contract.may_be_wide:
        return "unknown"
    if all(len(cell) > 2 and _units.is_unit(cell) for cell in distinct):
        return "unit"
    if all(cell.isalpha() and clocks.clock_named(cell, "UTC") for cell in distinct):
        return "clock"
    is_register = contract.value == "reading_m3"  # which may well rise by one at each reading
    return "aside" if counts_rows(cells) and not (is_register or names_place(label)) else "unknown"


def _holds_tags(table: Table, index: int) -> bool:
    """`Name`, `Point` and `Signal` head other things too."""
    heading, cells = " ".join(tokens(table.header.headings[index])), table.filled(index)
    if re.match("tag|var|entity|etiqueta", heading):
        return True
    if all(map(NUMBER.fullmatch, cells)):
        return bool(re.search(r" (?:id|no|sn|serial)\b", heading)) and not counts_rows(cells)
    times = [table.cells(i) for name, i in table.header.found.items() if name in ("timestamp", "date", "time", "month")]
    shares_times = len(set(zip(*times, strict=True))) < len(cells) * _OWN_TIMES_FRAC
    return shares_times or any(names_place(cell) or re.search(r"[\d_.]", cell) for cell in set(cells))


def _role(table: Table, index: int, contract: Contract, source: Source) -> Role:
    text, dimension = table.header.headings[index], contract[contract.value or ""].dimension or ""
    heading, cells = split_unit(text, dimension), table.filled(index)
    if is_named_in(text, [*source.ignore_columns, *source.rows, *source.drop_rows]) or index in table.part.spent:
        return "ignored"
    role = _by_heading(re.sub(r" \(.*\)$", "", heading.label) or text, contract)
    if table.part.turn and index < table.part.turn.kept and role in (*_FOR_PERIODS, *READINGS):
        return "aside"  # it cannot be of each period
    # With the right unit in its heading, `Estado de México (l/s)` is a meter.
    if heading.unit and _units.factor(dimension, heading.unit) and role not in (*READINGS, "multiplier"):
        return "unknown"
    if contract.value == "reading_m3" and tokens(text) == ("index",) and not counts_rows(cells, fewest=1):
        return "unknown"
    if role in ("tag", "quality", "status") and heading.unit:
        return "aside"  # as `Signal (dBm)` and `Error (%)` are
    if role == "tag" and not _holds_tags(table, index):
        return "aside" if all(map(NUMBER.fullmatch, cells)) else "unknown"
    if role == "unit" and not any(_units.is_unit(cell) or _units.factor(dimension, cell) for cell in cells):
        return "unknown"
    if role == "status" and any(number_in(cell) is not None and not cell.isdecimal() for cell in cells):
        return "unknown"  # `state` is where some historians keep the value
    return role or _by_cells(cells, heading.label, contract)


def roles_of(table: Table, contract: Contract, source: Source) -> dict[int, Role]:
    return {index: _role(table, index, contract, source) for index in table.header.others} if contract.value else {}

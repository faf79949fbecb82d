"""A table whose kind is still open: its one shape for every kind, and what its names say of it."""

import re
from pathlib import PurePosixPath

from aforo import _units
from aforo._contracts import Contract, contracts
from aforo._errors import RefusedError
from aforo._reading.formats.part import Part
from aforo._reading.layout.dating import with_dates
from aforo._reading.layout.finding import Origin
from aforo._reading.layout.header import Header, find_header
from aforo._reading.layout.headings import split_unit
from aforo._reading.layout.reshaping import reshaped
from aforo._text import words

_RESHAPING = ("billing", "production", "electricity", "readings")
_CALLED = {
    "billing": r"factura|fatura|\bconsumos?\b|\bbill",
    "production": r"produc|extra[ci]",
    "electricity": r"\b(?:luz|cfe|kwh)\b|electric|energ",
    "readings": r"\b(?:lectura|leitura|reading)s?\b",
}


def is_called(contract: Contract, file_name: str) -> bool:
    return any(f" {words(name)} " in f" {words(file_name)} " for name in (contract.kind, *contract.folders))


def _is_spoken_of(contract: Contract, part: Part, title: str, origin: Origin) -> bool:
    """Whether a table's title, sheet or file is called after the kind, or after what only that kind holds."""
    name = f"{title} {part.name} {PurePosixPath(origin.path).name}"
    own = _CALLED.get(contract.kind)
    return is_called(contract, name) or bool(own and re.search(own, words(name)))


def is_said_of(contract: Contract, part: Part, header: Header, origin: Origin) -> bool:
    """Headings that name only periods leave it to a name, or to kWh, to say what the values are."""
    heading = header.headings[header.found[contract.main or ""]]
    is_energy = (
        contract.kind == "electricity" and _units.factor("energy", split_unit(heading, "energy").unit or "") is not None
    )
    return is_energy or _is_spoken_of(contract, part, header.title, origin)


def _has_values_of(contract: Contract, part: Part, origin: Origin) -> bool:
    header = find_header(part, contract, origin.source)
    if part.month and part.days is None:
        return _is_spoken_of(contract, part, header.title, origin)  # a list of night users has a month in its name too
    return contract.kind != "readings" or contract.value in header.found


def _as_readings(part: Part, origin: Origin) -> Part:
    """Readings of months need their moments, unless they are customers', which make bills."""
    readings = contracts()["readings"]
    try:
        found = find_header(part, readings, origin.source).found
        is_bulk = (
            readings.value in found
            and "account_id" not in find_header(part, contracts()["billing"], origin.source).found
        )
        return with_dates(part, readings, origin) if is_bulk else part
    except RefusedError:
        return part


def reshaped_for_all(part: Part, origin: Origin) -> Part:
    """Every kind must judge the same columns, so the first that reshapes the table does so for all."""
    for contract in map(contracts().__getitem__, _RESHAPING):
        try:
            table = reshaped(part, contract, origin)
        except RefusedError:
            continue  # if this is its kind, reading it will say the same
        if table.turn:
            return _as_readings(table, origin)
        if table is not part and _has_values_of(contract, table, origin):
            return table
    return part

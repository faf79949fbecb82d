"""The contracts in `schemas/`, as typed objects."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any, Literal

from aforo._text import words

ColumnType = Literal["text", "number", "integer", "money", "boolean", "timestamp", "date", "month", "choice"]
NUMERIC_TYPES = ("number", "integer", "money")
TIME_TYPES = ("timestamp", "date", "month")
# The register that gives the ids of each domain their spelling.
REGISTER_OF = {"zone": "zones", "meter": "meters", "logger": "loggers", "tank": "tanks", "pump": "pumps"}


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType
    description: str
    aliases: tuple[str, ...] = ()
    spanish: str | None = None  # its heading in the Spanish template
    required: bool = False
    derived: bool = False  # set by the reader, never read from a file
    dimension: str | None = None
    domain: str | None = None
    min: float | None = None
    max: float | None = None
    default: bool | None = None
    empty_unless: str | None = None  # a required value may be empty where this yes/no column says no
    survives_unknown: bool = False  # a word that is not known counts as an empty cell, and the row is kept
    choices: tuple[tuple[str, ...], ...] = ()  # each is the stored word, then its other spellings


@dataclass(frozen=True)
class Contract:
    kind: str
    description: str
    role: Literal["register", "series", "totals", "records"]
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    folders: tuple[str, ...] = ()
    value: str | None = None
    repeats: bool = False
    identified_by: tuple[str, ...] = ()
    one_of: tuple[str, ...] = ()
    ordered: tuple[str, ...] = ()
    same_unit: tuple[str, ...] = ()
    results: tuple[str, ...] = ()  # of a field sheet: a row without them is a visit not yet made

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def __contains__(self, name: str) -> bool:
        return any(column.name == name for column in self.columns)

    @property
    def readable(self) -> tuple[Column, ...]:
        return tuple(column for column in self.columns if not column.derived)

    @property
    def may_be_wide(self) -> bool:
        return self.role in ("series", "totals")

    @property
    def firm_key(self) -> list[Column]:
        """An empty date in a key is a value of its own: a dated row follows an undated one, and does not replace it."""
        key = (self[name] for name in self.key)
        return [column for column in key if column.required or column.derived or column.type == "date"]

    @property
    def counts_like_rows(self) -> bool:
        """Whether a row may have no number of its own, and be just like another: three breaks on one day."""
        return bool(self.identified_by) and not self.has_period

    @property
    def has_period(self) -> bool:
        return "period_start" in self and "month" in self

    @property
    def main(self) -> str | None:
        """The quantity that a table with periods for headings holds, in a kind that may come so."""
        return self.value or (self.one_of[0] if self.has_period and self.one_of else None)

    @property
    def time_key(self) -> str | None:
        return next((name for name in self.key if self[name].type in TIME_TYPES and self[name].required), None)


def _frozen(value: Any) -> Any:
    return tuple(_frozen(item) for item in value) if isinstance(value, list) else value


def _column(name: str, fields: dict[str, Any], spanish: str | None) -> Column:
    fields["aliases"] = [*fields.get("aliases", []), *fields.pop("also", [])]
    if spanish and (alias := words(re.sub(r"\(.*\)", "", spanish))) not in fields["aliases"]:
        fields["aliases"].append(alias)
    return Column(name=name, spanish=spanish, **{key: _frozen(value) for key, value in fields.items()})


@cache
def contracts() -> dict[str, Contract]:
    """Every input kind, registers first: they give ids their spelling."""
    documents = {
        file.name.removesuffix(".toml"): tomllib.loads(file.read_text(encoding="utf-8"))
        for file in resources.files("aforo.schemas").iterdir()
        if file.name.endswith(".toml")
    }
    shared = documents.pop("_shared") | documents.pop("_shapes")
    spanish = documents.pop("_spanish")
    del documents["_words"]
    found = []
    for kind, document in documents.items():
        headings = spanish["any"] | spanish.get(kind, {})
        columns = tuple(
            _column(name, shared.get(own.pop("like", name), {}) | own, headings.get(name))
            for name, own in document.pop("columns").items()
        )
        found.append(Contract(kind=kind, columns=columns, **{k: _frozen(v) for k, v in document.items()}))
    found.sort(key=lambda contract: (contract.kind != "zones", contract.role != "register", contract.kind))
    return {contract.kind: contract for contract in found}


@cache
def kind_of_folder(folder: str) -> str | None:
    for contract in contracts().values():
        if words(folder) in map(words, (contract.kind, *contract.folders)):
            return contract.kind
    return None

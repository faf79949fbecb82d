"""The header that declares a table or a check: the comment that opens a SQL file, or the text beside a function.

    One row per zone and day: what it holds.
    key: zone_id, day
    columns:
      zone_id, day, @balance
      coverage_pct: [0 to 100; never null] Its meaning and unit.

A bare name takes its meaning from `glossary.toml`, and @ takes a group there. The brackets may hold a range (`0 to 100`,
`from 0`), `one of a, b`, `never null`, and a SQL type. Only a Python model needs the type, which is DOUBLE if not given.
`message` marks a column of sentences. Where it is published, a column of their codes is added after the others.
"""

import re
from dataclasses import dataclass, replace

from aforo._errors import AforoError
from aforo._messages import CODES, CODES_MEANING

Glossary = dict[str, dict[str, str]]
_NUMBER = r"-?\d+(?:\.\d+)?"


class DeclarationError(AforoError):
    def __init__(self, file: str, cause: str) -> None:
        super().__init__(f"{file}: {cause}. See docs/contributing.md.")


@dataclass(frozen=True)
class Column:
    description: str
    type: str = "DOUBLE"
    at_least: float | None = None
    at_most: float | None = None
    values: tuple[str, ...] = ()
    is_never_null: bool = False
    is_message: bool = False


@dataclass(frozen=True)
class Header:
    file: str
    description: str
    fields: dict[str, str]
    column_lines: list[str]

    def expect(self, required: set[str], optional: frozenset[str] = frozenset()) -> None:
        if not self.description:
            raise DeclarationError(self.file, "its header must open with a description")
        if unknown := sorted(self.fields.keys() - required - optional):
            known = ", ".join(sorted(required | optional))
            raise DeclarationError(self.file, f"`{unknown[0]}:` is no field of its header; use {known}")
        if missing := sorted(required - self.fields.keys()):
            raise DeclarationError(self.file, f"its header lacks `{missing[0]}:`")

    def number(self, field: str) -> float | None:
        try:
            return float(self.fields[field]) if field in self.fields else None
        except ValueError:
            raise DeclarationError(self.file, f"`{field}:` must be a number") from None

    def columns(self, glossary: Glossary) -> dict[str, Column]:
        meanings: dict[str, str] = {}
        for line in self.column_lines:
            names, _, meaning = line.partition(": ")
            for name in names.split(", "):
                if name.startswith("@") and name[1:] in glossary:
                    meanings |= glossary[name[1:]]
                else:
                    meanings[name] = meaning if meaning and name.isidentifier() else self._meaning(name, glossary)
        return {name: self._column(name, meaning) for name, meaning in meanings.items()}

    def _meaning(self, name: str, glossary: Glossary) -> str:
        """Another group may use a common name for something else, as an event has its own `kind`."""
        if name in glossary["common"]:
            return glossary["common"][name]
        if name.endswith(CODES):
            return f"[VARCHAR] {CODES_MEANING}"
        found = {group[name] for group in glossary.values() if name in group}
        if len(found) != 1:
            trouble = "has several meanings in" if found else "is not in"
            raise DeclarationError(self.file, f"`{name}` {trouble} glossary.toml, so write `{name}: Its meaning.`")
        return found.pop()

    def _column(self, name: str, meaning: str) -> Column:
        if not (match := re.fullmatch(r"\[(.*?)\] (.+)", meaning)):
            return Column(meaning)
        column = Column(match[2])
        for rule in match[1].split("; "):
            if bounds := re.fullmatch(rf"({_NUMBER}) to ({_NUMBER})", rule):
                column = replace(column, at_least=float(bounds[1]), at_most=float(bounds[2]))
            elif bounds := re.fullmatch(rf"from ({_NUMBER})", rule):
                column = replace(column, at_least=float(bounds[1]))
            elif rule.startswith("one of "):
                column = replace(column, type="VARCHAR", values=tuple(rule.removeprefix("one of ").split(", ")))
            elif rule == "message":
                column = replace(column, type="VARCHAR", is_message=True)
            elif rule == "never null":
                column = replace(column, is_never_null=True)
            elif rule in ("VARCHAR", "DOUBLE", "INTEGER", "BIGINT", "BOOLEAN", "DATE", "TIMESTAMPTZ"):
                column = replace(column, type=rule)
            else:
                raise DeclarationError(self.file, f"`{rule}`, of the column {name}, is no type, range or set of values")
        return column


def parse_header(file: str, lines: list[str]) -> Header:
    description, fields, column_lines = [], {}, []
    for line in lines:
        if line.startswith("  "):
            column_lines.append(line.strip())
        elif match := re.match(r"([a-z ]+):(.*)", line):
            fields[match[1]] = match[2].strip()
        elif fields:
            break  # a comment on the query
        else:
            description.append(line)
    return Header(file, " ".join(description), fields, column_lines)


def split_script(file: str, text: str) -> tuple[Header, str]:
    """A SQL file's header and query."""
    lines = text.splitlines()
    end = next((place for place, line in enumerate(lines) if not line.startswith("--")), len(lines))
    if not (query := "\n".join(lines[end:]).strip()):
        raise DeclarationError(file, "it holds no query")
    return parse_header(file, [line[3:] for line in lines[:end]]), query

"""Sentences that are raised or stored. Each is a code and its values until someone reads it, and English meanwhile.

`+`, `str(error)`, pickling and the functions here keep the codes. An f-string, `str.join`, JSON and a table's cell do not.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

CODES = "_codes"  # ends the name of the column that holds another's codes
CODES_MEANING = (
    "The codes and values of the column named without _codes, as JSON. A code stays when its sentence is reworded."
)
BETWEEN_NOTES = "; "


@dataclass(frozen=True)
class Sentence:
    code: str | None
    wording: str | None  # the English, with its placeholders; one that comes from the store has only its code
    values: Mapping[str, str]  # a Message is translated in turn, and any other is the user's text
    has_capital: bool = False


class Message(str):
    """English that knows its parts: sentences, and any text between them."""

    parts: tuple[Sentence | str, ...]

    def __new__(cls, english: str, parts: Iterable[Sentence | str] = ()) -> "Message":
        message = super().__new__(cls, english)
        message.parts = tuple(parts)
        return message

    def __str__(self) -> "Message":
        return self

    def __add__(self, other: str) -> "Message":
        return joined("", (self, other)) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> "Message":
        return joined("", (other, self)) if isinstance(other, str) else NotImplemented


def say(wording: str, /, code: str | None = None, **values: object) -> str:
    """Marks English that is translated where it is shown. One that may be stored needs a `code`, which never changes."""
    message = Message(wording, [Sentence(code, wording, {})])
    return filled(message, **values) if values else message


def filled(message: str, /, **values: object) -> Message:
    """A sentence that was said with its placeholders left open."""
    texts = {name: str(value) for name, value in values.items()}
    parts = (part.format(**texts) if isinstance(part, str) else replace(part, values=texts) for part in _parts(message))
    return Message(message.format(**texts), parts)


def _parts(text: str) -> tuple[Sentence | str, ...]:
    return text.parts if isinstance(text, Message) else (text,)


def joined(separator: str, texts: Iterable[str | None]) -> Message:
    """As `str.join`, but leaves out what is empty."""
    kept = [text for text in texts if text]
    parts = [part for text in kept for part in (separator, *_parts(text))][1:]
    return Message(separator.join(kept), filter(None, parts))


def notes(*sentences: tuple[bool, str | None]) -> Message | None:
    """Those that apply, as a `reason` or `assumptions` column holds them. A note holds no semicolon."""
    return joined(BETWEEN_NOTES, (sentence for applies, sentence in sentences if applies)) or None


def with_capital(text: str) -> str:
    english = text[:1].upper() + text[1:]
    if not isinstance(text, Message) or not text.parts:
        return english
    first, *rest = text.parts
    return Message(
        english, [with_capital(first) if isinstance(first, str) else replace(first, has_capital=True), *rest]
    )


def _entry(part: Sentence | str) -> dict[str, Any]:
    if isinstance(part, str):
        return {"text": part}
    if not part.code:
        return {"text": (part.wording or "").format(**part.values) if part.values else part.wording}
    values = {name: _entries(value) if isinstance(value, Message) else value for name, value in part.values.items()}
    entry = {"code": part.code, "values": values, "capital": part.has_capital}
    return {name: said for name, said in entry.items() if said}


def _entries(message: Message) -> list[dict[str, Any]]:
    """Two codes in a row are notes, so the semicolon between them goes unsaid."""
    entries: list[dict[str, Any]] = []
    for entry in map(_entry, message.parts):
        if "code" in entry and entries and "code" in entries[-1]:
            entries.append({"text": ""})
        elif "code" in entry and entries[1:] and "code" in entries[-2] and entries[-1] == {"text": BETWEEN_NOTES}:
            entries.pop()
        entries.append(entry)
    return entries


def codes_of(text: str | None) -> str | None:
    """What is stored beside the English, as JSON: `[{"code": "unit_missing", "values": {"column": "Gasto"}}]`."""
    if not isinstance(text, Message) or all(isinstance(part, str) for part in text.parts):
        return None
    return json.dumps(_entries(text), ensure_ascii=False)


def _from_entries(english: str, entries: list[dict[str, Any]]) -> Message:
    parts: list[Sentence | str] = []
    for entry in entries:
        if "code" not in entry:
            parts.append(str(entry["text"]))
            continue
        if parts and isinstance(parts[-1], Sentence):
            parts.append(BETWEEN_NOTES)
        values = {
            name: value if isinstance(value, str) else _from_entries("", value)
            for name, value in entry.get("values", {}).items()
        }
        parts.append(Sentence(str(entry["code"]), None, values, "capital" in entry))
    return Message(english, filter(None, parts))


def recalled(english: str, codes: str | None) -> str:
    """A stored message. An earlier version stored no codes, and a log's may be damaged: it then stays English."""
    try:
        entries = json.loads(codes or "[]")
        return _from_entries(english, entries) if entries else english
    except (ValueError, TypeError, LookupError, AttributeError):
        return english


def with_codes(row: Mapping[str, Any]) -> dict[str, Any]:
    """A row to store: each message gets a column for its codes."""
    codes = {name + CODES: codes_of(value) for name, value in row.items() if isinstance(value, Message)}
    return {**row, **codes}


def with_messages(row: Mapping[str, Any]) -> dict[str, Any]:
    """A stored row: each column of codes goes back into its message."""
    found = dict(row)
    for name in row:
        if name.endswith(CODES) and (own := name.removesuffix(CODES)) in row:
            codes = found.pop(name)
            found[own] = row[own] and recalled(row[own], codes)
    return found

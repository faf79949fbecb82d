"""Finds the [[sources]] entries that cannot be doing what their author meant."""

from collections.abc import Iterator
from typing import Any

from aforo._messages import say
from aforo._project import Project
from aforo._settings import Source
from aforo._store.archive.journal import Arrival, names_of
from aforo._store.inbox import scanning

_ESCAPES = {"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r"}


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in (*value, *value.values()) if isinstance(value, dict) else value:
            yield from _texts(item)


def _is_control(character: str) -> bool:
    return character < " " or "\x7f" <= character <= "\x9f"


def _as_typed(text: str) -> str:
    return '"' + "".join(_ESCAPES.get(c, f"\\u{ord(c):04x}") if _is_control(c) else c for c in text) + '"'


def _control_slip(source: Source) -> str | None:
    for key, value in source.model_dump(exclude_unset=True).items():
        for text in _texts(value):
            if any(map(_is_control, text)):
                return say(
                    "{key} holds a control character, in {text}: between double quotes, a backslash changes the "
                    "letter after it. Use / in paths, or put the text in single quotes.",
                    code="source_control_character",
                    key=key,
                    text=_as_typed(text),
                )
    return None


def _paths(project: Project, arrivals: list[Arrival]) -> Iterator[list[str]]:
    """What a pattern could match, in lots, the cheapest to find first. Files that have left still have their rows."""
    yield list({arrival.path.removeprefix("inbox/") for arrival in arrivals if not arrival.is_withdrawn})
    yield [path.removeprefix("inbox/") for path in scanning.all_paths(project)]  # the journal omits ignored files
    if any(arrival.is_loose for arrival in arrivals):
        from aforo._store.database import open_published

        with open_published(project) as con:
            placed = con.execute("SELECT DISTINCT path, kind FROM store.loads WHERE placement IS NOT NULL").fetchall()
        yield [name for path, kind in placed for name in names_of(path, kind)]


def source_slips(project: Project, arrivals: list[Arrival]) -> list[str]:
    entries = dict(enumerate(project.settings.sources, 1))
    slips = {number: slip for number, source in entries.items() if (slip := _control_slip(source))}
    idle = entries.keys() - slips.keys()
    lots = _paths(project, arrivals)
    while idle and (paths := next(lots, None)) is not None:
        idle = {number for number in idle if not any(map(entries[number].matches, paths))}
    for number in idle:
        slips[number] = say(
            "pattern {pattern} matches no file, so the entry does nothing. Give a path under inbox/ or a "
            'name, with * for anything, as in "flow/scada_*.csv"; or remove the entry.',
            code="source_matches_nothing",
            pattern=_as_typed(entries[number].pattern),
        )
    return [
        say(
            "{file}, [[sources]] entry {number}: {cause}",
            code="in_source_entry",
            file=project.settings_file.name,
            number=number,
            cause=slips[number],
        )
        for number in sorted(slips)
    ]

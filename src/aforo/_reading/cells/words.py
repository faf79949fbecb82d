"""What a cell's word means: as the settings say, or else as it usually does."""

import re
import tomllib
from collections.abc import Collection, Iterable, Mapping
from functools import cache, lru_cache
from importlib import resources

from aforo._contracts import Column
from aforo._text import fold, words

YES, NO = "yes", "no"
_LEADING_CODE = re.compile(r"^(?:[A-Za-z]{0,2}\d+\W+|[A-Za-z] [-–=] )(?=[^\W\d])")
_NEGATIONS = frozenset(("no", "not", "non", "un", "sin", "nao", "sem", "without"))


@cache
def _vocabulary() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads(resources.files("aforo.schemas").joinpath("_words.toml").read_text(encoding="utf-8"))


@lru_cache(maxsize=4096)
def _stems(text: str) -> str:
    """Without the endings of plural and gender."""
    return re.sub(r"(?<=\w{3})(?:[ao]s?|s)\b", "", words(text))


def allowed_in(column: Column) -> tuple[str, ...]:
    """What a choice or yes/no column stores. Nothing for any other column."""
    return (YES, NO) if column.type == "boolean" else tuple(names[0] for names in column.choices)


def usual_words(column: Column) -> list[tuple[str, str]]:
    """Each spelling, with what it means."""
    own = _vocabulary().get(column.name, {})
    spellings = [(name, names[0]) for names in column.choices for name in names]
    return spellings + [(name, meaning) for meaning in allowed_in(column) for name in own.get(meaning, [])]


@cache
def _meanings(column: Column) -> dict[str, str]:
    return {_stems(name): meaning for name, meaning in usual_words(column)}


def yes_or_no(cell: str) -> str | None:
    return next((answer for answer, names in _vocabulary()["any"].items() if words(cell) in map(words, names)), None)


@cache
def hint_of_no_within(column: Column) -> str:
    """A pattern that any cell with such a name holds, to spare the rest of a column of addresses."""
    names = _vocabulary()[column.name]["no_within"]
    return "(?i)" + "|".join(sorted({_stems(name).split()[-1][:4] for name in names}))


def meaning_within(cell: str, column: Column) -> str | None:
    """Of a longer name, such as a tariff's."""
    own, stems = _vocabulary().get(column.name, {}), f" {_stems(cell)} "
    if any(f" {_stems(name)} " in stems for name in own.get("no_within", [])):
        return NO
    is_named = any(f" {_stems(name)} " in stems for name in own.get("yes_within", []))
    return YES if is_named and _NEGATIONS.isdisjoint(stems.split()) else None


@lru_cache(maxsize=4096)
def meaning_of(cell: str, column: Column) -> str | None:
    """One of `allowed_in`, or None for a word that is not known."""
    meanings, fillers = _meanings(column), _vocabulary().get(column.name, {}).get("fillers", [])
    for text in (cell, _LEADING_CODE.sub("", cell)):
        if column.type == "boolean" and (answer := yes_or_no(text)):
            return answer
        bare = " ".join(word for word in words(text).split() if word not in fillers)
        if meaning := meanings.get(_stems(text)) or meanings.get(_stems(bare)):
            return meaning
    return meaning_within(cell, column)


def _plain(text: str) -> str:
    return "".join(fold(text).split())


def matching(cells: Iterable[str], patterns: Collection[str]) -> dict[str, str]:
    """The pattern that each cell fits, if any: its very text, or else the longest with a `*`. Only "" fits a blank."""
    exact = {_plain(pattern): pattern for pattern in patterns}
    starred = [
        (re.compile(".*".join(map(re.escape, plain.split("*")))), exact[plain])
        for plain in sorted(exact, key=len, reverse=True)
        if "*" in plain
    ]
    found = {}
    for cell in cells:
        plain = _plain(cell)
        fitting = exact.get(plain, next((name for form, name in starred if plain and form.fullmatch(plain)), None))
        if fitting is not None:
            found[cell] = fitting
    return found


def stated_meanings(cells: Iterable[str], stated: Mapping[str, str]) -> dict[str, str]:
    return {cell: stated[pattern] for cell, pattern in matching(cells, stated).items()}

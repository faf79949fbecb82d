"""Finds groups of columns that each carry their own period: `Mes 1, Consumo 1, Mes 2, Consumo 2`."""

import re
from dataclasses import replace

from aforo._contracts import Contract
from aforo._reading.formats.part import Part
from aforo._reading.layout.header import is_named_in, recognised
from aforo._reading.layout.origin import Origin
from aforo._reading.layout.turning import Group, Spread, turned
from aforo._text import words

# The 3 of `m3` numbers nothing.
_NUMBERED = re.compile(
    r"(?P<stem>.*?[^\W\d_].*?)(?<!\d)(?<![ _(][mM])[-_ .#]*(?P<number>\d\d?)(?P<unit> ?[(\[].*[)\]]| [mM][3³])?"
)
_PERIODS = {"month", "date", "timestamp", "period_start", "period_end"}


def _stem(heading: str) -> tuple[str, int | None]:
    match = _NUMBERED.fullmatch(heading)
    return (match["stem"].rstrip("-_ .#") + (match["unit"] or ""), int(match["number"])) if match else (heading, None)


def _families(headings: list[str]) -> dict[str, dict[int, int]]:
    """For each heading that comes again, its columns by their numbers, or else by their order."""
    alike: dict[str, list[int]] = {}
    for index, heading in enumerate(headings):
        alike.setdefault(words(_stem(heading)[0]), []).append(index)
    families = {}
    for key, indexes in alike.items():
        if not key or len(indexes) < 2:
            continue
        numbers = [_stem(headings[index])[1] for index in indexes]
        numbered = {number: index for number, index in zip(numbers, indexes, strict=True) if number is not None}
        # `Consumo` beside `Consumo 1` and `Consumo 2` is one more of them only if each family has such a one.
        is_numbered = len(numbered) == len(indexes)
        families[_stem(headings[indexes[0]])[0]] = numbered if is_numbered else dict(enumerate(indexes, 1))
    return families


def _is_block(columns: dict[int, int]) -> bool:
    return max(columns.values()) - min(columns.values()) < len(columns)


def groups_across(part: Part, row: int, contract: Contract, origin: Origin) -> Spread | None:
    """How the table spreads, if this row is a header with such groups."""
    source = origin.source
    if len(_families(part.head[row][1])) < 2:
        return None
    header = recognised(part, row, contract, source)
    families = _families(["" if is_named_in(text, source.ignore_columns) else text for text in header.headings])
    rows = range(row, row + len(header.written))

    def spread(families: dict[str, dict[int, int]], numbers: list[int]) -> Spread:
        across = {index for columns in families.values() for index in columns.values()}
        kept = {index: text for index, text in enumerate(header.headings) if index not in across}
        groups = (Group((), tuple(columns.get(number) for columns in families.values())) for number in numbers)
        return Spread(rows, kept, (), tuple(families), tuple(groups))

    if len(families) < 2:
        return None
    trial = turned(part, spread(families, sorted({number for columns in families.values() for number in columns})))
    assert trial.turn
    found = recognised(replace(trial, turn=None), row, contract, source).found
    stems = dict(zip(trial.turn.measures, families, strict=True))
    dated = [stems[index] for name, index in found.items() if name in _PERIODS and index in stems]
    # Tables side by side have a time each too, but no one column of ids.
    has_id = found.get(contract.key[0], len(header.headings)) < trial.turn.kept
    is_chosen = any(
        header.headings[i] in source.columns.values() and _stem(header.headings[i])[1]
        for columns in families.values()
        for i in columns.values()
    )
    has_own_value = found.get(contract.main or "", len(header.headings)) < trial.turn.kept
    if not dated or is_chosen or has_own_value or not (has_id or (trial.turn.kept and not contract.may_be_wide)):
        return None
    numbers = families[dated[0]].keys()
    is_interleaved = not _is_block(families[dated[0]])
    # After groups that take turns, `Tel 1, Tel 2` side by side belong to none of them.
    own = {
        stem: each
        for stem, each in families.items()
        if each.keys() <= numbers and not (is_interleaved and _is_block(each))
    }
    return spread(own, list(numbers))

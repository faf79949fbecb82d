"""Finds the hours in the headings of a table with a row a day."""

import re
from itertools import pairwise

from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.formats.part import Part
from aforo._reading.layout.headings import split_unit
from aforo._reading.layout.origin import Origin
from aforo._reading.layout.turning import Group, Spread
from aforo._text import fold

_TIME = r"(\d\d?)(?:[:h]?([0-5]\d)(?::00)?)? ?(?:([ap])\.? ?m\.?|h(?:rs?)?\.?)?"
_HEADING = re.compile(
    rf"(?:(he|h|hr|hour|hora|hour ending|interval|intervalo|int)[ _]?)?{_TIME}(?: ?(?:[-–_ a]|to) ?({_TIME}))?"
)
_SUMMARY = re.compile(r"\b(?:total|suma?|prom|promedio|average|avg|mean|medi[oa]|min\w*|max\w*)\b")
_DAY_MINUTES = 24 * 60
_FEWEST_COLUMNS = 4


def _minutes(match: re.Match[str]) -> int:
    hour = int(match[2]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[2])
    return 60 * hour + int(match[3] or 0)


def _hour_columns(line: int, cells: list[str], origin: Origin) -> tuple[dict[int, int], str] | None:
    """Each column's minute of the day, and a heading for them that says which end of its interval that is."""
    labels = {i: fold(split_unit(cell, None).label) for i, cell in enumerate(cells)}
    matches = {i: match for i, label in labels.items() if (match := _HEADING.fullmatch(label))}
    if len(matches) < _FEWEST_COLUMNS or any(origin.knows(cells[i]) for i in matches):
        return None
    minutes = {index: _minutes(match) for index, match in matches.items()}
    last = max(minutes)
    minutes[last] = minutes[last] or _DAY_MINUTES
    steps = {b - a for a, b in pairwise(minutes.values())}
    is_in_order = min(steps) > 0 and minutes[last] <= _DAY_MINUTES
    if all(match[4] or ":" in match[0] for match in matches.values()):
        if not is_in_order:
            raise RefusedError(
                say(
                    "line {line}: the hours across pass midnight, so it is not clear which of them belong to the "
                    "row's date. Start each row at midnight, or give each value a row with its date and time.",
                    code="hours_pass_midnight",
                    line=line,
                )
            )
    elif not is_in_order or len(steps) > 1 or len(minutes) * min(steps) != _DAY_MINUTES:
        return None  # bare numbers are hours only if they fill the day: else they are meters
    if all(match[5] for match in matches.values()):
        return minutes, "hour beginning"
    return minutes, "hour ending" if minutes[last] == _DAY_MINUTES and min(minutes.values()) else "hour"


def hours_across(part: Part, row: int, origin: Origin) -> Spread | None:
    """How the table spreads, if this row holds its hours."""
    line, headings = part.head[row]
    if not (found := _hour_columns(line, headings, origin)):
        return None
    minutes, time_heading = found
    kept = {i: text for i, text in enumerate(headings) if i not in minutes and not _SUMMARY.search(fold(text))}
    unit = split_unit(headings[min(minutes)], None).unit
    groups = tuple(Group((f"{minute // 60:02}:{minute % 60:02}",), (index,)) for index, minute in minutes.items())
    return Spread(range(row, row + 1), kept, (time_heading,), (f"value ({unit})" if unit else "value",), groups)

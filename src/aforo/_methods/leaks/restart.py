"""A quiet day from which a zone's watch can be taken up again, to find just what a watch from its first day would."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aforo._methods.intervals import Floats
from aforo._methods.leaks.event import Event
from aforo._methods.leaks.usual import FORTNIGHT, HOURS, WEEK

# The longest look-back: a rise is measured from up to 120 days before, with that day's weights. Those rest on 56 days,
# each tamed by 56 more, each held against a base of up to 14, each less a rhythm of 59. A cut reaches 6 hours further.
REACH_DAYS = 44 * WEEK
AHEAD_DAYS = WEEK + 1  # a signal's first week is judged as a whole
_QUIET_DAYS = 4 * WEEK  # by when no event that begins can touch the size or the fall of one that has ended
_ONSET_DAYS = FORTNIGHT  # how long before the restart a later event may have begun


class Marks(NamedTuple):
    """What a watch remembers besides its events."""

    steady_from: int
    last_rise_hour: int
    rises_from: int

    def later(self, days: int) -> "Marks":
        return Marks(self.steady_from + days, self.last_rise_hour + HOURS * days, self.rises_from + days)


@dataclass(frozen=True)
class Restart:
    """Its days and hours are counted from 1970. It holds while the data up to `AHEAD_DAYS` after its day stay the same."""

    day: int
    marks: Marks
    events: list[Event]  # all before it, added up
    recent: list[Event]  # those that a rise may be measured across, as they were before being added up
    levels: Floats  # of the nights before it, as `Rises` keeps them


def crosses(event: Event, day: int) -> bool:
    """Whether it was found from that day on, but rests on days well before."""
    return min(event.start // HOURS, event.base_day) + _ONSET_DAYS < day <= event.detected // HOURS


def last_quiet_day(days: range, stirred: Iterable[int], events: list[Event]) -> int | None:
    """`stirred` are the days on which a sign came or an event ran."""
    is_quiet = np.ones(max(days.stop, 0), bool)
    for day in stirred:
        is_quiet[day + 1 : day + 1 + _QUIET_DAYS] = False
    return next((day for day in reversed(days) if is_quiet[day] and not any(crosses(e, day) for e in events)), None)

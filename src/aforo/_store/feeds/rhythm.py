"""`store.feeds`: how each feed reads, how often it comes, and when it is next due."""

import datetime as dt
from itertools import pairwise
from statistics import median_low
from typing import Any

from aforo._contracts import Contract
from aforo._messages import joined
from aforo._reading.habits import UNCLEAR
from aforo._store.feeds import borrowing, remembering
from aforo._store.feeds.members import Member, grouped
from aforo._store.loads.versions import VersionReader
from aforo._timezones import zone

_MONTH_DAYS = 30.44
_MONTH_SLACK_DAYS = 3
_FEWEST_BEATS = 2  # one gap is no rhythm to be late by
_GRACE_SHARE, _LEAST_GRACE_DAYS = 0.5, 2
_LONGEST_LAG_BEATS = 2  # a file that came later than this after its last day was history, and not routine


def _rhythm(days: list[dt.date]) -> tuple[int | None, bool]:
    """The usual days between two files, and whether most gaps are near it."""
    gaps = [(later - earlier).days for earlier, later in pairwise(days)]
    if not gaps:
        return None, False
    usual = median_low(gaps)
    regular = sum(abs(gap - usual) <= _GRACE_SHARE * usual for gap in gaps)
    return usual, regular >= max(_FEWEST_BEATS, len(gaps) / 2)


def _after(day: dt.date, rhythm_days: int) -> dt.date:
    months = round(rhythm_days / _MONTH_DAYS)
    if not months or abs(rhythm_days - months * _MONTH_DAYS) > _MONTH_SLACK_DAYS:
        return day + dt.timedelta(rhythm_days)
    tomorrow = day + dt.timedelta(1)  # so that a month's last day leads to another's
    years, month = divmod(tomorrow.month - 1 + months, 12)
    return dt.date(tomorrow.year + years, month + 1, 1) + dt.timedelta(tomorrow.day - 2)


def _how_it_reads(reader: VersionReader, members: list[Member]) -> str | None:
    habits: dict[str, str] = {}
    for member in members:
        habits |= remembering.shown_by(member) | reader.lesson(member.load).habits
    stated = reader.source(members[-1].load).model_dump(exclude_defaults=True)
    shared = (*borrowing.OF_THE_FEED, *borrowing.OF_THE_FAMILY)
    settings = [borrowing.as_setting(key, stated[key]) for key in shared if key in stated]
    worded = [remembering.in_words(matter, said) for matter, said in sorted(habits.items()) if said != UNCLEAR]
    return joined(", ", [*worded, *settings]) or None


def _feed(reader: VersionReader, contract: Contract, members: list[Member]) -> dict[str, Any]:
    local = zone(reader.project.settings.timezone)
    clock = local if contract.time_key == "timestamp" else dt.UTC
    loaded = [reader.traits(member.load) for member in members if member.load.status == "loaded"]
    dated = [traits for traits in loaded if contract.time_key and traits.end_s is not None]
    firsts = [dt.datetime.fromtimestamp(traits.first_s or 0, clock).date() for traits in dated]
    ends = sorted({dt.datetime.fromtimestamp(traits.end_s or 0, clock).date() for traits in dated})
    last = reader.arrivals[members[-1].load_id]
    arrivals = (*(reader.arrivals[member.load_id] for member in members), *last.history())
    came = sorted({arrival.arrived_at.astimezone(local).date() for arrival in arrivals})
    # A log that only grows has one end, and as many arrivals as it has versions.
    rhythm_days, is_regular = _rhythm(ends if len(ends) > 1 else came if ends else [])
    row: dict[str, Any] = {"feed": members[0].load.feed, "kind": contract.kind, "reads": _how_it_reads(reader, members)}
    row |= {"first_day": min(firsts, default=None), "last_day": max(ends, default=None), "last_came_on": came[-1]}
    row |= {"rhythm_days": rhythm_days, "meter": members[0].feed.meter or "", "is_routine": False}
    if rhythm_days:
        lag_days = (came[-1] - ends[-1]).days
        row["is_routine"] = lag_days <= _LONGEST_LAG_BEATS * max(rhythm_days, _LEAST_GRACE_DAYS)
        due = _after(ends[-1], rhythm_days) + dt.timedelta(max(lag_days, 0) if row["is_routine"] else 0)
        grace = dt.timedelta(max(_LEAST_GRACE_DAYS, round(_GRACE_SHARE * rhythm_days)))
        row |= {"next_due_on": due, "overdue_after": due + grace if is_regular else None}
    return row


def feeds_of(reader: VersionReader, contract: Contract, members: dict[int, Member]) -> list[dict[str, Any]]:
    return [_feed(reader, contract, own) for own in grouped(members.values(), lambda member: member.feed).values()]

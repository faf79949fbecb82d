"""What one file proves serves the rest of its feed: the order of dates, the decimal mark, flags, and the width of ids."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable

from aforo._messages import say
from aforo._reading.habits import (
    DATE_ORDER,
    DECIMAL,
    GOOD_FLAG,
    IN_A_ROW,
    ONE_MONTH,
    UNCLEAR,
    UNIT,
    WIDTH,
    has_lost_zeros,
)
from aforo._reading.layout.families import says_corrected
from aforo._store.feeds.members import Member, grouped

_AGREEING_FILES = 3  # after so many in a row, a feed that changed its ways has settled
_OF_ALL_KIN = (DATE_ORDER, DECIMAL)  # loggers of one make in one folder write alike
_ORDERS = {
    "dmy": say("the day first", code="day_first"),
    "mdy": say("the month first", code="month_first"),
    "ymd": say("the year first", code="year_first"),
}
_MARKS = {".": say("a decimal point", code="decimal_point"), ",": say("a decimal comma", code="decimal_comma")}
Answer = tuple[str, Member]  # with the file that proves it


def shown_by(member: Member) -> dict[str, str]:
    stated = {DATE_ORDER: member.own.date_order, DECIMAL: member.own.decimal}
    return {} if member.is_apart else member.traits.shown | {matter: said for matter, said in stated.items() if said}


def _answers(members: list[Member]) -> dict[int, dict[str, Answer]]:
    """For each file, what the files before it have proved; failing that, what the first one after it does."""
    first: dict[str, Answer] = {}
    flags = Counter[str]()
    for member in members:
        for matter, said in shown_by(member).items():
            first.setdefault(matter, (said, member))
            flags[said] += matter == GOOD_FLAG
    if GOOD_FLAG in first:  # each file only guesses, so they vote
        good = flags.most_common(1)[0][0]
        first[GOOD_FLAG] = good, next(member for member in members if shown_by(member).get(GOOD_FLAG) == good)
    known, found, recent = first, {}, dict[str, list[str]]()
    for member in members:
        found[member.load_id] = known
        for matter, said in shown_by(member).items():
            last = recent[matter] = [*recent.get(matter, []), said][-_AGREEING_FILES:]
            now = UNCLEAR if matter in _OF_ALL_KIN and len(set(last)) > 1 else said
            if matter != GOOD_FLAG and now != known[matter][0]:
                known = known | {matter: (now, member)}
    return found


def shows_width(member: Member) -> bool:
    return any(matter.startswith(WIDTH) for matter in shown_by(member))


def _zones(member: Member) -> set[str]:
    return {zone.lstrip("0") for zone in member.traits.zones}


def _answers_by(members: list[Member], key: Callable[[Member], Hashable]) -> dict[int, dict[str, Answer]]:
    return {load_id: own for group in grouped(members, key).values() for load_id, own in _answers(group).items()}


def answers_for(members: list[Member]) -> dict[int, dict[str, Answer]]:
    """A file's own family has the first word, then its feed, and then its kin."""
    of_family, of_feed = _answers_by(members, lambda m: (m.feed, m.family)), _answers_by(members, lambda m: m.feed)
    of_kin = _answers_by(members, lambda member: member.kin)
    # A correction may have headings of its own.
    of_kind = _answers([member for member in members if shows_width(member) or says_corrected(member.load.path)])
    padded = grouped(filter(shows_width, members), lambda member: member.feed)
    zones = {feed: set().union(*map(_zones, own)) for feed, own in padded.items()}
    answers = {}
    for member in members:
        load_id = member.load_id
        found = {matter: answer for matter, answer in of_kind.get(load_id, {}).items() if matter.startswith(WIDTH)}
        found |= _of_spelling(of_kin[load_id]) | of_feed[load_id] | _of_spelling(of_family[load_id])
        if (theirs := zones.get(member.feed)) and _zones(member) and theirs.isdisjoint(_zones(member)):
            # Account 7 of one town is not account 0007 of another.
            found = {matter: answer for matter, answer in found.items() if not matter.startswith(WIDTH)}
        answers[load_id] = found
    return answers


def _of_spelling(answers: dict[str, Answer]) -> dict[str, Answer]:
    return {matter: answer for matter, answer in answers.items() if matter in _OF_ALL_KIN}


def in_words(matter: str, said: str) -> str:
    if matter == DATE_ORDER:
        return say("{what} in its dates", code="habit_dates", what=_ORDERS[said])
    if matter == DECIMAL:
        return _MARKS[said]
    if matter == GOOD_FLAG:
        return say("{flag} as the flag of a good sample", code="habit_flag", flag=said)
    if matter == UNIT:
        return say("values in {unit}", code="habit_unit", unit=said)
    return say("{column} of {count} digits", code="habit_width", column=matter.removeprefix(WIDTH), count=said)


def hinted_order(member: Member) -> str | None:
    """The order of dates that keeps a log's days in a row, or else puts all its rows in the month of its name."""
    guessed, month = member.traits.guessed, str(member.traits.named_month)
    named = [order for order in ("dmy", "mdy") if guessed.get(ONE_MONTH + order) == month]
    return guessed.get(IN_A_ROW) or (named[0] if len(named) == 1 else None)


def needed(member: Member, answers: dict[str, Answer]) -> dict[str, Answer]:
    """Those that change how it reads."""
    traits, found = member.traits, {}
    if (hinted := hinted_order(member)) and (DATE_ORDER in answers or traits.guessed.get(DATE_ORDER)):
        said, teacher = answers.get(DATE_ORDER, (UNCLEAR, member))
        answers = answers | {DATE_ORDER: (hinted, teacher if said == hinted else member)}
    for matter, (said, teacher) in answers.items():
        guessed = traits.guessed.get(matter)
        if matter.startswith(WIDTH):
            is_needed = guessed is not None and has_lost_zeros(guessed, said)
        elif matter == UNIT:
            is_needed = traits.lacks_unit
        elif matter == GOOD_FLAG:
            is_needed = guessed not in (None, said)
        else:  # a refusal may have come before the matter was met
            is_needed = matter not in shown_by(member) and (traits.is_refused or guessed not in (None, said))
        if is_needed:
            found[matter] = said, teacher
    return found


def _against_the_usual(matter: str, said: str) -> str:
    if matter == DATE_ORDER:
        return say(
            "its dates read both ways, and were read with {what}, which is not what its feed or the project would say. "
            'Confirm or correct that with date_order = "{order}" in a [[sources]] entry for it.',
            code="date_order_inferred",
            what=_ORDERS[said],
            order=said,
        )
    return say(
        "its numbers read both ways, and were read with {what}, as in other files of its folder. Confirm or correct that "
        'with decimal = "{mark}" in a [[sources]] entry for it.',
        code="decimal_inferred",
        what=_MARKS[said],
        mark=said,
    )


def remarks(
    member: Member, answers: dict[str, Answer], told: dict[str, Answer], is_stranger: bool
) -> Iterable[tuple[str, str]]:
    for matter, (said, teacher) in told.items():
        if said == UNCLEAR or (matter not in member.traits.guessed and matter != UNIT):
            continue
        values = {"what": in_words(matter, said), "path": teacher.load.path}
        if teacher is not member:
            yield "assumption", say("read with {what}, as in {path}", code="habit_followed", **values)
        is_of_another = (teacher.feed, teacher.family) != (member.feed, member.family)
        is_unbacked = matter in _OF_ALL_KIN and not (matter == DATE_ORDER and hinted_order(member))
        if teacher is member or (is_of_another and is_unbacked and member.traits.guessed[matter]):
            yield "doubt", _against_the_usual(matter, said)
        if matter.startswith(WIDTH) and is_stranger:
            yield (
                "doubt",
                say(
                    "its numbers have no zeros in front, and were taken for those of {path}: {what}. If they are "
                    "others, add follow_feed = false to a [[sources]] entry for it; if not, follow_feed = true.",
                    code="zeros_restored",
                    **values,
                ),
            )
    for matter in (*_OF_ALL_KIN, UNIT):
        own, (usual, teacher) = member.traits.shown.get(matter), answers.get(matter, (UNCLEAR, member))
        if own and usual not in (own, UNCLEAR) and teacher.feed == member.feed:
            yield (
                "assumption",
                say(
                    "it has {what}, unlike {path}, and is read so",
                    code="habit_broken",
                    what=in_words(matter, own),
                    path=teacher.load.path,
                ),
            )

"""Works out the lesson that each file takes from its feed, in three rounds.

Each file is read alone, which gives its headings and so its feed; then with the settings that it borrows, which gives what
it proves; and last with what the others prove. No round rests on a later one, so the order of the nights cannot matter.
"""

from collections.abc import Hashable

from aforo._contracts import Contract
from aforo._messages import say
from aforo._reading.habits import UNCLEAR, UNIT
from aforo._reading.layout import families, naming
from aforo._store.feeds import borrowing, joining, remembering
from aforo._store.feeds.borrowing import OF_THE_FAMILY, OF_THE_FEED, Offer
from aforo._store.feeds.members import Member, group_into_feeds, grouped, name_feeds
from aforo._store.ledger import Load
from aforo._store.loads.versions import Lesson, VersionReader, own_path
from aforo._text import id_key, words

_OTHER_METER_RATIO = 1.5  # of usual values: more than a month's change in one well
_OTHER_UNIT_RATIO = 2.5  # the nearest units in use are CCF and m³, at 2.8
_ONE_OF_TWO = say(
    'files of this name come from more than one meter. Say whose this one is, with id = "..." in a [[sources]] entry.',
    code="one_of_two_meters",
)


def _older_ones(reader: VersionReader, loads: list[Load]) -> tuple[set[int], set[int]]:
    """The versions from before feeds that are not to follow theirs, and those of them about which nobody has said so."""
    older = [load for load in loads if reader.arrivals[load.load_id].is_older]
    keys = {load.load_id: _family_of(own_path(load.path)) for load in older}
    answers = {keys[load.load_id]: said for load in older if (said := reader.own(load).follow_feed) is not None}
    said_of = {load.load_id: answers.get(keys[load.load_id]) for load in older}
    said_of |= {load.load_id: own for load in older if (own := reader.own(load).follow_feed) is not None}
    return {i for i, said in said_of.items() if not said}, {i for i, said in said_of.items() if said is None}


def _family_of(path: str) -> tuple[str, str]:
    return families.place_of(path), words(families.family_of(path))


def _keeping_dated_ids(loads: list[Load], older: set[int], contract: Contract) -> set[int]:
    """A later version or copy of an older file must get the id that it has."""
    if not (older and contract.may_be_wide):
        return set()
    ids = {load.load_id: id_key(naming.id_from_names(own_path(load.path), None)) for load in loads}
    in_use = {ids[load_id] for load_id in older}
    return {load_id for load_id, name in ids.items() if name in in_use}


def _offers(
    reader: VersionReader, members: list[Member], contract: Contract
) -> tuple[dict[Hashable, list[Offer]], dict[Hashable, list[Offer]]]:
    def of(member: Member, keys: tuple[str, ...]) -> Offer | None:
        stated = reader.stated(member.load, for_it_alone=keys is OF_THE_FAMILY)
        return borrowing.offer_of(member.load_id, member.load.path, stated, keys, contract) if stated else None

    lenders = [member for member in members if member.own.follow_feed is not False]
    by_line, by_family = grouped(lenders, lambda m: m.line), grouped(lenders, lambda m: (m.line, m.family))
    return (
        {key: borrowing.distinct(of(member, OF_THE_FEED) for member in own) for key, own in by_line.items()},
        {
            key: [*borrowing.distinct(of(member, OF_THE_FAMILY) for member in own), *borrowing.silent_offers(own)]
            for key, own in by_family.items()
        },
    )


def _left_behind(reader: VersionReader, contract: Contract) -> dict[Hashable, list[Offer]]:
    """By family, the entries of files that were taken back. Their feed must not lose its mending with them."""
    found: dict[Hashable, list[Offer]] = {}
    for path, stated in reader.entries_taken_back(contract.kind):
        if offer := borrowing.offer_of(0, path, stated, (*OF_THE_FEED, *OF_THE_FAMILY), contract):
            found.setdefault(_family_of(own_path(path)), []).append(offer)
    return found


def _older_question(what: str) -> tuple[str, str]:
    return "doubt", say(
        "it was loaded before Aforo read files by feed, and is kept as it was. By its feed, it would be read with "
        "{what}. Add follow_feed = true to a [[sources]] entry for it to read it so, or follow_feed = false to keep it.",
        code="older_reads_otherwise",
        what=what,
    )


def _borrow(reader: VersionReader, members: list[Member], contract: Contract, unasked: set[int]) -> None:
    group_into_feeds(members, contract)
    by_line, by_family = _offers(reader, members, contract)
    left_behind = _left_behind(reader, contract)
    joining.join_nouns(members)
    for member in members:
        offers = [*by_line.get(member.line, []), *by_family.get((member.line, member.family), [])]
        offered = {key for offer in offers for key in offer.settings}
        for offer in left_behind.get(member.family, []):
            offers.insert(0, offer._replace(settings={k: v for k, v in offer.settings.items() if k not in offered}))
        if not offers or member.is_apart or member.traits.is_other_kind:
            continue
        taken, lenders, refusal = borrowing.borrow(member, sorted(offers, key=lambda offer: offer.load_id))
        settings = ", ".join(borrowing.as_setting(key, value) for key, value in taken.items())
        if member.is_older:
            member.notes += [_older_question(settings)] if taken and member.load_id in unasked else []
            continue
        member.borrowed, member.refusal = member.borrowed | taken, refusal
        if taken:
            note = say(
                "read with {settings}, as chosen for {path}",
                code="settings_borrowed",
                settings=settings,
                path=", ".join(lenders),
            )
            member.notes.append(("assumption", note))
        if any(offer.settings == {"id": None} for offer in offers) and not (member.stated_id or refusal):
            member.notes.append(("doubt", _ONE_OF_TWO))


def _doubt_level(member: Member, former: Member, has_told_unit: bool, contract: Contract) -> str | None:
    """Against the file before it, where nothing in the file vouches for its unit or its meter."""
    levels = member.traits.level, former.traits.level
    if not (levels[0] and levels[1]) or contract.kind == "readings" or member.own.follow_feed:
        return None
    ratio = max(levels[0] / levels[1], levels[1] / levels[0])
    values = {"ratio": f"{levels[0] / levels[1]:.2g}", "path": former.load.path}
    if ratio >= _OTHER_UNIT_RATIO and (has_told_unit or "unit" in member.borrowed):
        return say(
            "it states no unit, and its values are {ratio} times those of {path}. Give its own unit in a [[sources]] "
            'entry, as in unit = "m3".',
            code="level_unlike_unit",
            **values,
        )
    is_anonymous = member.traits.only_id and not member.own.id and member.is_anonymous
    if ratio >= _OTHER_METER_RATIO and is_anonymous and contract.may_be_wide:
        return say(
            "its name gives no meter, and its values are {ratio} times those of {path}, whose meter it was taken "
            'for. Say whose it is with id = "..." in a [[sources]] entry.',
            code="level_unlike_meter",
            **values,
        )
    return None


def _lessons(members: list[Member], contract: Contract, unasked: set[int]) -> dict[int, Lesson]:
    answers, lessons = remembering.answers_for(members), {}
    formers: dict[Hashable, Member] = {}
    ids = {key: {m.traits.only_id for m in own} - {None} for key, own in grouped(members, lambda m: m.feed).items()}
    padded = {member.family for member in members if remembering.shows_width(member) or member.own.follow_feed}
    for member in members:
        own, notes = answers[member.load_id], list(member.notes)
        told = {} if member.is_apart or member.traits.is_other_kind else remembering.needed(member, own)
        if member.is_older:
            changes = [remembering.in_words(matter, said) for matter, (said, _) in told.items() if said != UNCLEAR]
            if len(ids[member.feed]) > 1 and member.traits.only_id not in (member.own.id, member.traits.named_id):
                changes.append(borrowing.as_setting("id", member.traits.named_id))
            notes += [_older_question(changes[0])] if changes and member.load_id in unasked and not notes else []
            told = {}
        elif not member.is_apart:
            is_stranger = member.family not in padded and not families.says_corrected(member.load.path)
            remarks = remembering.remarks(member, own, told, is_stranger)
            notes += [remark for remark in remarks if remark[0] != "doubt" or not member.own.follow_feed]
            former = formers.get((member.feed, member.family))
            if former and (doubt := _doubt_level(member, former, UNIT in told, contract)):
                notes.append(("doubt", doubt))
        if member.traits.level:
            formers[member.feed, member.family] = member
        habits = {matter: said for matter, (said, _) in told.items()}
        settings = member.borrowed | ({"unit": habits.pop(UNIT)} if UNIT in habits else {})
        lessons[member.load_id] = Lesson(settings, habits, tuple(notes), member.refusal, member.keeps_dated_id)
    return lessons


def learn(reader: VersionReader, contract: Contract, active: list[Load], pupils: list[Load]) -> dict[int, Member]:
    """Gives the reader each file's lesson. The `pupils` are those of the `active` versions that a rebuild would open."""
    older, unasked = _older_ones(reader, active)
    dated = _keeping_dated_ids(active, older, contract)
    alone = reader.survey({load.load_id: Lesson(keeps_dated_id=load.load_id in dated) for load in pupils}, pupils)
    members = []
    for load in pupils:
        own, traits = reader.own(load), alone[load.load_id]
        # One that never loaded has no figures to keep.
        is_older = load.load_id in older and not traits.is_refused
        members.append(Member(load, own, traits, own.follow_feed is False, is_older, load.load_id in dated))
    _borrow(reader, members, contract, unasked)
    joining.join_suffixed(members)
    mended = [member for member in members if member.borrowed]
    lessons = {m.load_id: Lesson(m.borrowed, keeps_dated_id=m.keeps_dated_id) for m in mended}
    for member, traits in zip(mended, reader.survey(lessons, [m.load for m in mended]).values(), strict=True):
        member.traits = traits
    group_into_feeds(members, contract)
    lessons, names = _lessons(members, contract, unasked), name_feeds(members, contract)
    for load in reversed(active):
        # The start of a file reads as the whole does.
        like = load.load_id if load.load_id in lessons or contract.role == "register" else load.extended_by or 0
        lessons[load.load_id] = lessons.get(like, Lesson(keeps_dated_id=load.load_id in dated))
        load.feed = names.get(load.load_id)
    reader.teach(lessons, active)
    return {member.load_id: member for member in members}

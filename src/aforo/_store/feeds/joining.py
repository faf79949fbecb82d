"""Logs whose names give two ids, and whose rows show one meter."""

from itertools import pairwise

from aforo._messages import say
from aforo._reading.layout import families
from aforo._store.feeds.members import Member, grouped
from aforo._text import words


def _named(members: list[Member]) -> list[Member]:
    return [m for m in members if m.traits.only_id and not (m.own.id or m.keeps_dated_id or m.is_apart)]


def join_nouns(members: list[Member]) -> None:
    """`Pozo marzo` and `Pozo abril` are one well if one follows the other, and two if they ran together."""
    named = _named(members)
    for (_, noun), own in grouped(named, lambda m: (m.kin, families.noun_before_month(m.traits.only_id or ""))).items():
        by_id = grouped(own, lambda m: m.traits.only_id).values()
        spans = sorted((min(m.traits.first_s or 0 for m in v), max(m.traits.last_s or 0 for m in v)) for v in by_id)
        if noun and len(spans) > 1 and all(last_s <= first_s for (_, last_s), (first_s, _) in pairwise(spans)):
            for member in own:
                member.borrowed["id"] = noun


def join_suffixed(members: list[Member]) -> None:
    """`Pozo Norte_2`, or `corregido`, corrects `Pozo Norte` if it has most of its samples. With all, it may be a twin."""
    logs = [member for member in members if member.traits.sketch]
    by_name, by_kin = grouped(logs, lambda m: (m.kin, words(m.traits.named_id))), grouped(logs, lambda m: m.kin)
    for member in (m for m in _named(logs) if not (m.is_older or m.stated_id)):
        own, (whole, *samples) = words(member.traits.named_id).split(), member.traits.sketch
        if families.says_corrected(member.load.path) and member.is_anonymous:
            others = [other for other in by_kin[member.kin] if other.load_id < member.load_id]
        else:
            others = [o for count in range(1, len(own)) for o in by_name.get((member.kin, " ".join(own[:count])), [])]
        other = next((o for o in others if 2 * len(set(samples) & set(o.traits.sketch)) > len(samples)), None)
        if other is None or other.meter == member.meter:
            continue
        values = {"id": other.meter, "path": other.load.path}
        if whole != other.traits.sketch[0]:
            member.borrowed["id"] = other.meter
            note = say("taken to be of {id}, as it repeats most of {path}", code="meter_by_its_samples", **values)
            member.notes.append(("assumption", note))
        else:
            doubt = say(
                "it has the very samples of {path}, under another id. If it is of {id} too, or of another meter, say "
                'which with id = "..." in a [[sources]] entry for it.',
                code="samples_under_another_id",
                **values,
            )
            member.notes.append(("doubt", doubt))

"""What the user chose for one file serves the rest of its feed."""

from collections.abc import Iterable, Iterator
from math import isclose
from typing import Any, NamedTuple

from aforo._contracts import TIME_TYPES, Contract
from aforo._messages import say
from aforo._reading.habits import UNIT
from aforo._reading.layout.families import says_corrected
from aforo._store.feeds.members import Member

# How the headings and cells read, which is the same wherever the headings are.
OF_THE_FEED = ("columns", "unit", "units", "values", "ignore_columns", "drop_rows")
# What a file holds, which `norte.csv` does not share with `sur.csv`. A pattern with a * has said how far these reach.
OF_THE_FAMILY = (
    *("id", "ids", "zone", "constants", "rows", "sheets", "encoding", "scale"),
    *("timezone", "stamps", "absolute", "hold_minutes", "period_months"),
)
_WHOSE = ("id", "zone", "constants")  # where a feed has had two, no guess is safe
_SAME_LEVEL_SHARE = 0.02  # a correction hardly moves a log's usual value


class Offer(NamedTuple):
    load_id: int
    path: str
    settings: dict[str, Any]


def offer_of(load_id: int, path: str, stated: dict[str, Any], keys: Iterable[str], contract: Contract) -> Offer | None:
    settings = {key: stated[key] for key in keys if stated.get(key) not in (None, {}, [])}
    if constants := settings.pop("constants", None):
        lasting = {n: v for n, v in constants.items() if n in contract and contract[n].type not in TIME_TYPES}
        settings |= {"constants": lasting} if lasting else {}
    return Offer(load_id, path, settings) if settings else None


def distinct(offers: Iterable[Offer | None]) -> list[Offer]:
    """One pattern may give the same to thousands of files."""
    kept: list[Offer] = []
    for offer in filter(None, offers):
        if not kept or kept[-1].settings != offer.settings:
            kept.append(offer)
    return kept


def _is_another(earlier: Member, later: Member, key: str) -> bool:
    old, new = earlier.traits, later.traits
    if None in (old.first_s, new.first_s) or later.own.update == "replaces" or says_corrected(later.load.path):
        return False
    shared_s = min(old.last_s or 0, new.last_s or 0) - max(old.first_s or 0, new.first_s or 0)
    if key != "id":
        return shared_s >= 0
    is_alike = bool(old.level and new.level) and isclose(old.level or 0, new.level or 0, rel_tol=_SAME_LEVEL_SHARE)
    return shared_s >= (new.first_s != new.last_s) and (later.own.update == "adds" or not is_alike)


def silent_offers(family: list[Member]) -> Iterator[Offer]:
    """A file that ran beside one that is then said to be Pozo 2's is not Pozo 2's, though nothing is said of it."""
    for key in _WHOSE:
        first = next((place for place, member in enumerate(family) if getattr(member.own, key)), 0)
        if other := next((member for member in family[:first] if _is_another(member, family[first], key)), None):
            yield Offer(other.load_id, other.load.path, {key: None})


def _merged(former: Any, later: Any) -> Any:
    if isinstance(former, dict) and isinstance(later, dict):
        return former | {key: _merged(former.get(key), value) for key, value in later.items()}
    return later


def as_setting(key: str, value: Any) -> str:
    return f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {value:g}" if isinstance(value, float) else key


def _undecided(key: str, offers: list[Offer]) -> str:
    return say(
        "earlier files of this name differ in {setting}: see {path} and {other}. Say which holds for this one, with "
        "{setting} in a [[sources]] entry for it.",
        code="feed_has_had_both",
        setting=key,
        path=offers[-1].path,
        other=next(offer.path for offer in reversed(offers) if offer.settings[key] != offers[-1].settings[key]),
    )


def borrow(member: Member, offers: list[Offer]) -> tuple[dict[str, Any], list[str], str | None]:
    """The settings that it takes, the files that they come from, and why it cannot be read if they disagree."""
    own = member.own.model_dump(include=member.own.model_fields_set - {"pattern"}) if offers else {}
    # The nearest earlier file has the last word, and failing that the next.
    earlier = [offer for offer in offers if offer.load_id <= member.load_id]
    offers = [*(offer for offer in reversed(offers) if offer.load_id > member.load_id), *earlier]
    has_unit = not member.traits.is_refused or UNIT in member.traits.shown
    taken, lenders = {}, []
    for key in dict.fromkeys(key for offer in offers for key in offer.settings):
        giving = [offer for offer in offers if key in offer.settings]
        if (key in own and not isinstance(own[key], dict)) or (key == "unit" and has_unit):
            continue
        if key == "units" and not member.traits.is_refused:
            continue
        if key in _WHOSE and key not in own:
            before = [offer for offer in giving if offer.load_id <= member.load_id]
            giving = before or giving
            if any(offer.settings[key] != giving[0].settings[key] for offer in giving):
                if before:
                    return {}, [], _undecided(key, giving)
                continue
        value = None
        for offer in giving:
            value = _merged(value, offer.settings[key])
        if (value := _merged(value, own.get(key, value))) != own.get(key):
            taken[key] = value
            lenders.append(giving[-1].path)
    return taken, list(dict.fromkeys(lenders)), None

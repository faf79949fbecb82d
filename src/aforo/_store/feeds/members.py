"""Which files belong together."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from aforo._contracts import Contract
from aforo._reading.layout.families import is_anonymous
from aforo._settings import Source
from aforo._store.feeds.traits import Traits
from aforo._store.ledger import Load
from aforo._text import id_key, words

_Key = TypeVar("_Key", bound=Hashable)
Kin = tuple[str, frozenset[str]]  # the files of one place with the same headings
_FEWEST_HEADINGS = 2


class Feed(NamedTuple):
    kin: Kin = ("", frozenset())
    meter: str | None = None  # where names tell the meters apart


@dataclass
class Member:
    """One version, among those of its kind."""

    load: Load
    own: Source  # what the settings say of it
    traits: Traits  # with the settings that it `borrows`, once it has been read with them
    is_apart: bool  # the user has said that it stands apart from its feed
    is_older: bool  # from before feeds, and not yet told to follow its own
    keeps_dated_id: bool
    borrowed: dict[str, Any] = field(default_factory=dict)
    notes: list[tuple[Any, str]] = field(default_factory=list)
    refusal: str | None = None
    line: Feed = field(default_factory=Feed)  # its feed, before any id is set
    feed: Feed = field(default_factory=Feed)

    @property
    def load_id(self) -> int:
        return self.load.load_id

    @property
    def kin(self) -> Kin:
        return self.feed.kin

    @property
    def family(self) -> tuple[str, str]:
        return self.traits.place, words(self.traits.family)

    @property
    def name(self) -> tuple[str | None, ...]:
        """The same for its copies and corrections, unless they are said to be of another meter or zone."""
        whose = (self.stated_id, self.own.zone or self.borrowed.get("zone"))
        return self.traits.place, self.traits.own_name, *(said and id_key(said) for said in whose)

    @property
    def stated_id(self) -> str | None:
        return self.own.id or self.borrowed.get("id")

    @property
    def meter(self) -> str:
        """Where no column gives its ids."""
        return self.stated_id or (None if self.keeps_dated_id else self.traits.only_id) or self.traits.named_id

    @property
    def is_anonymous(self) -> bool:
        """Whether nothing in the file, or its name, says whose it is."""
        is_named_within = self.traits.only_id not in (self.traits.named_id, self.stated_id) and not self.keeps_dated_id
        return is_anonymous(self.traits.named_id) and not is_named_within


def grouped(members: Iterable[Member], key: Callable[[Member], _Key]) -> dict[_Key, list[Member]]:
    groups: dict[_Key, list[Member]] = {}
    for member in members:
        groups.setdefault(key(member), []).append(member)
    return groups


def _kin_of(members: list[Member], contract: Contract) -> dict[int, Kin]:
    """An export that gains or loses a column is still the export that it was, as its name shows."""
    firsts: dict[Hashable, list[frozenset[str]]] = {}
    kin = {}
    for member in members:
        traits, own = member.traits, frozenset(member.traits.headings)
        known = firsts.setdefault((traits.place, traits.named_id) if contract.may_be_wide else member.family, [])
        alike = (
            first
            for first in known
            if first == own or _FEWEST_HEADINGS <= len(first & own) == min(map(len, (first, own)))
        )
        if (headings := next(alike, None)) is None:
            known.append(headings := own)
        kin[member.load_id] = traits.place, headings
    return kin


def group_into_feeds(members: list[Member], contract: Contract) -> None:
    """Kin are one feed, unless their names are what tells their meters apart."""
    kin = _kin_of(members, contract)
    with_ids = {kin[member.load_id] for member in members if member.traits.has_id_column}
    for member in members:
        own = kin[member.load_id]
        is_named = contract.may_be_wide and own not in with_ids
        member.line = Feed(own, id_key(member.traits.named_id) if is_named else None)
        member.feed = Feed(own, id_key(member.meter) if is_named else None)


def name_feeds(members: list[Member], contract: Contract) -> dict[int, str]:
    """As `billing/facturacion` or `flow/Pozo Norte`, after the first file of each."""
    taken, names = Counter[str](), dict[int, str]()
    for (_, meter), own in grouped(members, lambda member: member.feed).items():
        first = own[0]
        label = first.meter if meter else first.traits.family
        place = first.traits.place.removesuffix(label).rstrip("/")
        name = "/".join(filter(None, (contract.kind, place, label)))
        taken[name] += 1
        names |= dict.fromkeys((m.load_id for m in own), name if taken[name] == 1 else f"{name} ({taken[name]})")
    return names

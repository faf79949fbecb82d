"""Which files belong together."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from aforo._contracts import Contract
from aforo._settings import Source
from aforo._store.feeds.traits import Traits
from aforo._store.ledger import Load
from aforo._text import id_key, words

_Key = TypeVar("_Key", bound=Hashable)


class Feed(NamedTuple):
    kin: tuple[str, str] = ("", "")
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
    def kin(self) -> tuple[str, str]:
        """Files with the same headings, from one place."""
        return self.traits.place, self.traits.headings

    @property
    def family(self) -> tuple[str, str]:
        return self.traits.place, words(self.traits.family)

    @property
    def name(self) -> tuple[str, str]:
        return self.traits.place, self.traits.own_name

    @property
    def stated_id(self) -> str | None:
        return self.own.id or self.borrowed.get("id")


def grouped(members: Iterable[Member], key: Callable[[Member], _Key]) -> dict[_Key, list[Member]]:
    groups: dict[_Key, list[Member]] = {}
    for member in members:
        groups.setdefault(key(member), []).append(member)
    return groups


def group_into_feeds(members: list[Member], contract: Contract) -> None:
    """Kin are one feed, unless their names are what tells their meters apart."""
    with_ids = {member.kin for member in members if member.traits.has_id_column}
    for member in members:
        is_named = contract.may_be_wide and member.kin not in with_ids
        named = id_key(member.traits.named_id) if is_named else None
        member.line = Feed(member.kin, named)
        member.feed = Feed(member.kin, id_key(member.stated_id) if is_named and member.stated_id else named)


def name_feeds(members: list[Member], contract: Contract) -> dict[int, str | None]:
    """As `billing/facturacion` or `flow/Pozo Norte`, after the first file of each."""
    taken, names = Counter[str](), dict[int, str | None]()
    for (_, meter), own in grouped(members, lambda member: member.feed).items():
        first = own[0]
        label = (first.stated_id or first.traits.named_id) if meter else first.traits.family
        place = first.traits.place.removesuffix(label).rstrip("/")
        name = "/".join(filter(None, (contract.kind, place, label)))
        taken[name] += 1
        names |= dict.fromkeys((m.load_id for m in own), name if taken[name] == 1 else f"{name} ({taken[name]})")
    return names

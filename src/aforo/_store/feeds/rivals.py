"""The versions of one kind that would load: their own rows, and what each is to those before it."""

from functools import lru_cache
from itertools import pairwise

import polars as pl

from aforo._contracts import Contract
from aforo._messages import say
from aforo._reading.layout import families, naming
from aforo._store.database import Connection
from aforo._store.feeds import frames
from aforo._store.feeds.measures import Link
from aforo._store.feeds.members import Member, grouped
from aforo._store.feeds.mixups import has_same_values
from aforo._store.feeds.overlaps import earlier_overlaps
from aforo._store.feeds.traits import Traits
from aforo._store.ledger import Load
from aforo._store.loads.versions import VersionReader, own_path
from aforo._store.rows.changed_spans import Span
from aforo._text import words
from aforo._units import DAY_S

_FRAMES_KEPT = 64
_YEAR_DAYS = (365, 366)


class Rivals:
    def __init__(
        self, con: Connection, contract: Contract, reader: VersionReader, members: dict[int, Member], loads: list[Load]
    ) -> None:
        self.con, self.contract, self.reader = con, contract, reader
        self.members = {load.load_id: members.get(load.load_id) or self._lone_member(load) for load in loads}
        self._staged, self.rows = frames.Staged(), lru_cache(_FRAMES_KEPT)(self._own_rows)
        self.namesakes: dict[int, int] = {}  # for each, the one before it of its name
        with_rows = (member for member in self.members.values() if self.traits(member.load_id).first_s is not None)
        for versions in grouped(with_rows, lambda member: member.name).values():
            self.namesakes |= {later.load_id: earlier.load_id for earlier, later in pairwise(versions)}

    def _lone_member(self, load: Load) -> Member:
        """The start of a longer version, which stands as that one is refused."""
        is_older, own = self.reader.arrivals[load.load_id].is_older, self.reader.own(load)
        return Member(load, own, self.reader.traits(load), own.follow_feed is False, is_older, is_older)

    def path(self, load_id: int) -> str:
        return self.members[load_id].load.path

    def called(self, earlier: int, later: int) -> str:
        """In a message about the later one."""
        is_same = self.path(earlier) == self.path(later)
        return say("its earlier version", code="its_earlier_version") if is_same else self.path(earlier)

    def version(self, load_id: int) -> str | None:
        """Its hash, where its path alone does not tell it from others."""
        arrival = self.reader.arrivals[load_id]
        return arrival.sha256 if arrival.previous else None

    def traits(self, load_id: int) -> Traits:
        return self.reader.traits(self.members[load_id].load)

    def span(self, load_id: int) -> Span:
        traits = self.traits(load_id)
        return traits.first_s or 0, traits.last_s or 0

    def _own_rows(self, load_id: int, span: Span | None = None) -> pl.DataFrame:
        load, contract = self.members[load_id].load, self.contract
        # A version that has lost no row lies whole in the core table.
        is_whole = load.status == "loaded" and not load.rows_duplicate and not contract.counts_like_rows
        if is_whole and load_id not in self.reader.readings:
            return frames.comparable(frames.stored_rows(self.con, contract, load_id, span), contract)
        self.reader.read([load])
        reading = self.reader.readings[load_id]
        rows = frames.comparable(self._staged.rows(load_id, reading, span), contract)
        return rows.with_columns(unread=pl.concat(reading.unread)) if contract.counts_like_rows else rows

    def link(self, earlier: int, later: int) -> Link:
        old, new = self.members[earlier], self.members[later]
        old_end_s, new_end_s = self.span(earlier)[1], self.span(later)[1]
        is_earlier_copy = families.rank_of(new.load.path)[1] < families.rank_of(old.load.path)[1] and not self.version(
            later
        )
        more_rejected = self.traits(later).rejected - self.traits(earlier).rejected
        return Link(
            is_same_name=old.name == new.name and not (is_earlier_copy and new_end_s < old_end_s),
            is_same_family=old.family == new.family,
            says_corrected=families.says_corrected(new.load.path),
            has_same_headings=old.traits.headings == new.traits.headings,
            advances=new_end_s > old_end_s,
            falls_short=new_end_s < old_end_s,
            rejected=0 if self.contract.role == "series" else max(more_rejected, 0),
            update=new.own.update or ("adds" if new.is_apart else None),
            has_own_versions=later in self.namesakes or bool(self.version(later)),
        )

    def _may_correct(self, earlier: int, later: int) -> bool:
        old, new = self.members[earlier], self.members[later]
        if new.own.update or families.says_corrected(new.load.path) or self.contract.counts_like_rows:
            return True
        if self.contract.role == "register":  # last month's list of accounts still serves last month's bills
            return old.name == new.name
        return old.kin == new.kin or old.family == new.family

    def may_be_other_meter(self, earlier: int, later: int) -> bool:
        old, new = self.members[earlier], self.members[later]
        if not (self.contract.may_be_wide and self.traits(later).only_id):
            return False
        is_named = new.own.id and (old.own.id or "id" not in old.borrowed)
        if is_named or new.own.update or new.is_older or families.says_corrected(new.load.path):
            return False
        as_written = {naming.id_from_names(own_path(member.load.path), None) for member in (old, new)}
        return new.is_anonymous or (len(as_written) > 1 and old.name != new.name)

    def comes_after_its_correction(self, earlier: int, later: int) -> bool:
        old, new = self.members[earlier], self.members[later]
        old_rank, new_rank = families.rank_of(old.load.path), families.rank_of(new.load.path)
        arrivals = self.reader.arrivals[earlier], self.reader.arrivals[later]
        came_together = arrivals[1].is_older and arrivals[0].arrived_at == arrivals[1].arrived_at  # and went by path
        is_original = old_rank > new_rank if came_together else old_rank[0] > 0 == new_rank[0]
        is_first = not (self.version(later) or new.is_apart or new.own.update == "replaces")
        return is_original and is_first and old.name == new.name and self.span(later)[1] <= self.span(earlier)[1]

    def is_redated(self, later: int) -> bool:
        """Whether it is its namesake again with the dates mended. They must not be those of the next export."""
        new, earlier = self.members[later], self.namesakes[later]
        shift_days = (self.span(later)[0] - self.span(earlier)[0]) // DAY_S
        is_dated, is_next_year = new.traits.own_name != words(new.traits.family), shift_days in _YEAR_DAYS
        if not shift_days or not (is_dated or is_next_year or shift_days < 0):
            return False
        return has_same_values(self.rows(earlier), self.rows(later), must_vary=is_next_year or not is_dated)

    def is_said_to_replace(self, later: int) -> bool:
        """Its namesake. An entry for a path that is written over each month does not say so of each month."""
        new = self.members[later]
        is_of_one_version = new.own.version is not None or self.path(self.namesakes[later]) != new.load.path
        return is_of_one_version and self.reader.stated(new.load, for_it_alone=True).get("update") == "replaces"

    def pairs(self, wanted: set[int]) -> dict[tuple[int, int], bool]:
        """Each later and earlier version that overlap, one of them `wanted`, and whether the later may correct the other."""
        readings = {i: reading for i, reading in self.reader.readings.items() if i in self.members}
        overlaps = earlier_overlaps(self.con, self.contract, readings, self.members.keys() - readings.keys(), wanted)
        found = {pair: not only_touch and self._may_correct(*pair[::-1]) for pair, only_touch in overlaps.items()}
        for later, earlier in self.namesakes.items():  # though every id has changed
            if later in wanted or earlier in wanted:
                (old_first_s, old_last_s), (first_s, last_s) = self.span(earlier), self.span(later)
                if min(old_last_s, last_s) - max(old_first_s, first_s) >= (self.contract.role == "series"):
                    found[later, earlier] = True
        return found

"""Holds each new version against the earlier ones that it overlaps.

A verdict rests on the versions' own rows, and never on what the core tables made of them. It is kept in the ledger, and
reached again whenever one of those versions changes. So a night withdraws what a rebuild does.
"""

import json
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

import polars as pl

from aforo._contracts import Contract
from aforo._messages import with_codes, with_messages
from aforo._reading.layout import families, naming
from aforo._store.database import Connection
from aforo._store.feeds import comparing, frames, questions
from aforo._store.feeds.changes import Tally
from aforo._store.feeds.comparing import Link, Ruling
from aforo._store.feeds.frames import WHICH
from aforo._store.feeds.members import Member, grouped
from aforo._store.feeds.overlaps import earlier_overlaps
from aforo._store.feeds.traits import Traits
from aforo._store.feeds.withdrawals import Withdrawals
from aforo._store.ledger import Load
from aforo._store.loads.versions import VersionReader, own_path

_MOST_TALLIED = 200  # versions in a run; beyond that, each is tallied against its own feed only
_FRAMES_KEPT = 64


@dataclass
class Verdict:
    against: list[int] = field(default_factory=list)  # the earlier versions that it rests on
    holds: list[int] = field(default_factory=list)  # those of which it has every standing row within its span
    corrects: list[int] = field(default_factory=list)  # those whose rows it changes or withdraws
    refusal: str | None = None
    doubt: str | None = None

    @classmethod
    def of(cls, load: Load) -> "Verdict":
        return cls(**with_messages(json.loads(load.verdict))) if load.verdict else cls()

    def as_json(self) -> str | None:
        return json.dumps(with_codes(vars(self))) if self.against else None


class Judge:
    """Of the versions of one kind that would load. It only reads the database."""

    def __init__(
        self,
        con: Connection,
        contract: Contract,
        reader: VersionReader,
        members: dict[int, Member],
        loads: list[Load],
        withdrawals: Withdrawals,
    ) -> None:
        self._con, self._contract, self._reader = con, contract, reader
        self._loads = {load.load_id: load for load in loads}
        self._members = {i: members.get(i) or self._lone_member(load) for i, load in self._loads.items()}
        self._staged, self._frame = frames.Staged(), lru_cache(_FRAMES_KEPT)(self._own_rows)
        self.verdicts = {load.load_id: Verdict.of(load) for load in loads}
        self.withdrawals = withdrawals
        self.tallies: dict[int, Tally] = {}

    def _lone_member(self, load: Load) -> Member:
        """The start of a longer version, which stands as that one is refused."""
        is_older, own = self._reader.arrivals[load.load_id].is_older, self._reader.own(load)
        return Member(load, own, self._reader.traits(load), own.follow_feed is False, is_older, is_older)

    def _traits(self, load_id: int) -> Traits:
        return self._reader.traits(self._loads[load_id])

    def _span_s(self, load_id: int) -> tuple[int, int]:
        traits = self._traits(load_id)
        return traits.first_s or 0, traits.last_s or 0

    def _own_rows(self, load_id: int, span_s: tuple[int, int] | None) -> pl.DataFrame:
        load, contract = self._loads[load_id], self._contract
        # A version that has lost no row lies whole in the core table.
        is_whole = load.status == "loaded" and not load.rows_duplicate and not contract.counts_like_rows
        if is_whole and load_id not in self._reader.readings:
            return frames.comparable(frames.stored_rows(self._con, contract, load_id, span_s), contract)
        self._reader.read([load])
        reading = self._reader.readings[load_id]
        rows = frames.comparable(self._staged.rows(load_id, reading, span_s), contract)
        if contract.counts_like_rows:
            rows = rows.with_columns(written=pl.concat(reading.written))
        return rows

    def _standing(self, earlier: int, later: int, is_whole: bool = False) -> pl.DataFrame:
        rows = self._frame(earlier, self._span_s(later) if self._contract.role == "series" and not is_whole else None)
        gone = self.withdrawals.of(earlier).filter(pl.col("by_load_id").is_between(earlier + 1, later - 1))
        return rows.join(gone, on=WHICH, how="anti", nulls_equal=True) if gone.height else rows

    def _link(self, earlier: int, later: int) -> Link:
        old, new = self._members[earlier], self._members[later]
        old_end_s, new_end_s = self._span_s(earlier)[1], self._span_s(later)[1]
        return Link(
            is_same_name=old.name == new.name,
            is_same_family=old.family == new.family,
            says_corrected=families.says_corrected(new.load.path),
            has_same_headings=old.traits.headings == new.traits.headings,
            advances=new_end_s > old_end_s,
            falls_short=new_end_s < old_end_s,
            update=new.own.update or ("adds" if new.is_apart else None),
        )

    def _may_correct(self, earlier: int, later: int) -> bool:
        old, new = self._members[earlier], self._members[later]
        is_said = new.own.update or families.says_corrected(new.load.path) or self._contract.counts_like_rows
        return bool(is_said) or old.kin == new.kin or old.family == new.family

    def _namesakes(self, wanted: set[int]) -> set[tuple[int, int]]:
        """Versions of one name are compared though an id has changed, and one that is said to replace though all has."""
        pairs = set()
        for versions in grouped(self._members.values(), lambda member: member.name).values():
            ids = [member.load_id for member in versions if self._traits(member.load_id).first_s is not None]
            for earlier, later in pairwise(ids):
                if earlier in wanted or later in wanted:
                    (old_first_s, old_last_s), (first_s, last_s) = self._span_s(earlier), self._span_s(later)
                    shared_s = min(old_last_s, last_s) - max(old_first_s, first_s)
                    if shared_s >= (self._contract.role == "series") or self._replaces_wholly(earlier, later):
                        pairs.add((later, earlier))
        return pairs

    def _replaces_wholly(self, earlier: int, later: int) -> bool:
        """An entry for a path that is written over each month does not mean that each month replaces the last."""
        old, new = self._members[earlier], self._members[later]
        is_of_one_version = new.own.version is not None or old.load.path != new.load.path
        is_for_it_alone = self._reader.stated(new.load, for_it_alone=True).get("update") == "replaces"
        return is_for_it_alone and is_of_one_version and old.name == new.name

    def _pairs(self, wanted: set[int]) -> dict[tuple[int, int], bool]:
        """Of a later and an earlier version, and whether the later one may correct it."""
        readings = {i: reading for i, reading in self._reader.readings.items() if i in self._loads}
        stored = self._loads.keys() - readings.keys()
        overlaps = earlier_overlaps(self._con, self._contract, readings, stored, wanted)
        found = {pair: not only_touch and self._may_correct(*pair[::-1]) for pair, only_touch in overlaps.items()}
        return found | dict.fromkeys(self._namesakes(wanted), True)

    def _to_judge(self, changed: set[int]) -> set[int]:
        due = changed & self._loads.keys()
        due |= {later for (later, _), may_correct in self._pairs(due).items() if may_correct} if due else set()
        # One that a version has left or joined the name of may have another namesake before it.
        due |= {
            later for later, earlier in self._namesakes(set(self._loads)) if earlier not in self.verdicts[later].against
        }
        for load_id, verdict in self.verdicts.items():
            is_held = verdict.refusal and min(changed) < load_id  # its rows are in no table to be found by
            if is_held or any(earlier in due or earlier in changed for earlier in verdict.against):
                due.add(load_id)
        return due

    def judge(self, changed: set[int]) -> set[int]:
        """`changed` are the versions that have come, gone or read otherwise. Gives those whose rows may now differ."""
        due = self._to_judge(changed)
        self.withdrawals.drop_those_by(due | changed)
        self._reader.read(self._loads[load_id] for load_id in sorted(due))
        pairs: dict[int, dict[int, bool]] = {}
        for (later, earlier), may_correct in sorted(self._pairs(due).items(), reverse=True) if due else ():
            if may_correct or len(due) <= _MOST_TALLIED:
                pairs.setdefault(later, {})[earlier] = may_correct
        for load_id in sorted(due):
            self.tallies[load_id] = Tally()
            self.verdicts[load_id] = self._verdict(load_id, pairs.get(load_id, {}))
        return due | self.withdrawals.touched

    def _shadows(self, later: int, rivals: list[int]) -> dict[int, list[int]]:
        """The rivals to compare, newest first, each with those that it holds wherever they meet the later one."""
        heads: dict[int, list[int]] = {}
        first_s, last_s = self._span_s(later)
        for rival in rivals:
            rival_first_s, rival_last_s = self._span_s(rival)
            for head, shadowed in heads.items():
                head_first_s, head_last_s = self._span_s(head)
                is_within = head_first_s <= max(first_s, rival_first_s) and min(last_s, rival_last_s) <= head_last_s
                if is_within and rival in self.verdicts[head].holds:
                    shadowed.append(rival)
                    break
            else:
                heads[rival] = []
        return heads

    def _compared(self, earlier: int, later: int, link: Link) -> pl.DataFrame | None:
        old, new = self._standing(earlier, later), self._frame(later, None)
        if old.is_empty() or not (link.is_same_name or old["loose"].is_in(new["loose"].implode()).any()):
            return None
        return comparing.with_span(frames.paired(old, new, self._contract), new, self._contract, link)

    def _may_be_other_meter(self, earlier: int, later: int) -> bool:
        old, new = self._members[earlier], self._members[later]
        is_named = new.own.id and (old.own.id or "id" not in old.borrowed)
        if is_named or new.own.update or new.is_older or families.says_corrected(new.load.path):
            return False
        as_written = {naming.id_from_names(own_path(member.load.path), None) for member in (old, new)}
        is_unsure = families.is_anonymous(new.traits.named_id) or (len(as_written) > 1 and old.name != new.name)
        return self._contract.may_be_wide and bool(self._traits(later).only_id) and is_unsure

    def _version(self, later: int) -> str | None:
        load = self._loads[later]
        return load.sha256 if self._reader.arrivals[later].previous else None

    def _verdict(self, later: int, overlapped: dict[int, bool]) -> Verdict:
        verdict = Verdict(against=[earlier for earlier, may_correct in overlapped.items() if may_correct])
        rivals = [earlier for earlier in overlapped if not self.verdicts[earlier].refusal]
        heads = self._shadows(later, [earlier for earlier in rivals if overlapped[earlier]])
        links = {head: self._link(head, later) for head in heads}
        compared = {head: old for head in heads if (old := self._compared(head, later, links[head])) is not None}
        for head, old in compared.items():
            if self._may_be_other_meter(head, later) and comparing.is_other_meter(old):
                name, path = self._traits(later).only_id or "", self._loads[head].path
                verdict.refusal = questions.other_meter(name, path, self._version(later))
                return verdict
        has_rows_in_common = any(old["partner"].is_not_null().any() for old in compared.values())
        for head in heads:
            if not has_rows_in_common and self._replaces_wholly(head, later):
                self._withdraw(later, head, self._standing(head, later, is_whole=True))
                verdict.corrects.append(head)
                break
            if head in compared and (links[head].update != "replaces" or compared[head]["partner"].is_not_null().any()):
                self._settle(verdict, later, head, heads[head], compared[head])
        verdict.doubt = verdict.doubt or (None if has_rows_in_common else self._doubt_zone(later, list(heads)))
        for other in (earlier for earlier in rivals if not overlapped[earlier]):
            if (old := self._compared(other, later, self._link(other, later))) is not None:
                self.tallies[later].meet(old.filter("loses_key"))
        return verdict

    def _doubt_zone(self, later: int, rivals: list[int]) -> str | None:
        """Other rows for the same time, under the same name, may be another zone's export."""
        new = self._members[later]
        namesakes = [old for old in map(self._members.__getitem__, rivals) if old.family == new.family]
        if "zone" not in new.borrowed or not namesakes or new.own.update:
            return None
        return questions.other_zone(new.borrowed["zone"], namesakes[0].load.path, self._version(later))

    def _withdraw(self, later: int, earlier: int, rows: pl.DataFrame) -> None:
        self.withdrawals.add(earlier, later, rows)
        self.tallies[later].withdraw(rows.filter(pl.col("partner").is_null()) if "partner" in rows else rows)

    def _ruling(self, later: int, old: pl.DataFrame, link: Link) -> tuple[Ruling, bool]:
        """And whether it is only what the rules would say of an older file, which keeps its figures."""
        ruling = comparing.rule(old, self._frame(later, None), self._contract, link)
        if not self._members[later].is_older or link.update:
            return ruling, False
        if self._contract.counts_like_rows:  # a later file's rows took the place of all like ones
            kept = pl.col("is_of_known_key") & ~pl.col("is_same") & ~pl.col("loses_key")
            kept &= pl.col("is_bare") | self._frame(later, None)["is_bare"].any()
            return Ruling(kept, in_doubt=ruling.withdrawn & ~kept, is_same_log=True), True
        return Ruling(pl.lit(False), in_doubt=ruling.withdrawn), True

    def _settle(self, verdict: Verdict, later: int, head: int, shadowed: list[int], old: pl.DataFrame) -> None:
        ruling, is_older = self._ruling(later, old, self._link(head, later))
        in_doubt = old.filter(ruling.in_doubt).height
        is_asked = self._reader.own(self._loads[later]).follow_feed is None or not is_older
        if in_doubt and is_asked and not verdict.doubt:
            path = self._loads[head].path
            verdict.doubt = questions.corrects_or_adds(
                ruling.doubt, in_doubt, path, self._version(later), ruling.is_same_log
            )
        is_repeat = pl.col("is_same") & ~pl.col("loses_key") & ruling.is_same_log
        withdrawn, is_met = old.filter(ruling.withdrawn), pl.col("loses_key") | ruling.withdrawn | is_repeat
        self._withdraw(later, head, withdrawn)
        self.withdrawals.add(later, later, self._frame(later, None)[old.filter(is_repeat)["partner"]])
        self.tallies[later].meet(old.filter(is_met))
        if withdrawn.height or old.filter(is_met, "is_changed").height:
            verdict.corrects.append(head)
        for ancestor in shadowed if withdrawn.height else ():
            rows = frames.paired(self._standing(ancestor, later), self._frame(later, None), self._contract)
            is_gone = ~pl.col("loses_key") & ~(pl.col("is_same") & ruling.is_same_log)
            self.withdrawals.add(
                ancestor, later, rows.filter(is_gone, pl.col("firm").is_in(withdrawn["firm"].implode()))
            )
        if old.filter(pl.col("at_s").is_between(*self._span_s(later)), ~is_met).is_empty():
            verdict.holds += [head, *shadowed]

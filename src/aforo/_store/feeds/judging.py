"""Holds each new version against the earlier ones that it overlaps.

A verdict rests on the versions' own rows, and never on what the core tables made of them. It is kept in the ledger, and
reached again whenever one of those versions changes. So a night withdraws what a rebuild does.
"""

import json
from dataclasses import dataclass, field

import polars as pl

from aforo._messages import with_codes, with_messages
from aforo._store.feeds import comparing, frames, mixups, questions, spans
from aforo._store.feeds.changes import Tally
from aforo._store.feeds.comparing import Ruling
from aforo._store.feeds.complete import complete_logs
from aforo._store.feeds.rivals import Rivals
from aforo._store.feeds.withdrawals import Withdrawals
from aforo._store.ledger import Load

_MOST_TALLIED = 200  # versions in a run; beyond that, each is tallied against its own feed only
_FEWEST_AT_ONCE = 8  # logs, for one query over all to pay


@dataclass
class Verdict:
    against: list[int] = field(default_factory=list)  # the earlier versions that it overlaps, and may correct
    namesake: int | None = None  # the one before it of its name
    holds: list[int] = field(default_factory=list)  # those of which it has every standing row within its span
    corrects: list[int] = field(default_factory=list)  # those whose rows it changes or withdraws
    may_be_misdated: bool = False  # it changes most rows of a file that is named for another month
    has_voids: bool = False  # cancelled rows, which may be of any time
    refusal: str | None = None
    doubt: str | None = None

    @classmethod
    def of(cls, load: Load) -> "Verdict":
        try:
            return cls(**with_messages(json.loads(load.verdict or "{}")))
        except TypeError:  # of another release, whose verdicts are all reached again
            return cls()

    def as_json(self) -> str | None:
        return json.dumps(with_codes(vars(self))) if self != Verdict() else None


class Judge:
    """It only reads the database."""

    def __init__(self, rivals: Rivals, withdrawals: Withdrawals) -> None:
        self._rivals, self._contract, self._withdrawals = rivals, rivals.contract, withdrawals
        self.verdicts = {load_id: Verdict.of(member.load) for load_id, member in rivals.members.items()}
        self.tallies: dict[int, Tally] = {}

    def _due(self, changed: set[int]) -> set[int]:
        due = changed & self.verdicts.keys()
        due |= {later for (later, _), may_correct in self._rivals.pairs(due).items() if may_correct}
        first_changed = min(changed)
        for load_id, verdict in self.verdicts.items():
            # Such rows are in no table to be found by.
            is_held = (verdict.refusal or verdict.has_voids) and first_changed < load_id
            grounds = [*verdict.against, verdict.namesake] if self._contract.has_period else verdict.against
            is_moved = any(earlier in due or earlier in changed for earlier in grounds) or verdict.namesake in changed
            if is_held or is_moved or verdict.namesake != self._rivals.namesakes.get(load_id):
                due.add(load_id)
        return due

    def judge(self, changed: set[int]) -> set[int]:
        """`changed` are the versions that have come, gone or read otherwise. Gives those whose rows may now differ."""
        due = self._due(changed)
        self._withdrawals.drop_those_by(due | changed)
        self._rivals.reader.read(self._rivals.members[load_id].load for load_id in sorted(due))
        overlapped: dict[int, dict[int, bool]] = {}
        for (later, earlier), may_correct in sorted(self._rivals.pairs(due).items(), reverse=True):
            if may_correct or len(due) <= _MOST_TALLIED:
                overlapped.setdefault(later, {})[earlier] = may_correct
        plain = {
            later for later, earlier_ones in overlapped.items() if later in due and self._is_plain(later, earlier_ones)
        }
        complete = complete_logs(self._rivals, plain, changed) if len(plain) >= _FEWEST_AT_ONCE else {}
        for load_id in sorted(due):
            own = overlapped.get(load_id, {})
            if load_id in complete and not any(self.verdicts[earlier].refusal for earlier in own):
                against, (met, corrects) = [earlier for earlier in own if own[earlier]], complete[load_id]
                corrects = [earlier for earlier in corrects if earlier in against]
                verdict = Verdict(against, self._rivals.namesakes.get(load_id), holds=against, corrects=corrects)
                self.tallies[load_id], self.verdicts[load_id] = Tally(met), verdict
            else:
                self.tallies[load_id] = Tally()
                self.verdicts[load_id] = self._verdict(load_id, own)
        return due | self._withdrawals.touched

    def _is_plain(self, later: int, overlapped: dict[int, bool]) -> bool:
        """Whether it is a log of which there is nothing to say, as long as it leaves no sample out."""
        rivals, new = self._rivals, self._rivals.members[later]
        series = rivals.traits(later).only_series if self._contract.role == "series" else None
        if series is None or new.own.update or "zone" in new.borrowed or rivals.reader.readings[later].may_repeat_keys:
            return False
        return all(
            rivals.traits(earlier).only_series == series
            and rivals.span(earlier)[1] < rivals.span(later)[1]
            and not (self._withdrawals.has_ever(earlier) or rivals.may_be_other_meter(earlier, later))
            for earlier in overlapped
        )

    def tally_overwritten(self, leaving: list[Load]) -> None:
        """A register's new version takes the place of the last, whose rows are still in the core table."""
        rivals, formers = self._rivals, {load.path: load.load_id for load in leaving}
        for load_id, tally in self.tallies.items():
            if (former := formers.get(rivals.path(load_id))) and rivals.reader.readings[load_id].valid:
                rows = frames.comparable(frames.stored_rows(rivals.con, self._contract, former, None), self._contract)
                tally.meet(frames.paired(rows, rivals.rows(load_id), self._contract))

    def _standing(self, earlier: int, later: int, is_whole: bool = False) -> pl.DataFrame:
        """The earlier one's rows as the later one found them; of a log, only those within its span."""
        is_cut = self._contract.role == "series" and not is_whole
        rows = self._rivals.rows(earlier, self._rivals.span(later)) if is_cut else self._rivals.rows(earlier)
        gone = self._withdrawals.of(earlier).filter(pl.col("by_load_id").is_between(earlier + 1, later - 1))
        return rows.join(gone, on=frames.WHICH, how="anti", nulls_equal=True) if gone.height else rows

    def _heads(self, later: int, earlier_ones: list[int]) -> dict[int, list[int]]:
        """Those to compare, newest first, each with those that it holds wherever they meet the later one."""
        heads: dict[int, list[int]] = {}
        first_s, last_s = self._rivals.span(later)
        for earlier in earlier_ones:
            own_first_s, own_last_s = self._rivals.span(earlier)
            for head, held in heads.items():
                head_first_s, head_last_s = self._rivals.span(head)
                is_within = head_first_s <= max(first_s, own_first_s) and min(last_s, own_last_s) <= head_last_s
                if is_within and earlier in self.verdicts[head].holds:
                    held.append(earlier)
                    break
            else:
                heads[earlier] = []
        return heads

    def _compared(self, earlier: int, later: int) -> pl.DataFrame | None:
        new, link, contract = self._rivals.rows(later), self._rivals.link(earlier, later), self._contract
        old = self._standing(earlier, later, is_whole=link.is_same_name and not link.advances)
        common = "owner" if contract.has_period else "loose"
        if old.is_empty() or not (
            link.is_same_name or any(old[c].is_in(new[c].implode()).any() for c in {common, "loose"})
        ):
            return None
        return spans.with_span(frames.paired(old, new, contract, link.is_related), new, contract, link)

    def _verdict(self, later: int, overlapped: dict[int, bool]) -> Verdict:
        rivals = self._rivals
        verdict = Verdict(
            [earlier for earlier, may_correct in overlapped.items() if may_correct], rivals.namesakes.get(later)
        )
        standing = [earlier for earlier in overlapped if not self.verdicts[earlier].refusal]
        heads = self._heads(later, [earlier for earlier in standing if overlapped[earlier]])
        compared = {head: old for head in heads if (old := self._compared(head, later)) is not None}
        if len(compared) > 1 and self._contract.role != "series" and not self._contract.counts_like_rows:
            compared = frames.without_false_pairs(compared)
        for head, old in compared.items():
            if rivals.may_be_other_meter(head, later) and mixups.is_other_meter(old):
                name = rivals.traits(later).only_id or ""
                verdict.refusal = questions.other_meter(name, rivals.called(head, later), rivals.version(later))
                return verdict
        sharing = [head for head, old in compared.items() if old["partner"].is_not_null().any()]
        sharing += [earlier for head in sharing for earlier in heads[head]]
        if (
            verdict.namesake
            and verdict.namesake not in sharing
            and self._takes_back_namesake(verdict, later, bool(sharing))
        ):
            compared.pop(verdict.namesake, None)
        for head, old in compared.items():
            is_late_original = rivals.comes_after_its_correction(head, later)
            if is_late_original and rivals.members[later].is_older and old["is_changed"].any():
                verdict.doubt = verdict.doubt or questions.older_undoes_correction(rivals.path(head))
            if is_late_original and not rivals.members[later].is_older:
                self._yield(verdict, later, head, old.drop_nulls("partner"))
            elif head in sharing or rivals.members[later].own.update != "replaces":
                self._settle(verdict, later, head, heads[head], old)
        self._withdraw_voids(verdict, later)
        verdict.doubt = verdict.doubt or (None if sharing else self._doubt_zone(later, list(heads)))
        for other in (earlier for earlier in standing if not overlapped[earlier]):
            if (old := self._compared(other, later)) is not None:
                self.tallies[later].meet(old.filter("loses_key"))
        return verdict

    def _takes_back_namesake(self, verdict: Verdict, later: int, shares_rows: bool) -> bool:
        """All of a file with which it has no row in common: at the user's word, or if that had the wrong month."""
        rivals, earlier = self._rivals, verdict.namesake or 0
        new, former = rivals.members[later], self.verdicts[earlier]
        is_free = self._contract.has_period and not (new.own.update or new.is_apart or new.is_older or former.refusal)
        is_redated = is_free and (former.may_be_misdated or rivals.is_redated(later))
        if former.refusal or not (is_redated or (rivals.is_said_to_replace(later) and not shares_rows)):
            return False
        rows = self._standing(earlier, later, is_whole=True)
        self._withdrawals.add(earlier, later, rows)
        self.tallies[later].withdraw(rows)
        verdict.corrects.append(earlier)
        if is_redated:
            verdict.doubt = questions.corrects_or_adds(
                "withdrawn", rows.height, rivals.called(earlier, later), rivals.version(later)
            )
        return True

    def _withdraw_voids(self, verdict: Verdict, later: int) -> None:
        """The rows of any earlier file that it lists as cancelled, unless it has them again."""
        rivals, new = self._rivals, self._rivals.members[later]
        reading = rivals.reader.readings[later]
        if reading.voids is None or new.is_older or new.is_apart or new.own.update == "adds":
            return
        verdict.has_voids, voids = True, frames.comparable(reading.voids, self._contract)
        voids = voids.filter(~pl.col("key").is_in(rivals.rows(later)["key"].implode())) if reading.valid else voids
        voids = voids.filter(~pl.col("is_bare")) if self._contract.counts_like_rows else voids
        elsewhen = voids.filter(~pl.col("at_s").is_between(*rivals.span(later)))
        for earlier in sorted((load_id for load_id in self.verdicts if load_id < later), reverse=True):
            own = elsewhen if earlier in verdict.holds else voids
            has_rows = rivals.traits(earlier).first_s is not None and not self.verdicts[earlier].refusal
            if has_rows and own["at_s"].is_between(*rivals.span(earlier)).any():
                rows = comparing.voided(self._standing(earlier, later + 1, is_whole=True), own, self._contract)
                self._withdrawals.add(earlier, later, rows)
                self.tallies[later].withdraw(rows)
                verdict.corrects += [earlier] if rows.height and earlier not in verdict.corrects else []

    def _yield(self, verdict: Verdict, later: int, head: int, shared: pl.DataFrame) -> None:
        rivals = self._rivals
        self._withdrawals.add(later, later, rivals.rows(later)[shared["partner"]])
        self.tallies[later].meet(shared.with_columns(is_changed=False))
        own = rivals.members[later].own
        if shared.height and not (own.update or own.follow_feed):
            verdict.doubt = verdict.doubt or questions.after_its_correction(rivals.path(head))

    def _doubt_zone(self, later: int, heads: list[int]) -> str | None:
        """Other rows for the same time, under the same name, may be another zone's export."""
        members = self._rivals.members
        new, alike = members[later], [head for head in heads if members[head].family == members[later].family]
        if "zone" not in new.borrowed or not alike or new.own.update:
            return None
        return questions.other_zone(new.borrowed["zone"], self._rivals.path(alike[0]), self._rivals.version(later))

    def _ruling(self, verdict: Verdict, later: int, head: int, old: pl.DataFrame) -> Ruling:
        """Notes the first doubt in the verdict."""
        rivals, new = self._rivals, self._rivals.members[later]
        link, names = rivals.link(head, later), (rivals.called(head, later), rivals.version(later))
        ruling = comparing.rule(old, rivals.rows(later), self._contract, link)
        if new.is_older and not link.update:
            ruling = comparing.as_before_feeds(ruling, rivals.rows(later), self._contract)
        elif self._contract.has_period and mixups.may_be_misdated(old, link):
            verdict.may_be_misdated, verdict.doubt = True, verdict.doubt or questions.misdated(*names)
        elif "account_id" in self._contract.key and mixups.is_of_other_zone(old, self._contract, link):
            verdict.doubt = verdict.doubt or questions.same_accounts_elsewhere(*names)
        if (in_doubt := old.filter(ruling.in_doubt).height) and not verdict.doubt:
            verdict.doubt = questions.corrects_or_adds(ruling.doubt, in_doubt, *names, ruling.is_same_log)
        return ruling

    def _settle(self, verdict: Verdict, later: int, head: int, held: list[int], old: pl.DataFrame) -> None:
        ruling, new = self._ruling(verdict, later, head, old), self._rivals.rows(later)
        is_repeat = pl.col("is_same") & ~pl.col("loses_key") & ruling.is_same_log
        withdrawn, is_met = old.filter(ruling.withdrawn), pl.col("loses_key") | ruling.withdrawn | is_repeat
        self._withdrawals.add(head, later, withdrawn)
        self._withdrawals.add(later, later, new[old.filter(is_repeat)["partner"]])
        self.tallies[later].meet(old.filter(is_met))
        if withdrawn.height or old.filter(is_met, "is_changed").height:
            verdict.corrects.append(head)
        for earlier in held if withdrawn.height else ():
            rows = frames.paired(self._standing(earlier, later, is_whole=True), new, self._contract)
            is_gone = pl.col("firm").is_in(withdrawn["firm"].implode()) & ~pl.col("loses_key") & ~is_repeat
            self._withdrawals.add(earlier, later, rows.filter(is_gone))
        if old.filter(pl.col("at_s").is_between(*self._rivals.span(later)), ~is_met).is_empty():
            verdict.holds += [head, *held]

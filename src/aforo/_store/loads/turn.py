"""What is to become of one kind's versions in this run. Nothing is stored yet, so a page can ask beforehand."""

from dataclasses import dataclass, field, replace

from aforo._contracts import Contract
from aforo._reading.staging import Reading
from aforo._store.database import Connection
from aforo._store.feeds.changes import changes_of
from aforo._store.feeds.judging import Judge, Verdict
from aforo._store.feeds.members import Member
from aforo._store.feeds.rivals import Rivals
from aforo._store.feeds.withdrawals import Withdrawals
from aforo._store.ledger import Load
from aforo._store.loads.precedence import Fate, decide
from aforo._store.loads.versions import VersionReader


@dataclass
class Turn:
    reader: VersionReader
    fates: dict[int, Fate]
    members: dict[int, Member]
    withdrawals: Withdrawals
    changed: set[int]  # the versions whose rows or status may be other than the stored ones
    verdicts: dict[int, Verdict] = field(default_factory=dict)
    changes: dict[int, dict[str, float | None]] = field(default_factory=dict)

    def reading(self, load_id: int) -> Reading:
        reading, verdict = self.reader.readings[load_id], self.verdicts.get(load_id, Verdict())
        if verdict.refusal:
            return Reading(refusal=verdict.refusal)
        return replace(reading, notes=[*reading.notes, ("doubt", verdict.doubt)]) if verdict.doubt else reading


def take_turn(
    con: Connection, contract: Contract, reader: VersionReader, everyone: list[Load], leaving: set[int]
) -> Turn:
    loads = [load for load in everyone if load.kind == contract.kind]
    former_feeds = {load.load_id: load.feed for load in loads}
    fates, members = decide(reader, contract.kind, everyone, leaving)
    standing = [load for load in loads if fates[load.load_id].status == "loaded"]
    held = {load.load_id for load in standing if load.status == "refused" and Verdict.of(load).refusal}
    changed = {
        load.load_id
        for load in loads
        if load.load_id in reader.readings or (fates[load.load_id].status != load.status and load.load_id not in held)
    }
    turn = Turn(reader, fates, members, Withdrawals(con, contract), changed)
    changed |= {load.load_id for load in standing if load.feed != former_feeds[load.load_id]}
    if changed:
        judge = Judge(Rivals(con, contract, reader, members, standing), turn.withdrawals)
        turn.changed |= judge.judge(changed) & fates.keys()
        if contract.role == "register":
            judge.tally_overwritten([load for load in loads if load.status == "loaded" != fates[load.load_id].status])
        turn.verdicts, turn.changes = judge.verdicts, changes_of(contract, judge.tallies, reader.readings)
        held = {load_id for load_id, verdict in judge.verdicts.items() if verdict.refusal}
        for load in loads:
            load.verdict = judge.verdicts.get(load.load_id, Verdict()).as_json()
    else:
        turn.verdicts = {load.load_id: Verdict.of(load) for load in standing if load.verdict}
    fates |= dict.fromkeys(held, Fate("refused"))
    return turn

"""Brings the core tables and the ledger in line with the journal and the settings."""

import shutil
from dataclasses import dataclass, field
from typing import Any

from aforo._contracts import Contract, contracts
from aforo._errors import AforoError
from aforo._messages import codes_of, joined, say
from aforo._project import Project
from aforo._store.archive.journal import Arrival, journal_file
from aforo._store.database import Connection, insert_records
from aforo._store.feeds.changes import age_changes, store_changes
from aforo._store.feeds.rhythm import feeds_of
from aforo._store.ledger import Load, read_ledger, write_ledger
from aforo._store.loads.placing import Placer, placed_note
from aforo._store.loads.turn import Turn, take_turn
from aforo._store.loads.versions import ReadAll, VersionReader, job_for
from aforo._store.rows import strays
from aforo._store.rows.changed_spans import Touched, note_changes, note_leaving
from aforo._store.rows.identifiers import Identifiers, registered_ids
from aforo._store.rows.merge import merge, store_rejections
from aforo._store.rows.retraction import entangled, retract

__all__ = ["LoadOutcome", "ReadAll", "job_for", "load_arrivals"]

_COUNTED = ("loaded", "duplicate", "refused")  # statuses whose values the ledger accounts for


@dataclass
class LoadOutcome:
    changed_kinds: set[str] = field(default_factory=set)
    read: list[Load] = field(default_factory=list)  # as they stand after the run
    refused: list[Load] = field(default_factory=list)
    touched: dict[str, Touched] = field(default_factory=dict)  # for changed kinds of series, unless all of one may have

    def change_wholly(self, kinds: set[str]) -> None:
        self.changed_kinds |= kinds
        self.touched = {kind: spans for kind, spans in self.touched.items() if kind not in kinds}


def _load_kind(
    con: Connection,
    contract: Contract,
    loads: list[Load],
    turn: Turn,
    identifiers: Identifiers,
    outcome: LoadOutcome,
) -> None:
    by_id, reader, fates, changed = {load.load_id: load for load in loads}, turn.reader, turn.fates, set(turn.changed)
    stored = {load.load_id for load in loads if load.status == "loaded"}
    for load_id in by_id.keys() - changed:
        by_id[load_id].message = fates[load_id].message or by_id[load_id].message
    if not changed:
        return

    def read(load_ids: set[int]) -> None:
        reader.read(by_id[i] for i in sorted(load_ids) if fates[i].status in _COUNTED)

    read(changed)
    last_stored = max(stored, default=0)
    out_of_turn = {
        i: identifiers.respelled_extents(contract, extents)
        for i in changed
        if i <= last_stored and fates[i].status == "loaded" and (extents := reader.readings[i].extents) is not None
    }
    if not stored <= changed:  # after an upgrade all are read again, and none is left to compare with
        changed |= entangled(con, contract.kind, changed & stored, out_of_turn)
    read(changed)
    is_whole = contract.kind in outcome.changed_kinds - outcome.touched.keys()
    is_partial = contract.role == "series" and not is_whole and bool(stored)
    if is_partial:
        note_leaving(con, contract, changed & stored)
    retract(con, contract, changed, stored)
    store_changes(con, turn.changes, stored)

    counted, standing = {}, {}
    for load_id in sorted(changed):
        load, (status, message) = by_id[load_id], fates[load_id]
        if status not in _COUNTED:
            load.set_aside(status, message)
            continue
        reading = counted[load_id] = turn.reading(load_id)
        load.account_for(reading)
        if load.placement:
            note = placed_note(contract.kind, reader.arrivals[load_id].kind)
            load.message = joined("; ", (note, load.message))
        outcome.read.append(load)
        if reading.refusal:
            if load.in_inbox or load_id in stored:
                outcome.refused.append(load)
        elif status == "duplicate":
            load.status, load.message = status, message
            load.lose_rows(load.rows_loaded)
        else:
            load.zone_id = reader.source(load).zone
            standing[load_id] = turn.withdrawals.apply(load_id, reading)
            load.lose_rows(reading.valid - standing[load_id].valid)
            load.rows_withdrawn = turn.withdrawals.count(load_id)
    identifiers.unify(contract, [(by_id[load_id], reading) for load_id, reading in standing.items()])
    store_rejections(con, counted)
    for load_id, count in merge(con, contract, standing).items():
        by_id[load_id].lose_rows(count)
    if standing or changed & stored:
        if is_partial:
            note_changes(con, contract, set(standing), outcome.touched.setdefault(contract.kind, {}))
        outcome.changed_kinds.add(contract.kind)
        outcome.change_wholly(identifiers.settle() | (set() if is_partial else {contract.kind}))


def ledger_for(project: Project, con: Connection, arrivals: dict[int, Arrival]) -> dict[int, Load]:
    ledger = read_ledger(con)
    for load in ledger.values():
        arrival = arrivals.get(load.load_id)
        if arrival is None or (arrival.path, arrival.sha256) != (load.path, load.sha256):
            raise AforoError(
                say(
                    "{journal_file} does not list {path} as the record does, so it is from another time. Restore the "
                    "whole of {store} from one backup.",
                    code="journal_stale",
                    journal_file=journal_file(project),
                    path=load.path,
                    store=project.store,
                )
            )
    for arrival in arrivals.values():
        load = ledger.setdefault(arrival.load_id, Load(arrival.load_id, arrival.path, None, arrival.sha256))
        load.in_inbox = arrival.in_inbox
        if not load.placement:
            load.kind = arrival.kind
    return ledger


def _refuse_stray(load: Load, placer: Placer, outcome: LoadOutcome) -> None:
    if status := placer.set_aside_as(load):
        load.set_aside(status)
    elif not (load.in_inbox or load.placement):
        load.set_aside("removed")
    elif refusal := placer.refusal(load):
        # A rewording is no news, nor are the codes that an earlier version's refusal lacked.
        is_news = load.status != "refused" or (load.message != refusal and codes_of(load.message) != codes_of(refusal))
        load.set_aside("refused", refusal)
        if is_news and load.in_inbox:
            outcome.refused.append(load)


def _once_each(loads: list[Load], statuses: tuple[str, ...]) -> list[Load]:
    """A version that changed kind has had two turns, and only the last counts."""
    return list({load.load_id: load for load in loads if load.status in statuses}.values())


def load_arrivals(project: Project, con: Connection, arrivals: list[Arrival], read_all: ReadAll) -> LoadOutcome:
    known = {arrival.load_id: arrival for arrival in arrivals}
    ledger, outcome, identifiers = ledger_for(project, con, known), LoadOutcome(), Identifiers(con)
    held = strays.put_back(con, ledger)
    age_changes(con)
    everyone, placer = list(ledger.values()), Placer(project, known)
    feeds: dict[str, list[dict[str, Any]]] = {}

    def take_turns(kinds: list[Contract]) -> bool:
        """Gives whether what these kinds did may bear on kinds that have had their turn."""
        placer.review(everyone, registered_ids(con, contracts()["flow"]))
        is_unsettled = False
        for contract in kinds:
            if loads := [load for load in everyone if load.kind == contract.kind]:
                reader = VersionReader(project, known, registered_ids(con, contract), read_all)
                turn = take_turn(con, contract, reader, everyone, set(placer.moves))
                _load_kind(con, contract, loads, turn, identifiers, outcome)
                feeds[contract.kind] = feeds_of(reader, contract, turn.members)
                shutil.rmtree(project.scratch / "staged", ignore_errors=True)
                is_unsettled |= placer.send_on(loads, reader.readings)
                is_unsettled |= bool(reader.readings) and any(load.placement for load in everyone)
        return is_unsettled

    registers = [contract for contract in contracts().values() if contract.role == "register"]
    others = [contract for contract in contracts().values() if contract.role != "register"]
    while any([take_turns(registers), take_turns(others)]):
        pass  # a round with nothing to read opens no file
    for load in everyone:
        if load.kind is None:
            _refuse_stray(load, placer, outcome)
        if known[load.load_id].is_erased:
            load.message = say("its content was erased", code="erased")
        load.zone_id = load.zone_id and identifiers.spelling("zone", load.zone_id)
    outcome.read, outcome.refused = _once_each(outcome.read, _COUNTED), _once_each(outcome.refused, ("refused",))
    outcome.change_wholly(strays.set_aside(con, project, known, ledger, outcome.changed_kinds, held))
    write_ledger(con, ledger)
    con.execute("DELETE FROM store.feeds")
    insert_records(con, "store.feeds", (feed for own in feeds.values() for feed in own))
    return outcome

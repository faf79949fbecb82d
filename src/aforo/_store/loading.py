"""Decides which files must be read or read again, and brings the core tables in line with the journal."""

import hashlib
import shutil
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from aforo import __version__
from aforo._contracts import Contract, contracts
from aforo._errors import AforoError
from aforo._project import Project
from aforo._reading.layout import Origin
from aforo._reading.naming import registered_id_in
from aforo._reading.reader import Job
from aforo._reading.spelling import Conventions
from aforo._reading.staging import Reading
from aforo._store.database import Connection, one
from aforo._store.identifiers import Identifiers, registered_ids
from aforo._store.journal import Arrival
from aforo._store.ledger import Load, read_ledger, write_ledger
from aforo._store.merge import merge, store_rejections
from aforo._store.migrations import create_core_table

ReadAll = Callable[[list[Job]], list[Reading]]
_HOLDS_DATA = ("loaded", "duplicate")


@dataclass
class LoadOutcome:
    changed_kinds: set[str] = field(default_factory=set)
    read: list[Load] = field(default_factory=list)  # as they stand after the run
    refused: list[Load] = field(default_factory=list)


def job_for(project: Project, load: Load, content: Path, folder: Path, registered: dict[str, str]) -> Job:
    settings, inbox_path = project.settings, load.path.removeprefix("inbox/")
    own_path = inbox_path.partition("/")[2]
    origin = Origin(own_path, settings.source_for(inbox_path), registered_id_in(own_path, registered))
    conventions = Conventions(settings.timezone, settings.date_order, settings.decimal, settings.stamps)
    return Job(content, load.kind or "", origin, conventions, folder, load.load_id, load.path)


def _recipe(job: Job, load: Load) -> str:
    """A hash of what could change how this file reads."""
    conventions = job.conventions
    if "timestamp" not in contracts()[job.kind]:
        conventions = replace(conventions, timezone="", stamps="")
    is_refused = load.status == "refused"
    parts = (
        job.origin.source.model_dump_json(exclude_defaults=True),
        conventions,
        job.origin.registered_id if load.id_is_from_names or is_refused else None,
        __version__ if is_refused else None,
    )
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _starts_with(longer: Path, shorter: Path) -> bool:
    with longer.open("rb") as whole, shorter.open("rb") as start:
        while chunk := start.read(2**20):
            if whole.read(len(chunk)) != chunk:
                return False
    return True


@dataclass
class _KindLoader:
    project: Project
    con: Connection
    contract: Contract
    arrivals: dict[int, Arrival]
    loads: list[Load]
    identifiers: Identifiers
    read_all: ReadAll
    outcome: LoadOutcome

    def __post_init__(self) -> None:
        self.registered = registered_ids(self.con, self.contract)
        self.readings: dict[int, Reading] = {}

    def _content(self, load: Load) -> Path:
        return self.project.original(load.sha256 or "")

    def _job(self, load: Load) -> Job:
        folder = self.project.scratch / "staged" / str(load.load_id)
        return job_for(self.project, load, self._content(load), folder, self.registered)

    def _retired_as(self, load: Load) -> str | None:
        """The status of a load that no longer counts."""
        arrival = self.arrivals[load.load_id]
        if arrival.is_forgotten:
            return "forgotten"
        if self.project.settings.source_for(load.path.removeprefix("inbox/")).ignore:
            return "ignored"
        if load.status == "superseded":
            return "superseded"
        is_gone = not self.latest[load.path].in_inbox
        if is_gone and (self.contract.role == "register" or (load.status != "new" and not load.was_loaded)):
            return "removed"
        return None

    def _read(self, loads: list[Load]) -> None:
        for load in loads:
            if load.sha256 and not self._content(load).exists():
                raise AforoError(
                    f"The kept original of {load.path} is missing from {self._content(load)}. "
                    f'Restore it from a backup, or give its rows up with: aforo forget "{load.path}"'
                )
        readable = [load for load in loads if load.sha256]
        results = dict(zip((x.load_id for x in readable), self.read_all([self._job(x) for x in readable]), strict=True))
        for load in loads:
            reading = results.get(load.load_id) or Reading(refusal=self.arrivals[load.load_id].problem)
            is_news = load.in_inbox or load.status in _HOLDS_DATA
            load.set_aside(
                "refused" if reading.refusal else "loaded",
                reading.refusal or "; ".join(reading.notes) or None,
            )
            load.rows_loaded, load.rows_rejected, load.rows_empty = (
                reading.valid,
                reading.rejected,
                reading.empty,
            )
            load.rows_read = reading.valid + reading.rejected + reading.empty
            load.lines_skipped, load.id_is_from_names = reading.skipped_lines, reading.id_is_from_names
            load.was_loaded |= not reading.refusal
            load.recipe = _recipe(self._job(load), load)
            self.readings[load.load_id] = reading
            self.outcome.read.append(load)
            if reading.refusal and is_news:
                self.outcome.refused.append(load)

    def _clear(self) -> None:
        create_core_table(self.con, self.contract)
        self._drop_notes(self.loads)
        self.outcome.changed_kinds.add(self.contract.kind)

    def _drop_notes(self, loads: list[Load]) -> None:
        for table in ("extents", "rejections", "conflicts"):
            self.con.execute(
                f"DELETE FROM store.{table} WHERE load_id IN (SELECT unnest(?))", [[x.load_id for x in loads]]
            )

    def _read_register(self, active: list[Load]) -> None:
        """The inbox's version of each file; where that is refused, the last one that could be read."""
        self._read([load for load in active if load.in_inbox])
        for load in reversed([load for load in active if not load.in_inbox]):
            if load.was_loaded and not any(
                x.path == load.path and x.status == "loaded" and x is not load
                for x in active
                if x.load_id in self.readings
            ):
                self._read([load])
            else:
                load.set_aside("superseded")

    def _outgrown(self, active: list[Load]) -> list[Load]:
        """Versions that the next one extends: a copy caught half-way, or a log that grew."""
        outgrown = []
        following: dict[str, Load] = {}
        for load in reversed(active):
            later = following.get(load.path)
            if later and load.sha256 and _starts_with(self._content(later), self._content(load)):
                outgrown.append(load)
            elif load.load_id in self.readings and load.status == "loaded":
                following[load.path] = load
        return outgrown

    def _mark_copies(self, active: list[Load]) -> None:
        """A renamed or copied file must not undo the corrections that came after its first arrival."""
        first: dict[tuple[str | None, str], Load] = {}
        for load in active:
            if load.status != "loaded":
                continue
            earlier = first.setdefault((load.sha256, load.recipe), load)
            same_name = not load.id_is_from_names or Path(load.path).name == Path(earlier.path).name
            if load.load_id in self.readings and earlier.path != load.path and same_name:
                load.status, load.message = "duplicate", f"same content as {earlier.path}"
                load.lose_rows(load.rows_loaded)
                self.readings[load.load_id] = replace(self.readings[load.load_id], row_files=[], extents=None)

    def _drop_outgrown(self, outgrown: list[Load]) -> bool:
        """Takes their rows out. False if they displaced others, which only reading all again brings back."""
        stored = [load for load in outgrown if load.load_id not in self.readings]
        for load in outgrown:
            load.set_aside("superseded", "a later version holds all of it")
            self.readings.pop(load.load_id, None)
        if not stored:
            return True
        ids = [[load.load_id for load in stored]]
        query = (
            "SELECT count(*) FROM store.conflicts WHERE kept_load_id IN (SELECT unnest(?)) AND load_id != kept_load_id"
        )
        if one(self.con, query, ids):
            return False
        self.con.execute(f"DELETE FROM core.{self.contract.kind} WHERE load_id IN (SELECT unnest(?))", ids)
        self._drop_notes(stored)
        return True

    def _store(self) -> None:
        store_rejections(self.con, self.readings)
        by_id = {load.load_id: load for load in self.loads}
        for load_id, reading in sorted(self.readings.items()):
            self.identifiers.unify(self.contract, reading)
            zone = self._job(by_id[load_id]).origin.source.zone
            by_id[load_id].zone_id = zone and self.identifiers.spelling("zone", zone)
        for load_id, count in merge(self.con, self.contract, self.readings).items():
            by_id[load_id].lose_rows(count)
        if any(reading.row_files for reading in self.readings.values()):
            self.outcome.changed_kinds.add(self.contract.kind)
        shutil.rmtree(self.project.scratch / "staged", ignore_errors=True)

    def run(self) -> None:
        from_scratch = False
        self.latest = {load.path: load for load in self.loads}
        active = []
        for load in self.loads:
            if status := self._retired_as(load):
                from_scratch |= load.status in _HOLDS_DATA
                if load.status != status:
                    self._drop_notes([load])
                    load.set_aside(status)
            else:
                active.append(load)
                from_scratch |= load.status != "new" and (
                    load.status not in (*_HOLDS_DATA, "refused") or load.recipe != _recipe(self._job(load), load)
                )
        new = [load for load in active if load.status == "new"]
        is_register = self.contract.role == "register"
        if is_register and (new or from_scratch):
            self._clear()
            self._read_register(active)
        elif new or from_scratch:
            if from_scratch:
                self._clear()
            self._read(active if from_scratch else new)
            if not self._drop_outgrown(self._outgrown(active)):
                self._clear()
                self._read([x for x in active if x.status != "superseded" and x.load_id not in self.readings])
            self._mark_copies(active)
        self._store()


def load_arrivals(project: Project, con: Connection, arrivals: list[Arrival], read_all: ReadAll) -> LoadOutcome:
    ledger, outcome, identifiers = read_ledger(con), LoadOutcome(), Identifiers(con)
    if ledger and max(ledger) > len(arrivals):
        raise AforoError(
            f"The journal in {project.store} is older than the record. Restore the whole folder from a backup."
        )
    by_kind: dict[str | None, list[Load]] = {}
    for arrival in arrivals:
        load = ledger.setdefault(arrival.load_id, Load(arrival.load_id, arrival.path, None, arrival.sha256))
        load.in_inbox, load.kind = arrival.in_inbox, arrival.kind
        by_kind.setdefault(load.kind, []).append(load)
    for load in by_kind.pop(None, []):
        if not load.in_inbox or arrivals[load.load_id - 1].is_forgotten:
            load.set_aside("removed")
        elif load.status != "refused":
            load.set_aside(
                "refused", f"it is in no kind's folder. Move it into one of inbox/: {', '.join(contracts())}."
            )
            outcome.refused.append(load)
    known = {arrival.load_id: arrival for arrival in arrivals}
    for kind, contract in contracts().items():
        if kind in by_kind:
            _KindLoader(project, con, contract, known, by_kind[kind], identifiers, read_all, outcome).run()
    identifiers.save()
    write_ledger(con, ledger)
    outcome.changed_kinds |= identifiers.respelled_kinds
    outcome.refused = [load for load in outcome.refused if load.status == "refused"]
    return outcome

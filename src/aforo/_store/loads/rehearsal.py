"""What the next run would make of some files, feeds included. It writes only to a scratch folder."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path, PurePosixPath

import duckdb

from aforo._code import fingerprint
from aforo._contracts import contracts
from aforo._project import Project
from aforo._reading.batches import in_batches, read_batch
from aforo._reading.layout.families import place_of
from aforo._reading.reader import Job
from aforo._reading.staging import Reading
from aforo._settings import Source
from aforo._store.archive.journal import Arrival
from aforo._store.archive.originals import Originals, Span
from aforo._store.database import WORKING_SESSION, Connection, meta, open_published
from aforo._store.feeds.judging import Verdict
from aforo._store.inbox.scanning import foresee
from aforo._store.ledger import Load
from aforo._store.loads.loading import ledger_for
from aforo._store.loads.placing import Placer
from aforo._store.loads.turn import Turn, take_turn
from aforo._store.loads.versions import NO_LESSON, Lesson, VersionReader, own_path
from aforo._store.migrations import migrate
from aforo._store.rows.identifiers import registered_ids

_MOST_NEIGHBOURS = 60  # files beside it that no run has read yet; a first load may have thousands


@dataclass
class Rehearsal:
    kind: str | None
    status: str  # as in quality.files
    reading: Reading  # with its refusal, or its notes and doubts
    sha256: str | None
    feed: str | None = None
    source: Source | None = None  # its own settings, with those that it borrows
    lesson: Lesson = NO_LESSON
    change: dict[str, float | None] | None = None  # as in ops.file_changes; None if the last run has already made it
    namesake: str | None = None  # the last earlier file of its name, copy numbers aside
    corrects: list[str] = field(default_factory=list)  # the files whose rows it changes or withdraws
    spares_rows: bool = False  # whether rows of those stay that it leaves out

    @property
    def ids(self) -> list[str]:
        """Of its meters, loggers or tanks."""
        extents = self.reading.extents
        return [] if extents is None else sorted(filter(None, extents["id"]))


@dataclass(frozen=True)
class _Aside(Project):
    folder: Path = Path()

    @property
    def scratch(self) -> Path:
        return self.folder


class _WithInbox(Originals):
    def __init__(self, project: Project, files: dict[str, Path]) -> None:
        super().__init__(project)
        self._files = files

    def span(self, sha256: str) -> Span:
        return Span(self._files[sha256]) if sha256 in self._files else super().span(sha256)

    @contextmanager
    def opened(self, versions: Iterable[tuple[str, str]]) -> Iterator[None]:
        with super().opened((sha256, path) for sha256, path in versions if sha256 not in self._files):
            yield


def _read_all(jobs: list[Job]) -> list[Reading]:
    return list(chain.from_iterable(map(read_batch, in_batches(jobs))))


@contextmanager
def _last_run(project: Project) -> Iterator[tuple[Connection, Connection]]:
    """For its registers, and for its ledger. Another release's ledger says nothing of how files read now."""
    with ExitStack() as stack:
        published = stack.enter_context(open_published(project)) if project.warehouse.exists() else None
        if published and meta(published, "code") == fingerprint():
            yield published, published
            return
        empty = stack.enter_context(duckdb.connect())
        empty.execute(WORKING_SESSION)
        migrate(empty, 0)
        yield published or empty, empty


def _bearing_on(project: Project, loads: list[Load], asked: list[Load]) -> list[Load]:
    """Those that a run has read, and of the rest those that lie beside the ones asked about."""
    kinds, places = {load.kind for load in asked}, {place_of(own_path(load.path)) for load in asked}
    asked_ids, entries = {load.load_id for load in asked}, [s for s in project.settings.sources if "*" not in s.pattern]
    unread = [load for load in loads if load.status == "new" and load.load_id not in asked_ids]
    alike = (load for load in unread if load.kind in kinds or None in (load.kind, *kinds))
    beside = [load for load in alike if place_of(own_path(load.path)) in places]
    beside.sort(key=lambda load: abs(load.load_id - min(asked_ids)))
    named = {PurePosixPath(entry.pattern).name for entry in entries}
    mended = [load for load in beside if PurePosixPath(load.path).name in named]
    left_out = {load.load_id for load in unread} - {load.load_id for load in (*beside[:_MOST_NEIGHBOURS], *mended)}
    return [load for load in loads if load.load_id not in left_out]


def _of(load: Load, turn: Turn, loads: dict[int, Load]) -> Rehearsal:
    reader, status, member = turn.reader, turn.fates[load.load_id].status, turn.members.get(load.load_id)
    if member is None:
        return Rehearsal(load.kind, status, Reading(), load.sha256, source=reader.own(load))
    reader.read([load])
    found = Rehearsal(load.kind, status, turn.reading(load.load_id), load.sha256, load.feed, reader.source(load))
    found.lesson, found.change = reader.lesson(load), turn.changes.get(load.load_id)
    namesakes = [m for m in turn.members.values() if m.name == member.name and m.load_id < load.load_id]
    found.namesake = namesakes[-1].load.path if namesakes else None
    found.corrects = [loads[load_id].path for load_id in Verdict.of(load).corrects]
    found.spares_rows = not set(Verdict.of(load).corrects) <= set(Verdict.of(load).holds)
    return found


def rehearse(
    project: Project, paths: Collection[str], scratch: Path, stand_ins: dict[str, Path] | None = None
) -> dict[str, Rehearsal]:
    """By path, as in `inbox/billing/mayo.csv`. An ignored file is left out."""
    arrivals, files = foresee(project, stand_ins or {})
    known: dict[int, Arrival] = {arrival.load_id: arrival for arrival in arrivals}
    aside = _Aside(project.root, scratch)
    aside.__dict__["settings"] = project.settings
    originals, found = _WithInbox(aside, files), dict[str, Rehearsal]()
    with _last_run(project) as (registers, con):
        ledger = ledger_for(project, con, known)
        asked = [ledger[a.load_id] for a in arrivals if a.is_latest and a.in_inbox and a.path in paths]
        everyone = _bearing_on(project, list(ledger.values()), asked) if asked else []
        placer = Placer(aside, known, originals)
        placer.review(everyone, registered_ids(registers, contracts()["flow"]))
        placer.send_on(everyone, {})
        while waiting := [load for load in asked if load.kind and load.path not in found]:
            contract = contracts()[waiting[0].kind or ""]
            reader = VersionReader(aside, known, registered_ids(registers, contract), _read_all, originals)
            turn = take_turn(con, contract, reader, everyone, set())
            placer.send_on([load for load in everyone if load.kind == contract.kind], reader.readings)
            found |= {load.path: _of(load, turn, ledger) for load in waiting if load.kind == contract.kind}
    for load in asked:
        if load.path not in found:
            refusal = placer.refusal(load) or load.message
            found[load.path] = Rehearsal(None, "refused", Reading(refusal=refusal), load.sha256)
    return found

"""Reads the kept versions of one kind's files, each at most once a run and only when it must."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from aforo._code import fingerprint
from aforo._contracts import contracts
from aforo._project import Project
from aforo._reading.cells.spelling import Conventions
from aforo._reading.layout.finding import Origin
from aforo._reading.layout.naming import registered_id_in
from aforo._reading.reader import Job
from aforo._reading.staging import Reading
from aforo._settings import Source
from aforo._store.archive.journal import Arrival, names_of
from aforo._store.archive.originals import Originals, extends
from aforo._store.ledger import Load
from aforo._text import id_key
from aforo._timezones import clock_changes, zone_names

ReadAll = Callable[[list[Job]], list[Reading]]


def origin_of(project: Project, path: str, kind: str | None, registered: dict[str, str]) -> Origin:
    names = names_of(path, kind)
    own_path = names[0].split("/", 1)[-1]
    return Origin(own_path, project.settings.source_for(*names), registered_id_in(own_path, registered), registered)


def _conventions(project: Project) -> Conventions:
    settings = project.settings
    return Conventions(settings.timezone, settings.date_order, settings.decimal, settings.stamps)


def job_for(project: Project, load: Load, content: Path, folder: Path, registered: dict[str, str]) -> Job:
    origin = origin_of(project, load.path, load.kind, registered)
    return Job(content, load.kind or "", origin, _conventions(project), folder, load.load_id, load.path)


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _rules_digest(clock: str) -> str:
    return digest(clock_changes(clock) if clock in zone_names() else clock)


class _Rules(NamedTuple):
    """What the settings say of a file. Most files share theirs with thousands."""

    source: Source
    stated: tuple[str, Conventions]
    clock_digest: str | None
    recipes: dict[str | None, str]  # those worked out so far


def _rules_for(project: Project, names: list[str], kind: str | None) -> _Rules:
    source, conventions = project.settings.source_for(*names), _conventions(project)
    # Governments change their clocks at short notice, and stored stamps must follow.
    clock_digest = None
    if kind and "timestamp" in contracts()[kind]:
        clock_digest = _rules_digest(source.timezone or conventions.timezone)
    else:
        conventions = replace(conventions, timezone="", stamps="")
    return _Rules(source, (source.model_dump_json(exclude_defaults=True), conventions), clock_digest, {})


def _content_digest(rules: _Rules, load: Load, reading: Reading) -> str:
    """The same bytes can say different things: a file's name may give its id or its year."""
    extents = [] if reading.extents is None else reading.extents.rows()
    return digest(load.sha256, rules.stated, sorted((id_key(name), *span) for name, *span in extents))


class VersionReader:
    def __init__(
        self, project: Project, arrivals: dict[int, Arrival], registered: dict[str, str], read_all: ReadAll
    ) -> None:
        self.project, self.arrivals = project, arrivals
        self.readings: dict[int, Reading] = {}  # of this run
        self._registered, self._read_all = registered, read_all
        self._register_digest = digest(sorted(registered.values()))
        self._originals = Originals(project)
        self._rules_by_load: dict[int, _Rules] = {}
        self._rules_by_match: dict[tuple[object, ...], _Rules] = {}
        self._id_in_name = cache(lambda name: registered_id_in(name, registered))

    def _job(self, load: Load) -> Job:
        content = self._originals.place(load.sha256 or "")
        folder = self.project.scratch / "staged" / str(load.load_id)
        job = job_for(self.project, load, content, folder, self._registered)
        return replace(job, arrived_at=self.arrivals[load.load_id].arrived_at)

    def _rules(self, load: Load) -> _Rules:
        if load.load_id not in self._rules_by_load:
            names = names_of(load.path, load.kind)
            match = (load.kind, *(any(map(source.matches, names)) for source in self.project.settings.sources))
            if match not in self._rules_by_match:
                self._rules_by_match[match] = _rules_for(self.project, names, load.kind)
            self._rules_by_load[load.load_id] = self._rules_by_match[match]
        return self._rules_by_load[load.load_id]

    def source(self, load: Load) -> Source:
        return self._rules(load).source

    def _registered_id(self, load: Load) -> str | None:
        """As in its `Origin`, with each file's or folder's name looked at once."""
        names = load.path.removeprefix("inbox/").split("/", 1)[-1].split("/")
        return next(filter(None, map(self._id_in_name, reversed(names))), None)

    def _recipe(self, load: Load, rests_on_register: bool) -> str:
        """A hash of what could change how this file reads, Aforo's own code included."""
        rules = self._rules(load)
        ids = self._register_digest if rests_on_register else self._registered_id(load)
        if ids not in rules.recipes:
            rules.recipes[ids] = digest(rules.stated, ids, rules.clock_digest, fingerprint())
        return rules.recipes[ids]

    def is_stale(self, load: Load) -> bool:
        return load.recipe != self._recipe(load, False) and load.recipe != self._recipe(load, True)

    def _take(self, load: Load, reading: Reading) -> None:
        self.readings[load.load_id] = reading
        load.fingerprint = None if reading.refusal else _content_digest(self._rules(load), load, reading)
        load.recipe = self._recipe(load, bool(reading.asked_ids))

    def read(self, loads: Iterable[Load]) -> None:
        unread = [load for load in loads if load.load_id not in self.readings]
        found = {}
        if jobs := [self._job(load) for load in unread if load.sha256]:
            with self._originals.opened((load.sha256, load.path) for load in unread if load.sha256):
                found = dict(zip((job.load_id for job in jobs), self._read_all(jobs), strict=True))
        for load in unread:
            self._take(load, found.get(load.load_id) or Reading(refusal=self.arrivals[load.load_id].problem))

    def fingerprint(self, load: Load) -> str | None:
        """Equal for versions that give the same rows from the same bytes. None for one that is refused."""
        if self.is_stale(load):
            self.read([load])
        return load.fingerprint

    def extends(self, later: Load, earlier: Load) -> bool:
        """The answer is kept in the ledger, or each night would compare a log's whole history again."""
        if later.load_id not in (earlier.extended_by, earlier.differs_from):
            kept = self._originals
            if not (later.sha256 and earlier.sha256 and kept.has(later.sha256) and kept.has(earlier.sha256)):
                return False
            if extends(kept.span(later.sha256), kept.span(earlier.sha256)):
                earlier.extended_by = later.load_id
            else:
                earlier.differs_from = later.load_id
        return later.load_id == earlier.extended_by

"""Reads the kept versions of one kind's files, each at most once a run and only when it must."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

from aforo._code import fingerprint
from aforo._contracts import contracts
from aforo._messages import say
from aforo._project import Project
from aforo._reading.cells.spelling import Conventions
from aforo._reading.habits import DECIMAL, UNCLEAR
from aforo._reading.layout.finding import Origin
from aforo._reading.layout.naming import registered_id_in
from aforo._reading.reader import Job
from aforo._reading.staging import Reading
from aforo._settings import Source
from aforo._settings.sources import merged
from aforo._store.archive.journal import Arrival, names_of
from aforo._store.archive.originals import Originals, extends
from aforo._store.feeds.traits import Traits, stored_traits, traits_as_json, traits_of
from aforo._store.ledger import Load
from aforo._text import digest, id_key
from aforo._timezones import clock_changes, zone_names

ReadAll = Callable[[list[Job]], list[Reading]]
# The extents show what `date_order` does, and a copy of a file need not have its entry.
_NOT_OF_CONTENT = {"date_order", "decimal", "update", "version", "follow_feed"}


@dataclass(frozen=True)
class Lesson:
    """What a file takes from its feed."""

    settings: dict[str, Any] = field(default_factory=dict)
    habits: dict[str, str] = field(default_factory=dict)
    notes: tuple[tuple[Any, str], ...] = ()
    refusal: str | None = None
    keeps_dated_id: bool = False


NO_LESSON = Lesson()
_HAS_HAD_BOTH = say("Its feed has had both, so the project's default does not settle it.", code="default_cannot_settle")


def own_path(path: str) -> str:
    """Under its kind's folder."""
    return path.removeprefix("inbox/").split("/", 1)[-1]


def origin_of(
    project: Project, path: str, kind: str | None, registered: dict[str, str], sha256: str | None = None
) -> Origin:
    source = project.settings.source_for(*names_of(path, kind), sha256=sha256)
    return Origin(own_path(path), source, registered_id_in(own_path(path), registered), registered)


def _conventions(project: Project) -> Conventions:
    settings = project.settings
    return Conventions(settings.timezone, settings.date_order, settings.decimal, settings.stamps)


def job_for(
    project: Project, load: Load, content: Path, folder: Path, registered: dict[str, str], lesson: Lesson = NO_LESSON
) -> Job:
    origin = origin_of(project, load.path, load.kind, registered, load.sha256)
    origin = replace(origin, source=taught(origin.source, lesson), keeps_dated_id=lesson.keeps_dated_id)
    conventions = _conventions(project)
    return Job(content, load.kind or "", origin, conventions, folder, load.load_id, load.path, told=lesson.habits)


def taught(source: Source, lesson: Lesson) -> Source:
    return source.model_copy(update=lesson.settings) if lesson.settings else source


def with_lesson(reading: Reading, lesson: Lesson) -> Reading:
    if lesson.refusal:
        return Reading(refusal=lesson.refusal, headings=reading.headings, asked_ids=reading.asked_ids)
    if reading.refusal and any(lesson.habits.get(matter) == UNCLEAR for matter in reading.habits.guessed):
        reading.refusal += " " + _HAS_HAD_BOTH
    reading.notes += lesson.notes
    return reading


@cache
def _rules_digest(clock: str) -> str:
    return digest(clock_changes(clock) if clock in zone_names() else clock)


class _Rules(NamedTuple):
    """What the settings say of a file. Most files share theirs with thousands."""

    source: Source
    settings: dict[str, Any]
    settings_for_it_alone: dict[str, Any]  # of the entries with no *
    stated: tuple[str, Conventions]
    recipes: dict[tuple[str | None, str], str]  # those worked out so far


def _rules_for(project: Project, entries: list[Source], kind: str | None) -> _Rules:
    source, conventions = merged(entries), _conventions(project)
    if not (kind and "timestamp" in contracts()[kind]):
        conventions = replace(conventions, timezone="", stamps="")
    settings, alone = (
        each.model_dump(exclude_unset=True, exclude={"pattern"})
        for each in (source, merged(entry for entry in entries if "*" not in entry.pattern))
    )
    return _Rules(source, settings, alone, (source.model_dump_json(exclude_defaults=True), conventions), {})


def _content_digest(source: Source, load: Load, reading: Reading) -> str:
    """The same bytes can say different things: a file's name may give its id or its year."""
    extents = [] if reading.extents is None else reading.extents.rows()
    decimal = source.decimal or reading.habits.told.get(DECIMAL)
    stated = source.model_dump_json(exclude_defaults=True, exclude=_NOT_OF_CONTENT), decimal
    return digest(load.sha256, stated, reading.level, sorted((id_key(name), *span) for name, *span in extents))


class VersionReader:
    def __init__(
        self,
        project: Project,
        arrivals: dict[int, Arrival],
        registered: dict[str, str],
        read_all: ReadAll,
        originals: Originals | None = None,
    ) -> None:
        self.project, self.arrivals = project, arrivals
        self.readings: dict[int, Reading] = {}  # of this run
        self.lessons: dict[int, Lesson] = {}
        self._registered, self._read_all = registered, read_all
        self._register_digest = digest(sorted(registered.values()))
        self._originals = originals or Originals(project)
        self._rules_by_load: dict[int, _Rules] = {}
        self._rules_by_match: dict[tuple[object, ...], _Rules] = {}
        self._id_in_name = cache(lambda name: registered_id_in(name, registered))
        self._traits: dict[int, dict[str, Traits]] = {}  # by load and recipe
        self._surveyed: dict[int, set[str]] = {}

    def _job(self, load: Load) -> Job:
        content = self._originals.place(load.sha256 or "")
        # A new folder each time, as files that were read together keep their rows in the first one's.
        folder = self.project.scratch / "staged" / uuid4().hex
        job = job_for(self.project, load, content, folder, self._registered, self.lesson(load))
        return replace(job, arrived_at=self.arrivals[load.load_id].arrived_at)

    def _rules(self, load: Load) -> _Rules:
        if load.load_id not in self._rules_by_load:
            names, entries = names_of(load.path, load.kind), self.project.settings.sources
            match = [entry.holds_for(load.sha256) and any(map(entry.matches, names)) for entry in entries]
            if (key := (load.kind, *match)) not in self._rules_by_match:
                self._rules_by_match[key] = _rules_for(self.project, list(compress(entries, match)), load.kind)
            self._rules_by_load[load.load_id] = self._rules_by_match[key]
        return self._rules_by_load[load.load_id]

    def own(self, load: Load) -> Source:
        return self._rules(load).source

    def stated(self, load: Load, for_it_alone: bool) -> dict[str, Any]:
        rules = self._rules(load)
        return rules.settings_for_it_alone if for_it_alone else rules.settings

    def entries_taken_back(self, kind: str) -> Iterator[tuple[str, dict[str, Any]]]:
        """Each entry for one file of this kind that is ignored or forgotten, with the path that it names."""
        forgotten = [arrival.path for arrival in self.arrivals.values() if arrival.is_forgotten and arrival.is_latest]
        for entry in self.project.settings.sources:
            path = "inbox/" + entry.pattern.replace("\\", "/").removeprefix("inbox/")
            if "*" in path or entry.follow_feed is False or Arrival(0, path, None).kind != kind:
                continue
            if entry.ignore or any(entry.matches(name) for other in forgotten for name in names_of(other, kind)):
                yield path, entry.model_dump(exclude_unset=True)

    def lesson(self, load: Load) -> Lesson:
        return self.lessons.get(load.load_id, NO_LESSON)

    def source(self, load: Load) -> Source:
        return taught(self.own(load), self.lesson(load))

    def _registered_id(self, load: Load) -> str | None:
        """As in its `Origin`, with each file's or folder's name looked at once."""
        names = own_path(load.path).split("/")
        return next(filter(None, map(self._id_in_name, reversed(names))), None)

    def _recipe(self, load: Load, rests_on_register: bool) -> str:
        """A hash of what could change how this file reads, Aforo's own code included."""
        rules, lesson = self._rules(load), self.lesson(load)
        ids = self._register_digest if rests_on_register else self._registered_id(load)
        if (key := (ids, "" if lesson == NO_LESSON else repr(lesson))) not in rules.recipes:
            # Governments change their clocks at short notice, and stored stamps must follow.
            timezone = rules.stated[1].timezone
            clock = timezone and _rules_digest(self.source(load).timezone or timezone)
            rules.recipes[key] = digest(rules.stated, key, clock, fingerprint())
        return rules.recipes[key]

    def is_stale(self, load: Load) -> bool:
        return load.recipe != self._recipe(load, False) and load.recipe != self._recipe(load, True)

    def _known_traits(self, load: Load) -> dict[str, Traits]:
        if load.load_id not in self._traits:
            self._traits[load.load_id] = stored_traits(load.traits)
        return self._traits[load.load_id]

    def _recipe_met(self, load: Load) -> str | None:
        known = self._known_traits(load)
        return next((recipe for rests in (False, True) if (recipe := self._recipe(load, rests)) in known), None)

    def traits(self, load: Load) -> Traits:
        """As it reads with its lesson."""
        return self._known_traits(load)[self._recipe_met(load) or ""]

    def _keep_traits(self, load: Load) -> None:
        known, wanted = self._known_traits(load), {*self._surveyed.get(load.load_id, ()), load.recipe}
        load.traits = traits_as_json({recipe: known[recipe] for recipe in sorted(wanted & known.keys())})

    def teach(self, lessons: dict[int, Lesson], loads: list[Load]) -> None:
        for load in loads:
            self.lessons[load.load_id] = lessons[load.load_id]
            if load.load_id in self.readings and self.is_stale(load):
                del self.readings[load.load_id]

    def survey(self, lessons: dict[int, Lesson], loads: list[Load]) -> dict[int, Traits]:
        """How each reads with these lessons. Only a file that has never been read so is opened."""
        self.teach(lessons, loads)
        self.read([load for load in loads if not self._recipe_met(load)])
        for load in loads:
            self._surveyed.setdefault(load.load_id, set()).add(self._recipe_met(load) or "")
        return {load.load_id: self.traits(load) for load in loads}

    def _take(self, load: Load, origin: Origin, reading: Reading) -> None:
        self.readings[load.load_id] = reading = with_lesson(reading, self.lesson(load))
        load.fingerprint = None if reading.refusal else _content_digest(origin.source, load, reading)
        load.recipe = self._recipe(load, bool(reading.asked_ids))
        self._known_traits(load)[load.recipe] = traits_of(origin, reading)
        self._keep_traits(load)

    def read(self, loads: Iterable[Load]) -> None:
        unread = [load for load in loads if load.load_id not in self.readings]
        jobs, found = {load.load_id: self._job(load) for load in unread}, {}
        if kept := [load for load in unread if load.sha256]:
            with self._originals.opened((load.sha256 or "", load.path) for load in kept):
                readings = self._read_all([jobs[load.load_id] for load in kept])
            found = dict(zip((load.load_id for load in kept), readings, strict=True))
        for load in unread:
            reading = found.get(load.load_id) or Reading(refusal=self.arrivals[load.load_id].problem)
            self._take(load, jobs[load.load_id].origin, reading)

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

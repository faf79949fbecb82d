"""Taking a file's rows back, giving them back again, and erasing its content."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from aforo._errors import AforoError
from aforo._messages import say
from aforo._pipeline import stages, wiping
from aforo._project import Project
from aforo._store.archive import journal
from aforo._store.archive.originals import Originals
from aforo._store.archive.same_content import holding_content_of
from aforo._store.inbox.listing import list_inbox, readable_name
from aforo._text import shown

Tell = Callable[[list[str]], None]
_HOW_TO_RELOAD = say(
    "To load it afresh, take the file out of the inbox, run Aforo, and put it back.", code="load_afresh"
)


@dataclass
class Erasure:
    path: str
    versions: int
    other_names: list[str]  # that it had, or that its copies have
    partly_kept: list[str]  # those of them that have also held something else
    in_inbox: list[str]


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _path_in_journal(project: Project, arrivals: list[journal.Arrival], named: str) -> str:
    known = {arrival.path for arrival in arrivals}
    file = Path(named).absolute()
    spellings = [named.replace("\\", "/").removeprefix("./")]
    for candidate in (file, file.parent.resolve() / file.name):
        if candidate.is_relative_to(project.root):
            spellings.insert(0, candidate.relative_to(project.root).as_posix())
    for spelling in map(readable_name, spellings):
        matches = [spelling] if spelling in known else sorted(p for p in known if p.endswith(f"/{spelling}"))
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise AforoError(
                say(
                    "{name} could be any of {paths}. Give more of its path.",
                    code="file_name_ambiguous",
                    name=shown(named),
                    paths=", ".join(matches),
                )
            )
    raise AforoError(
        say(
            'No file {name} has been in the inbox. List them with: aforo sql "SELECT path FROM quality.files"',
            code="file_unknown",
            name=shown(named, 200),
        )
    )


def scan_ahead(project: Project, tell: Tell, accepts_empty: bool = False) -> list[journal.Arrival]:
    """A scan before the run's own. Some notices are given only once, so the run would not repeat them."""
    plan = stages.scan(project, accepts_empty=accepts_empty)
    tell(plan.inbox_notices)
    return plan.arrivals


def forget(project: Project, named: str, undo: bool, tell: Tell = lambda _: None) -> str:
    """Notes it in the journal, for the run that follows. Gives the file's path."""
    arrivals = scan_ahead(project, tell)
    path = _path_in_journal(project, arrivals, named)
    if undo and next(a for a in arrivals if a.path == path and a.is_latest).is_erased:
        raise AforoError(
            say(
                "{path} was erased, which cannot be undone: Aforo has no copy of it. {advice}",
                code="erasure_is_final",
                path=path,
                advice=_HOW_TO_RELOAD,
            )
        )
    journal.record(project, [{"event": "restored" if undo else "forgotten", "path": path, "at": _now()}])
    return path


def erased_versions(project: Project, path: str) -> int:
    return sum(arrival.is_erased for arrival in journal.arrivals(project) if arrival.path == path)


def erase(project: Project, named: str, tell: Tell = lambda _: None) -> Erasure:
    """Notes it in the journal, in one line. Whichever run comes next does the rest."""
    arrivals = scan_ahead(project, tell)
    path = _path_in_journal(project, arrivals, named)
    wiping.check_journal(project, arrivals)
    versions, files = holding_content_of(path, arrivals, Originals(project)), list_inbox(project).files
    load_ids, names = {version.load_id for version in versions}, {version.path for version in versions}
    lying = [version for version in versions if version.is_latest and version.path in files]
    event = {"event": "erased", "path": path, "loads": sorted(load_ids), "at": _now()}
    ignored = [version.load_id for version in lying if not version.in_inbox]
    journal.record(project, [event | {"ignored": ignored} if ignored else event])
    kept = {a.path for a in arrivals if a.path in names and a.load_id not in load_ids and not a.is_erased}
    return Erasure(path, len(versions), sorted(names - {path}), sorted(kept), sorted(v.path for v in lying))

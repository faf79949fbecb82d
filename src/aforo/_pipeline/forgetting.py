"""Taking a file's rows back, and giving them back again."""

from datetime import UTC, datetime
from pathlib import Path

from aforo._errors import AforoError
from aforo._pipeline import stages
from aforo._project import Project
from aforo._store import inbox, journal
from aforo._text import shown


def _path_in_journal(project: Project, named: str) -> str:
    known = {arrival.path for arrival in stages.scan(project).arrivals}
    file = Path(named).absolute()
    spellings = [named.replace("\\", "/").removeprefix("./")]
    for candidate in (file, file.parent.resolve() / file.name):
        if candidate.is_relative_to(project.root):
            spellings.insert(0, candidate.relative_to(project.root).as_posix())
    for spelling in map(inbox.readable_name, spellings):
        matches = [spelling] if spelling in known else sorted(p for p in known if p.endswith(f"/{spelling}"))
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise AforoError(f"{shown(named)} could be any of {', '.join(matches)}. Give more of its path.")
    raise AforoError(
        f'No file {shown(named, 200)} has been in the inbox. List them with: aforo sql "SELECT path FROM quality.files"'
    )


def forget(project: Project, named: str, undo: bool) -> str:
    """Notes it in the journal, for the run that follows. Gives the file's path."""
    path = _path_in_journal(project, named)
    now = datetime.now(UTC).isoformat(timespec="seconds")
    journal.record(project, [{"event": "restored" if undo else "forgotten", "path": path, "at": now}])
    return path

"""The journal of what came to the inbox and left it. With the originals, it can remake all else."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from aforo._contracts import kind_of_folder
from aforo._errors import AforoError, NewerFormatError
from aforo._project import Project
from aforo._store.files import append_records, read_records


@dataclass
class Arrival:
    """One version of one file."""

    load_id: int
    path: str  # from the project's folder
    sha256: str | None
    problem: str | None = None  # why its content could not be kept
    is_latest: bool = True
    in_inbox: bool = True
    is_forgotten: bool = False

    @property
    def kind(self) -> str | None:
        parts = self.path.split("/")
        return kind_of_folder(parts[1]) if len(parts) > 2 else None


def journal_file(project: Project) -> Path:
    return project.store / "journal.jsonl"


def record(project: Project, events: list[dict[str, Any]]) -> None:
    append_records(journal_file(project), events)


def arrivals(project: Project) -> list[Arrival]:
    try:
        events = read_records(journal_file(project))
    except ValueError:
        raise AforoError(f"{journal_file(project)} is damaged. Restore it from a backup.") from None
    found: list[Arrival] = []
    by_path: dict[str, list[Arrival]] = {}
    for event in events:
        versions = by_path.setdefault(event["path"], [])
        match event["event"]:
            case "arrived":
                if versions:
                    versions[-1].is_latest = versions[-1].in_inbox = False
                found.append(Arrival(len(found) + 1, event["path"], event["sha256"], event.get("problem")))
                versions.append(found[-1])
            case "left" | "returned":
                versions[-1].in_inbox = event["event"] == "returned"
            case "forgotten" | "restored":
                for version in versions:
                    version.is_forgotten = event["event"] == "forgotten"
            case _:
                raise NewerFormatError(journal_file(project))
    return found

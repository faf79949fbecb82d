"""The log of runs, and the `ops` tables that show it and the analysts' views in the warehouse."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from itertools import takewhile
from typing import TYPE_CHECKING, Any

from aforo._code import VERSION
from aforo._messages import CODES_MEANING, Message, with_codes, with_messages
from aforo._project import Project
from aforo._store.disk.files import append_records

if TYPE_CHECKING:
    from aforo._store.database import Connection

KILLED = "killed"
_LONGEST_MESSAGE = 500
OPS_TABLES = {
    "ops.runs": (
        "One row per run, up to the one that published this file.",
        {
            "started_at": ("TIMESTAMPTZ", "When it started."),
            "seconds": ("DOUBLE", "How long it took; for the last, until it began to publish. NULL if it was killed."),
            "outcome": ("VARCHAR", "published, nothing new, failed or killed."),
            "files_read": ("BIGINT", "Files read, count."),
            "files_refused": ("BIGINT", "Files refused, count."),
            "message": ("VARCHAR", "Why it failed, or why it had to start again from the kept originals."),
            "version": ("VARCHAR", "Aforo's version."),
            "message_codes": ("VARCHAR", CODES_MEANING),
        },
    ),
    "ops.file_changes": (
        "One row per version that has loaded: what it did to the rows that stood before it.",
        {
            "load_id": ("INTEGER", "The version, in quality.versions."),
            "path": ("VARCHAR", "The file, from the project's folder."),
            "kind": ("VARCHAR", "Input kind."),
            "feed": ("VARCHAR", "Its feed, in quality.feeds."),
            "is_new": ("BOOLEAN", "Whether the run that published this file first loaded it, or changed what it does."),
            "rows_added": (
                "BIGINT",
                "New values, count. Of a file that grew, only the new ones; after a rebuild, all.",
            ),
            "rows_changed": ("BIGINT", "Values that took the place of different ones, count."),
            "rows_withdrawn": ("BIGINT", "Earlier values that it withdrew, count."),
            "added_m3": ("DOUBLE", "Volume added, m³. NULL for other quantities, uneven logs and the largest loads."),
            "changed_m3": ("DOUBLE", "The new volume of the changed values, less the old, m³."),
            "withdrawn_m3": ("DOUBLE", "Volume withdrawn, m³."),
        },
    ),
    "ops.views": (
        "One row per file in the project's sql folder.",
        {
            "path": ("VARCHAR", "The file, from the project's folder."),
            "name": ("VARCHAR", "Its table, in the main schema."),
            "error": ("VARCHAR", "Why it could not be built. NULL if it was."),
            "error_codes": ("VARCHAR", CODES_MEANING),
        },
    ),
}


def seconds_since(start: datetime) -> float:
    return round((datetime.now(UTC) - start).total_seconds(), 1)


@dataclass(frozen=True)
class Run:
    started_at: str
    seconds: float | None
    outcome: str
    files_read: int = 0
    files_refused: int = 0
    message: str | None = None
    version: str = VERSION

    @classmethod
    def since(cls, start: datetime, outcome: str, **details: Any) -> "Run":
        return cls(start.isoformat(timespec="seconds"), seconds_since(start), outcome, **details)

    @classmethod
    def failed(cls, start: datetime, error: Exception) -> "Run":
        message = str(error) or type(error).__name__
        short = message[:_LONGEST_MESSAGE]
        return cls.since(
            start, "failed", message=Message(short, message.parts) if isinstance(message, Message) else short
        )


def log_run(project: Project, run: Run) -> bool:
    """Gives whether it was written."""
    try:
        append_records(project.store / "runs.jsonl", [with_codes(asdict(run))])
    except OSError:
        return False  # a full disk must not hide the run's own outcome
    return True


def is_log_closed(project: Project) -> bool:
    """To this account, for which `past_runs` is then empty."""
    try:
        (project.store / "runs.jsonl").open("rb").close()
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def past_runs(project: Project) -> list[Run]:
    """It is only a log, so a damaged line stops nothing and hides no other."""
    try:
        lines = (project.store / "runs.jsonl").read_bytes().splitlines()
    except OSError:
        return []
    runs = []
    for line in lines:
        with suppress(ValueError, TypeError, AttributeError):
            run = Run(**with_messages(json.loads(line)))
            datetime.fromisoformat(run.started_at)
            runs.append(run)
    return runs


def kills_since_publish(runs: list[Run]) -> list[Run]:
    """The killed runs that `ops.runs` does not have yet."""
    return [run for run in takewhile(lambda run: run.outcome != "published", reversed(runs)) if run.outcome == KILLED]


def write_ops_table(con: "Connection", table: str, rows: list[dict[str, Any]]) -> None:
    from aforo._engine.builder import create_described
    from aforo._store.database import insert_records

    description, columns = OPS_TABLES[table]
    con.execute("CREATE SCHEMA IF NOT EXISTS ops")
    create_described(con, table, description, columns)
    insert_records(con, table, rows)

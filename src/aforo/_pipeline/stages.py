"""The stages of a run. Each takes the project and what came before, so any orchestrator can call it."""

import json
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from aforo import __version__
from aforo._errors import AforoError, NewerFormatError
from aforo._project import Project
from aforo._store import inbox, journal, publishing

if TYPE_CHECKING:
    from aforo._quality.gate import Judge
    from aforo._reading.reader import Job
    from aforo._reading.staging import Reading
    from aforo._store.loading import LoadOutcome, ReadAll

Progress = Callable[[str], None]


@dataclass
class Plan:
    arrivals: list[journal.Arrival] = field(repr=False)
    inputs: str = field(repr=False)
    has_work: bool


def scan(project: Project) -> Plan:
    """Keeps a copy of each new file, and tells whether anything has changed since the last publish."""
    inputs = json.dumps([__version__, project.settings.model_dump(exclude={"schedule", "resources"})])
    if not publishing.is_current(project, inputs):
        _refuse_newer_formats(project)
    arrivals = inbox.scan(project)
    return Plan(arrivals, inputs, has_work=not publishing.is_current(project, inputs))


def _refuse_newer_formats(project: Project) -> None:
    import duckdb

    from aforo._store.database import attach_for_reading

    for database in (project.record, project.warehouse):
        try:
            if database.exists():
                attach_for_reading(database).close()
        except duckdb.Error as error:
            if "newer version" in str(error):
                raise NewerFormatError(database) from None


def read_here(project: Project, progress: Progress) -> "ReadAll":
    from aforo._reading.reader import read_file

    def read_all(jobs: list["Job"]) -> list["Reading"]:
        readings = []
        with ThreadPoolExecutor(project.settings.resources.threads or min(os.cpu_count() or 1, 4)) as pool:
            for job, reading in zip(jobs, pool.map(read_file, jobs), strict=True):
                readings.append(reading)
                progress(f"Reading {job.kind}: {len(readings)} of {len(jobs)}")
        return readings

    return read_all


def load(project: Project, plan: Plan, read_all: "ReadAll", from_scratch: bool = False) -> "LoadOutcome":
    """Reads and validates what is new, into a draft of the record."""
    import duckdb

    from aforo._store.database import format_version, open_draft
    from aforo._store.loading import load_arrivals
    from aforo._store.migrations import migrate

    publishing.start_draft(project, from_record=not from_scratch)
    try:
        with open_draft(project) as con:
            migrated = migrate(con, format_version(con, project.record))
    except duckdb.IOException as error:
        if "space" in str(error).lower() or "too large" in str(error):
            raise
        raise AforoError(
            f"{project.record} is damaged. Make it again from the kept originals with: aforo rebuild"
        ) from None
    with open_draft(project) as con:
        outcome = load_arrivals(project, con, plan.arrivals, read_all)
    outcome.changed_kinds |= migrated
    return outcome


def compute(project: Project, changed_kinds: set[str], progress: Progress) -> list[str]:
    """Rebuilds the tables that the changes reach, and gives their names."""
    from aforo._marts.builder import build
    from aforo._store.database import open_draft

    with open_draft(project) as con:
        return build(con, project.settings, changed_kinds, lambda table: progress(f"Computing: {table}"))


def check(project: Project, judge: "Judge") -> None:
    """Raises if the draft breaks an invariant, and records its warnings if not."""
    from aforo._quality.gate import run_gate
    from aforo._store.database import open_draft

    with open_draft(project) as con:
        run_gate(con, project.settings, judge)
        con.execute("CHECKPOINT")


def publish(project: Project, plan: Plan) -> None:
    publishing.publish(project, plan.inputs)


def report(project: Project, has_changed: bool) -> list[Path]:
    return []


def issue(project: Project) -> list[Path]:
    return []

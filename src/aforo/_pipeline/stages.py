"""The stages of a run. Each takes the project and what came before, so any orchestrator can call it."""

import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from aforo._code import fingerprint
from aforo._epanet_model.library import model_stamp
from aforo._errors import AforoError, NewerFormatError
from aforo._messages import say
from aforo._pipeline import wiping
from aforo._pipeline.history import Run, past_runs, write_ops_table
from aforo._project import Project
from aforo._store import publishing
from aforo._store.archive import guarding, journal, pruning
from aforo._store.inbox import registers, scanning
from aforo._text import decoded

if TYPE_CHECKING:
    from aforo._quality.judge_process import Judge
    from aforo._store.loads.loading import LoadOutcome, ReadAll

Progress = Callable[[str], None]


@dataclass
class Plan:
    arrivals: list[journal.Arrival] = field(repr=False)
    inputs: str = field(repr=False)
    views: dict[str, str] = field(repr=False)
    has_work: bool
    notices: list[str] = field(default_factory=list)  # for the summary
    inbox_notices: list[str] = field(default_factory=list)  # those of them that hold even if nothing is published


def scan(project: Project, with_inbox: bool = True, accepts_empty: bool = False) -> Plan:
    """Keeps a copy of each new file, and tells whether anything has changed since the last publish."""
    views = _view_files(project.root / "sql")
    inputs = json.dumps(
        [
            fingerprint(),
            project.settings.model_dump(exclude={"schedule", "resources", "notify"}, exclude_unset=True),
            views,
            model_stamp(project.settings.epanet.model),
        ]
    )
    if not publishing.is_current(project, inputs):
        _refuse_newer_formats(project)
    arrivals, notices = scanning.scan(project, accepts_empty) if with_inbox else (journal.arrivals(project), [])
    has_work = not publishing.is_current(project, inputs)
    leaving = registers.leaving(project, arrivals) if has_work else []
    return Plan(arrivals, inputs, views, has_work, notices + leaving, notices)


def _view_files(folder: Path) -> dict[str, str]:
    files = sorted(folder.glob("*.[sS][qQ][lL]")) if folder.is_dir() else []
    return {file.name: decoded(file.read_bytes()) for file in files if file.is_file() and not file.name.startswith(".")}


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


def _import_the_rest() -> None:
    """While the disk is busy."""
    import pandera.polars  # noqa: F401

    from aforo._engine import catalog

    catalog.models()


def load(project: Project, plan: Plan, read_all: "ReadAll", from_scratch: bool = False) -> "LoadOutcome":
    """Reads and validates what is new, into a draft of the record."""
    import duckdb

    from aforo._store.database import format_version, open_draft
    from aforo._store.loads.loading import load_arrivals
    from aforo._store.migrations import migrate

    if wiping.is_due(project, plan.arrivals):
        wiping.wipe(project, plan.arrivals)
        from_scratch = True  # DuckDB leaves deleted rows in its free blocks
    with ThreadPoolExecutor(1) as pool:
        copying = pool.submit(publishing.start_draft, project, from_record=not from_scratch)
        _import_the_rest()
        copying.result()
    with ExitStack() as stack:
        try:
            con = stack.enter_context(open_draft(project))
            migrated = migrate(con, format_version(con, project.record))
        except duckdb.IOException as error:
            if "space" in str(error).lower() or "too large" in str(error):
                raise
            raise AforoError(
                say(
                    "{path} is damaged. Make it again from the kept originals with: aforo rebuild",
                    code="draft_record_damaged",
                    path=project.record,
                )
            ) from None
        outcome = load_arrivals(project, con, plan.arrivals, read_all)
        wiping.mark_done(con, plan.arrivals)
    outcome.change_wholly(migrated)
    return outcome


def compute(project: Project, loaded: "LoadOutcome", progress: Progress) -> list[str]:
    """Rebuilds the tables that the changes reach, and gives their names."""
    from aforo._engine.builder import build
    from aforo._store.database import open_draft

    with open_draft(project) as con:
        return build(
            con,
            project.settings,
            loaded.changed_kinds,
            lambda table: progress(say("Computing: {table}", code="progress_computing", table=table)),
            loaded.touched,
        )


def check(project: Project, judge: "Judge", with_docs: bool) -> None:
    """Raises if the draft breaks an invariant, and records its warnings if not."""
    from aforo._quality.data_docs import publish_data_docs
    from aforo._quality.gate import run_gate
    from aforo._store.database import open_draft

    built = project.scratch / "data-docs"
    try:
        with open_draft(project) as con:
            run_gate(con, project.settings, lambda questions: judge(questions, built if with_docs else None), with_docs)
    finally:
        with suppress(OSError):  # the pages are a convenience, and the same results are in the warehouse
            publish_data_docs(built, project.reports / "data-docs", guarding.output_readers(project))


def annotate(project: Project, plan: Plan, this_run: Run) -> None:
    """Adds the run history and the analysts' own views."""
    from aforo._engine.views import build_views
    from aforo._store.database import literal, open_draft
    from aforo._store.feeds.changes import FILE_CHANGES

    with open_draft(project) as con:
        write_ops_table(con, "ops.runs", [asdict(run) for run in (*past_runs(project), this_run)])
        write_ops_table(con, "ops.views", [])
        write_ops_table(con, "ops.file_changes", [])
        con.execute(f"INSERT INTO ops.file_changes BY NAME {FILE_CHANGES}")
        con.execute(f"SET TimeZone = {literal(project.settings.timezone)}")  # as in the analysts' own queries
        views = [{"path": path, "name": name, "error": error} for path, name, error in build_views(con, plan.views)]
        write_ops_table(con, "ops.views", views)
        con.execute("CHECKPOINT")


def publish(project: Project, plan: Plan) -> None:
    publishing.publish(project, plan.inputs)
    with suppress(OSError):  # it only saves space, and the next publish tries again
        pruning.prune(project, plan.arrivals)


def report(project: Project, has_changed: bool) -> list[Path]:
    """Writes the last complete month's HTML report, as a draft."""
    from aforo._report.writing import write_draft
    from aforo._store.database import open_published

    with open_published(project) as con:
        return write_draft(project, con, has_changed)


def issue(project: Project) -> list[Path]:
    """Issues the last complete month's report in every format, unless it has been issued."""
    from aforo._report.editions import Editions
    from aforo._report.facts import Scope
    from aforo._report.writing import last_complete_month, write_reports
    from aforo._report.zones import SYSTEM
    from aforo._store.database import open_published

    settings = project.settings
    with open_published(project) as con:
        month = last_complete_month(con, settings.timezone)
        if month is None or ((last := Editions(project, Scope(SYSTEM, month)).last) and last.is_issued):
            return []
        return write_reports(project, con, Scope(SYSTEM, month), [settings.language], ["html", "pdf", "xlsx"], True)

"""A whole run: the stages in their order, under the project's lock."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from aforo._code import fingerprint
from aforo._errors import AforoError, NewerFormatError, OperatingError, is_full_disk
from aforo._pipeline import stages, underway
from aforo._pipeline.history import Run, kills_since_publish, log_run, past_runs
from aforo._pipeline.sources import source_slips
from aforo._pipeline.stages import Progress
from aforo._project import Project
from aforo._store import publishing
from aforo._store.archive import originals
from aforo._text import say

if TYPE_CHECKING:
    from aforo._store.ledger import Load

# How an orchestrator wraps a stage. Called directly, a stage is its own wrapper.
Wrap = Callable[[Callable[..., Any]], Callable[..., Any]]
# A load this large keeps every core busy, and the computing after it leaves one idle for the judge to start on.
_LARGE_LOAD_BYTES = 200 * 2**20


@dataclass
class Outcome:
    is_published: bool = False
    read: list["Load"] = field(default_factory=list)
    refused: list["Load"] = field(default_factory=list)
    reports: list[Path] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # that did not stop the publish
    source_slips: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)  # registers that left, and folders that could not be read
    report_failed: bool = False
    troubles: list[str] = field(default_factory=list)  # those of the problems that quote no cell

    def add_trouble(self, trouble: str) -> None:
        self.problems.append(trouble)
        self.troubles.append(trouble)


def as_plain_error(error: Exception) -> OperatingError | None:
    """The machine's troubles as messages."""
    if isinstance(error, AforoError):
        return None
    if is_full_disk(error):
        return OperatingError(say("The disk is full. Free some space and run again; the last warehouse is whole."))
    if isinstance(error, MemoryError) or "out of memory" in str(error).lower():
        return OperatingError(say("Memory ran out. Raise memory_mb under [resources] in aforo.toml."))
    if isinstance(error, OSError) and error.filename:
        return OperatingError(
            say("{path}: {problem}. Check the path and its permissions.", path=error.filename, problem=error.strerror)
        )
    return None


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if plain := as_plain_error(error):
            raise plain from error
        raise


def _update(
    project: Project,
    plan: stages.Plan,
    wrap: Wrap,
    progress: Progress,
    from_scratch: bool,
    with_docs: bool,
    start: datetime,
) -> Outcome:
    if not (plan.has_work or from_scratch or kills_since_publish(past_runs(project))):
        log_run(project, Run.since(start, "nothing new"))
        return Outcome()
    from aforo._pipeline import readers
    from aforo._quality.judge_process import early_judge
    from aforo._store.database import open_draft

    troubles: list[str] = []
    with ExitStack() as stack:
        judge = stack.enter_context(early_judge()) if originals.fresh_bytes(project) < _LARGE_LOAD_BYTES else None
        with readers.for_project(project, progress, troubles.append) as read_all:
            loaded = wrap(stages.load)(project, plan, read_all, from_scratch)
        judge = judge or stack.enter_context(early_judge())
        stack.enter_context(open_draft(project))  # so that it keeps its cache, and is written out once
        wrap(stages.compute)(project, loaded, progress)
        progress(say("Checking the results"))
        wrap(stages.check)(project, judge, with_docs)
        progress(say("Publishing the results"))
        counts = {"files_read": len(loaded.read), "files_refused": len(loaded.refused)}
        wrap(stages.annotate)(project, plan, Run.since(start, "published", **counts))
    wrap(stages.publish)(project, plan)
    log_run(project, Run.since(start, "published", **counts))
    return Outcome(True, loaded.read, loaded.refused, problems=list(troubles), troubles=troubles)


def run(
    project: Project,
    *,
    report: bool = True,
    from_scratch: bool = False,
    with_inbox: bool = True,
    first: Callable[[Project], None] = lambda _: None,
    before_report: Callable[[Outcome], None] = lambda _: None,
    wrap: Wrap = lambda stage: stage,
    progress: Progress = lambda _: None,
) -> Outcome:
    """`first` may change the journal before the run starts, under the same lock."""
    _ = project.settings  # a slip in them is reported before anything is touched
    with plain_errors(), publishing.exclusive(project), underway.marked(project):
        underway.log_killed(project)
        first(project)
        start = datetime.now(UTC)
        try:
            with plain_errors():
                progress(say("Looking through the inbox"))
                plan = wrap(stages.scan)(project, with_inbox)
                outcome = _update(project, plan, wrap, progress, from_scratch, report, start)
        except NewerFormatError:
            raise
        except Exception as error:
            log_run(project, Run.failed(start, error))
            raise
        outcome.notices = plan.notices
        outcome.source_slips = source_slips(project, plan.arrivals)
        before_report(outcome)
        if report:
            progress(say("Writing the report"))
            try:
                with plain_errors():
                    outcome.reports = wrap(stages.report)(project, outcome.is_published)
            except Exception as error:  # the warehouse is published, so the run has not failed
                outcome.report_failed = True
                outcome.problems.append(say("The report was not written. {cause}", cause=error))
    return outcome


def upgrade(project: Project) -> None:
    """Works out again what another version published, as reports read this one's tables. It takes in no new file."""
    from aforo._store.database import meta, open_published

    with open_published(project) as con:
        is_ours = meta(con, "code") == fingerprint()
    if not is_ours:
        run(project, report=False, with_inbox=False)

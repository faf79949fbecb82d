"""A whole run: the stages in their order, under the project's lock."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from aforo._code import fingerprint
from aforo._errors import AforoError, NewerFormatError, OperatingError, is_full_disk, logged_fault
from aforo._messages import say
from aforo._pipeline import stages, underway
from aforo._pipeline.history import Run, kills_since_publish, log_run, past_runs, seconds_since
from aforo._pipeline.sources import source_slips
from aforo._pipeline.stages import Progress
from aforo._project import Project
from aforo._store import publishing
from aforo._store.archive import originals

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
    shortcut_failure: str | None = None  # the trouble that says so, if the run had to start again from the originals

    def add_trouble(self, trouble: str) -> None:
        self.problems.append(trouble)
        self.troubles.append(trouble)


@dataclass(frozen=True)
class _Options:
    start: datetime
    wrap: Wrap
    progress: Progress
    with_docs: bool


def _is_out_of_memory(error: Exception) -> bool:
    return isinstance(error, MemoryError) or "out of memory" in str(error).lower()


def as_plain_error(error: Exception) -> OperatingError | None:
    """The machine's troubles as messages."""
    if isinstance(error, AforoError):
        return None
    if is_full_disk(error):
        return OperatingError(
            say("The disk is full. Free some space and run again; the last warehouse is whole.", code="disk_full")
        )
    if _is_out_of_memory(error):
        return OperatingError(
            say("Memory ran out. Raise memory_mb under [resources] in aforo.toml.", code="run_out_of_memory")
        )
    if isinstance(error, OSError) and error.filename:
        return OperatingError(
            say(
                "{path}: {problem}. Check the path and its permissions.",
                code="path_trouble",
                path=error.filename,
                problem=error.strerror,
            )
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


def _draft(
    project: Project, plan: stages.Plan, options: _Options, from_scratch: bool, shortcut_failure: str | None = None
) -> tuple[Outcome, Run]:
    """Makes a checked draft. Gives what to say once it is published, and its line for the log."""
    from aforo._pipeline import readers
    from aforo._quality.judge_process import early_judge
    from aforo._store.database import open_draft

    wrap, progress, troubles = options.wrap, options.progress, [shortcut_failure] if shortcut_failure else []
    with ExitStack() as stack:
        judge = stack.enter_context(early_judge()) if originals.fresh_bytes(project) < _LARGE_LOAD_BYTES else None
        with readers.for_project(project, progress, troubles.append) as read_all:
            loaded = wrap(stages.load)(project, plan, read_all, from_scratch)
        judge = judge or stack.enter_context(early_judge())
        stack.enter_context(open_draft(project))  # so that it keeps its cache, and is written out once
        wrap(stages.compute)(project, loaded, progress)
        progress(say("Checking the results", code="progress_checking"))
        wrap(stages.check)(project, judge, options.with_docs)
        progress(say("Publishing the results", code="progress_publishing"))
        counts = {"files_read": len(loaded.read), "files_refused": len(loaded.refused)}
        this_run = Run.since(options.start, "published", message=shortcut_failure, **counts)
        wrap(stages.annotate)(project, plan, this_run)
    outcome = Outcome(
        True, loaded.read, loaded.refused, problems=list(troubles), troubles=troubles, shortcut_failure=shortcut_failure
    )
    return outcome, this_run


def _may_be_of_a_shortcut(error: Exception) -> bool:
    """A fault of Aforo's, and not a trouble of the user's or the machine's, which starting again would only meet again."""
    from aforo._quality.gate import GateError

    if isinstance(error, AforoError):
        return isinstance(error, GateError)
    return not (is_full_disk(error) or _is_out_of_memory(error))


def _draft_by_any_way(
    project: Project, plan: stages.Plan, options: _Options, from_scratch: bool
) -> tuple[Outcome, Run]:
    """Every shortcut starts from the record. So if a draft made from it fails, one is made from the originals alone."""
    if from_scratch or not project.record.exists():
        return _draft(project, plan, options, from_scratch)
    try:
        return _draft(project, plan, options, from_scratch=False)
    except Exception as error:
        if not _may_be_of_a_shortcut(error):
            raise
        # The error's own words may quote a cell, and this is sent to others.
        failure = say(
            "Updating only what had changed failed ({error}), so this run worked everything out again from the kept "
            "originals. Its results are whole. This is a fault in Aforo: please report it with {log}.",
            code="shortcut_failed",
            error=getattr(error, "check", "") or type(error).__name__,
            log=logged_fault(error),
        )
    options.progress(say("Starting again from the kept originals", code="progress_starting_again"))
    return _draft(project, plan, options, from_scratch=True, shortcut_failure=failure)


def _update(project: Project, plan: stages.Plan, options: _Options, from_scratch: bool) -> Outcome:
    if not (plan.has_work or from_scratch or kills_since_publish(past_runs(project))):
        log_run(project, Run.since(options.start, "nothing new"))
        return Outcome()
    outcome, this_run = _draft_by_any_way(project, plan, options, from_scratch)
    options.wrap(stages.publish)(project, plan)
    log_run(project, replace(this_run, seconds=seconds_since(options.start)))
    return outcome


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
                progress(say("Looking through the inbox", code="progress_scanning"))
                plan = wrap(stages.scan)(project, with_inbox)
                outcome = _update(project, plan, _Options(start, wrap, progress, with_docs=report), from_scratch)
        except NewerFormatError:
            raise
        except Exception as error:
            log_run(project, Run.failed(start, error))
            raise
        outcome.notices = plan.notices
        outcome.source_slips = source_slips(project, plan.arrivals)
        before_report(outcome)
        if report:
            progress(say("Writing the report", code="progress_reporting"))
            try:
                with plain_errors():
                    outcome.reports = wrap(stages.report)(project, outcome.is_published)
            except Exception as error:  # the warehouse is published, so the run has not failed
                outcome.report_failed = True
                outcome.problems.append(say("The report was not written. {cause}", code="report_failed", cause=error))
    return outcome


def upgrade(project: Project) -> None:
    """Works out again what another version published, as reports read this one's tables. It takes in no new file."""
    from aforo._store.database import meta, open_published

    with open_published(project) as con:
        is_ours = meta(con, "code") == fingerprint()
    if not is_ours:
        run(project, report=False, with_inbox=False)

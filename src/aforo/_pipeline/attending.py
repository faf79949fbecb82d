"""A run that nobody watches. However it was started, this is the one place that tells people how it went."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from aforo._errors import NewerFormatError, OperatingError, TransientError
from aforo._messages import say
from aforo._pipeline import notices, runner, stages, underway
from aforo._pipeline.history import Run, log_run
from aforo._pipeline.notifying import Notifier, SendBlock
from aforo._pipeline.recipients import Recipients, read_recipients
from aforo._project import Project


@dataclass
class Attempt:
    """What one run is given, and what became of it. It is made outside a flow, so that it outlasts Prefect's faults."""

    progress: stages.Progress = lambda _: None
    remembered: Recipients | None = None  # for when the folder has gone
    on_end: Callable[[], None] = lambda: None
    prefect_trouble: str | None = None
    stage: str = notices.START
    outcome: runner.Outcome | None = None
    error: Exception | None = None
    unsent: list[str] = field(default_factory=list)

    @property
    def has_ended(self) -> bool:
        return bool(self.outcome or self.error)

    def result(self) -> runner.Outcome:
        if self.error:
            raise self.error
        assert self.outcome
        return self.outcome


def _audit(
    root: Path, attempt: Attempt, notifier: Notifier, report: bool, issue: bool, wrap: runner.Wrap
) -> runner.Outcome:
    def noted(stage: Callable[..., Any]) -> Callable[..., Any]:
        attempt.stage = stage.__name__
        return wrap(stage)

    def tell_of_inbox(outcome: runner.Outcome) -> None:
        """No later run finds this news again, so it does not wait for a report that may fail or be killed."""
        notifier.send(*notices.of_refusals(outcome))
        notifier.send_inbox_news(outcome.notices)

    if not root.is_dir():
        raise OperatingError(
            say(
                "The project's folder, {folder}, is missing. Put it back, connect the drive that holds it, or "
                "start a project with: aforo init DIR",
                code="project_folder_missing",
                folder=root,
            )
        )
    project = Project.at(root)
    outcome = runner.run(project, report=report, before_report=tell_of_inbox, wrap=noted, progress=attempt.progress)
    notifier.send_leak_events()
    if issue:
        with runner.plain_errors():
            outcome.reports = noted(stages.issue)(project)
    return outcome


def attend(
    root: Path,
    attempt: Attempt,
    send_block: SendBlock,
    *,
    report: bool = True,
    issue: bool = False,
    wrap: runner.Wrap = lambda stage: stage,
) -> None:
    """Runs the project, and leaves its outcome or its error in `attempt`."""
    project, start = Project(root), datetime.now(UTC)
    notifier = Notifier(project, read_recipients(project, attempt.remembered), send_block)
    with underway.marked(project):
        notifier.send_killed_runs()  # first, as this run may be killed too
        try:
            with runner.plain_errors():
                outcome = _audit(root, attempt, notifier, report, issue, wrap)
        except Exception as error:
            attempt.error = error
            is_logged = attempt.stage not in (notices.START, stages.issue.__name__)
            if not is_logged and not isinstance(error, TransientError | NewerFormatError):
                log_run(project, Run.failed(start, error))
            notifier.send(notices.failed(project, start, notices.cause(error, attempt.stage), attempt.prefect_trouble))
            attempt.unsent = notifier.problems
        else:
            notifier.send(*notices.of_outcome(outcome, attempt.prefect_trouble))
            notifier.send_heartbeat()
            for trouble in filter(None, (attempt.prefect_trouble, *notifier.problems)):
                outcome.add_trouble(trouble)
            attempt.outcome = outcome
        underway.unmark(project)  # now, so that a kill while Prefect shuts down is not told as a second failure
        attempt.on_end()

"""The flows and their tasks. The stages themselves are in the pipeline.

Prefect keeps the text and traceback of any error that it sees, and those may quote a cell. So it is shown a stand-in,
raised outside the `except` block so that the real error is not chained to it.
"""

from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import Any

from prefect import flow, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE

from aforo._errors import AforoError, TransientError
from aforo._messages import say
from aforo._pipeline import notices, runner, stages
from aforo._pipeline.attending import Attempt, attend
from aforo._project import Project
from aforo.flows._notifying import send_block

# Set by the command line, which a flow's JSON parameters could not carry.
ATTEMPT: ContextVar[Attempt | None] = ContextVar("attempt", default=None)
# Only these meet shared drives and other programs. A failed computation would fail the same way again.
_RETRIED = (stages.scan, stages.publish, stages.report)


def _stand_in(error: Exception, stage: str) -> AforoError:
    kind = TransientError if isinstance(error, OSError | TransientError) else AforoError
    return kind(notices.cause(error, stage))


def _may_pass(_task: Any, _run: Any, state: Any) -> bool:
    return isinstance(state.data, TransientError)


def _as_task(stage: Callable[..., Any]) -> Callable[..., Any]:
    retries: dict[str, Any] = {}
    if stage in _RETRIED:
        retries = {"retries": 2, "retry_delay_seconds": [2, 15], "retry_condition_fn": _may_pass}
    results: list[Any] = []
    errors: list[Exception] = []

    @task(name=stage.__name__, cache_policy=NO_CACHE, persist_result=False, **retries)
    @wraps(stage)
    def as_prefect_sees_it(*arguments: Any, **named: Any) -> Any:
        try:
            results.append(stage(*arguments, **named))
            return results[-1]
        except Exception as error:
            errors.append(error)
        raise _stand_in(errors[-1], stage.__name__)

    def call(*arguments: Any) -> Any:
        with suppress(Exception):  # the stand-in, or a trouble of Prefect's own, which must not stop the audit
            return as_prefect_sees_it(*arguments)
        if results:
            return results[-1]
        if errors:
            raise errors[-1]
        return stage(*arguments)

    return call


def _run(folder: str, key: str, report: bool, issue: bool) -> runner.Outcome:
    root, attempt = Path(folder).resolve(), ATTEMPT.get() or Attempt()
    attend(root, attempt, send_block, report=report, issue=issue, wrap=_as_task)
    if attempt.error:
        raise _stand_in(attempt.error, attempt.stage)
    outcome = attempt.result()
    try:
        # Indented as code, so that file names stay plain text.
        text = "\n".join(f"    {line}" for line in notices.summary(Project(root), outcome))
        create_markdown_artifact(text, key=key, description="What was loaded, what was found and where to look")
    except Exception as error:  # the audit is done all the same
        outcome.add_trouble(
            say(
                "Prefect did not get the run's summary ({error}).",
                code="prefect_summary_lost",
                error=type(error).__name__,
            )
        )
    return outcome


@flow(name="aforo-nightly", persist_result=False)
def nightly(project: str = ".", report: bool = True) -> runner.Outcome:
    """Loads what is new in the project's inbox, recomputes, checks, publishes and reports."""
    return _run(project, "aforo-nightly", report, issue=False)


@flow(name="aforo-monthly", persist_result=False)
def monthly(project: str = ".") -> runner.Outcome:
    """Brings the project up to date, then issues the last complete month's report in every format."""
    return _run(project, "aforo-monthly", report=False, issue=True)


FLOWS: dict[str, Any] = {"nightly": nightly, "monthly": monthly}

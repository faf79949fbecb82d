"""Running a flow so that the audit is done once, with Prefect or without it."""

from collections.abc import Callable
from pathlib import Path

from prefect.exceptions import Abort
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings

from aforo._messages import say
from aforo._pipeline.attending import Attempt, attend
from aforo.flows._connecting import prefect_api, trouble_with_prefect
from aforo.flows._flows import ATTEMPT, nightly
from aforo.flows._notifying import send_block

# With Prefect's own five, each call to a server that has just gone down takes a minute.
_RETRIES = 2


def run_without_prefect(root: Path, attempt: Attempt, trouble: str | None, report: bool, issue: bool) -> None:
    trouble = trouble or say("Prefect did not start the flow.", code="flow_not_started")
    attempt.prefect_trouble = say("{cause} The audit ran without Prefect.", code="ran_without_prefect", cause=trouble)
    attend(root, attempt, send_block, report=report, issue=issue)


def try_flow(call: Callable[[], object], attempt: Attempt) -> str | None:
    """Gives the trouble with Prefect, if that kept the audit from running."""
    token = ATTEMPT.set(attempt)
    try:
        with prefect_api(), temporary_settings(set_defaults={PREFECT_CLIENT_MAX_RETRIES: _RETRIES}):
            call()
    except (Exception, Abort) as error:
        if not attempt.has_ended:
            return trouble_with_prefect(error)
        if attempt.outcome:
            attempt.outcome.add_trouble(
                say(
                    "{cause} The audit finished without Prefect.",
                    code="finished_without_prefect",
                    cause=trouble_with_prefect(error),
                )
            )
    finally:
        ATTEMPT.reset(token)
    return None


def run_nightly(root: Path, report: bool, attempt: Attempt) -> None:
    trouble = try_flow(lambda: nightly(str(root), report), attempt)
    if not attempt.has_ended:
        run_without_prefect(root, attempt, trouble, report, issue=False)

"""Starts one scheduled run, waits for it, and speaks for it if it dies without a word."""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from uuid import UUID

from prefect.settings import get_current_settings
from prefect.states import Cancelled, Crashed

from aforo._errors import OperatingError
from aforo._messages import joined, say
from aforo._pipeline import underway
from aforo._pipeline.history import KILLED, log_run, past_runs
from aforo._pipeline.notifying import Notifier
from aforo._pipeline.recipients import Recipients, read_recipients
from aforo._project import Project
from aforo.flows._child import Order
from aforo.flows._connecting import asking
from aforo.flows._notifying import send_block

# A stuck run must not keep the next night's from starting.
_LONGEST_RUN_S = 20 * 3600
# Once the audit is done, all that is left is to tell Prefect, which may never answer.
_WINDS_UP_IN_S = 120
_STOPS_IN_S = 10
_CANCEL_POLL_S = 5
_TICK_S = 0.2


def _is_cancelled(flow_run_id: UUID | None) -> bool:
    if flow_run_id:
        with suppress(OperatingError), asking() as client:
            state = client.read_flow_run(flow_run_id).state
            return state is not None and (state.is_cancelling() or state.is_cancelled())
    return False


def _wait(child: subprocess.Popen[bytes], order: Order, is_stopping: Callable[[], bool]) -> bool:
    """Gives whether someone cancelled the run in Prefect."""
    asked, deadline = time.monotonic(), time.monotonic() + _LONGEST_RUN_S
    is_cancelled = False
    while child.poll() is None and not (is_cancelled or is_stopping() or time.monotonic() > deadline):
        time.sleep(_TICK_S)
        if order.receipt.exists():
            deadline = min(deadline, time.monotonic() + _WINDS_UP_IN_S)
        if time.monotonic() - asked > _CANCEL_POLL_S:
            is_cancelled, asked = _is_cancelled(order.flow_run_id), time.monotonic()
    child.terminate()
    try:
        child.wait(_STOPS_IN_S)
    except subprocess.TimeoutExpired:
        child.kill()
        child.wait()
    return is_cancelled


def _close_in_prefect(flow_run_id: UUID, is_cancelled: bool) -> None:
    with suppress(OperatingError), asking() as client:
        state = client.read_flow_run(flow_run_id).state
        if is_cancelled:
            client.set_flow_run_state(flow_run_id, Cancelled(), force=True)
        elif not (state and state.is_final()):
            client.set_flow_run_state(
                flow_run_id, Crashed(message=say("Its process ended before it did.", code="process_ended")), force=True
            )


def _tell_of_kill(project: Project, recipients: Recipients, start: datetime) -> list[str]:
    notifier = Notifier(project, read_recipients(project, recipients), send_block)
    underway.log_killed(project)
    run = underway.killed_run(start)
    # One that died as it loaded its libraries has left no mark.
    is_logged = any(past.outcome == KILLED and past.started_at >= run.started_at for past in past_runs(project))
    if is_logged or log_run(project, run):
        notifier.send_killed_runs()
    else:
        notifier.send_killed_runs(run)
    return notifier.problems


def supervise(
    project: Project,
    flow: str,
    flow_run_id: UUID | None,
    prefect_trouble: str | None,
    recipients: Recipients,
    is_stopping: Callable[[], bool],
    tell: Callable[[str], None],
) -> bool:
    """Gives whether the run came to its own end, good or bad."""
    start, is_cancelled = datetime.now(UTC), False
    settings = get_current_settings().to_environment_variables(exclude_unset=True)
    command = [sys.executable, "-P", "-m", "aforo.flows._child"]
    has_ended = False
    try:
        with tempfile.TemporaryDirectory(prefix="aforo-", ignore_cleanup_errors=True) as folder:
            receipt = Path(folder) / "receipt"
            order = Order(project.root, flow, flow_run_id, prefect_trouble, recipients, receipt, os.getpid())
            # In a session of its own, so that Ctrl+C reaches only the scheduler.
            with subprocess.Popen(
                command, stdin=subprocess.PIPE, env=os.environ | settings, start_new_session=True
            ) as child:
                assert child.stdin
                with suppress(OSError), child.stdin:
                    child.stdin.write(pickle.dumps(order))
                is_cancelled = _wait(child, order, is_stopping)
            has_ended = receipt.exists()
    except OSError as error:
        tell(
            say(
                "The {flow} run could not start: {problem}.",
                code="flow_could_not_start",
                flow=flow,
                problem=error.strerror,
            )
        )
    if flow_run_id:
        _close_in_prefect(flow_run_id, is_cancelled)
    if not has_ended:
        tell(
            joined(
                "\n",
                [
                    say("The {flow} run was killed before it finished.", code="flow_killed", flow=flow),
                    *_tell_of_kill(project, recipients, start),
                ],
            )
        )
    return has_ended

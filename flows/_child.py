"""One scheduled run, in a process of its own, so that the scheduler outlives whatever befalls it."""

import os
import pickle
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect.flow_engine import run_flow

from aforo._errors import AforoError
from aforo._messages import say
from aforo._pipeline import notices
from aforo._pipeline.attending import Attempt
from aforo._pipeline.recipients import Recipients
from aforo._project import Project
from aforo.flows._connecting import asking, drain
from aforo.flows._flows import FLOWS
from aforo.flows._running import run_without_prefect, try_flow


@dataclass(frozen=True)
class Order:
    """Sent through a pipe, as `recipients` may hold secrets that Prefect's parameters would show."""

    root: Path
    flow: str
    flow_run_id: UUID | None
    prefect_trouble: str | None
    recipients: Recipients
    receipt: Path  # made once people have been told how the run went
    scheduler_pid: int


def _stop_with(scheduler_pid: int) -> None:
    """Left behind, this run would hold the project against the scheduler that starts next."""
    while os.getppid() == scheduler_pid:
        time.sleep(1)
    os._exit(1)


def _as_flow_run(flow: Any, flow_run_id: UUID) -> None:
    with asking() as client:
        flow_run = client.read_flow_run(flow_run_id)
    run_flow(flow, flow_run=flow_run, parameters=flow_run.parameters)


def main(order: Order) -> None:
    if os.name != "nt":  # where a process keeps its parent's id for ever
        threading.Thread(target=_stop_with, args=[order.scheduler_pid], daemon=True).start()
    attempt = Attempt(remembered=order.recipients, on_end=lambda: order.receipt.touch())
    trouble = order.prefect_trouble
    if flow_run_id := order.flow_run_id:
        trouble = try_flow(lambda: _as_flow_run(FLOWS[order.flow], flow_run_id), attempt)
    if not attempt.has_ended:
        is_monthly = order.flow == "monthly"
        run_without_prefect(order.root, attempt, trouble, report=not is_monthly, issue=is_monthly)
    if attempt.error:
        lines = [
            say(
                "The {flow} run failed. {cause}",
                code="flow_failed",
                flow=order.flow,
                cause=notices.cause(attempt.error, attempt.stage),
            ),
            *attempt.unsent,
        ]
    else:
        try:
            lines = notices.summary(Project(order.root), attempt.result())
        except (AforoError, OSError):
            lines = [say("The {flow} run finished.", code="flow_finished", flow=order.flow)]
    print("\n".join(lines), flush=True)
    drain()


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    main(pickle.load(sys.stdin.buffer))
    os._exit(0)  # at exit, Prefect would spend minutes on events for a server that has gone

"""`aforo schedule`: runs what Prefect schedules, and by its own clock whatever Prefect missed.

It stands where Prefect's `serve` would, as that stops when its API does and cannot say which runs it never started.
Runs go one at a time, as both flows need the project's lock.
"""

import os
import signal
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import UUID

from filelock import FileLock, Timeout
from prefect.settings import get_current_settings

from aforo._errors import AforoError, OperatingError
from aforo._messages import say
from aforo._pipeline import notices
from aforo._pipeline.history import past_runs
from aforo._pipeline.notifying import Notifier
from aforo._pipeline.recipients import read_recipients
from aforo._project import Project
from aforo.flows._agenda import Agenda, next_due
from aforo.flows._connecting import free_port, port_in_use, prefect_api
from aforo.flows._deployments import Deployments
from aforo.flows._notifying import send_block
from aforo.flows._supervising import supervise

# How late Prefect may be with a run before Aforo starts it. Its scheduler looks once a minute.
_PREFECT_LATE = timedelta(minutes=2)
_HOURLY = "10 * * * *"  # once the last hour has been exported
_RECONNECT_S = 30
_TICK_S = 0.2


class _Scheduler:
    def __init__(self, project: Project, crons: dict[str, str], port: int | None, tell: Callable[[str], None]) -> None:
        self._project, self._crons, self._port, self._tell = project, crons, port, tell
        self._recipients = read_recipients(project)
        self._deployments = Deployments(project.root, crons, project.settings.timezone)
        self._connection = ExitStack()
        self._connected_at: datetime | None = None
        self._trouble: str | None = None
        self._retry_at = 0.0
        self._is_stopping = False

    def stop(self, *_: object) -> None:
        self._is_stopping = True

    def _lose_prefect(self, error: OperatingError) -> None:
        self._connection.close()
        if str(error) != self._trouble and not self._is_stopping:
            self._tell(
                say(
                    "{cause} Until it is back, runs go on without Prefect.",
                    code="going_on_without_prefect",
                    cause=error,
                )
            )
        self._connected_at, self._trouble, self._retry_at = None, str(error), time.monotonic() + _RECONNECT_S

    def _connect(self) -> None:
        try:
            self._connection.enter_context(prefect_api(for_schedule=True, port=self._port))
            self._deployments.refresh()
        except OperatingError as error:
            self._lose_prefect(error)
        else:
            self._connected_at, self._trouble = datetime.now(UTC), None
            self._tell(say("Prefect UI: {address}", code="prefect_address", address=get_current_settings().ui_url))

    def _run(self, flow: str, flow_run_id: UUID | None) -> bool:
        """Gives whether the run is done with: one that was cut short by a stop is still owed."""
        has_ended = supervise(
            self._project, flow, flow_run_id, self._trouble, self._recipients, lambda: self._is_stopping, self._tell
        )
        return has_ended or not self._is_stopping

    def _run_from_prefect(self, agenda: Agenda) -> bool:
        self._deployments.refresh()
        now = datetime.now(UTC)
        if not (claimed := self._deployments.claim_next(now, agenda.settled_until)):
            return False
        flow, run = claimed
        self._tell(say("Starting the {flow} run.", code="flow_starting", flow=flow))
        if self._run(flow, run.id) and run.auto_scheduled:
            agenda.settle(flow, now)
        return True

    def _run_from_agenda(self, agenda: Agenda) -> bool:
        now = datetime.now(UTC)
        missed_before = max(self._connected_at, now - _PREFECT_LATE) if self._connected_at else now
        flow = next((flow for flow, due in agenda.due.items() if due <= missed_before), None)
        if flow is None:
            return False
        due, owed_since = agenda.due[flow], agenda.settled_until[flow]
        if flow in self._deployments.overruled:
            agenda.settle(flow, now)
            return True
        run_id = self._deployments.new_run(flow).id if self._connected_at else None
        self._tell(
            say(
                "Making up the {flow} run that fell due at {when}.",
                code="flow_made_up",
                flow=flow,
                when=f"{due:%Y-%m-%d %H:%M}",
            )
        )
        # Beforehand, or a run that takes the machine down with it would be made up at every start.
        agenda.settle(flow, now)
        if not self._run(flow, run_id):
            agenda.settle(flow, owed_since)
        return True

    def _step(self, agenda: Agenda) -> bool:
        """Gives whether there was anything to do."""
        _leave_deleted_folder()
        self._recipients = read_recipients(self._project, self._recipients)
        if not self._connected_at and time.monotonic() >= self._retry_at:
            self._connect()
        try:
            return self._run_from_agenda(agenda) or (bool(self._connected_at) and self._run_from_prefect(agenda))
        except OperatingError as error:
            self._lose_prefect(error)
            return True

    def _first_agenda(self) -> Agenda:
        # An earlier version kept no agenda, so its last run tells when it stopped.
        runs = past_runs(self._project) if self._deployments.existed else []
        otherwise = datetime.fromisoformat(runs[-1].started_at) if runs else datetime.now(UTC)
        return Agenda(self._project, self._crons, otherwise)

    def serve(self) -> None:
        with self._connection:
            self._connect()
            agenda = self._first_agenda()
            Notifier(self._project, self._recipients, send_block).send_killed_runs()
            for flow, cron in self._crons.items():
                self._tell(
                    say(
                        'The {flow} flow runs at "{cron}", {timezone}.',
                        code="flow_scheduled",
                        flow=flow,
                        cron=cron,
                        timezone=self._project.settings.timezone,
                    )
                )
            self._tell(say("Leave this running; Ctrl+C stops it.", code="leave_running"))
            while not self._is_stopping:
                if not self._step(agenda):
                    wake_at = time.monotonic() + get_current_settings().runner.poll_frequency
                    while not self._is_stopping and time.monotonic() < wake_at:
                        time.sleep(_TICK_S)
            if self._connected_at:
                with suppress(OperatingError):
                    self._deployments.pause()


def _leave_deleted_folder() -> None:
    """Prefect cannot be imported in a folder that no longer exists."""
    try:
        Path.cwd()
    except OSError:
        os.chdir(os.sep)


def _checked_crons(project: Project, nightly_cron: str | None) -> dict[str, str]:
    settings = project.settings
    nightly_cron = nightly_cron or (_HOURLY if settings.schedule.hourly else settings.schedule.nightly)
    crons = {"nightly": nightly_cron, "monthly": settings.schedule.monthly}
    for cron in crons.values():
        next_due(cron, settings.timezone, datetime.now(UTC))
    return crons


def serve_project(project: Project, nightly_cron: str | None, port: int | None, tell: Callable[[str], None]) -> None:
    try:
        crons = _checked_crons(project, nightly_cron)
        if port and not get_current_settings().api.url and not free_port(port):
            raise AforoError(port_in_use(port))
    except AforoError as error:
        Notifier(project, read_recipients(project), send_block).send_daily(notices.not_scheduled(project, error))
        raise
    project.store.mkdir(exist_ok=True)
    try:
        lock = FileLock(project.store / "schedule.lock", timeout=0).acquire()
    except Timeout:
        raise AforoError(
            say("Another `aforo schedule` is serving this project. Stop it first.", code="already_scheduled")
        ) from None
    with lock:
        scheduler = _Scheduler(project, crons, port, tell)
        for stop in (signal.SIGTERM, signal.SIGINT):
            signal.signal(stop, scheduler.stop)
        scheduler.serve()

"""Running and serving the flows, on the user's Prefect server or one of our own."""

import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx
from prefect import serve
from prefect.client.orchestration import get_client
from prefect.client.schemas.schedules import CronSchedule
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, PREFECT_UI_URL, get_current_settings, temporary_settings
from prefect.types.entrypoint import EntrypointType

from aforo._errors import AforoError
from aforo._pipeline.runner import Outcome
from aforo._pipeline.stages import Progress
from aforo._project import Project
from aforo._text import words
from aforo.flows._flows import PROGRESS, monthly, nightly

_HOST = "127.0.0.1"


def _free_port(*wanted: int) -> int | None:
    for port in wanted:
        with socket.socket() as probe:
            if os.name != "nt":
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((_HOST, port))
            except OSError:
                continue
            return int(probe.getsockname()[1])
    return None


def _wait_until_up(server: subprocess.Popen[bytes], url: str, log: Path) -> None:
    deadline = time.monotonic() + get_current_settings().server.ephemeral.startup_timeout_seconds
    with httpx.Client(trust_env=False) as client:
        while server.poll() is None and time.monotonic() < deadline:
            try:
                if client.get(f"{url}/health").is_success:
                    return
            except httpx.TransportError:
                pass
            time.sleep(0.2)
    raise AforoError(f"The Prefect server did not start: see {log}. A plain `aforo run` needs no server.")


@contextmanager
def _own_server(port: int, for_schedule: bool) -> Iterator[None]:
    """Ours, not Prefect's temporary one: its output goes to a log, and it stops only after the last event."""
    home, url = get_current_settings().home, f"http://{_HOST}:{port}/api"
    home.mkdir(parents=True, exist_ok=True)
    if for_schedule:
        role = {
            "PREFECT_UI_API_URL": url,
            "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),
            "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "10",
        }
    else:
        role = {"PREFECT__SERVER_EPHEMERAL": "1", "PREFECT_UI_ENABLED": "0"}
    command = [sys.executable, "-m", "aforo.flows._server", _HOST, str(port)]
    with (home / "aforo-server.log").open("wb") as log:
        server = subprocess.Popen(
            command,
            env=os.environ | role,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    try:
        _wait_until_up(server, url, Path(log.name))
        with temporary_settings({PREFECT_API_URL: url, PREFECT_UI_URL: url.removesuffix("/api")}):
            yield
    finally:
        APILogWorker.drain_all(timeout=20)
        EventsWorker.drain_all(timeout=20)
        try:
            server.communicate(timeout=10)  # it stops when its input closes
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()


@contextmanager
def prefect_api(for_schedule: bool = False, port: int | None = None) -> Iterator[None]:
    if url := get_current_settings().api.url:
        with get_client(sync_client=True) as client:
            if client.api_healthcheck() is not None:
                raise AforoError(
                    f"The Prefect server at {url} does not answer. Start it, or clear PREFECT_API_URL to run without it."
                )
        yield
        return
    free = _free_port(port) if port else _free_port(4200, 0) if for_schedule else _free_port(0)
    if free is None:
        raise AforoError(f"Port {port} is in use. Choose another with --port.")
    os.environ["NO_PROXY"] = ",".join(filter(None, (os.environ.get("NO_PROXY", os.environ.get("no_proxy")), _HOST)))
    os.environ["no_proxy"] = os.environ["NO_PROXY"]
    with _own_server(free, for_schedule):
        yield


def run_nightly(project: Project, report: bool, progress: Progress) -> Outcome:
    PROGRESS.set(progress)
    with prefect_api():
        return nightly(str(project.root), report)


def _schedule(cron: str, timezone: str) -> CronSchedule:
    try:
        return CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        raise AforoError(
            f'"{cron}" is not a cron. Give minute, hour, day, month and weekday, as in "0 6 * * *".'
        ) from None


def serve_project(project: Project, nightly_cron: str | None, port: int | None, say: Callable[[str], None]) -> None:
    settings = project.settings
    crons = {"nightly": nightly_cron or settings.schedule.nightly, "monthly": settings.schedule.monthly}
    schedules = {name: _schedule(cron, settings.timezone) for name, cron in crons.items()}
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.getLogger("prefect.runner").setLevel(logging.WARNING)
    with prefect_api(for_schedule=True, port=port):
        deployments = [
            served.to_deployment(
                name=words(project.root.name).replace(" ", "-") or "aforo",
                schedules=[schedules[name]],
                parameters={"project": str(project.root)},
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
            for name, served in (("nightly", nightly), ("monthly", monthly))
        ]
        say(f"Prefect UI: {get_current_settings().ui_url}")
        for name, cron in crons.items():
            say(f'The {name} flow runs at "{cron}", {settings.timezone}.')
        say("Leave this running; Ctrl+C stops it.")
        # One at a time, as both flows need the project's lock.
        serve(*deployments, limit=1, print_starting_message=False)  # type: ignore[arg-type]

"""Reaching a Prefect API: the user's, or a server of our own."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import httpx
from filelock import FileLock
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import (
    PREFECT_API_REQUEST_TIMEOUT,
    PREFECT_API_URL,
    PREFECT_CLIENT_MAX_RETRIES,
    PREFECT_UI_URL,
    get_current_settings,
    temporary_settings,
)

from aforo._errors import OperatingError
from aforo._messages import say

_HOST = "127.0.0.1"
_USUAL_PORT = 4200
# Prefect's own patience, six tries of a minute each, would hold the audit up.
_ANSWER_S = 15
_DRAIN_S = 20
_SERVER_STOPS_IN_S = 10


def port_in_use(port: int | None) -> str:
    return say("Port {port} is in use. Choose another with --port.", code="port_in_use", port=port)


def free_port(*wanted: int) -> int | None:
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
    raise OperatingError(say("The Prefect server did not start: see {log}.", code="prefect_not_started", log=log))


def _start_server(wanted_port: int | None, for_schedule: bool, stack: ExitStack) -> str:
    """Ours, not Prefect's temporary one: its output goes to a log, and it stops only after the last event."""
    home = get_current_settings().home
    port = free_port(wanted_port) if wanted_port else free_port(_USUAL_PORT, 0) if for_schedule else free_port(0)
    if port is None:
        raise OperatingError(port_in_use(wanted_port))
    url = f"http://{_HOST}:{port}/api"
    if for_schedule:
        role = {
            "PREFECT_UI_API_URL": url,
            "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),
            "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "10",
        }
    else:
        role = {"PREFECT__SERVER_EPHEMERAL": "1", "PREFECT_UI_ENABLED": "0"}
    command = [sys.executable, "-P", "-m", "aforo.flows._server", _HOST, str(port)]
    with (home / "aforo-server.log").open("wb") as log:
        server = subprocess.Popen(
            command, env=os.environ | role, stdin=subprocess.PIPE, stdout=log, stderr=log, start_new_session=True
        )
    stack.callback(_stop_server, server)
    _wait_until_up(server, url, Path(log.name))
    return url


def _stop_server(server: subprocess.Popen[bytes]) -> None:
    if server.poll() is None:
        drain()
    try:
        server.communicate(timeout=_SERVER_STOPS_IN_S)  # it stops when its input closes
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()


def drain() -> None:
    """Sends the logs and events that are still queued."""
    for worker in (APILogWorker, EventsWorker):
        with suppress(Exception):  # they are lost with their server, and the audit is none the worse
            worker.drain_all(timeout=_DRAIN_S)


@contextmanager
def asking() -> Iterator[SyncPrefectClient]:
    """A client that gives up soon. Whatever goes wrong with it is raised as a message."""
    patience: dict[Any, int] = {PREFECT_API_REQUEST_TIMEOUT: _ANSWER_S, PREFECT_CLIENT_MAX_RETRIES: 1}
    try:
        with temporary_settings(patience), get_client(sync_client=True) as client:
            yield client
    except Exception as error:
        raise OperatingError(trouble_with_prefect(error)) from None


def trouble_with_prefect(error: BaseException) -> str:
    if isinstance(error, OperatingError):
        return str(error)
    # The rest of the address may hold a password.
    host = str(get_current_settings().api.url or _HOST).split("://")[-1].rpartition("@")[2].partition("/")[0]
    cause: BaseException | None = error
    while cause and not isinstance(cause, httpx.HTTPError):
        cause = cause.__cause__
    if isinstance(cause, httpx.HTTPStatusError):
        status = cause.response.status_code
        if status in (httpx.codes.UNAUTHORIZED, httpx.codes.FORBIDDEN):
            return say(
                "The Prefect server at {host} refused Aforo's credentials ({status}). "
                "Check PREFECT_API_AUTH_STRING or PREFECT_API_KEY.",
                code="prefect_refused",
                host=host,
                status=status,
            )
        return say(
            "The Prefect server at {host} answered with an error ({status}). Check the server, and PREFECT_API_URL.",
            code="prefect_error",
            host=host,
            status=status,
        )
    if cause:
        return say(
            "The Prefect server at {host} does not answer. Start it, or clear PREFECT_API_URL.",
            code="prefect_unreachable",
            host=host,
        )
    return say(
        "The Prefect server at {host} could not be used ({error}). Check the server, and PREFECT_API_URL.",
        code="prefect_unusable",
        host=host,
        error=type(error).__name__,
    )


@contextmanager
def prefect_api(for_schedule: bool = False, port: int | None = None) -> Iterator[None]:
    settings = get_current_settings()
    if settings.api.url:
        with asking() as client:
            client.read_flows(limit=1)  # /health would answer without a password
        yield
        return
    bypassed = os.environ.get("NO_PROXY", os.environ.get("no_proxy", "")).split(",")
    os.environ["NO_PROXY"] = os.environ["no_proxy"] = ",".join(dict.fromkeys(filter(None, (*bypassed, _HOST))))
    with ExitStack() as stack:
        try:
            settings.home.mkdir(parents=True, exist_ok=True)
            # Two servers that start together would take the same port, and both make the database.
            with FileLock(
                settings.home / "aforo-server.lock", timeout=settings.server.ephemeral.startup_timeout_seconds
            ):
                url = _start_server(port, for_schedule, stack)
        except OSError as error:
            raise OperatingError(
                say("The Prefect server did not start: {cause}", code="prefect_start_failed", cause=error)
            ) from None
        with temporary_settings({PREFECT_API_URL: url, PREFECT_UI_URL: url.removesuffix("/api")}):
            yield

"""The connection to a Dask scheduler, through `prefect-dask`."""

import logging
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from aforo._errors import OperatingError
from aforo._messages import say
from aforo._privacy import quieten_prefect

# For a scheduler to answer, and for a worker to come or come back.
_WAIT_S = 20
_LOST = say("was lost", code="dask_lost")
_WITHOUT_WORKERS = say("lost its last worker", code="dask_without_workers")
_POLL_S = 1
_TICK_S = 0.01


@contextmanager
def dask_client(address: str) -> Iterator[Any]:
    quieten_prefect()
    try:
        from prefect_dask.client import PrefectDaskClient
    except ImportError:
        raise OperatingError(
            say('Dask needs its extra. In Aforo\'s folder, run: pip install ".[dask]"', code="dask_extra_needed")
        ) from None
    warnings.filterwarnings("ignore", "Sending large graph")  # files are sent inside their tasks on purpose
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it logs a lost scheduler with tracebacks
    client = None
    try:
        try:
            client = PrefectDaskClient(address, timeout=_WAIT_S, set_as_default=False)
            client.wait_for_workers(1, timeout=_WAIT_S)
        except (OSError, ValueError):
            raise OperatingError(
                say(
                    "No Dask scheduler with a worker answers at {address}. Start one, or run without Dask.",
                    code="dask_unreachable",
                    address=address,
                )
            ) from None
        yield client
    finally:
        if client:
            with suppress(OSError, CancelledError):
                client.close(timeout=_WAIT_S)


class Cluster:
    """Work on Dask that never waits for ever. Where it gives None, the caller does that piece of work itself."""

    def __init__(self, client: Any, warn: Callable[[str], None]) -> None:
        self._client, self._warn = client, warn
        self._address = client.scheduler.address
        self._is_lost = False

    def _give_up(self, what: str) -> None:
        self._is_lost = True
        self._warn(
            say(
                "The Dask scheduler at {address} {what}, so the work was finished on this machine.",
                code="dask_finished_locally",
                address=self._address,
                what=what,
            )
        )

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._is_lost:
            return None
        try:
            return self._client.submit(function, *arguments, pure=False)
        except Exception:  # a closed client raises a bare Exception
            self._give_up(_LOST)
            return None

    def _workers(self) -> int | None:
        try:
            return len(self._client.nthreads(callback_timeout=_WAIT_S))
        except Exception:  # what a broken connection raises depends on how far the client has got in closing
            return None

    def _wait_for(self, future: Any) -> None:
        had_workers_at = asked_at = time.monotonic()
        while not self._is_lost and not future.done():
            time.sleep(_TICK_S)
            if time.monotonic() - asked_at < _POLL_S:
                continue
            asked_at = time.monotonic()
            workers = self._workers()
            if workers is None:
                self._give_up(_LOST)
            elif workers:
                had_workers_at = time.monotonic()
            elif time.monotonic() - had_workers_at > _WAIT_S:
                self._give_up(_WITHOUT_WORKERS)

    def result(self, future: Any) -> Any:
        """The task's own errors are raised."""
        from distributed import KilledWorker

        if future is None:
            return None
        self._wait_for(future)
        if self._is_lost:
            return None
        if future.status == "error":
            with suppress(KilledWorker):
                future.result()
            return None
        try:
            return future.result(timeout=_WAIT_S)
        except Exception:  # the task went well, so the trouble is in fetching its result from the worker
            workers = self._workers()
        if workers is None or future.cancelled():
            self._give_up(_LOST)
        elif not workers:
            self._give_up(_WITHOUT_WORKERS)
        return None

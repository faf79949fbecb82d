"""Does jobs side by side, each on a connection of its own. Most queries are too small for DuckDB to share out."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import TypeVar

import duckdb

from aforo._engine.session import prepare_session
from aforo._settings import Settings
from aforo._store.database import WORKING_SESSION, Connection

T = TypeVar("T")
_MOST_WORKERS = 3  # few models are ever ready at once


class Crew:
    def __init__(self, connections: list[Connection], settings: Settings, pool: ThreadPoolExecutor) -> None:
        self.size, self._pool = len(connections), pool
        self._settings, self._unprepared = settings, set(map(id, connections))
        self._idle = SimpleQueue[Connection]()
        for con in connections:
            self._idle.put(con)

    def _do(self, job: Callable[[Connection], T]) -> T:
        con = self._idle.get()
        try:
            if id(con) in self._unprepared:
                con.execute(WORKING_SESSION)
                prepare_session(con, self._settings)
                self._unprepared.remove(id(con))
            return job(con)
        finally:
            self._idle.put(con)

    def submit(self, job: Callable[[Connection], T]) -> Future[T]:
        return self._pool.submit(self._do, job)


@contextmanager
def crew_on(con: Connection, settings: Settings) -> Iterator[Crew]:
    """It sees what `con` has committed."""
    size = min(settings.resources.threads or os.cpu_count() or 1, _MOST_WORKERS)
    connections, pool = [con.cursor() for _ in range(size)], ThreadPoolExecutor(size)
    try:
        yield Crew(connections, settings, pool)
    except BaseException:
        for each in connections:
            with suppress(duckdb.Error):
                each.interrupt()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
        for each in connections:
            each.close()

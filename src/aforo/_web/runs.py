"""Runs the project in the background, one run at a time, and remembers how the last went."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from aforo._messages import say
from aforo._pipeline import stages
from aforo._pipeline.attending import Attempt, attend
from aforo._pipeline.notifying import SendBlock
from aforo._pipeline.underway import unfinished
from aforo._project import Project
from aforo._store.database import open_published

_WAIT_S = 1.0
REPORTING = threading.Lock()  # each writer of a report must find the last one's edition


class Runs:
    def __init__(self, root: Path, send_block: SendBlock, warm_up: Callable[[], None] = lambda: None) -> None:
        self._root, self._send_block, self._lock = root, send_block, threading.Lock()
        self._is_wanted = self.is_running = False
        self._warming = threading.Thread(target=warm_up, daemon=True)
        self._warming.start()
        self.progress = ""  # a Message, which each page puts in its own language
        self.last: Attempt | None = None
        self.statuses_before: dict[str, str] = {}  # of each file, as the last run began

    def start(self) -> None:
        """Asked during a run, it makes one more, as the first may have passed the inbox already."""
        with self._lock:
            self._is_wanted = True
            if not self.is_running:
                self.is_running, self.progress = True, say("Starting the run")
                threading.Thread(target=self._work, daemon=True).start()

    def _takes_turn(self) -> bool:
        with self._lock:
            self.is_running, self._is_wanted = self._is_wanted, False
            return self.is_running

    def _statuses(self) -> dict[str, str]:
        with suppress(Exception), open_published(Project(self._root)) as con:  # there may be no warehouse yet
            return dict(con.execute("SELECT path, status FROM quality.files").fetchall())
        return {}

    def _work(self) -> None:
        self._warming.join()
        self.statuses_before = self._statuses()
        while self._takes_turn():
            attempt = Attempt(lambda message: setattr(self, "progress", message))
            try:
                while unfinished(Project(self._root))[1]:
                    self.progress = say("Waiting for another run to end")
                    time.sleep(_WAIT_S)
                attend(self._root, attempt, self._send_block, report=False)
            except Exception as error:  # nothing may end this thread, or the pages would wait for ever
                attempt.error = error
            self.last = attempt
        self._write_draft()

    def _write_draft(self) -> None:
        """After the results show, as nobody waits for it. If it fails, the next run writes it, or says why not."""
        if self.last and self.last.outcome:
            with REPORTING, suppress(Exception):
                stages.report(Project.at(self._root), self.last.outcome.is_published)

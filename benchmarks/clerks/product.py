"""Aforo, as the judge drives it: by its scan and load alone, or by whole runs."""

import shutil
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import duckdb

from aforo._pipeline import readers, runner
from aforo._project import Project
from aforo._store.database import WORKING_SESSION, Connection, attach_for_reading, format_version
from aforo._store.inbox import scanning
from aforo._store.loads.loading import load_arrivals
from aforo._store.migrations import migrate


class Loads:
    """Keeps its database in memory, and computes and publishes nothing."""

    has_marts = False

    def __init__(self, root: Path) -> None:
        self.root = root
        self.con = self._empty()

    def _empty(self) -> Connection:
        con = duckdb.connect(config={"threads": 1, "python_enable_replacements": False})
        con.execute(WORKING_SESSION)
        migrate(con, format_version(con, self.root))
        return con

    def run(self, afresh: bool = False) -> None:
        if afresh:
            self.con.close()
            self.con = self._empty()
        project = Project.at(self.root)
        shutil.rmtree(project.scratch, ignore_errors=True)
        project.scratch.mkdir(parents=True)
        arrivals, _ = scanning.scan(project)
        with readers.for_project(project, lambda _: None) as read_all:
            load_arrivals(project, self.con, arrivals, read_all)

    @contextmanager
    def database(self) -> Iterator[Connection]:
        yield self.con


class WholeRuns:
    has_marts = True

    def __init__(self, root: Path) -> None:
        self.root = root

    def run(self, afresh: bool = False) -> None:
        outcome = runner.run(Project.at(self.root), report=False, from_scratch=afresh)
        if outcome.shortcut_failure:
            raise RuntimeError(outcome.shortcut_failure)

    def database(self) -> AbstractContextManager[Connection]:
        return attach_for_reading(Project.at(self.root).warehouse)


Product = Loads | WholeRuns

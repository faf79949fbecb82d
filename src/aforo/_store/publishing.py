"""A run works on a draft. Only a whole, checked draft becomes the record and the published warehouse."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from aforo._errors import AforoError, TransientError
from aforo._project import Project
from aforo._store.files import read_cache, signature, sync, write_whole
from aforo._store.journal import journal_file


@contextmanager
def exclusive(project: Project) -> Iterator[None]:
    """Holds the project for one run. The system frees the lock however the process ends."""
    if project.warehouse.exists() and not project.record.exists() and not journal_file(project).exists():
        raise AforoError(
            f"{project.warehouse} exists, but {project.store}, which holds its history, is missing or empty. "
            "Restore that folder from a backup; or move the warehouse away to start again from the inbox."
        )
    project.store.mkdir(exist_ok=True)
    lock = FileLock(project.store / "run.lock", timeout=0, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise TransientError("Another run is at work on this project. Wait for it to finish, then run again.") from None
    try:
        shutil.rmtree(project.scratch, ignore_errors=True)
        project.scratch.mkdir(exist_ok=True)
        yield
    finally:
        shutil.rmtree(project.scratch, ignore_errors=True)
        lock.release()


def _log_of(database: Path) -> Path:
    return database.with_name(database.name + ".wal")


def _stamp(project: Project, inputs: str) -> dict[str, object]:
    files = (project.warehouse, _log_of(project.warehouse), project.record, journal_file(project))
    return {
        "inputs": hashlib.sha256(inputs.encode()).hexdigest(),
        "files": [signature(file)[:2] for file in files],
    }


def is_current(project: Project, inputs: str) -> bool:
    """Whether the published warehouse is just as these inputs and the journal last left it."""
    return read_cache(project.store / "published.json") == _stamp(project, inputs)


def start_draft(project: Project, from_record: bool) -> None:
    for stale in (project.draft, _log_of(project.draft)):
        stale.unlink(missing_ok=True)
    if from_record and project.record.exists():
        shutil.copyfile(project.record, project.draft)


def publish(project: Project, inputs: str) -> None:
    """Safe to call again after any failure."""
    project.warehouse.parent.mkdir(exist_ok=True)
    copy = project.warehouse.with_name(".next.tmp")
    try:
        # Everything that needs space comes before either rename.
        shutil.copyfile(project.draft if project.draft.exists() else project.record, copy)
        sync(copy)
        if project.draft.exists():
            sync(project.draft)
            _log_of(project.record).unlink(missing_ok=True)
            project.draft.replace(project.record)
        try:
            # DuckDB would replay an analyst's log onto the new file.
            _log_of(project.warehouse).unlink(missing_ok=True)
            copy.replace(project.warehouse)
        except PermissionError:
            if os.name != "nt":
                raise
            raise TransientError(
                f"{project.warehouse} is open in another program, and Windows cannot replace an open file. "
                "Close it and run again; the new data is safe."
            ) from None
    finally:
        copy.unlink(missing_ok=True)
    try:
        write_whole(project.store / "published.json", json.dumps(_stamp(project, inputs)).encode())
    except OSError:
        return  # without the stamp, the next run only publishes again

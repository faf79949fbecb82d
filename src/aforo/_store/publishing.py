"""A run works on a draft. Only a whole, checked draft becomes the record and the published warehouse."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from aforo._errors import AforoError, TransientError
from aforo._messages import say
from aforo._project import Project
from aforo._store.archive import guarding
from aforo._store.archive.journal import journal_file
from aforo._store.disk import access
from aforo._store.disk.copying import copy_into
from aforo._store.disk.files import logs_of, read_cache, signature, sync, sync_folder, write_whole


@contextmanager
def exclusive(project: Project) -> Iterator[None]:
    """Holds the project for one run. The system frees the lock however the process ends."""
    if "?" in str(project.root).removeprefix("\\\\?\\"):
        # DuckDB takes the rest for a URL's query, and would write its log outside the project.
        raise AforoError(
            say(
                "DuckDB cannot keep a database under {root}. Take the ? out of the folder's name.",
                code="path_has_question_mark",
                root=project.root,
            )
        )
    if (project.warehouse.exists() or project.record.exists()) and not journal_file(project).exists():
        raise AforoError(
            say(
                "{journal_file}, which holds the warehouse's history, is missing. Restore {store} from a backup; "
                "or move that folder and the warehouse away to start again from the inbox.",
                code="journal_missing",
                journal_file=journal_file(project),
                store=project.store,
            )
        )
    project.store.mkdir(exist_ok=True)
    lock = FileLock(project.store / "run.lock", timeout=0, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise TransientError(
            say("Another run is at work on this project. Wait for it to finish, then run again.", code="run_at_work")
        ) from None
    try:
        shutil.rmtree(project.scratch, ignore_errors=True)
        project.scratch.mkdir(exist_ok=True)
        access.give(project.scratch, 0o700, access.OWNER)  # DuckDB and polars make their files by the umask
        for left_by_a_kill in (*project.store.glob(".*.tmp"), *project.originals.glob(".*.tmp")):
            left_by_a_kill.unlink()
        yield
    finally:
        shutil.rmtree(project.scratch, ignore_errors=True)
        with suppress(OSError):
            guarding.narrow_store(project, guarding.store_readers(project))
        lock.release()


def _drop_logs(database: Path) -> None:
    for log in logs_of(database):
        log.unlink(missing_ok=True)


def _stamp(project: Project, inputs: str) -> dict[str, object]:
    files = (project.warehouse, project.record, journal_file(project))
    return {
        "inputs": hashlib.sha256(inputs.encode()).hexdigest(),
        "files": [signature(file)[:2] for file in files],
    }


def is_current(project: Project, inputs: str) -> bool:
    """Whether the published warehouse is just as these inputs and the journal last left it."""
    return not logs_of(project.warehouse) and read_cache(project.store / "published.json") == _stamp(project, inputs)


def start_draft(project: Project, from_record: bool) -> None:
    project.draft.unlink(missing_ok=True)
    _drop_logs(project.draft)
    if from_record and project.record.exists():
        access.create(project.draft, access.OWNER)
        copy_into(project.record, project.draft)


def _copy_for_publishing(project: Project, copy: Path) -> None:
    """It takes the rights of the warehouse that it replaces. The first is for those who may read every source."""
    is_first = not project.warehouse.exists()
    access.create(copy, guarding.store_readers(project) if is_first else access.OWNER)
    copy_into(project.draft if project.draft.exists() else project.record, copy)
    sync(copy)
    if is_first:
        guarding.note_given(project, copy)
    else:
        access.copy_rights(project.warehouse, copy)


def publish(project: Project, inputs: str) -> None:
    """Safe to call again after any failure."""
    if any(log.stat().st_size for log in logs_of(project.draft)):
        # DuckDB says nothing when it fails to fold its log into the file on closing.
        raise AforoError(
            say(
                "The new warehouse was not written whole. Check the disk's free space and run again.",
                code="warehouse_not_whole",
            )
        )
    project.warehouse.parent.mkdir(exist_ok=True)
    copy = project.warehouse.with_name(".next.tmp")
    try:
        # Everything that needs space comes before either rename.
        _copy_for_publishing(project, copy)
        if project.draft.exists():
            sync(project.draft)
            access.copy_rights(project.record if project.record.exists() else journal_file(project), project.draft)
            _drop_logs(project.record)
            project.draft.replace(project.record)
            sync_folder(project.store)
        try:
            # DuckDB would replay an analyst's log onto the new file.
            _drop_logs(project.warehouse)
            copy.replace(project.warehouse)
            sync_folder(project.warehouse.parent)
        except PermissionError:
            if os.name != "nt":
                raise
            raise TransientError(
                say(
                    "{warehouse} is open in another program, and Windows cannot replace an open file. Close it and "
                    "run again; the new data is safe.",
                    code="warehouse_in_use",
                    warehouse=project.warehouse,
                )
            ) from None
    finally:
        copy.unlink(missing_ok=True)
    try:
        write_whole(project.store / "published.json", json.dumps(_stamp(project, inputs)).encode())
    except OSError:
        return  # without the stamp, the next run only publishes again

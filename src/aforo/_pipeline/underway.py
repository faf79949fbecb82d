"""Marks of the runs that have started and not ended, from which a killed run is found.

Each run holds a lock of its own beside its mark. The system frees it however the process ends, so a mark whose lock
is free was left by a kill. Asking never touches the project's lock, and so turns no run away.
"""

import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from aforo._messages import say
from aforo._pipeline.history import KILLED, Run, log_run, past_runs
from aforo._project import Project

_KILLED_MESSAGE = say(
    "It was stopped before it finished, as by a restart, a power cut or a lack of memory.", code="run_killed"
)
_held: dict[Path, BaseFileLock] = {}


def killed_run(start: datetime) -> Run:
    return Run(start.isoformat(timespec="seconds"), None, KILLED, message=_KILLED_MESSAGE)


def _lock_of(mark: Path) -> BaseFileLock:
    return FileLock(mark.with_suffix(".lock"), timeout=0, thread_local=False)


def _marks(project: Project) -> Iterator[tuple[Path, Run]]:
    # The name holds the start, as an empty file needs no room on a full disk and cannot be half written.
    try:
        marks = sorted(project.store.glob("underway-*.mark"))
    except OSError:  # a share that has gone
        return
    for mark in marks:
        with suppress(ValueError, OverflowError):
            yield mark, killed_run(datetime.fromtimestamp(int(mark.stem.split("-")[1]), UTC))


def _remove(lock: BaseFileLock) -> None:
    with suppress(OSError):
        Path(lock.lock_file).with_suffix(".mark").unlink(missing_ok=True)
    with suppress(OSError):
        lock.release()
        Path(lock.lock_file).unlink(missing_ok=True)


def unmark(project: Project) -> None:
    """This process's run has ended, and whoever should know of it does."""
    if lock := _held.pop(project.root, None):
        _remove(lock)


@contextmanager
def marked(project: Project) -> Iterator[None]:
    """May be nested: the outermost use makes the mark."""
    if project.root in _held:
        yield
        return
    mark = project.store / f"underway-{int(datetime.now(UTC).timestamp())}-{secrets.token_hex(4)}.mark"
    with suppress(OSError):  # the run itself will say what is wrong with the store
        project.settings_file.stat()  # nothing is left in a folder that is no project
        project.store.mkdir(exist_ok=True)
        lock = _lock_of(mark)
        lock.acquire()
        _held[project.root] = lock
        mark.touch()
    try:
        yield
    except (Exception, KeyboardInterrupt):  # Ctrl+C means that someone is watching
        unmark(project)
        raise
    else:
        unmark(project)
    finally:
        # Prefect turns SIGTERM into an exception of neither kind. That is a kill, so the mark stays.
        if left := _held.pop(project.root, None):
            left.release()


def _is_held_by_another_account(lock_file: Path) -> bool:
    """Taking the lock needs the right to write; this only reads. Where even that fails, it counts as held."""
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        with lock_file.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, FileNotFoundError)
    return False


def _is_held(lock: BaseFileLock) -> bool:
    try:
        with lock:
            return False
    except Timeout:
        return True
    except OSError:
        return _is_held_by_another_account(Path(lock.lock_file))


def unfinished(project: Project) -> tuple[list[Run], list[str]]:
    """The killed runs that are not yet in the log, and when each run that is still at work started."""
    killed, at_work = [], []
    for mark, run in _marks(project):
        with suppress(OSError):  # a share that has gone
            if _is_held(_lock_of(mark)):
                at_work.append(run.started_at)
            elif mark.exists():  # a run that ends takes its mark away before it frees its lock
                killed.append(run)
    return killed, at_work


def log_killed(project: Project) -> None:
    """Moves each killed run from its mark to the log."""
    for mark, run in _marks(project):
        with suppress(Timeout, OSError), _lock_of(mark) as lock:
            if not mark.exists() or run in past_runs(project) or log_run(project, run):
                _remove(lock)

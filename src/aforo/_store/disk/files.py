"""Writing files so that a kill or a full disk never leaves half of one."""

import ctypes
import json
import os
import sys
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from aforo._store.disk import access

_MANY_FILES = 32  # writing back waits for the whole disk, other programs' files included


def sync(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def write_back(paths: Collection[Path]) -> None:
    """Has Linux write many files of one disk at once, after which syncing each is quick. It only saves time."""
    if len(paths) >= _MANY_FILES and sys.platform == "linux":
        with suppress(OSError, AttributeError):
            descriptor = os.open(next(iter(paths)), os.O_RDONLY)
            try:
                ctypes.CDLL(None).syncfs(descriptor)
            finally:
                os.close(descriptor)


def sync_folder(folder: Path) -> None:
    """Makes a rename outlast a power cut, where the system lets a folder be synced."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def logs_of(database: Path) -> list[Path]:
    """DuckDB's write-ahead logs, which it replays onto whatever file has the database's name."""
    logs = (database.with_name(database.name + suffix) for suffix in (".wal", ".wal.checkpoint", ".wal.recovery"))
    return [log for log in logs if log.exists()]


def write_whole(path: Path, content: bytes, readers: access.Readers = access.EVERYONE) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        access.create(draft, readers)
        draft.write_bytes(content)
        sync(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def read_cache(path: Path) -> dict[str, Any]:
    """A JSON file that only saves work, so that a lost or damaged one is simply empty."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def append_records(path: Path, records: list[dict[str, Any]]) -> None:
    """Adds JSON lines, first dropping any line that a kill cut short."""
    if not records:
        return
    with path.open("a+b") as file:
        file.seek(max(0, file.tell() - 1))
        if file.read(1) not in (b"", b"\n"):
            file.seek(0)
            file.truncate(file.read().rfind(b"\n") + 1)
        file.write("".join(json.dumps(record) + "\n" for record in records).encode())
        file.flush()
        os.fsync(file.fileno())


def read_records(path: Path) -> list[dict[str, Any]]:
    lines = path.read_bytes().split(b"\n")[:-1] if path.exists() else []
    records: list[dict[str, Any]] = json.loads(b"[" + b",".join(lines) + b"]")  # at once, which is four times as fast
    if len(records) != len(lines):
        raise ValueError(path)
    return records


def signature(path: Path) -> list[int]:
    """Changes whenever the file does. Empty if there is no such file."""
    try:
        return signature_of(path.stat())
    except FileNotFoundError:
        return []


def signature_of(found: os.stat_result) -> list[int]:
    return [found.st_size, found.st_mtime_ns, found.st_ctime_ns]

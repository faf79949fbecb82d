"""Copies a database: by sharing its blocks where the file system can, and else flushing while it copies."""

import os
import shutil
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

_CHUNK_BYTES = 64 * 2**20


def _copy_ranges(source: Path, target: Path) -> bool:
    """False if the system will not, or stops short."""
    with source.open("rb") as reading, target.open("wb") as writing, ThreadPoolExecutor(1) as flusher:
        left = os.fstat(reading.fileno()).st_size
        flushes: list[Future[None]] = []
        while left:
            try:
                copied = os.copy_file_range(reading.fileno(), writing.fileno(), min(left, _CHUNK_BYTES))
            except OSError:
                copied = 0  # a plain copy will work, or meet the same trouble
            if not copied:
                break
            left -= copied
            if left and (not flushes or flushes[-1].done()):
                flushes.append(flusher.submit(os.fsync, writing.fileno()))
        for flush in flushes:
            flush.result()  # the system tells of a failed write only once
    return not left


def copy_into(source: Path, target: Path) -> None:
    """The target keeps its rights. Its last part may not be on the disk yet."""
    if not (hasattr(os, "copy_file_range") and _copy_ranges(source, target)):
        shutil.copyfile(source, target)

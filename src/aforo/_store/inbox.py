"""Looks through the inbox, keeps a copy of each new file, and notes it in the journal."""

import hashlib
import json
import os
import unicodedata
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from aforo._errors import AforoError
from aforo._project import Project
from aforo._reading import limits
from aforo._reading.litter import is_litter
from aforo._store import journal
from aforo._store.files import read_cache, signature, sync, write_whole

Content = tuple[str | None, str | None]  # its hash, or else why it could not be kept


def readable_name(name: str) -> str:
    raw = os.fsencode(name)
    try:
        return unicodedata.normalize("NFC", raw.decode())
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def _walk(folder: Path, path: str, above: frozenset[Path]) -> Iterator[tuple[str, Path]]:
    real = folder.resolve()
    if real in above:
        return
    for entry in sorted(folder.iterdir()):
        name = f"{path}/{readable_name(entry.name)}"
        if is_litter(name):
            continue
        if entry.is_dir():
            yield from _walk(entry, name, above | {real})
        elif entry.is_file():
            yield name, entry


def _keep(project: Project, file: Path) -> Content:
    """Hashes the very bytes that it copies, so a file that changes meanwhile is still kept as it was read."""
    try:
        if file.stat().st_size > limits.FILE_BYTES:
            return None, limits.TOO_LARGE
        source = file.open("rb")
    except OSError as error:
        return None, f"it could not be opened ({error.strerror}). Close it, or check its permissions."
    digest = hashlib.sha256()
    with source, NamedTemporaryFile(dir=project.scratch, delete=False) as copy:
        while chunk := source.read(2**20):
            digest.update(chunk)
            copy.write(chunk)
    kept, draft = project.original(digest.hexdigest()), Path(copy.name)
    if kept.exists() and kept.stat().st_size == draft.stat().st_size:
        draft.unlink()
    else:
        kept.parent.mkdir(parents=True, exist_ok=True)
        sync(draft)
        draft.chmod(project.store.stat().st_mode & 0o666)
        draft.replace(kept)
    return digest.hexdigest(), None


def _contents(project: Project) -> dict[str, Content]:
    cache_file = project.store / "hashes.json"
    cache = read_cache(cache_file)
    files = {
        path: file
        for path, file in _walk(project.inbox, "inbox", frozenset())
        if not project.settings.source_for(path.removeprefix("inbox/")).ignore
    }
    signatures = {path: signature(file) for path, file in files.items()}
    contents: dict[str, Content] = {
        path: (cache[path][1], None)
        for path in files
        if path in cache and cache[path][0] == signatures[path] and project.original(cache[path][1]).exists()
    }
    changed = [path for path in files if path not in contents]
    with ThreadPoolExecutor(4) as pool:
        contents |= zip(changed, pool.map(lambda path: _keep(project, files[path]), changed), strict=True)
    fresh = {path: [signatures[path], sha256] for path, (sha256, _) in contents.items() if sha256}
    if fresh != cache:
        write_whole(cache_file, json.dumps(fresh).encode())
    return contents


def scan(project: Project) -> list[journal.Arrival]:
    """Brings the journal up to date with the inbox. New files take their turn in order of their paths."""
    known = journal.arrivals(project)
    if known and not project.inbox.is_dir():
        raise AforoError(f"{project.inbox} is missing. Put it back, or connect the drive that holds it.")
    project.inbox.mkdir(exist_ok=True)
    contents = _contents(project)
    latest = {arrival.path: arrival for arrival in known if arrival.is_latest}
    now = datetime.now(UTC).isoformat(timespec="seconds")
    events: list[dict[str, Any]] = [
        {"event": "left", "path": path, "at": now}
        for path, arrival in latest.items()
        if arrival.in_inbox and path not in contents
    ]
    for path, (sha256, problem) in sorted(contents.items()):
        last = latest.get(path)
        is_same = last is not None and (last.sha256, last.problem) == (sha256, problem)
        if last is None or not is_same or (last.is_forgotten and not last.in_inbox):
            event = {"event": "arrived", "path": path, "sha256": sha256, "at": now}
            events.append(event | {"problem": problem} if problem else event)
        elif not last.in_inbox:
            events.append({"event": "returned", "path": path, "at": now})
    journal.record(project, events)
    return journal.arrivals(project) if events else known

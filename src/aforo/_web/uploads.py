"""Puts a file in the inbox: whole, inside it, and never over another."""

import hashlib
import re
import shutil
import threading
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from aforo._contracts import contracts, kind_of_folder
from aforo._errors import AforoError
from aforo._messages import say
from aforo._project import Project
from aforo._reading.formats.junk import is_junk
from aforo._store.archive import journal
from aforo._store.disk.outputs import naming_failures, replacing
from aforo._store.inbox.listing import list_inbox
from aforo._store.inbox.turns import note_upload
from aforo._text import fold, shown

CHANGING = threading.Lock()  # one request at a time changes the inbox or the settings
_LONGEST_STEM_BYTES = 150
_LONGEST_SUFFIX = 12
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|com\d|lpt\d) *(\.|$)")
_COPY_NUMBER = re.compile(r"( \(\d+\))+$")


@dataclass
class Batch:
    """What became of the files of one upload. Paths are from the project's folder."""

    stored: list[str] = field(default_factory=list)
    renamed: list[str] = field(default_factory=list)  # those of them whose name was in use
    joined: list[str] = field(default_factory=list)  # those that took the kind of files with their headings
    known: list[str] = field(default_factory=list)  # the files that already held the same bytes under that name
    failures: list[str] = field(default_factory=list)  # why each other was not stored


def safe_name(given: str) -> str:
    """A name that means the same on every system, and holds no wildcard."""
    last = re.split(r"[/\\]", unicodedata.normalize("NFC", given))[-1]
    name = "".join(c if c.isprintable() and not set(fold(c)) & set('<>:"|?*/\\') else "_" for c in last).strip(". ")
    suffix = PurePosixPath(name).suffix if len(PurePosixPath(name).suffix) <= _LONGEST_SUFFIX else ""
    name = name.removesuffix(suffix).encode()[:_LONGEST_STEM_BYTES].decode(errors="ignore").rstrip(". ") + suffix
    if not name or is_junk(name):
        raise AforoError(
            say("{name} is the name of a temporary or hidden file, so it was not stored.", name=shown(given))
        )
    return f"_{name}" if _DEVICE.match(fold(name)) else name


def folder_for(project: Project, kind: str) -> Path:
    if kind and kind not in contracts():
        raise AforoError(say("Choose from the list."))
    if kind and (project.inbox / kind).resolve() != project.inbox.resolve() / kind:
        raise AforoError(say("inbox/{kind} is a link to another folder. Copy the file there yourself.", kind=kind))
    return project.inbox / kind


def names_in_use(project: Project) -> set[str]:
    """In any folder, now or before: a new file must take over neither another's rows nor its unit."""
    paths = [*list_inbox(project).files, *(arrival.path for arrival in journal.arrivals(project))]
    paths += [source.pattern for source in project.settings.sources if source.ignore]
    return {fold(path.rpartition("/")[2]) for path in paths}


def free_place(folder: Path, name: str, taken: set[str]) -> Path:
    target, number = folder / name, 1
    while fold(target.name) in taken or target.is_symlink() or target.exists():
        number += 1
        target = (folder / name).with_stem(f"{PurePosixPath(name).stem} ({number})")
    taken.add(fold(target.name))
    return target


def first_name(path: str) -> str:
    """What a file was called before it got a number."""
    name = PurePosixPath(path)
    return fold(_COPY_NUMBER.sub("", name.stem) + name.suffix)


def hash_of(file: Path) -> str:
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()


def _taken_back(project: Project) -> dict[str, dict[str, set[str]]]:
    """By first name and path, their hashes. Some may have left the inbox since."""
    found: dict[str, dict[str, set[str]]] = {}
    ignoring = [source for source in project.settings.sources if source.ignore]
    for arrival in journal.arrivals(project) if ignoring else ():
        name = arrival.path.removeprefix("inbox/")
        if arrival.sha256 and any(each.matches(name) for each in ignoring) and project.settings.source_for(name).ignore:
            found.setdefault(first_name(name), {}).setdefault(arrival.path, set()).add(arrival.sha256)
    return found


def _same_file(content: BinaryIO, kind: str, namesakes: dict[str, Path], taken_back: dict[str, set[str]]) -> str | None:
    """A workbook of two kinds is uploaded once for each, so another kind's folder does not count."""
    if not (namesakes or taken_back):
        return None
    content.seek(0)
    sha256 = hashlib.file_digest(content, "sha256").hexdigest()  # type: ignore[call-overload]
    size = content.seek(0, 2)
    same = [path for path, file in namesakes.items() if file.stat().st_size == size and hash_of(file) == sha256]
    same += [path for path, hashes in taken_back.items() if sha256 in hashes]
    return next((path for path in same if not kind or folder_kind(path) in (kind, None)), None)


def folder_kind(path: str) -> str | None:
    return None if journal.is_loose(path) else kind_of_folder(path.split("/")[1])


def store(project: Project, kind: str, files: Iterable[tuple[str, BinaryIO]]) -> Batch:
    """One file that cannot be stored stops no other."""
    folder, batch, taken = folder_for(project, kind), Batch(), names_in_use(project)
    by_name: dict[str, dict[str, Path]] = {}
    for path, file in list_inbox(project).files.items():
        by_name.setdefault(first_name(path), {})[path] = file
    taken_back = _taken_back(project)
    for given, content in files:
        try:
            name = safe_name(given)
            namesakes = by_name.setdefault(first_name(name), {})
            with naming_failures(folder / name):
                known = _same_file(content, kind, namesakes, taken_back.get(first_name(name), {}))
            if known:
                batch.known.append(known)
                continue
            target = free_place(folder, name, taken)
            with replacing(target) as draft, draft.open("wb") as opened:
                content.seek(0)
                shutil.copyfileobj(content, opened)
        except AforoError as error:
            batch.failures.append(str(error))
            continue
        batch.stored.append(path := target.relative_to(project.root).as_posix())
        namesakes[path] = target
        if target.name != name:
            batch.renamed.append(path)
    if batch.stored:
        with naming_failures(project.store):
            note_upload(project, batch.stored)
    return batch

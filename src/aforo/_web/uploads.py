"""Puts a file in the inbox: whole, inside it, and never over another."""

import re
import shutil
import threading
import unicodedata
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from aforo._contracts import contracts
from aforo._errors import AforoError
from aforo._messages import say
from aforo._project import Project
from aforo._reading.formats.junk import is_junk
from aforo._store.archive import journal
from aforo._store.disk.outputs import replacing
from aforo._store.inbox.listing import list_inbox
from aforo._text import fold, shown

CHANGING = threading.Lock()  # one request at a time changes the inbox or the settings
_LONGEST_STEM_BYTES = 150
_LONGEST_SUFFIX = 12
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|com\d|lpt\d) *(\.|$)")


def safe_name(given: str) -> str:
    """A name that means the same on every system, and holds no wildcard."""
    last = re.split(r"[/\\]", unicodedata.normalize("NFC", given))[-1]
    name = "".join(c if c.isprintable() and not set(fold(c)) & set('<>:"|?*/\\') else "_" for c in last).strip(". ")
    suffix = PurePosixPath(name).suffix if len(PurePosixPath(name).suffix) <= _LONGEST_SUFFIX else ""
    name = name.removesuffix(suffix).encode()[:_LONGEST_STEM_BYTES].decode(errors="ignore").rstrip(". ") + suffix
    if not name or is_junk(name):
        raise AforoError(say("{name} is the name of a temporary or hidden file. Choose another.", name=shown(given)))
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
    return {fold(path.rpartition("/")[2]) for path in paths}


def free_place(folder: Path, name: str, taken: set[str]) -> Path:
    target, number = folder / name, 1
    while fold(target.name) in taken or target.is_symlink() or target.exists():
        number += 1
        target = (folder / name).with_stem(f"{PurePosixPath(name).stem} ({number})")
    taken.add(fold(target.name))
    return target


def write(content: BinaryIO, target: Path) -> None:
    with replacing(target) as draft, draft.open("wb") as file:
        shutil.copyfileobj(content, file)

"""What the inbox holds now, and the places in it that could not be looked into."""

import os
import stat
import time
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from aforo._project import Project
from aforo._reading.formats.junk import is_junk


class Folder(NamedTuple):
    is_link: bool
    is_mounted: bool  # on another drive than the folder that holds it
    inode: int


@dataclass
class Listing:
    """By path from the project's folder."""

    files: dict[str, Path] = field(default_factory=dict)  # ignored ones too
    stats: dict[str, os.stat_result] = field(default_factory=dict)  # of the files, through any link
    linked: set[str] = field(default_factory=set)  # the files that are links
    folders: dict[str, Folder] = field(default_factory=dict)
    unreadable: dict[str, str] = field(default_factory=dict)  # with the system's reason
    broken_links: set[str] = field(default_factory=set)  # among the unreadable
    begun_ns: int = field(default_factory=time.time_ns)


def readable_name(name: str) -> str:
    raw = os.fsencode(name)
    try:
        return unicodedata.normalize("NFC", raw.decode())
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def _is_link(entry: Path) -> bool:
    """Windows' junctions too."""
    try:
        entry.readlink()
    except (OSError, ValueError):
        return False
    return True


def _look_at(listing: Listing, entry: Path, path: str, device: int, above: frozenset[Path]) -> None:
    try:
        found = entry.lstat()
        is_linked = stat.S_ISLNK(found.st_mode)
        if is_linked or os.name == "nt":  # where it may be a junction
            found = entry.stat()
        if stat.S_ISDIR(found.st_mode) and (real := entry.resolve()) not in above:
            listing.folders[path] = Folder(_is_link(entry), found.st_dev != device, found.st_ino)
            within = above | {real}
            for inner in sorted(entry.iterdir(), key=os.path.normcase):  # as paths sort, in a tenth of the time
                if not is_junk(name := readable_name(inner.name)):
                    _look_at(listing, inner, f"{path}/{name}", found.st_dev, within)
        elif stat.S_ISREG(found.st_mode):
            while path in listing.files:  # two encodings of one accented name
                path = str(PurePosixPath(path).with_stem(f"{PurePosixPath(path).stem} (2)"))
            listing.files[path], listing.stats[path] = entry, found
            if is_linked:
                listing.linked.add(path)
    except OSError as error:
        if _is_link(entry):
            listing.broken_links.add(path)
        elif isinstance(error, FileNotFoundError):
            return  # deleted a moment ago
        listing.unreadable[path] = error.strerror or type(error).__name__


def list_inbox(project: Project) -> Listing:
    listing = Listing()
    _look_at(listing, project.inbox, "inbox", project.root.stat().st_dev, frozenset())
    return listing


def places_of(path: str) -> list[str]:
    """The folders that lead to a path, from the inbox down, and the path itself."""
    parts = path.split("/")
    return ["/".join(parts[:count]) for count in range(1, len(parts) + 1)]

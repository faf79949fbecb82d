"""Keeps what the store holds no more readable than the files that it came from.

The journal's own mode remembers who could read every source so far, as rows outlive their files.
"""

import json
import stat
from collections.abc import Iterable
from functools import cache, reduce
from operator import and_
from pathlib import Path

from aforo._messages import say
from aforo._project import Project
from aforo._store.archive.journal import Arrival, journal_file
from aforo._store.archive.originals import Originals
from aforo._store.disk import access
from aforo._store.disk.access import EVERYONE, OWNER, Readers
from aforo._store.disk.files import read_cache, write_whole
from aforo._store.inbox.listing import Listing


def source_readers(project: Project, listing: Listing, paths: Iterable[str]) -> dict[str, Readers]:
    """A file in a closed folder is closed. The folders that also lead to the project guard the copies too."""

    @cache
    def through(folder: Path) -> Readers:
        if project.root.is_relative_to(folder) or folder == folder.parent:
            return EVERYONE
        return access.readers_of(folder) & through(folder.parent)

    of_folders: dict[str, Readers] = {}

    def of(path: str) -> Readers:
        file = listing.files[path]
        folder = str(file).rpartition("/")[0]
        try:
            own = access.readers_of(file, listing.stats[path])
            if path in listing.linked:
                return own & through(file.resolve().parent)
            if folder not in of_folders:
                of_folders[folder] = through(file.parent.resolve())
            return own & of_folders[folder]
        except OSError:
            return OWNER

    return {path: of(path) if access.HAS_MODES else EVERYONE for path in paths}


def store_readers(project: Project) -> Readers:
    return access.readers_of(journal_file(project)) if journal_file(project).exists() else EVERYONE


def output_readers(project: Project) -> Readers:
    """For reports, exports and field sheets, which quote the warehouse."""
    if not project.warehouse.exists():
        return store_readers(project)
    return access.readers_of(project.warehouse) & access.readers_of(project.warehouse.parent)


def _rights(path: Path) -> list[int]:
    """The group does not count where everyone may read, as it changes when a project is copied."""
    found = path.stat()
    return [stat.S_IMODE(found.st_mode), *([] if found.st_mode & stat.S_IROTH else [found.st_gid])]


def note_given(project: Project, warehouse: Path) -> None:
    """So that a mode which Aforo gave can be told from one that somebody chose."""
    write_whole(project.store / "access.json", json.dumps({"given": _rights(warehouse)}).encode())


def _is_chosen(project: Project) -> bool:
    noted = read_cache(project.store / "access.json")
    if "given" not in noted:  # earlier versions left it to the umask
        access.create(probe := project.scratch / "usual", EVERYONE)
        noted["given"] = _rights(probe)
    return bool(noted["given"] != _rights(project.warehouse))


def _narrow_warehouse(project: Project, readers: Readers) -> list[str]:
    if readers.is_everyone or not project.warehouse.exists() or _is_chosen(project):
        return []
    before = _rights(project.warehouse)
    access.narrow(project.warehouse, readers)
    if _rights(project.warehouse) == before:
        return []
    note_given(project, project.warehouse)
    return [
        say(
            "Fewer people may now read the warehouse, as a file in the inbox is closed to them. To share it, "
            "set its mode and group with chmod and chgrp: later runs keep them.",
            code="warehouse_closed",
        )
    ]


def narrow_store(project: Project, readers: Readers) -> None:
    if not readers.is_everyone:
        for path in (project.store, *project.store.iterdir()):
            access.narrow(path, readers)


def protect(project: Project, known: list[Arrival], sources: dict[str, Readers]) -> list[str]:
    """Also reaches what was copied before a source was closed. Gives what the user should know."""
    of_sources = reduce(and_, sources.values(), EVERYONE)
    readers = of_sources & store_readers(project)
    if not journal_file(project).exists():
        access.create(journal_file(project), readers)
    narrow_store(project, readers)
    originals = Originals(project)
    for arrival in known:
        if arrival.sha256 and not (own := sources.get(arrival.path, EVERYONE)).is_everyone:
            access.narrow(originals.span(arrival.sha256).file, own)
    return _narrow_warehouse(project, of_sources)  # closing the store by hand shuts no analyst out

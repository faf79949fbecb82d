"""Tells files that were deleted from files that are out of reach, as when a share is offline."""

import json
from functools import cached_property

from aforo._project import Project
from aforo._store.archive.journal import Arrival
from aforo._store.disk.files import read_cache, write_whole
from aforo._store.inbox.listing import Folder, Listing, places_of

_PLAIN = Folder(is_link=False, is_mounted=False, inode=0)


class Outages:
    """An unmounted folder looks like any empty one, so what each folder was at the last scan is remembered."""

    def __init__(self, project: Project, listing: Listing, present: list[Arrival]) -> None:
        self._listing, self._present = listing, present
        self._file, self._store_inode = project.store / "folders.json", project.store.stat().st_ino
        self._noted = read_cache(self._file)
        self._before = {path: Folder(*folder) for path, folder in self._noted.get("folders", {}).items()}

    @cached_property
    def _with_files(self) -> set[str]:
        return {place for path in self._listing.files for place in places_of(path)}

    @cached_property
    def _with_known_files(self) -> set[str]:
        return {
            place for known in self._present if known.path in self._listing.files for place in places_of(known.path)
        }

    def _is_cut_off(self, place: str) -> bool:
        was, now = self._before.get(place, _PLAIN), self._listing.folders.get(place, _PLAIN)
        if place in self._listing.broken_links or (was.is_mounted and place in self._listing.unreadable):
            return True
        if was.is_mounted and not now.is_mounted:
            return place not in self._with_known_files  # an export may since have been written to the bare mount point
        # A folder mounted from the same drive shows only in its inode. In a copy of the project, all have changed.
        is_same_project = self._noted.get("store") == self._store_inode
        is_another = is_same_project and _PLAIN not in (was, now) and was.inode != now.inode
        return (was.is_link or now.is_link or now.is_mounted or is_another) and place not in self._with_files

    def cut_off(self, path: str) -> str | None:
        """The link or mounted folder that has stopped giving a missing file."""
        return next(filter(self._is_cut_off, places_of(path)), None)

    def is_unreadable(self, path: str) -> bool:
        return any(place in self._listing.unreadable for place in places_of(path))

    def is_inbox_emptied(self) -> bool:
        """Other than by deleting its only file."""
        if self._listing.files:
            return False
        folders = [known.path.rpartition("/")[0] for known in self._present]
        return len(folders) > 1 or any(folder not in self._listing.folders for folder in folders)

    def remember(self, held: list[Arrival]) -> None:
        """A folder whose files are still awaited stays as it was."""
        awaited = {place for arrival in held for place in places_of(arrival.path)}
        folders = self._listing.folders | {path: was for path, was in self._before.items() if path in awaited}
        noted = {"store": self._store_inode, "folders": {path: list(folder) for path, folder in folders.items()}}
        if noted != self._noted:
            write_whole(self._file, json.dumps(noted).encode())

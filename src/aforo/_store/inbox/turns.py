"""The order in which files that come between two runs are loaded. The later one wins."""

import json
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from aforo._project import Project
from aforo._store.disk.files import read_cache, write_whole

Turn = Callable[[str], Any]
_MOST_NOTED = 5_000


def note_upload(project: Project, paths: list[str]) -> None:
    """Files that were uploaded together. They go by name, which a move to their kind's folder keeps."""
    noted = read_cache(file := project.store / "uploads.json")
    batch = max(noted.values(), default=0) + 1
    noted |= {PurePosixPath(path).name: batch for path in paths}
    project.store.mkdir(exist_ok=True)
    write_whole(file, json.dumps(dict(sorted(noted.items(), key=lambda item: item[1])[-_MOST_NOTED:])).encode())


def turns(project: Project) -> Turn:
    """As they were uploaded, and else as their names say. A file's own time means nothing once it has been copied."""
    uploads = read_cache(project.store / "uploads.json")

    def turn(path: str) -> Any:
        from aforo._reading.layout.families import turn_of  # a night with nothing new loads no reader

        return uploads.get(PurePosixPath(path).name, 0), turn_of(path)

    return turn

"""Files whose headings tell no kind take that of the files like them."""

import tempfile
from contextlib import suppress
from pathlib import Path

from aforo._errors import AforoError, RefusedError
from aforo._project import Project
from aforo._reading.formats.containers import parts_of
from aforo._reading.habits import headings_of
from aforo._reading.layout.families import family_of, place_of
from aforo._store.archive.journal import is_loose
from aforo._store.inbox.listing import list_inbox
from aforo._store.loads.placing import guess_loose
from aforo._store.loads.versions import own_path
from aforo._text import words
from aforo._web import uploads
from aforo._web.files import preview
from aforo._web.files.states import File, unsettled_beside

_MOST_COMPARED = 3  # of one name in one folder, the newest first


def _headings(project: Project, path: str, content: Path) -> frozenset[str]:
    encoding = project.settings.source_for(path.removeprefix("inbox/")).encoding
    with suppress(RefusedError, OSError), tempfile.TemporaryDirectory() as folder:
        parts = parts_of(preview.first_part(content, Path(folder)), encoding, Path(folder))
        return frozenset(heading for part in parts if not part.is_hidden for heading in headings_of(part))
    return frozenset()


def placed_as(project: Project, path: str, content: Path | None) -> str | None:
    """The kind that a run first gives it."""
    if not (content and is_loose(path)):
        return uploads.folder_kind(path)
    with tempfile.TemporaryDirectory() as folder:
        return guess_loose(project, path, content, Path(folder)).kind


def like_it(project: Project, file: File, placed: str | None, files: dict[str, File]) -> list[File]:
    """Those beside it that have the same headings, and would be left in the same plight."""
    own = file.content and _headings(project, file.path, file.content)
    beside = unsettled_beside(file, files) if own else []
    alike = (each for each in beside if each.content and _headings(project, each.path, each.content) == own)
    return [each for each in alike if placed_as(project, each.path, each.content) == placed]


def join_feeds(project: Project, batch: uploads.Batch) -> None:
    """Moves each new loose file that has the name and headings of one kind's files, and would get no kind."""
    listing = list_inbox(project)
    elders: dict[str, dict[str, list[str]]] = {}  # by family and kind
    for path in sorted(listing.files, key=lambda path: -listing.stats[path].st_mtime):
        if (kind := uploads.folder_kind(path)) and not place_of(own_path(path)):
            elders.setdefault(words(family_of(path)), {}).setdefault(kind, []).append(path)
    known: dict[str, frozenset[str]] = {}

    def headings(path: str) -> frozenset[str]:
        if path not in known:
            known[path] = _headings(project, path, listing.files[path])
        return known[path]

    for path in [path for path in batch.stored if is_loose(path) and path in listing.files]:
        file, by_kind = listing.files[path], elders.get(words(family_of(path)), {})
        kinds = [kind for kind, own in by_kind.items() if headings(path) in map(headings, own[:_MOST_COMPARED])]
        if len(kinds) == 1 and headings(path) and placed_as(project, path, file) is None:
            with suppress(AforoError, OSError):  # it then stays loose, and its page asks for its kind
                target = uploads.free_place(uploads.folder_for(project, kinds[0]), file.name, set())
                target.parent.mkdir(exist_ok=True)
                file.rename(target)
                batch.stored[batch.stored.index(path)] = target.relative_to(project.root).as_posix()

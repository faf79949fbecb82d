"""A file takes the kind of the files like it."""

import re
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from aforo._contracts import contracts
from aforo._errors import AforoError, RefusedError
from aforo._project import Project
from aforo._reading.formats.containers import parts_of
from aforo._reading.habits import headings_of
from aforo._reading.kinds import kinds_named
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
_MOST_NAMES_COMPARED = 40  # other than its own
_MOST_BYTES_COMPARED = 5 * 2**20  # of a file of another name, so that an upload stays quick
_FEWEST_HEADINGS = 3  # that tell a kind under another name
_ANY_VALUE = re.compile(r"(?:value|valor|dato)\b")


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


class _Elders:
    """The files that have a kind, the newest first, opened only as needed."""

    def __init__(self, project: Project, files: Iterable[File]) -> None:
        self._project = project
        self._headings: dict[str, frozenset[str]] = {}
        self._groups: dict[tuple[str | None, str, str], list[File]] = {}
        stats = list_inbox(project).stats
        settled = [file for file in files if file.kind and file.path in stats and not file.is_taken_back]
        for file in sorted(settled, key=lambda file: -stats[file.path].st_mtime):
            self._groups.setdefault((file.kind, _place(file), words(family_of(file.path))), []).append(file)
        others = (own[0] for own in self._groups.values() if stats[own[0].path].st_size <= _MOST_BYTES_COMPARED)
        self._others = list(islice(others, _MOST_NAMES_COMPARED))

    def _with(self, headings: frozenset[str], files: Iterable[File]) -> list[File]:
        found = []
        for file in files:
            if file.path not in self._headings and file.content:
                self._headings[file.path] = _headings(self._project, file.path, file.content)
            found += [file] if self._headings.get(file.path) == headings else []
        return found

    def namesakes(self, path: str, headings: frozenset[str]) -> list[File]:
        family = words(family_of(path))
        groups = (own for (_, _, name), own in self._groups.items() if name == family)
        return self._with(headings, (file for own in groups for file in own[:_MOST_COMPARED]))

    def others(self, headings: frozenset[str]) -> list[File]:
        """`Fecha, Valor` may head anything."""
        is_telling = len(headings) >= _FEWEST_HEADINGS and not any(map(_ANY_VALUE.match, headings))
        return self._with(headings, self._others) if is_telling else []


def _place(file: File) -> str:
    return place_of(own_path(file.path))


def _folder_to_join(project: Project, path: str, content: Path, elders: _Elders) -> Path | None:
    if not (headings := _headings(project, path, content)):
        return None
    namesakes = elders.namesakes(path, headings)
    alike = namesakes or elders.others(headings)
    if len(kinds := {file.kind for file in alike}) != 1 or not (kind := kinds.pop()):
        return None
    placed = placed_as(project, path, content)
    if not namesakes and kind not in (kinds_named(content.name) or {kind}):
        return None
    if not namesakes and placed not in (None, kind):  # its rows may tell it from them, as gaugings from a log
        with tempfile.TemporaryDirectory() as scratch:
            if guess_loose(project, f"inbox/{content.name}", alike[0].content or content, Path(scratch)).kind != placed:
                return None
    folder = uploads.folder_for(project, kind)
    # A subfolder may name a meter or a zone. Only a file's name can show that it is the same, and never a logger's.
    places = set() if contracts()[kind].may_be_wide else set(map(_place, namesakes))
    if len(places) == 1 and (place := places.pop()) and (folder / place).is_dir():
        return folder / place if (folder / place).resolve() == folder.resolve() / place else folder
    return None if placed == kind else folder  # a loose file counts as in its kind's folder


def join_feeds(project: Project, batch: uploads.Batch, files: dict[str, File]) -> None:
    """Moves each new loose file to the files of one kind that have its headings. Those of its name come first."""
    elders = _Elders(project, (file for file in files.values() if file.path not in batch.stored))
    for path in [path for path in batch.stored if is_loose(path) and path in files]:
        with suppress(AforoError, OSError):  # it then stays loose, and its page asks for its kind
            if (file := files[path].content) and (folder := _folder_to_join(project, path, file, elders)):
                target = uploads.free_place(folder, file.name, set())
                folder.mkdir(exist_ok=True)
                file.rename(target)
                batch.joined.append(moved := target.relative_to(project.root).as_posix())
                batch.stored[batch.stored.index(path)] = moved

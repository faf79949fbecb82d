"""The kept copy of every file, named by the hash of its content. One that was pruned is the start of another."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import BinaryIO, NamedTuple

from aforo._errors import AforoError
from aforo._messages import say
from aforo._project import Project
from aforo._reading.formats import limits
from aforo._store.disk import access
from aforo._store.disk.files import sync, sync_folder, write_back, write_whole

Content = tuple[str | None, str | None]  # its hash, or else why it could not be kept
NO_CONTENT = hashlib.sha256().hexdigest()  # an empty file's, which makes it no other file's copy
_CHUNK = 2**20


class Span(NamedTuple):
    """The start of a file, or all of it."""

    file: Path
    length: int | None = None

    def size(self) -> int:
        return self.file.stat().st_size if self.length is None else self.length

    def chunks(self) -> Iterator[bytes]:
        left = self.size()
        with self.file.open("rb") as file:
            while chunk := file.read(min(_CHUNK, left)):
                left -= len(chunk)
                yield chunk


def _hash(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


class Originals:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._index = project.originals / "pruned.json"
        self._copies: list[tuple[Path, str, access.Readers]] = []  # that await `flush`

    @cached_property
    def pruned(self) -> dict[str, tuple[str, int]]:
        """For each pruned original, the whole one that starts with it, and its length."""
        try:
            listed = json.loads(self._index.read_bytes())
            return {sha256: (str(holder), int(length)) for sha256, (holder, length) in listed.items()}
        except FileNotFoundError:
            return {}
        except (ValueError, TypeError, AttributeError):
            raise AforoError(
                say(
                    "{index} is damaged. Restore {store} from a backup.",
                    code="pruned_index_damaged",
                    index=self._index,
                    store=self._project.store,
                )
            ) from None

    def save_pruned(self) -> None:
        write_whole(self._index, json.dumps(self.pruned).encode(), access.readers_of(self._project.store))
        sync_folder(self._index.parent)

    def span(self, sha256: str) -> Span:
        whole = self._project.original(sha256)
        if whole.exists() or sha256 not in self.pruned:
            return Span(whole)
        holder, length = self.pruned[sha256]
        return Span(self._project.original(holder), length)

    def has(self, sha256: str) -> bool:
        return self.span(sha256).file.exists()

    def listed(self) -> set[str]:
        """Every hash that it `has`, without a look for each."""
        whole = {name for _, _, names in os.walk(self._project.originals, followlinks=True) for name in names}
        return whole | {sha256 for sha256, (holder, _) in self.pruned.items() if holder in whole}

    def flush(self, hashes: Iterable[str]) -> None:
        """Puts what `keep` copied in its place, to outlast a power cut. It must come before the journal names these."""
        copies, self._copies = self._copies, []
        fresh = {sha256: draft for draft, sha256, _ in copies if not self._holds(sha256, draft)}
        write_back(fresh.values())
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(sync, fresh.values()))
        for draft, sha256, readers in copies:
            if fresh.get(sha256) == draft:
                self._put(draft, sha256, readers)
                (self._project.scratch / f"{sha256}.fresh").touch()
        for draft, sha256, readers in copies:
            if fresh.get(sha256) != draft:
                draft.unlink()
                access.narrow(self.span(sha256).file, readers)
        if folders := {self.span(sha256).file.parent for sha256 in hashes}:
            write_back(folders)
            for folder in (*folders, self._project.originals):
                sync_folder(folder)

    def _holds(self, sha256: str, copy: Path) -> bool:
        return self.has(sha256) and self.span(sha256).size() == copy.stat().st_size

    def keep(self, file: Path, readers: access.Readers, erased: set[str]) -> Content:
        """Hashes the very bytes that it copies, so a file that changes meanwhile is still kept as it was read."""
        try:
            if file.stat().st_size > limits.FILE_BYTES:
                return None, limits.TOO_LARGE
            if erased and (sha256 := _hash(file)) in erased:
                return sha256, None  # not even in passing, as a kill would leave the copy behind
            source = file.open("rb")
        except OSError as error:
            return None, say(
                "it could not be opened ({cause}). Close it, or check its permissions.",
                code="file_not_opened",
                cause=error.strerror,
            )
        with source:
            sha256, draft = self._copy(source)
        if sha256 in erased:
            draft.unlink()
        else:
            self._copies.append((draft, sha256, readers))
        return sha256, None

    def _copy(self, source: BinaryIO) -> tuple[str, Path]:
        digest = hashlib.sha256()
        with NamedTemporaryFile(dir=self._project.scratch, delete=False) as copy:
            while chunk := source.read(_CHUNK):
                digest.update(chunk)
                copy.write(chunk)
        return digest.hexdigest(), Path(copy.name)

    def _put(self, draft: Path, sha256: str, readers: access.Readers) -> None:
        """The draft must be synced already."""
        kept = self._project.original(sha256)
        kept.parent.mkdir(parents=True, exist_ok=True)
        access.give(draft, self._project.store.stat().st_mode & 0o644, readers)
        draft.replace(kept)

    def place(self, sha256: str) -> Path:
        """Where its content lies while it is `opened`."""
        span = self.span(sha256)
        return span.file if span.length is None else self._project.scratch / sha256

    def _bring_out(self, sha256: str, path: str) -> None:
        """A damaged original could still parse, and give wrong numbers."""
        span = self.span(sha256)
        if (self._project.scratch / f"{sha256}.fresh").exists() and span.length is None:
            return  # hashed as this run copied it
        if span.file.exists():
            place = self.place(sha256)
            if span.length is not None:
                access.create(place, access.OWNER)
                with place.open("wb") as file:
                    file.writelines(span.chunks())
            if _hash(place) == sha256:
                return
            if span.length is None or _hash(span.file) != span.file.name:
                span.file.replace(span.file.with_suffix(".damaged"))  # so that the next scan keeps it afresh, if it can
        raise AforoError(
            say(
                "The kept original of {path}, {file}, is missing or damaged. If the inbox still holds that "
                "version, run again. If not, restore {originals} from a backup, or give its rows up with: aforo "
                'forget "{path}"',
                code="original_damaged",
                path=path,
                file=span.file,
                originals=self._project.originals,
            )
        )

    @contextmanager
    def opened(self, versions: Iterable[tuple[str, str]]) -> Iterator[None]:
        """Checks the content of each hash and path, and makes pruned ones again for as long as they are needed."""
        paths = dict(versions)
        for sha256, path in paths.items():
            self._bring_out(sha256, path)
        yield
        for sha256 in paths.keys() & self.pruned.keys():
            (self._project.scratch / sha256).unlink(missing_ok=True)

    def keep_only(self, wanted: dict[str, str]) -> None:
        """Deletes all but these hashes, given with their paths: also what a killed run kept and never noted."""
        for sha256, (holder, _) in list(self.pruned.items()):
            if sha256 in wanted and holder not in wanted and self.span(sha256).length is not None and self.has(sha256):
                self._bring_out(sha256, wanted[sha256])
                sync(self.place(sha256))
                self._put(self.place(sha256), sha256, access.readers_of(self.span(sha256).file))
                self.flush([sha256])
            if sha256 not in wanted or holder not in wanted:
                del self.pruned[sha256]
        if self._index.exists():
            self.save_pruned()
        for folder in self._project.originals.glob("??"):
            for file in folder.iterdir():
                if file.stem not in wanted:
                    file.unlink()
            sync_folder(folder)


def fresh_bytes(project: Project) -> int:
    """The size of the files that this run was the first to keep."""
    return sum(project.original(mark.stem).stat().st_size for mark in project.scratch.glob("*.fresh"))


def extends(later: Span, earlier: Span, may_be_padded: bool = True) -> bool:
    """Whether `later` starts with all of `earlier`, less the zeros with which some systems pad an unfinished copy."""
    if later.file == earlier.file and earlier.size() <= later.size():
        return True
    whole, start = later.chunks(), earlier.chunks()
    for chunk in start:
        other = next(whole, b"")
        if not other.startswith(chunk):
            is_padded = other.startswith(chunk.rstrip(b"\0")) and not any(more.strip(b"\0") for more in start)
            return may_be_padded and is_padded
    return True

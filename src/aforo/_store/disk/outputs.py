"""Writing the files that users get: whole or not at all, and readable by no one new."""

import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from aforo._errors import AforoError, is_full_disk
from aforo._messages import say
from aforo._store.disk import access
from aforo._store.disk.access import EVERYONE, OWNER, Readers
from aforo._store.disk.files import sync, sync_folder
from aforo._store.disk.temporary import clear_leftovers, own_prefix

_DRAFT = ".aforo-"


@contextmanager
def naming_failures(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if is_full_disk(error):
            cause = say("The disk is full. Free some space and try again", code="output_disk_full")
        elif isinstance(error, PermissionError):
            cause = say(
                "Close it if it is open in another program, and check that you may write in its folder",
                code="output_closed",
            )
        else:
            cause = say("{cause}. Check the path", code="output_path_wrong", cause=error.strerror or error)
        raise AforoError(
            say(
                "{path} was not written. {cause}; any earlier file is as it was.",
                code="output_not_written",
                path=path,
                cause=cause,
            )
        ) from error


@contextmanager
def _draft_of(target: Path, readers: Readers) -> Iterator[Path]:
    if target.exists() and not target.is_file():
        raise AforoError(
            say(
                "{target} is a folder or a device. Move it away, or name another file.",
                code="output_not_a_file",
                target=target,
            )
        )
    target.parent.mkdir(parents=True, exist_ok=True)
    clear_leftovers(target.parent, _DRAFT)
    draft = target.with_name(f"{own_prefix(_DRAFT)}{secrets.token_hex(4)}.tmp")
    access.create(draft, OWNER if target.exists() else readers)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def _finish(draft: Path, target: Path, readers: Readers) -> None:
    sync(draft)
    if target.exists():
        access.copy_rights(target, draft)
        access.narrow(draft, readers)


@contextmanager
def replacing(path: Path, readers: Readers = EVERYONE) -> Iterator[Path]:
    """A draft to fill, which then becomes `path`. It keeps that file's mode, but has no more readers than these."""
    target = Path(os.path.realpath(path))  # a link goes on pointing to it
    with naming_failures(path), _draft_of(target, readers) as draft:
        yield draft
        _finish(draft, target, readers)
        draft.replace(target)
        sync_folder(target.parent)


def write_files(contents: Mapping[Path, bytes], readers: Readers = EVERYONE) -> None:
    """As `replacing`, for files that belong together: all are on the disk before any takes its name."""
    with ExitStack() as stack:
        ready = []
        for path, content in contents.items():
            with naming_failures(path):
                if path.is_char_device() or path.is_fifo():  # such as /dev/stdout, which cannot be replaced
                    path.write_bytes(content)
                    continue
                target = Path(os.path.realpath(path))
                draft = stack.enter_context(_draft_of(target, readers))
                draft.write_bytes(content)
                _finish(draft, target, readers)
                ready.append((draft, target))
        for draft, target in ready:
            with naming_failures(target):
                draft.replace(target)
            sync_folder(target.parent)

"""Who may read a file, and giving a copy no more readers than that. On Windows, copies inherit their folder's rights."""

import os
import stat
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

HAS_MODES = os.name != "nt"
_ACL = "system.posix_acl_access"


@dataclass(frozen=True)
class Readers:
    """Besides the owner: everyone, one group or nobody."""

    is_everyone: bool = False
    group: int | None = None

    def __and__(self, other: "Readers") -> "Readers":
        if self.is_everyone:
            return other
        return self if other.is_everyone or self == other else OWNER


EVERYONE, OWNER = Readers(is_everyone=True), Readers()


def _acl(path: Path) -> bytes | None:
    try:
        return os.getxattr(path, _ACL) if hasattr(os, "getxattr") else None
    except OSError:
        return None


def readers_of(path: Path, found: os.stat_result | None = None) -> Readers:
    """Going by its own mode. For a folder, those who may pass through it."""
    if not HAS_MODES:
        return EVERYONE
    found = found or path.stat()
    group, others = (stat.S_IXGRP, stat.S_IXOTH) if stat.S_ISDIR(found.st_mode) else (stat.S_IRGRP, stat.S_IROTH)
    if found.st_mode & group and found.st_mode & others:
        return EVERYONE
    # Under an access list, the group's bits are a ceiling for named users and say nothing of the group.
    return Readers(group=found.st_gid) if found.st_mode & group and not _acl(path) else OWNER


def _set_owner(path: Path, user: int, group: int) -> bool:
    try:
        os.chown(path, user, group)
    except OSError:
        return False
    return True


def give(path: Path, mode: int, readers: Readers) -> None:
    """Sets as much of `mode` as these readers allow."""
    if not HAS_MODES:
        return
    if not readers.is_everyone:
        mode &= ~stat.S_IRWXO
        if readers.group != path.stat().st_gid:
            mode &= ~stat.S_IWGRP
            if readers.group is None or not _set_owner(path, -1, readers.group):
                mode &= ~stat.S_IRWXG
    with suppress(OSError):  # another user's file, or a drive that keeps no modes
        path.chmod(mode)


def narrow(path: Path, readers: Readers) -> None:
    """Takes away any other readers, and adds none."""
    if not readers.is_everyone:
        with suppress(FileNotFoundError):
            give(path, stat.S_IMODE(path.stat().st_mode), readers & readers_of(path))


def create(path: Path, readers: Readers) -> None:
    """An empty file that nobody else could have opened, at any moment."""
    path.unlink(missing_ok=True)
    path.touch()
    if not readers.is_everyone:
        usual = stat.S_IMODE(path.stat().st_mode)  # the umask cannot be read without changing it for every thread
        path.unlink()
        path.touch(0o600)
        give(path, usual, readers)


def copy_rights(model: Path, path: Path) -> None:
    """The model's mode and access list, and its owner and group where the system allows."""
    if not HAS_MODES:
        return
    found = model.stat()
    mode = stat.S_IMODE(found.st_mode)
    if not (_set_owner(path, found.st_uid, found.st_gid) or _set_owner(path, -1, found.st_gid)):
        # What was meant for one group must not pass to another, which gets what everyone has.
        mode = (mode & ~stat.S_IRWXG) | ((mode & stat.S_IRWXO) << 3)
    elif acl := _acl(model):
        os.setxattr(path, _ACL, acl)
    with suppress(OSError):
        path.chmod(mode)

"""Temporary files that carry their process's id, so that what a kill leaves behind can be cleared."""

import os
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path

_LONGEST_USE_S = 24 * 3600  # no command keeps one for longer


def own_prefix(prefix: str) -> str:
    return f"{prefix}{os.getpid()}-"


def _is_abandoned(path: Path, process: int) -> bool:
    if os.name == "nt":  # where asking after a process would interrupt it
        return time.time() - path.stat().st_mtime > _LONGEST_USE_S
    try:
        os.kill(process, 0)  # sends nothing
    except ProcessLookupError:
        return True
    return False


def clear_leftovers(folder: Path, prefix: str) -> None:
    for path in folder.glob(f"{prefix}*.tmp"):
        named = re.match(r"(\d{1,9})-", path.name.removeprefix(prefix))
        with suppress(OSError):  # another user's, or in use
            if named and _is_abandoned(path, int(named[1])):
                if path.is_dir():
                    shutil.rmtree(path)
                else:
                    path.unlink()

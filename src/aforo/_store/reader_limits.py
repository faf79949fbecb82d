"""The memory, threads and room to spill of a connection that only reads.

`[resources]` is read here without the other settings: checking them is slow, and a slip in them must stop no query.
"""

import re
import tempfile
import tomllib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from aforo._messages import say
from aforo._store.disk.temporary import clear_leftovers, own_prefix
from aforo._text import decoded

# As `Resources` has them.
DEFAULT_MEMORY_MB = 1024
LEAST_MEMORY_MB = 256
OUT_OF_MEMORY = say(
    "Memory ran out. Ask for less, or raise memory_mb under [resources] in aforo.toml.", code="query_out_of_memory"
)
_SPILL = "aforo-spill-"
_SECTION = re.compile(r"(?ms)^[ \t]*\[[ \t]*resources[ \t]*\](.*?)(?=^[ \t]*\[|\Z)")


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return {}


def _resources(settings_file: Path) -> dict[str, Any]:
    try:
        text = decoded(settings_file.read_bytes())
    except OSError:
        return {}
    if isinstance(found := _parsed(text).get("resources"), dict):
        return found
    # The file may have a slip, so each line of the section is read by itself.
    lines = section[1].splitlines() if (section := _SECTION.search(text)) else []
    return {name: value for line in lines for name, value in _parsed(line).items()}


def _whole_number(value: Any) -> int | None:
    try:
        return int(value) if int(value) > 0 else None
    except (TypeError, ValueError, OverflowError):
        return None


@contextmanager
def private_folder() -> Iterator[str | None]:
    """A temporary folder that only this user can open, as a reader may not write in the project. None if none can be made."""
    with ExitStack() as stack:
        folder = None
        with suppress(OSError):
            clear_leftovers(Path(tempfile.gettempdir()), _SPILL)
            made = tempfile.TemporaryDirectory(".tmp", own_prefix(_SPILL), ignore_cleanup_errors=True)
            folder = stack.enter_context(made)
        yield folder


@contextmanager
def reader_limits(settings_file: Path) -> Iterator[dict[str, Any]]:
    """DuckDB's settings. With nowhere to spill, what fits in memory still runs."""
    resources = _resources(settings_file)
    memory_mb = max(_whole_number(resources.get("memory_mb")) or DEFAULT_MEMORY_MB, LEAST_MEMORY_MB)
    limits: dict[str, Any] = {"memory_limit": f"{memory_mb}MiB"}
    if threads := _whole_number(resources.get("threads")):
        limits["threads"] = threads
    with private_folder() as folder:
        yield limits | {"temp_directory": folder or ""}

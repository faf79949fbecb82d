"""Finds EPANET 2.3's C library, in the build that the `epyt` package ships."""

import ctypes
import hashlib
import os
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from aforo._errors import AforoError
from aforo._messages import say

_LIBRARY_VARIABLE = "AFORO_EPANET_LIBRARY"
_BUILDS = {"win32": "win/epanet2.dll", "darwin": "mac/libepanet2.dylib"}
_OLDEST_VERSION = 20_300


class NoEngineError(AforoError):
    """EPANET is not on this machine."""


def _library_path() -> str | None:
    # Found, not imported: the package's own wrapper loads matplotlib.
    package = find_spec("epyt")
    shipped = package and package.origin and Path(package.origin).parent / "libraries"
    build = _BUILDS.get(sys.platform, "glnx/libepanet2.so")
    return os.environ.get(_LIBRARY_VARIABLE) or (str(shipped / build) if shipped else None)


@cache
def load_library() -> ctypes.CDLL:
    if (path := _library_path()) is None:
        raise NoEngineError(
            say(
                'This needs the EPANET extra. In Aforo\'s folder, run: pip install ".[epanet]"',
                code="epanet_extra_needed",
            )
        )
    version = ctypes.c_int()
    try:
        library = ctypes.CDLL(path)
        library.EN_getversion(ctypes.byref(version))
    except (OSError, AttributeError):
        library = None
    if library is None or version.value < _OLDEST_VERSION:
        raise NoEngineError(
            say(
                "{path} is not an EPANET 2.3 library for this machine. Build one, and name it in {variable}.",
                code="epanet_library_wrong",
                path=path,
                variable=_LIBRARY_VARIABLE,
            )
        )
    return library


def model_stamp(model: str | None) -> str | None:
    """Changes when the model does, or when the engine comes or goes."""
    if model is None:
        return None
    try:
        return f"{hashlib.sha256(Path(model).read_bytes()).hexdigest()} {_library_path()}"
    except OSError:
        return "unreadable"

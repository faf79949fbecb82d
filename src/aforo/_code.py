"""The version, and a fingerprint of all that could change a result. When it moves, every file is read and worked out again.

It covers the whole package, and not a list of the parts that matter: a list is something to forget.
"""

import hashlib
import os
from functools import cache
from importlib import resources
from pathlib import Path

import tzdata

VERSION = "0.1.0"
_PACKAGES = ("aforo", "aforo.schemas", "aforo.warehouse")  # in a clone, they are three folders
_CODE_SUFFIXES = (".py", ".sql", ".toml")
# They parse the files or do the arithmetic, so a mended one must reach what is stored too.
_LIBRARIES = ("duckdb", "numpy", "pandera", "polars", "pyarrow", "python-calamine", "scipy")


@cache
def code_digest() -> str:
    """The same in a clone and in an installed copy, on any system."""
    folders = [Path(str(resources.files(package))) for package in _PACKAGES]
    files = {Path(place, name) for folder in folders for place, _, names in os.walk(folder) for name in names}
    flows = folders[0] / "flows"  # only an installed copy has it here, and it only starts runs
    contents = (
        file.read_bytes().replace(b"\r\n", b"\n")
        for file in files
        if file.suffix in _CODE_SUFFIXES and not file.name.startswith(".") and not file.is_relative_to(flows)
    )
    digests = sorted(hashlib.sha256(content).digest() for content in contents)
    return hashlib.sha256(b"".join(digests) + tzdata.IANA_VERSION.encode()).hexdigest()


@cache
def fingerprint() -> str:
    from importlib.metadata import version

    return hashlib.sha256(repr((code_digest(), [version(name) for name in _LIBRARIES])).encode()).hexdigest()

"""The version, and a fingerprint of the code that results depend on, so that any upgrade recomputes them."""

import hashlib
from functools import cache
from importlib import resources
from pathlib import Path

import tzdata

VERSION = "0.1.0"


@cache
def fingerprint() -> str:
    here = Path(__file__).parent
    shipped = (Path(str(resources.files(package))) for package in ("aforo.schemas", "aforo.warehouse"))
    digest = hashlib.sha256(VERSION.encode() + (here / "_units.py").read_bytes().replace(b"\r\n", b"\n"))
    digest.update((here / "_timezones.py").read_bytes().replace(b"\r\n", b"\n") + tzdata.IANA_VERSION.encode())
    for folder in (
        *(here / name for name in ("_reading", "_methods", "_signals", "_epanet_model", "_engine")),
        *shipped,
    ):
        files = (file for file in folder.rglob("*") if file.suffix in (".py", ".sql", ".toml"))
        for file in sorted(files, key=Path.as_posix):
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()

"""A fingerprint of the code that results depend on, so that any upgrade recomputes them."""

import hashlib
from functools import cache
from importlib import resources
from pathlib import Path


@cache
def fingerprint() -> str:
    here = Path(__file__).parent
    shipped = (Path(str(resources.files(package))) for package in ("aforo.schemas", "aforo.warehouse"))
    digest = hashlib.sha256((here / "__init__.py").read_bytes())
    for folder in (here / "_methods", here / "_marts", *shipped):
        for file in sorted(file for file in folder.rglob("*") if file.suffix in (".py", ".sql", ".toml")):
            digest.update(file.read_bytes())
    return digest.hexdigest()

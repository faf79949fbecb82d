"""Finds what `warehouse/` holds. Each subject has a room: `calc/`, `marts/`, `quality/`, `checks/` and its Python."""

import tomllib
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

from aforo._engine.headers import DeclarationError, Glossary, Header, split_script

PACKAGE = "aforo.warehouse"
SCHEMAS = ("calc", "marts", "quality")
_NOT_ROOMS = ("formulas", "migrations", "glossary.toml", "messages.toml", "subjects.toml")


@dataclass(frozen=True)
class Script:
    subject: str
    folder: str  # a schema, or checks
    name: str
    header: Header
    sql: str


@dataclass
class Contents:
    subjects: dict[str, str]  # what each is about, in their order
    scripts: list[Script] = field(default_factory=list)
    modules: list[str] = field(default_factory=list)
    formulas: list[str] = field(default_factory=list)


def warehouse_folder() -> Path:
    return Path(str(resources.files(PACKAGE)))


def _entries(folder: Path) -> list[Path]:
    # Editors and Python leave these behind.
    kept = (e for e in folder.iterdir() if not e.name.startswith((".", "__")) and not e.name.endswith("~"))
    return sorted(kept)


def _read_toml(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(file.read_text(encoding="utf-8"))
    except tomllib.TOMLDecodeError as error:
        raise DeclarationError(f"warehouse/{file.name}", str(error)) from None


def read_rooms(root: Path) -> Contents:
    def shown(file: Path) -> str:
        return f"warehouse/{file.relative_to(root).as_posix()}"

    subjects = _read_toml(root / "subjects.toml")
    for entry in _entries(root):
        if entry.name not in (*subjects, *_NOT_ROOMS):
            cause = "it is not listed in subjects.toml" if entry.is_dir() else "it is in no subject's folder"
            raise DeclarationError(shown(entry), cause)
    found = Contents(subjects, formulas=[file.read_text(encoding="utf-8") for file in _entries(root / "formulas")])
    for room in (root / name for name in subjects):
        for entry in _entries(room):
            if entry.name == "formulas.sql":
                found.formulas.append(entry.read_text(encoding="utf-8"))
            elif entry.name.startswith("_") and (entry.suffix == ".py" or (entry / "__init__.py").exists()):
                found.modules.append(f"{PACKAGE}.{room.name}.{entry.stem}")
            elif entry.is_dir() and entry.name in (*SCHEMAS, "checks"):
                for file in _entries(entry):
                    if file.suffix != ".sql" or not file.stem.isidentifier():
                        raise DeclarationError(shown(file), "only files named as table_name.sql belong here")
                    header, sql = split_script(shown(file), file.read_text(encoding="utf-8"))
                    found.scripts.append(Script(room.name, entry.name, file.stem, header, sql))
            else:
                raise DeclarationError(
                    shown(entry), "a subject holds only calc/, marts/, quality/, checks/, formulas.sql and _name.py"
                )
    return found


@cache
def contents() -> Contents:
    return read_rooms(warehouse_folder())


@cache
def glossary() -> Glossary:
    return _read_toml(warehouse_folder() / "glossary.toml")


@cache
def wordings() -> dict[str, str]:
    """The English of each code that a query may say."""
    subjects = _read_toml(warehouse_folder() / "messages.toml").values()
    return {code: english for subject in subjects for code, english in subject.items()}

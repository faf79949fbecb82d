"""A project's folder and where everything lies in it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from aforo._errors import AforoError
from aforo._messages import say

if TYPE_CHECKING:
    from aforo._settings import Settings


@dataclass(frozen=True)
class Project:
    root: Path

    @classmethod
    def at(cls, folder: Path | str) -> "Project":
        project = cls(Path(folder).resolve())
        if not project.settings_file.is_file():
            raise AforoError(
                say(
                    "{root} holds no aforo.toml. Go to the project's folder, name it with --project DIR, or start one "
                    "with: aforo init DIR",
                    code="no_settings_file",
                    root=project.root,
                )
            )
        return project

    @classmethod
    def with_settings(cls, folder: Path, settings: "Settings") -> "Project":
        project = cls(folder)
        project.__dict__["settings"] = settings
        return project

    @cached_property
    def settings(self) -> "Settings":
        from aforo._settings import load_settings  # pydantic is too slow for `aforo sql`

        return load_settings(self.settings_file)

    @property
    def name(self) -> str:
        return self.settings.name or self.root.name

    @property
    def settings_file(self) -> Path:
        return self.root / "aforo.toml"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse" / "aforo.duckdb"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def store(self) -> Path:
        return self.root / "store"

    @property
    def record(self) -> Path:
        """The database of record. Analysts get a copy, so their connections never touch it."""
        return self.store / "record.duckdb"

    @property
    def scratch(self) -> Path:
        """What a run has not yet published. Each run empties it first."""
        return self.store / "scratch"

    @property
    def draft(self) -> Path:
        return self.scratch / "draft.duckdb"

    @property
    def originals(self) -> Path:
        return self.store / "originals"

    def original(self, sha256: str) -> Path:
        return self.originals / sha256[:2] / sha256

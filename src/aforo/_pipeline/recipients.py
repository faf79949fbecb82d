"""Whom to tell, read from an `aforo.toml` that may have slips in it."""

import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from aforo._errors import AforoError
from aforo._project import Project
from aforo._settings import Notify
from aforo._text import decoded

_TABLE_HEADING = re.compile(r"\s*\[+\s*([\w.]+)")


@dataclass(frozen=True)
class Recipients:
    project_name: str
    notify: Notify


def _readable_part(text: str) -> dict[str, Any]:
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text)
    tables: dict[str, list[str]] = {}
    table = ""
    for line in text.splitlines():
        if heading := _TABLE_HEADING.match(line):
            table = heading[1]
        else:
            tables.setdefault(table, []).append(line)
    return {"notify": _readable_keys(tables.get("notify", []))} | _readable_keys(tables.get("", []))


def _readable_keys(lines: list[str]) -> dict[str, Any]:
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads("\n".join(lines))
    keys: dict[str, Any] = {}
    for line in lines:
        with suppress(tomllib.TOMLDecodeError):
            keys |= tomllib.loads(line)
    return keys


def _sound_channels(table: dict[str, Any]) -> Notify:
    """A slip costs only the channel that it is in."""
    known = {key: value for key, value in table.items() if key in Notify.model_fields}
    email = {key: value for key, value in known.items() if key.startswith(("email_", "smtp_"))}
    sound: dict[str, Any] = {}
    for channel in (email, *({key: value} for key, value in known.items() if key not in email)):
        with suppress(ValidationError):
            Notify.model_validate(channel)
            sound |= channel
    return Notify.model_validate(sound)


def read_recipients(project: Project, remembered: Recipients | None = None) -> Recipients:
    """`remembered` stands in where the file is gone, or so broken that it names nobody."""
    with suppress(AforoError, OSError):
        settings = Project(project.root).settings
        return Recipients(settings.name or project.root.name, settings.notify)
    try:
        document = _readable_part(decoded(project.settings_file.read_bytes()))
    except OSError:
        document = {}
    name, table = document.get("name"), document.get("notify")
    notify = _sound_channels(table if isinstance(table, dict) else {})
    if remembered and not notify.is_set:
        return remembered
    return Recipients(name if name and isinstance(name, str) else project.root.name, notify)

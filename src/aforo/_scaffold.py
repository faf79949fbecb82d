"""A new project: its settings, inbox folders and blank templates."""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from aforo._contracts import contracts
from aforo._errors import AforoError
from aforo._messages import say
from aforo._project import Project
from aforo._settings import Settings, Source, load_settings

_EXAMPLES = {
    "name": "Organismo operador",
    "date_order": "dmy",
    "decimal": ".",
    "threads": 2,
    "model": "network.inp",
    "roof_tanks": True,
    "dask_address": "tcp://localhost:8786",
    "max_volume_m3": 50000,
    "block": "slack-webhook/ops",
    "webhook_url": "https://example.org/hook",
    "heartbeat_url": "https://example.org/ping",
    "email_to": ["ops@example.org"],
    "email_from": "aforo@example.org",
    "smtp_host": "smtp.example.org",
    "smtp_port": 587,
    "smtp_user": "aforo@example.org",
    "smtp_password_env": "AFORO_SMTP_PASSWORD",
    "smtp_password_file": "/etc/aforo/smtp-password",
}
_SOURCE_EXAMPLE = """
# How to read files that Aforo cannot work out alone. `aforo check FILE` suggests an entry. Repeat as needed.
# [[sources]]
# pattern = "flow/scada_*.csv"
# unit = "m3/h"
# columns = { timestamp = "Momento" }
"""


def _commented(table: type[BaseModel]) -> list[str]:
    lines = []
    for name, setting in table.model_fields.items():
        if setting.description and not setting.is_required():
            value: Any = _EXAMPLES.get(name, 1) if setting.default is None else setting.default
            lines += [f"# {setting.description}", f"# {name} = {json.dumps(value)}"]
    return lines


def settings_text(timezone: str) -> str:
    lines = [
        "# The time zone of your clocks. It is the only setting that a project needs.",
        f"timezone = {json.dumps(timezone)}",
        "",
    ]
    lines += _commented(Settings)
    for name, setting in Settings.model_fields.items():
        if isinstance(setting.default, BaseModel):
            lines += ["", f"# [{name}]", *_commented(type(setting.default))]
    others = ", ".join(name for name in Source.model_fields if name not in ("pattern", "unit", "columns"))
    return "\n".join(lines) + "\n" + _SOURCE_EXAMPLE + f"# Its other keys: {others}.\n"


def create_project(folder: Path, timezone: str) -> Project:
    """Adds what is missing, and overwrites nothing."""
    project = Project(folder.resolve())
    if project.root.is_file():
        raise AforoError(say("{folder} is a file. Name a folder for the project.", folder=folder))
    templates = project.root / "templates"
    templates.mkdir(parents=True, exist_ok=True)
    (spanish_templates := project.root / "plantillas").mkdir(exist_ok=True)
    (project.root / "sql").mkdir(exist_ok=True)
    if not project.settings_file.exists():
        project.settings_file.write_text(settings_text(timezone), encoding="utf-8")
        try:
            load_settings(project.settings_file)
        except AforoError:
            project.settings_file.unlink()
            raise
    for kind, contract in contracts().items():
        (project.inbox / kind).mkdir(parents=True, exist_ok=True)
        if not (template := templates / f"{kind}.csv").exists():
            template.write_text(",".join(column.name for column in contract.readable) + "\n", encoding="utf-8")
        if not (template := spanish_templates / f"{(*contract.folders, kind)[0].replace(' ', '_')}.csv").exists():
            headings = ",".join(column.spanish or column.name for column in contract.readable)
            template.write_text(headings + "\n", encoding="utf-8-sig")  # without the mark, Excel garbles accents
    return project

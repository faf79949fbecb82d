"""Tells people of failures, refused files and new leak events, through a Prefect notification block."""

import json

from prefect.blocks.abstract import NotificationBlock
from prefect.blocks.core import Block
from prefect.blocks.notifications import CustomWebhookNotificationBlock

from aforo._pipeline.runner import Outcome
from aforo._project import Project
from aforo._store.database import open_published
from aforo._store.files import read_cache, write_whole

# A first load of years of data must not announce every old event.
_RECENT = """
    SELECT zone_id, kind, started_on::VARCHAR, size_lps FROM marts.leak_events
    WHERE ended_on IS NULL OR detected_on >= (SELECT max(day) - 7 FROM marts.night_flow) ORDER BY size_lps DESC"""


def _blocks(project: Project) -> list[NotificationBlock]:
    notify = project.settings.notify
    blocks: list[NotificationBlock] = []
    if notify.webhook_url:
        payload = {"subject": "{{subject}}", "body": "{{body}}"}
        blocks.append(
            CustomWebhookNotificationBlock(
                name="aforo", url=notify.webhook_url, json_data=payload, headers=None, cookies=None
            )
        )
    if notify.block:
        blocks.append(Block.load(notify.block))  # type: ignore[arg-type]
    return blocks


def send(project: Project, subject: str, body: str) -> str | None:
    """Gives what went wrong, if anything: a message that cannot be sent must not fail the run."""
    try:
        for block in _blocks(project):
            with block.raise_on_failure():
                block.notify(body, subject=f"Aforo, {project.name}: {subject}")  # type: ignore[unused-coroutine]
    except Exception as error:
        # Its text may quote the address, which is often a secret.
        return f"A notification could not be sent ({type(error).__name__}). Check [notify] in aforo.toml."
    return None


def send_news(project: Project, outcome: Outcome) -> list[str]:
    """Sends each leak event once. One that could not be sent is tried again by the next run."""
    problems = []
    if outcome.refused:
        problems.append(
            send(project, "files were refused", "\n".join(f"{x.path}: {x.message}" for x in outcome.refused[:20]))
        )
    log = project.store / "notified.json"
    sent = read_cache(log)
    with open_published(project) as con:
        events = {
            f"{zone}|{kind}|{day}": f"{zone}: {kind} since {day}, {lps:.1f} L/s"
            for zone, kind, day, lps in con.execute(_RECENT).fetchall()
        }
    if new := {key: text for key, text in events.items() if key not in sent}:
        problems.append(send(project, "new leak event", "\n".join(new.values())))
        if problems[-1] is None:
            write_whole(log, json.dumps(sent | new).encode())
    return list(dict.fromkeys(filter(None, problems)))

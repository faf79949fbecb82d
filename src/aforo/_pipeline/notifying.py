"""Gets each notice to each channel once. What a channel did not take waits in the store for the next run."""

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import date, datetime
from functools import partial
from typing import Any

from filelock import FileLock

from aforo._errors import OperatingError
from aforo._language import speaking, t
from aforo._messages import codes_of, joined, recalled, say
from aforo._pipeline import channels, notices, underway
from aforo._pipeline.history import KILLED, Run, past_runs
from aforo._pipeline.notices import Notice
from aforo._pipeline.recipients import Recipients
from aforo._project import Project
from aforo._store.disk.files import read_cache, write_whole

# Takes the block's name, a subject and a body. It comes from the flows, as only they know Prefect.
SendBlock = Callable[[str, str, str], None]
# A channel that is mended after months should not be flooded.
_MOST_WAITING = 10
_LOCK_WAIT_S = 120
_INBOX = "inbox news|"


def _reason(error: Exception) -> str:
    # Another library's text may quote the address, which is often a secret.
    return str(error) if isinstance(error, OperatingError) else type(error).__name__


def _entry(notice: Notice) -> list[str | None]:
    return [notice.subject, notice.body, codes_of(notice.subject), codes_of(notice.body)]


def _waiting(subject: str, body: str, subject_codes: str | None = None, body_codes: str | None = None) -> Notice:
    return Notice(recalled(subject, subject_codes), recalled(body, body_codes))


class Notifier:
    """Nothing here fails a run: what went wrong gathers in `problems`."""

    def __init__(self, project: Project, recipients: Recipients, send_block: SendBlock) -> None:
        self._project, self._recipients = project, recipients
        self._failed: dict[str, str] = {}
        notify = recipients.notify
        # The block goes first, as the likeliest to fail, so that the others can say so.
        self._channels: dict[str, Callable[[str, str], None]] = {}
        if notify.block:
            self._channels["block"] = partial(send_block, notify.block)
        if notify.email_to:
            self._channels["email_to"] = partial(channels.mail, notify, project.root)
        if notify.webhook_url:
            self._channels["webhook_url"] = partial(channels.post, notify.webhook_url)

    @property
    def problems(self) -> list[str]:
        return [
            say(
                "A notification could not be sent to {channel} ({reason}). Check [notify] in aforo.toml.",
                code="notification_failed",
                channel=key,
                reason=reason,
            )
            for key, reason in self._failed.items()
        ]

    def _deliver(self, channel: str, subject: str, body: str) -> bool:
        if channel in self._failed:
            return False  # one timeout a run is enough
        name = " ".join(self._recipients.project_name.split())
        try:
            with speaking(self._recipients.notify.language):
                subject, body = t.message(subject), t.message(joined("\n", [body, *self.problems]))
            self._channels[channel](f"Aforo, {name}: {subject}", body)
        except Exception as error:
            self._failed[channel] = _reason(error)
        return channel not in self._failed

    def _has_store(self) -> bool:
        """Writing to a folder that has gone would make it again, on the wrong disk."""
        with suppress(OSError):
            return self._project.store.is_dir()
        return False

    def _save(self, name: str, content: dict[str, Any]) -> None:
        if self._has_store():
            with suppress(OSError):
                write_whole(self._project.store / name, json.dumps(content).encode())

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """Two runs at once must not both send the same news. Without the lock, twice is better than never."""
        with ExitStack() as stack:
            if self._has_store():
                with suppress(OSError):
                    stack.enter_context(FileLock(self._project.store / "notifying.lock", timeout=_LOCK_WAIT_S))
            yield

    def _send(self, new: list[Notice]) -> None:
        stored = read_cache(self._project.store / "unsent.json")
        left = {}
        for channel in self._channels:
            try:
                waiting = [_waiting(*entry) for entry in stored.get(channel, [])]
            except TypeError:
                waiting = []
            unsent = [_entry(n) for n in waiting + new if not self._deliver(channel, n.subject, n.body)]
            if unsent:
                left[channel] = unsent[-_MOST_WAITING:]
        if left != stored:
            self._save("unsent.json", left)

    def send(self, *new: Notice) -> None:
        if self._channels:
            with self._turn():
                self._send(list(new))

    def _send_unheard(self, news: dict[str, str], as_notices: Callable[[list[str]], list[Notice]]) -> None:
        if not news:
            return
        with self._turn():
            heard = read_cache(self._project.store / "notified.json")
            if unheard := {key: text for key, text in news.items() if key not in heard}:
                self._send(as_notices(list(unheard.values())))
                self._save("notified.json", heard | unheard)

    def _forget_inbox_news(self, lasting: dict[str, str]) -> None:
        with self._turn():
            heard = read_cache(self._project.store / "notified.json")
            kept = {key: text for key, text in heard.items() if key in lasting or not key.startswith(_INBOX)}
            if kept != heard:
                self._save("notified.json", kept)

    def send_killed_runs(self, *unlogged: Run) -> None:
        underway.log_killed(self._project)
        runs = (*past_runs(self._project), *unlogged)
        starts = {f"{KILLED}|{run.started_at}": run.started_at for run in runs if run.outcome == KILLED}
        self._send_unheard(starts, lambda new: [notices.killed(self._project, datetime.fromisoformat(t)) for t in new])

    def send_daily(self, notice: Notice) -> None:
        """For what a service manager may bring about again every minute."""
        with suppress(OSError):
            self._project.store.mkdir(exist_ok=True)
        self._send_unheard({f"{notice.subject}|{date.today()}": notice.body}, lambda _: [notice])

    def send_leak_events(self) -> None:
        if self._channels:
            events = notices.recent_leak_events(self._project)
            self._send_unheard(
                events, lambda new: [Notice(say("new leak event", code="leak_event_subject"), joined("\n", new))]
            )

    def send_inbox_news(self, lines: list[str]) -> None:
        """Registers that left and folders that cannot be read. Each is told once, and again if it ends and returns."""
        if self._channels:
            news = {_INBOX + line: line for line in lines}
            self._forget_inbox_news(lasting=news)
            self._send_unheard(
                news, lambda new: [Notice(say("look at the inbox", code="inbox_subject"), joined("\n", new))]
            )

    def send_heartbeat(self) -> None:
        if url := self._recipients.notify.heartbeat_url:
            try:
                channels.ping(url)
            except Exception as error:
                self._failed["heartbeat_url"] = _reason(error)

"""When each flow next falls due, by Aforo's own clock. It is kept in the store, so it outlasts the scheduler."""

import asyncio
import json
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from prefect.server.schemas.schedules import CronSchedule

from aforo._errors import AforoError
from aforo._messages import say
from aforo._project import Project
from aforo._store.disk.files import read_cache, write_whole

_NEVER = datetime.max.replace(tzinfo=UTC)


def next_due(cron: str, timezone: str, after: datetime) -> datetime:
    """By the code of Prefect's server, so that the two agree when the clocks change."""
    try:
        schedule = CronSchedule(cron=cron, timezone=timezone)
        dates = asyncio.run(schedule.get_dates(n=1, start=after.replace(microsecond=0) + timedelta(seconds=1)))
    except ValueError:
        raise AforoError(
            say(
                '"{cron}" is not a cron. Give minute, hour, day, month and weekday, as in "0 6 * * *".',
                code="not_a_cron",
                cron=cron,
            )
        ) from None
    return dates[0] if dates else _NEVER


class Agenda:
    """One run settles all that fell due before it started, so a week of missed nights is made up once."""

    def __init__(self, project: Project, crons: dict[str, str], otherwise: datetime) -> None:
        self._project, self._crons, self._timezone = project, crons, project.settings.timezone
        self._file = project.store / "schedule.json"
        self.settled_until: dict[str, datetime] = {}
        self.due: dict[str, datetime] = {}
        stored, now = read_cache(self._file), datetime.now(UTC)
        for flow in crons:
            try:
                until = datetime.fromisoformat(stored[flow]).astimezone(UTC)
            except (KeyError, TypeError, ValueError):
                until = otherwise
            self._note(flow, min(until, now))  # a clock that was once years ahead must not stop the runs
        self._save()

    def _note(self, flow: str, until: datetime) -> None:
        self.settled_until[flow] = until
        self.due[flow] = next_due(self._crons[flow], self._timezone, until)

    def _save(self) -> None:
        with suppress(OSError):
            if self._project.store.is_dir():  # a folder that has gone is not made again
                moments = {flow: until.isoformat() for flow, until in self.settled_until.items()}
                write_whole(self._file, json.dumps(moments).encode())

    def settle(self, flow: str, until: datetime) -> None:
        self._note(flow, until)
        self._save()

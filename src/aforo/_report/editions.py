"""The record of what each report said, so that a closed month stays closed and a change to it is restated."""

import datetime as dt
from dataclasses import asdict, dataclass, replace
from typing import Any

from aforo import _timezones
from aforo._code import VERSION
from aforo._project import Project
from aforo._report.facts import Scope
from aforo._report.naming import report_stem
from aforo._settings import Settings
from aforo._store.database import Connection, records
from aforo._store.disk.files import append_records, read_records

_FIGURES = ("system_input_m3", "billed_m3", "apparent_losses_m3", "real_losses_m3")
_LEAST_CHANGE_M3 = 0.5
Told = dict[tuple[str, str, str], float | None]


@dataclass(frozen=True)
class Edition:
    period: str
    zone: str
    number: int
    is_issued: bool  # false for the nightly draft, which the next one replaces
    made_on: str
    version: str
    settings: dict[str, Any]
    files: list[list[str]]
    figures: list[list[Any]]  # month, zone, name, value
    restatements: list[list[Any]]  # month, zone, name, as issued, now
    stem: str | None = None  # its files' name, up to the language; the earliest editions recorded none


def _stated_settings(settings: Settings) -> dict[str, Any]:
    stated: dict[str, Any] = {}
    # Addresses may hold secrets, and accounts are customers: neither goes into a report.
    for name, value in settings.model_dump(
        exclude_defaults=True, exclude={"name", "notify", "schedule", "resources"}
    ).items():
        stated |= {f"{name}.{key}": inner for key, inner in value.items()} if isinstance(value, dict) else {name: value}
    return {name: f"[{len(value)}]" if isinstance(value, list) else value for name, value in stated.items()}


def _current_figures(con: Connection, scope: Scope) -> Told:
    query = """
        SELECT month::VARCHAR AS month, zone_id, system_input_m3, billed_metered_m3 + billed_unmetered_m3 AS billed_m3,
            apparent_losses_m3, real_losses_m3
        FROM marts.water_balance WHERE month <= ? AND zone_id IN (SELECT member_zone_id FROM marts.zone_members WHERE zone_id = ?)"""
    rows = records(con, query, [scope.month, scope.zone])
    return {(row["month"], row["zone_id"], name): row[name] for row in rows for name in _FIGURES}


def _differs(told: float | None, now: float | None) -> bool:
    return told != now if told is None or now is None else abs(told - now) >= _LEAST_CHANGE_M3


class Editions:
    def __init__(self, project: Project, scope: Scope) -> None:
        self._project, self._scope, self._log = project, scope, project.store / "editions.jsonl"
        recorded = read_records(self._log)
        self.stem = report_stem(scope, recorded)
        self._earlier = [Edition(**record) for record in recorded if record["zone"] == scope.zone]
        self.last = next((e for e in reversed(self._earlier) if e.period == scope.period), None)

    def _told(self) -> Told:
        told: Told = {}
        for edition in self._earlier:
            if edition.is_issued or edition.period != self._scope.period:
                for month, zone, name, *_, value in (*edition.restatements, *edition.figures):
                    told[month, zone, name] = value
        return {key: value for key, value in told.items() if key[0] <= self._scope.month.isoformat()}

    def next_edition(self, con: Connection, is_issued: bool) -> Edition:
        """The last edition again if nothing that it said has changed, so that all its formats agree."""
        scope, settings, now = self._scope, self._project.settings, _current_figures(con, self._scope)
        changes = [[*key, value, now.get(key)] for key, value in self._told().items() if _differs(value, now.get(key))]
        changes.sort(key=lambda change: (change[1] != scope.zone, change[0], change[1], _FIGURES.index(change[2])))
        files = con.execute(
            "SELECT path, sha256 FROM quality.versions WHERE status = 'loaded' ORDER BY path, load_id"
        ).fetchall()
        issued = sum(e.is_issued and e.period == scope.period for e in self._earlier)
        edition = Edition(
            period=scope.period,
            zone=scope.zone,
            number=issued + 1,
            is_issued=is_issued,
            made_on=dt.datetime.now(_timezones.zone(settings.timezone)).date().isoformat(),
            version=VERSION,
            settings=_stated_settings(settings),
            files=[list(file) for file in files],
            figures=[[*key, value] for key, value in sorted(now.items()) if key[0] >= scope.first_month.isoformat()],
            restatements=changes,
        )
        if self.last and self.last.is_issued and not changes:
            inputs = ("version", "settings", "files")
            if all(getattr(edition, name) == getattr(self.last, name) for name in inputs):
                return self.last
            return replace(edition, restatements=self.last.restatements)
        return edition

    def record(self, edition: Edition) -> None:
        said = (edition.is_issued, edition.number, edition.figures, edition.restatements)
        if not self.last or said != (self.last.is_issued, self.last.number, self.last.figures, self.last.restatements):
            append_records(self._log, [asdict(replace(edition, stem=self.stem))])

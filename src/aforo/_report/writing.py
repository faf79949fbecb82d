"""Chooses a report's period, builds its content and writes its files."""

import datetime as dt
import importlib
from collections.abc import Sequence
from pathlib import Path

from aforo import _timezones
from aforo._errors import AforoError
from aforo._language import languages
from aforo._project import Project
from aforo._report.editions import Edition, Editions
from aforo._report.facts import Facts, Scope
from aforo._report.language import Language
from aforo._report.model import Document
from aforo._report.sections import balance, energy, evidence, network, summary
from aforo._report.sections.provenance import provenance
from aforo._report.zones import SYSTEM
from aforo._store.archive.guarding import output_readers
from aforo._store.database import Connection, one
from aforo._store.disk.access import readers_of
from aforo._store.disk.outputs import write_files
from aforo._text import say


def last_complete_month(con: Connection, timezone: str) -> dt.date | None:
    """The last month that has ended and that the data reaches the end of; failing that, the last with any data."""
    query = """
        SELECT coalesce(
            (SELECT max(month) FROM marts.water_balance
                JOIN (SELECT zone_id, max(day) AS last_day FROM marts.zone_daily GROUP BY zone_id) USING (zone_id)
                WHERE last_day(month) <= least(last_day, $today - 1) AND inflow_coverage_pct > 0),
            (SELECT max(month) FROM marts.water_balance WHERE inflow_coverage_pct IS NOT NULL),
            (SELECT max(month) FROM marts.indicators WHERE last_day(month) < $today),
            (SELECT max(month) FROM marts.indicators)
        )"""
    month: dt.date | None = one(con, query, {"today": dt.datetime.now(_timezones.zone(timezone)).date()})
    return month


def scope_for(con: Connection, timezone: str, zone: str, month: dt.date | None, year: int | None) -> Scope:
    months = [
        m
        for (m,) in con.execute(
            "SELECT month FROM marts.indicators WHERE zone_id = ? ORDER BY month", [zone]
        ).fetchall()
    ]
    if not months:
        raise AforoError(
            say("There is nothing to report on yet. Add flow, production or billing files, and run: aforo run")
        )
    latest = last_complete_month(con, timezone) or months[-1]
    if year:
        month = max((m for m in months if m.year == year and (m <= latest or latest.year < year)), default=None)
    elif month is None:
        month = latest
    if month is None or month not in months:
        wanted = year or f"{month:%Y-%m}"
        first, last = f"{months[0]:%Y-%m}", f"{months[-1]:%Y-%m}"
        raise AforoError(
            say(
                "There is no data for {period}. There is from {first} to {last}.", period=wanted, first=first, last=last
            )
        )
    return Scope(zone, month, is_year=bool(year))


def build_document(facts: Facts, utility: str, edition: Edition) -> Document:
    t = facts.t
    sections = [
        summary.section(facts, len(edition.restatements)),
        *evidence.restatements(facts, edition),
        *(part(facts) for part in (balance.iwa, balance.trends, balance.zones, network.night_flow, network.demand)),
        *(
            part(facts)
            for part in (
                network.pressure,
                network.meters,
                network.repairs,
                energy.section,
                evidence.quality,
                balance.worksheet,
            )
        ),
        provenance(facts, edition),
    ]
    title = t("Yearly efficiency report") if facts.scope.is_year else t("Monthly efficiency report")
    period = facts.period[0].upper() + facts.period[1:]
    return Document(utility, title, f"{period} · {facts.name(facts.scope.zone)}", sections)


def _path(project: Project, stem: str, language: str, suffix: str) -> Path:
    return project.reports / f"{stem}-{language}.{suffix}"


def _keep_superseded(project: Project, stem: str, number: int) -> list[Path]:
    """Copies an edition's files, which stay in place until the next edition is whole. Gives those that it found."""
    paths = [_path(project, stem, language, suffix) for language in languages() for suffix in ("html", "pdf", "xlsx")]
    found = [path for path in paths if path.is_file()]
    for path in found:
        content, tries = path.read_bytes(), 1
        copy = project.reports / "superseded" / f"{path.stem}.{number}{path.suffix}"
        # An attempt that was cut short may have kept the edition already, and then replaced its file.
        while copy.exists() and copy.read_bytes() != content:
            tries += 1
            copy = copy.with_name(f"{path.stem}.{number}-{tries}{path.suffix}")
        write_files({copy: content}, readers_of(path))
    return found


def write_reports(
    project: Project, con: Connection, scope: Scope, languages: Sequence[str], suffixes: Sequence[str], is_issued: bool
) -> list[Path]:
    editions, contents = Editions(project, scope), {}
    edition = editions.next_edition(con, is_issued)
    for code in languages:
        language = Language(code, project.settings.region)
        document = build_document(Facts(con, scope, project.settings, language), project.name, edition)
        for suffix in suffixes:
            renderer = importlib.import_module(f"aforo._report.formats.to_{suffix}")
            contents[_path(project, editions.stem, code, suffix)] = renderer.render(document, language)
    superseded = []
    if editions.last and editions.last.is_issued and editions.last.number != edition.number:
        superseded = _keep_superseded(project, editions.stem, editions.last.number)
    write_files(contents, output_readers(project))
    for path in superseded:
        if path not in contents:
            path.unlink()
    editions.record(edition)
    return list(contents)


def write_draft(project: Project, con: Connection, has_changed: bool) -> list[Path]:
    """The nightly HTML of the last complete month, unless that month has been issued."""
    settings = project.settings
    if (month := last_complete_month(con, settings.timezone)) is None:
        return []
    scope = Scope(SYSTEM, month)
    editions = Editions(project, scope)
    path, last = _path(project, editions.stem, settings.language, "html"), editions.last
    if path.exists() and (
        (last and last.is_issued) or not (has_changed or path.stat().st_mtime < project.warehouse.stat().st_mtime)
    ):
        return [path]
    return write_reports(project, con, scope, [settings.language], ["html"], is_issued=bool(last and last.is_issued))

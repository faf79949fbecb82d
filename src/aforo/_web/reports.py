"""Issues reports, and gives them to download."""

import datetime as dt
from pathlib import Path

from starlette.responses import FileResponse, Response

from aforo._errors import AforoError
from aforo._language import languages
from aforo._messages import say
from aforo._report.writing import last_complete_month, scope_for, write_reports
from aforo._report.zones import SYSTEM, find_zone
from aforo._store.disk.files import read_records
from aforo._web.runs import REPORTING
from aforo._web.visit import NotFoundError, Visit, route

_FORMATS = {"pdf": "PDF", "xlsx": "Excel", "html": "HTML"}


def _files(visit: Visit) -> dict[str, Path]:
    found = (file for suffix in _FORMATS for file in visit.project.reports.glob(f"*.{suffix}"))
    return {file.name: file for file in found if file.is_file() and not file.is_symlink()}


def _editions(visit: Visit) -> list[dict[str, object]]:
    """The latest of each period and zone that still has files, the newest period first."""
    files, editions = _files(visit), []
    latest = {(each["period"], each["zone"]): each for each in read_records(visit.project.store / "editions.jsonl")}
    for (period, zone), edition in sorted(latest.items(), reverse=True):
        stem = edition.get("stem") or period
        names = [(f"{stem}-{code}.{suffix}", code, label) for suffix, label in _FORMATS.items() for code in languages()]
        if own := [each for each in names if each[0] in files]:
            month = dt.date.fromisoformat(f"{period}-01") if "-" in period else None
            editions.append(
                edition | {"zone": zone, "month": month, "files": own, "is_new": stem == visit.value("new")}
            )
    return editions


def _page(visit: Visit) -> Response:
    with visit.warehouse() as con:
        months = [
            month
            for (month,) in con.execute("SELECT DISTINCT month FROM marts.indicators ORDER BY month DESC").fetchall()
        ]
        zones = con.execute(
            "SELECT zone_id, name FROM marts.zones WHERE level > 0 AND zone_id != '(unassigned)' ORDER BY name"
        )
        names = {SYSTEM: visit.t("Whole system")} | dict(zones.fetchall())
        latest = last_complete_month(con, visit.project.settings.timezone)
    years = sorted({month.year for month in months}, reverse=True)
    return visit.page(
        "reports.html.j2", months=months, years=years, latest=latest, zones=names, editions=_editions(visit)
    )


def _issue(visit: Visit) -> Response:
    project, period, code = visit.project, visit.value("period"), visit.value("language")
    if visit.is_outdated():
        return visit.page("outdated.html.j2", 409)
    try:
        month, year = (dt.date.fromisoformat(f"{period}-01"), None) if "-" in period else (None, int(period))
    except ValueError:
        raise AforoError(say("Choose a month or a year.")) from None
    with REPORTING, visit.warehouse() as con:
        scope = scope_for(con, project.settings.timezone, find_zone(con, visit.value("zone") or None), month, year)
        paths = write_reports(
            project, con, scope, [code if code in languages() else visit.t.code], list(_FORMATS), True
        )
    return visit.go("/reports", new=paths[0].stem.rpartition("-")[0])


def _download(visit: Visit) -> Response:
    if (file := _files(visit).get(visit.value("name"))) is None:
        raise NotFoundError(say("There is no such report."))
    if file.suffix == ".html":  # anyone may have put a page in that folder, so it gets none of the app's rights
        return FileResponse(
            file,
            headers={
                "Content-Security-Policy": "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:"
            },
        )
    return FileResponse(file, filename=file.name)


ROUTES = [
    route("/reports", _page),
    route("/reports", _issue, "POST"),
    route("/reports/file", _download, needs="project"),
]

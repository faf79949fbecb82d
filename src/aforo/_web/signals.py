"""A zone, a meter, a logger or a tank, with its charts."""

import datetime as dt
from functools import partial
from typing import Any

from starlette.responses import JSONResponse, Response

from aforo._errors import AforoError
from aforo._messages import say
from aforo._report.explain.month import explanation
from aforo._report.facts import Facts, Scope
from aforo._report.language import Language
from aforo._report.sections.locations import burst_map
from aforo._report.writing import last_complete_month
from aforo._report.zones import SYSTEM
from aforo._store.database import Connection, one
from aforo._units import DAY_S, HOUR_S
from aforo._web import deciding, series
from aforo._web.series import Source, wall_s
from aforo._web.signal_marks import caveats, mark_kinds, marks
from aforo._web.visit import NotFoundError, Visit, route

_NAMES = {
    "zone": "SELECT zone_id FROM marts.zones",
    "meter": "SELECT meter_id FROM marts.meters UNION ALL SELECT id FROM store.extents WHERE kind IN ('flow', 'readings')",
    "logger": "SELECT id FROM store.extents WHERE kind = 'pressure'",
    "tank": "SELECT tank_id FROM core.tanks UNION ALL SELECT id FROM store.extents WHERE kind = 'levels'",
}
_PARTS = """
    SELECT asset, id FROM marts.zone_assets WHERE zone_id = $id AND asset IN ('meter', 'logger', 'tank')
    UNION SELECT 'zone', member_zone_id FROM marts.zone_members WHERE zone_id = $id AND depth = 1 ORDER BY ALL"""
_YEARS = range(1900, 2200)
_MOST_MARKS = 200
_CLOSE_UP = dt.timedelta(days=5)
_MOST_CLOSE_UPS = 5
_HOUR, _DAY = dt.timedelta(hours=1), dt.timedelta(days=1)


def _sources(asset: str, t: Language) -> dict[Source, str]:
    flow, volume, pressure = t("Flow, L/s"), t("Daily volume, m³"), t("Pressure, m")
    return {
        "zone": {
            series.ZONE_FLOW: flow,
            series.ZONE_PRESSURE: pressure,
            series.NIGHT_FLOW: t("Minimum night flow, L/s"),
            series.ZONE_VOLUME: volume,
        },
        "meter": {series.METER_FLOW: flow, series.METER_VOLUME: volume},
        "logger": {series.PRESSURE: pressure},
        "tank": {series.LEVEL: t("Water level, m")},
    }[asset]


def _name(visit: Visit, con: Connection, asset: str) -> str:
    name = visit.value("id")
    if not con.execute(f"FROM ({_NAMES[asset]}) AS names(id) WHERE id = ? LIMIT 1", [name]).fetchall():
        raise NotFoundError(say("There is no such page."))
    return name


def _moment(visit: Visit, field: str) -> dt.datetime | None:
    """A `to` that is only a date includes that day."""
    if not (text := visit.value(field)):
        return None
    try:
        moment = dt.datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if not moment or moment.tzinfo or moment.year not in _YEARS:
        raise AforoError(say("Choose a date, or write it as 2025-03-31."))
    return moment + _DAY if field == "to" and len(text) <= len("2025-03-31") else moment


def _span(visit: Visit, extents: list[tuple[dt.datetime, dt.datetime]]) -> tuple[dt.datetime, dt.datetime]:
    start, end = _moment(visit, "from"), _moment(visit, "to")
    start = start or min([first for first, _ in extents] + ([end - _DAY] if end else []))
    end = end or max([last for _, last in extents] + [start + _HOUR])
    if end <= start:
        raise AforoError(say("The end must come after the start."))
    return start, end


def _beside(con: Connection, asset: str, name: str, length: dt.timedelta, t: Language) -> list[tuple[Source, str, str]]:
    """What else helps to read it: a meter's zone's pressure, or close up, a zone's own meters and loggers."""
    if asset == "meter":
        zone = one(con, "SELECT coalesce(to_zone, from_zone) FROM marts.meters WHERE meter_id = ?", [name])
        return [(series.ZONE_PRESSURE, zone, t("Pressure in {zone}, m", zone=zone))] if zone else []
    parts = con.execute(_PARTS, {"id": name}).fetchall() if asset == "zone" and length <= _CLOSE_UP else []
    meters = [(series.METER_FLOW, part, t("Meter {name}, L/s", name=part)) for kind, part in parts if kind == "meter"]
    loggers = [(series.PRESSURE, part, t("Logger {name}, m", name=part)) for kind, part in parts if kind == "logger"]
    return [each for group in (meters, loggers) if len(group) <= _MOST_CLOSE_UPS for each in group]


def _detail(source: Source, step_s: int, t: Language) -> str:
    if not step_s:
        return t("Samples as recorded")
    if step_s == source.step_s:
        return t("Hourly means") if step_s < DAY_S else t("One value a day")
    return t("Mean, least and most of every {hours} h", hours=step_s // HOUR_S)


def _charts(asset: str, visit: Visit) -> Response:
    t, max_hold_s = visit.t, 60 * visit.project.settings.coverage.max_hold_minutes
    with visit.warehouse() as con:
        name, sources = _name(visit, con, asset), _sources(asset, t)
        extents = {source: extent for source in sources if (extent := source.extent(con, name))}
        if not extents:
            raise NotFoundError(say("There is no such page."))
        start, end = _span(visit, list(extents.values()))
        own = [
            (source, name, sources[source])
            for source in extents
            if source.step_s < DAY_S or end - start > _CLOSE_UP or len(extents) == 1
        ]
        panels = []
        for source, part, title in (*own, *_beside(con, asset, name, end - start, t)):
            step_s, points = source.points(con, part, start, end, max_hold_s)
            detail, band = [_detail(source, step_s, t) if points else t("No data in this span")], []
            if source == series.ZONE_FLOW and name != SYSTEM:
                band = series.expected_points(con, name, start, end) if step_s == HOUR_S else []
                lacking = (
                    t("Zoom in to two months to see the expected band")
                    if step_s > HOUR_S
                    else t("No expected band in this span")
                )
                detail.append(t("Dashed: the expected band") if band else lacking)
            if points or source in extents:
                panels.append(
                    {
                        "title": title,
                        "detail": detail,
                        "points": points,
                        "band": band,
                        "from_zero": source.value.endswith(("_lps", "_m3")),
                    }
                )
        spans = [
            mark
            | {"start": 1000 * wall_s(max(mark["start"], start)), "end": 1000 * wall_s(min(mark["end"] or end, end))}
            for mark in marks(con, asset, name, t)
            if mark["start"] < end and (mark["end"] or end) >= start
        ]
    span = {"from": 1000 * wall_s(start), "to": 1000 * wall_s(end)}
    return JSONResponse(
        span | {"panels": panels, "marks": spans[:_MOST_MARKS], "kinds": mark_kinds(t), "separators": t.marks}
    )


def _zone(visit: Visit, con: Connection, name: str) -> dict[str, Any]:
    query = "SELECT DISTINCT month FROM marts.indicators WHERE zone_id = ? ORDER BY month DESC"
    months = [month for (month,) in con.execute(query, [name]).fetchall()]
    complete = last_complete_month(con, visit.project.settings.timezone)
    month = complete if complete in months else next(iter(months), None)
    month = deciding.day_in(visit, "month").replace(day=1) if visit.value("month") else month
    facts = Facts(con, Scope(name, month or deciding.today(visit).replace(day=1)), visit.project.settings, visit.t)
    bursts = facts.rows(
        "FROM marts.leak_events WHERE zone_id = $zone AND is_open AND kind = 'burst' ORDER BY started_at"
    )
    return {
        "title": facts.name(name),
        "parts": [
            (asset, part, facts.name(part) if asset == "zone" else part)
            for asset, part in con.execute(_PARTS, {"id": name}).fetchall()
        ],
        "months": months,
        "month": month,
        "steps": explanation(facts) if month in months else [],
        "maps": [block for burst in bursts for block in burst_map(facts, burst)],
    }


def _page(asset: str, visit: Visit) -> Response:
    with visit.warehouse() as con:
        name = _name(visit, con, asset)
        extents = {source: extent for source in _sources(asset, visit.t) if (extent := source.extent(con, name))}
        notes = caveats(con, asset, name, visit.t)
        if asset in ("zone", "meter") and extents and not {series.ZONE_FLOW, series.METER_FLOW} & set(extents):
            notes.insert(0, visit.t("There is no logged flow to draw, only what is shown here."))
        found = marks(con, asset, name, visit.t)
        return visit.page(
            "signal.html.j2",
            asset=asset,
            id=name,
            span=_span(visit, list(extents.values())) if extents else None,
            notes=notes,
            marks=found[:_MOST_MARKS],
            unlisted=len(found[_MOST_MARKS:]),
            years=_YEARS,
            margin=_DAY,
            **(_zone(visit, con, name) if asset == "zone" else {"title": name}),
        )


def _mark(asset: str, visit: Visit) -> Response:
    start, end, decision = _moment(visit, "from"), _moment(visit, "to"), visit.value("decision")
    if decision not in ("good", "bad"):
        raise AforoError(say("Choose one of the answers."))
    if not start or not end or end <= start:
        raise AforoError(say("The end must come after the start."))
    if any(moment.minute or moment.second or moment.microsecond for moment in (start, end)):
        raise AforoError(say("Mark whole hours, such as 08:00 to 14:00."))
    with visit.warehouse() as con:
        name = _name(visit, con, asset)
    last = end - _HOUR
    hours = {"from_hour": start.hour or None, "to_hour": end.hour or None}
    deciding.decide(visit, name, decision, valid_from=start.date(), valid_to=last.date(), **hours)
    return visit.run_and_go(f"/{asset}", id=name, **{"from": (start - _DAY).date(), "to": (last + _DAY).date()})


ROUTES = [
    *(route(f"/{asset}", partial(_page, asset)) for asset in _NAMES),
    *(route(f"/{asset}/charts", partial(_charts, asset)) for asset in _NAMES),
    *(route(f"/{asset}/mark", partial(_mark, asset), "POST") for asset in _NAMES if asset != "zone"),
]

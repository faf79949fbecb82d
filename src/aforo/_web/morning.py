"""The first page: the last run, what is open by the water at stake, and the zones ranked."""

import csv
import datetime as dt
from typing import Any

from starlette.responses import Response

from aforo import _timezones
from aforo._contracts import contracts
from aforo._errors import AforoError
from aforo._messages import say
from aforo._pipeline.feed_lines import overdue_feeds
from aforo._pipeline.history import past_runs
from aforo._pipeline.underway import unfinished
from aforo._report.facts import Facts, Row, Scope
from aforo._report.sections.questions import answer_rows, question_text
from aforo._report.writing import last_complete_month
from aforo._report.zones import SYSTEM
from aforo._store.database import one
from aforo._web import deciding, starting
from aforo._web.files.names import kind_names
from aforo._web.flow_diagram import flow_diagram
from aforo._web.ranking import TREND_DAYS, ranked_zones
from aforo._web.visit import Visit, route

_MOST_OPEN = 8
_MOST_STALE = 12
_DAYS_BEFORE_EVENT = 21  # on its chart, to see what was usual
_PAGE_OF = """
    SELECT id, arg_min(page, turn) FROM (
        SELECT zone_id AS id, '/zone' AS page, 1 AS turn FROM marts.zones
        UNION ALL SELECT id, '/' || asset, 0 FROM marts.zone_assets WHERE asset IN ('meter', 'logger', 'tank')
        UNION ALL SELECT id, CASE kind WHEN 'pressure' THEN '/logger' WHEN 'levels' THEN '/tank' ELSE '/meter' END, 2
        FROM store.extents WHERE kind IN ('flow', 'pressure', 'levels')
    ) GROUP BY id"""


def _last_run(visit: Visit) -> dict[str, Any] | None:
    runs = past_runs(visit.project) + unfinished(visit.project)[0]
    if not runs:
        return None
    zone = _timezones.zone(visit.project.settings.timezone)
    return vars(runs[-1]) | {"started_at": dt.datetime.fromisoformat(runs[-1].started_at).astimezone(zone)}


def _open_items(facts: Facts) -> list[Row]:
    events = facts.rows("""
        SELECT *, lost_m3 AS at_stake_m3, hour(started_at) AS from_hour, leak_locations.search_km
        FROM marts.leak_events LEFT JOIN (SELECT zone_id, started_at, search_km FROM marts.leak_locations) AS leak_locations
            USING (zone_id, started_at)
        WHERE is_open""")
    items = [
        event | {"is_event": True, "chart_from": event["started_on"] - dt.timedelta(_DAYS_BEFORE_EVENT)}
        for event in events
    ]
    for question in facts.rows("FROM quality.questions"):
        _, _, first_day, last_day = next(csv.reader(answer_rows(question)), [""] * 4)
        items.append(
            question | {"is_event": False, "text": question_text(facts, question), "span": (first_day, last_day)}
        )
    return sorted(items, key=lambda item: -(item["at_stake_m3"] or 0))


def _page(visit: Visit) -> Response:
    if not visit.has_project:
        return starting.start_page(visit)
    project, last_run = visit.project, _last_run(visit)
    if not project.warehouse.exists():
        return visit.page("empty.html.j2", last_run=last_run)
    with visit.warehouse() as con:
        month = last_complete_month(con, project.settings.timezone)
        facts = Facts(con, Scope(SYSTEM, month or deciding.today(visit).replace(day=1)), project.settings, visit.t)
        items = _open_items(facts)
        stale = (
            "SELECT subject, value FROM quality.warnings WHERE check_name = 'stale_logger' ORDER BY value DESC, subject"
        )
        newest_s = one(
            con, "SELECT max(last_s) FROM store.extents WHERE kind IN ('flow', 'pressure', 'levels', 'readings')"
        )
        shows_all = bool(visit.value("all"))
        return visit.page(
            "morning.html.j2",
            last_run=last_run,
            newest_day=newest_s
            and dt.datetime.fromtimestamp(newest_s, _timezones.zone(project.settings.timezone)).date(),
            today=deciding.today(visit),
            refused=one(con, "SELECT count(*) FROM quality.files WHERE status = 'refused'"),
            doubted=one(con, "SELECT count(*) FROM quality.files WHERE status = 'loaded' AND doubts IS NOT NULL"),
            overdue_feeds=overdue_feeds(con, deciding.today(visit)),
            kinds=kind_names(visit.t),
            name=facts.name,
            month=month,
            items=items,
            most_open=None if shows_all else _MOST_OPEN,
            stale=con.execute(stale).fetchall(),
            most_stale=None if shows_all else _MOST_STALE,
            page_of=dict(con.execute(_PAGE_OF).fetchall()),
            zones=ranked_zones(facts),
            trend_days=TREND_DAYS,
            diagram=flow_diagram(con),
        )


def _decide(visit: Visit) -> Response:
    subject, decision = visit.value("subject"), visit.value("decision")
    choices = next(column.choices for column in contracts()["decisions"].columns if column.name == "decision")
    if not subject or decision not in [names[0] for names in choices]:
        raise AforoError(say("Choose one of the answers."))
    days = {name: deciding.day_in(visit, name) for name in ("valid_from", "valid_to") if visit.value(name)}
    if decision == "leaks_repaired" and "repaired_on" in visit.form:
        deciding.decide(
            visit, subject, decision, **dict.fromkeys(("valid_from", "valid_to"), deciding.day_in(visit, "repaired_on"))
        )
    elif days.get("valid_from", dt.date.min) > days.get("valid_to", dt.date.max):
        raise AforoError(say("The last day must not come before the first."))
    else:
        hour = visit.value("from_hour")
        deciding.decide(visit, subject, decision, **days, from_hour=hour if hour.isdecimal() else None)
    return visit.run_and_go("/")


ROUTES = [route("/", _page, needs="nothing"), route("/decide", _decide, "POST")]

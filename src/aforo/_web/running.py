"""Starts a run, and shows how it goes."""

from starlette.responses import JSONResponse, Response

from aforo._errors import AforoError
from aforo._pipeline.summary import summary_lines, views_not_built
from aforo._store.database import one
from aforo._web.files.effects import last_changes
from aforo._web.files.names import kind_names
from aforo._web.visit import Visit, fault_message, own_page, route

_MOST_CHANGES = 50


def _start(visit: Visit) -> Response:
    visit.site.runs.start()
    return visit.go("/run", then=own_page(visit.value("then")))


def _progress(visit: Visit) -> Response:
    runs = visit.site.runs
    return JSONResponse({"is_running": runs.is_running, "progress": visit.t.message(runs.progress)})


def _page(visit: Visit) -> Response:
    runs, failure, summary = visit.site.runs, "", []
    is_running, last, refused, troubles = runs.is_running, runs.last, 0, []
    changes, doubted = [], 0
    if not is_running and last and last.error:
        failure = visit.t.message(str(last.error) if isinstance(last.error, AforoError) else fault_message(last.error))
    elif not is_running and last and last.outcome:
        summary = summary_lines(visit.project, last.outcome)
        with visit.warehouse() as con:
            refused = one(con, "SELECT count(*) FROM quality.files WHERE status = 'refused'")
            doubted = one(con, "SELECT count(*) FROM quality.files WHERE status = 'loaded' AND doubts IS NOT NULL")
            troubles = [*map(visit.t.message, last.outcome.problems), *views_not_built(con)]
        changes = last_changes(visit) if last.outcome.is_published else []
    return visit.page(
        "run.html.j2",
        is_running=is_running,
        progress=visit.t.message(runs.progress),
        failure=failure,
        summary=summary,
        refused=refused,
        doubted=doubted,
        changes=changes[:_MOST_CHANGES],
        more_changes=len(changes[_MOST_CHANGES:]),
        kinds=kind_names(visit.t),
        troubles=troubles,
        then=own_page(visit.value("then")),
    )


ROUTES = [
    route("/run", _page, needs="project"),
    route("/run", _start, "POST", needs="project"),
    route("/run/progress", _progress, needs="project"),
]

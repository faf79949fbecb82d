"""Starts a run, and shows how it goes."""

from starlette.responses import JSONResponse, Response

from aforo._errors import AforoError
from aforo._pipeline.summary import findings, printable_lines, views_not_built
from aforo._store.database import one
from aforo._web.files.effects import last_changes
from aforo._web.files.names import kind_names
from aforo._web.files.wording import Wording, sentences_in
from aforo._web.visit import Visit, fault_message, own_page, route

_MOST_CHANGES = 50


def _start(visit: Visit) -> Response:
    visit.site.runs.start()
    return visit.go("/run", then=own_page(visit.value("then")))


def _under_way(visit: Visit) -> str:
    progress = visit.site.runs.progress
    names_a_table = any(sentence.code == "progress_computing" for sentence in sentences_in(progress))
    return visit.t("Computing the results") if names_a_table else Wording(visit.t)(progress)


def _progress(visit: Visit) -> Response:
    runs = visit.site.runs
    return JSONResponse({"is_running": runs.is_running, "progress": _under_way(visit)})


def _page(visit: Visit) -> Response:
    runs, failure, summary = visit.site.runs, "", []
    is_running, last, refused, troubles = runs.is_running, runs.last, 0, []
    changes, doubted, has_ended, taken_back, restored = [], 0, False, [], []
    if not is_running and last and last.error:
        failure = visit.t.message(str(last.error) if isinstance(last.error, AforoError) else fault_message(last.error))
    elif not is_running and last and last.outcome:
        has_ended, before = True, runs.statuses_before
        with visit.warehouse() as con:
            refused = one(con, "SELECT count(*) FROM quality.files WHERE status = 'refused'")
            doubted = one(con, "SELECT count(*) FROM quality.files WHERE status = 'loaded' AND doubts IS NOT NULL")
            said = (*last.outcome.problems, *last.outcome.notices, *last.outcome.source_slips)
            troubles = [*map(visit.t.message, said), *views_not_built(con)]
            summary = printable_lines(findings(con)) if last.outcome.is_published else []
            now = con.execute("SELECT path, status FROM quality.files ORDER BY path").fetchall()
        taken_back = [path for path, status in now if (before.get(path), status) == ("loaded", "ignored")]
        restored = [path for path, status in now if (before.get(path), status) == ("ignored", "loaded")]
        changes = last_changes(visit) if last.outcome.is_published else []
    return visit.page(
        "run.html.j2",
        is_running=is_running,
        progress=_under_way(visit),
        failure=failure,
        has_ended=has_ended,
        is_published=bool(last and last.outcome and last.outcome.is_published),
        taken_back=taken_back,
        restored=restored,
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

"""What Aforo says outside the project's folder: in notifications, and to Prefect.

It is all built here, from paths, counts and codes. Aforo's other sentences may quote a cell, so none is passed on.
"""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime

from aforo._errors import AforoError, NewerFormatError, OperatingError, TransientError
from aforo._messages import joined, say
from aforo._pipeline.runner import Outcome, as_plain_error
from aforo._project import Project
from aforo._text import without_controls
from aforo._timezones import zone

START = "start"
# These handle settings and whole files, and open no table, so their own messages have no cell to quote.
_STAGES_WITHOUT_CELLS = (START, "scan", "publish")
_DOING = {
    START: say("starting", code="stage_start"),
    "scan": say("looking through the inbox", code="stage_scan"),
    "load": say("loading the files", code="stage_load"),
    "compute": say("computing", code="stage_compute"),
    "check": say("checking the results", code="stage_check"),
    "annotate": say("adding the history and views", code="stage_annotate"),
    "publish": say("publishing", code="stage_publish"),
    "report": say("writing the report", code="stage_report"),
    "issue": say("issuing the month's report", code="stage_issue"),
}
CONFIDENCE = {
    "high": say("high confidence", code="confidence_high"),
    "medium": say("medium confidence", code="confidence_medium"),
    "low": say("low confidence", code="confidence_low"),
}
_EVENT_KINDS = {"burst": say("burst", code="burst"), "rise": say("rise", code="rise")}
_MOST_LISTED = 20
_SEE_STATUS = say("For the details, run: aforo status", code="see_status")
# A first load of years of data must not announce every old event.
_RECENT_EVENTS = """
    SELECT zone_id, kind, started_on, started_at, found_by, size_lps, confidence, is_open FROM marts.leak_events
    WHERE verdict IS NULL AND (is_open OR detected_on >= (SELECT max(day) - 7 FROM marts.night_flow)) ORDER BY size_lps DESC"""
# The month that a run's summary leads with, here and in the terminal.
HEADLINE = """
    FROM marts.headlines WHERE zone_id = '(system)' AND span = 'month' AND system_input_m3 IS NOT NULL
    ORDER BY real_losses_m3 IS NOT NULL DESC, month DESC LIMIT 1"""
_COUNTS = {
    "Leak events still running": "SELECT kind, count(*) FROM marts.leak_events WHERE is_open",
    "Warnings (quality.warnings)": "SELECT check_name, count(*) FROM quality.warnings",
    "Open questions (quality.questions)": "SELECT code, count(*) FROM quality.questions",
    "Rows set aside (quality.rejected_rows)": "SELECT path, count(*) FROM quality.rejected_rows",
    "Read with a doubt (quality.files)": "SELECT path, count(*) FROM quality.files WHERE status = 'loaded' AND doubts != ''",
    "Views not built (ops.views)": "SELECT path, count(*) FROM ops.views WHERE error IS NOT NULL",
}


@dataclass(frozen=True)
class Notice:
    subject: str
    body: str


def _listed(lines: list[str]) -> list[str]:
    shown = [without_controls(line) for line in lines[:_MOST_LISTED]]
    return (
        [*shown, say("and {count} more", code="and_more", count=len(lines) - len(shown))]
        if len(lines) > len(shown)
        else shown
    )


def _when(moment: datetime) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M %z}"


def cause(error: Exception, stage: str) -> str:
    error = as_plain_error(error) or error
    is_safe = isinstance(error, OperatingError | TransientError | NewerFormatError)
    if is_safe or (isinstance(error, AforoError) and stage in _STAGES_WITHOUT_CELLS):
        return str(error)
    return say(
        "It stopped while {what} ({error}). {advice}",
        code="stopped_in_stage",
        what=_DOING.get(stage, say("at work", code="stage_unknown")),
        error=type(error).__name__,
        advice=_SEE_STATUS,
    )


def failed(project: Project, start: datetime, why: str, prefect_trouble: str | None) -> Notice:
    lines = [
        say("The run of {when} on {folder} failed.", code="run_failed", when=_when(start), folder=project.root),
        why,
        prefect_trouble,
    ]
    return Notice(say("the run failed", code="run_failed_subject"), joined("\n", lines))


def killed(project: Project, start: datetime) -> Notice:
    return Notice(
        say("the run failed: it was killed", code="run_killed_subject"),
        say(
            "The run of {when} on {folder} was stopped before it finished, as by a restart, a power cut or a "
            "lack of memory. The last warehouse is whole.",
            code="run_killed_notice",
            when=_when(start),
            folder=project.root,
        ),
    )


def not_scheduled(project: Project, error: AforoError) -> Notice:
    lines = [say("No run is scheduled for {folder}.", code="not_scheduled", folder=project.root), cause(error, START)]
    return Notice(say("the schedule did not start", code="not_scheduled_subject"), joined("\n", lines))


def of_refusals(outcome: Outcome) -> list[Notice]:
    paths = _listed([load.path for load in outcome.refused])
    return (
        [Notice(say("files were refused", code="files_refused_subject"), joined("\n", [*paths, _SEE_STATUS]))]
        if paths
        else []
    )


def of_outcome(outcome: Outcome, prefect_trouble: str | None) -> list[Notice]:
    found = []
    if prefect_trouble:
        found.append(Notice(say("ran without Prefect", code="without_prefect_subject"), prefect_trouble))
    if outcome.shortcut_failure:
        found.append(
            Notice(say("everything was worked out again", code="started_again_subject"), outcome.shortcut_failure)
        )
    if outcome.report_failed:
        found.append(
            Notice(
                say("the report was not written", code="report_failed_subject"),
                say("The warehouse is up to date. To see why, run: aforo report", code="report_failed_notice"),
            )
        )
    return found


def recent_leak_events(project: Project) -> dict[str, str]:
    """A line for each, by a key that lasts. A zone's id is the one thing from the user's files that is sent."""
    from aforo._store.database import open_published

    with open_published(project) as con:
        events = con.execute(_RECENT_EVENTS).fetchall()
    lines = {}
    for name, kind, day, started_at, found_by, lps, confidence, is_open in events:
        # A zone may have two sudden bursts in a day.
        since = (
            f"{started_at.astimezone(zone(project.settings.timezone)):%Y-%m-%d %H:%M}" if found_by == "hours" else day
        )
        values = {
            "zone": name,
            "what": _EVENT_KINDS[kind],
            "since": since,
            "flow": f"{lps:.1f}",
            "what2": CONFIDENCE[confidence],
        }
        lines[f"{name}|{kind}|{since}"] = (
            say("{zone}: {what} since {since}, {flow} L/s, {what2}", code="leak_event_open", **values)
            if is_open
            else say("{zone}: {what} since {since}, {flow} L/s, {what2}, now ended", code="leak_event_ended", **values)
        )
    return lines


def _published(project: Project, outcome: Outcome) -> list[str]:
    from aforo._store.database import open_published, records

    values = Counter[str]()
    for load in outcome.read:
        if load.status == "loaded":
            values[load.kind or ""] += load.rows_loaded
    sections = {"Values loaded": [f"{kind}: {count:,}" for kind, count in values.items()]}
    with open_published(project) as con:
        for row in records(con, HEADLINE):
            is_sound = row["nrw_pct"] is not None and not row["is_impossible"]
            nrw = f"NRW: {row['nrw_pct']:.1f} %" if is_sound else "No sound balance"
            sections[f"Whole system, {row['month']:%Y-%m}"] = [f"Input: {row['system_input_m3']:,.0f} m3", nrw]
        for title, query in _COUNTS.items():
            counts = con.execute(f"{query} GROUP BY ALL ORDER BY ALL").fetchall()
            sections[title] = [f"{name}: {count:,}" for name, count in counts]
    sections["Refused (quality.files)"] = [load.path for load in outcome.refused]
    lines = []
    for title, rows in sections.items():
        if rows:
            lines += [title, *(f"  {row}" for row in _listed(rows))]
    return lines


def summary(project: Project, outcome: Outcome) -> list[str]:
    lines = _published(project, outcome) if outcome.is_published else ["Nothing new: the warehouse is up to date."]
    lines += _listed(outcome.notices)
    if outcome.source_slips:
        lines.append(f"[[sources]] entries to check in aforo.toml: {len(outcome.source_slips)}")
    if outcome.report_failed:
        lines.append("The report was not written.")
    lines += outcome.troubles
    return lines + _listed([f"Warehouse: {project.warehouse}", *(f"Report: {path}" for path in outcome.reports)])

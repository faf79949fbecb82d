"""How a project stands, for whoever keeps it running."""

from datetime import UTC, datetime, tzinfo
from typing import Any

from aforo import _timezones
from aforo._language import t
from aforo._messages import say
from aforo._pipeline.history import KILLED, is_log_closed, past_runs
from aforo._pipeline.notices import CONFIDENCE
from aforo._pipeline.summary import files_to_fix, overdue_section, printable_lines, question_lines
from aforo._pipeline.underway import unfinished
from aforo._project import Project
from aforo._store.database import open_published, records

_STALE = """
    SELECT subject, value::INT FROM quality.warnings WHERE check_name = 'stale_logger' ORDER BY value DESC, subject"""
_RUNNING = "FROM marts.leak_events WHERE ended_on IS NULL ORDER BY size_lps DESC"
_AFTER_REPAIR = {
    "still_leaking": say("still leaking after a repair"),
    "repair_unverified": say("a repair is not yet verified"),
}
# Long enough for a kill to be seen by someone who looks once a week, though later runs went well.
_RECENT_RUNS = 10


def _outcome(code: str) -> str:
    words = {"published": t("published"), "nothing new": t("nothing new"), "failed": t("failed"), KILLED: t("killed")}
    return words.get(code, code)


def _run_lines(project: Project, timezone: tzinfo) -> list[str]:
    def when(started_at: str) -> str:
        return f"{datetime.fromisoformat(started_at).astimezone(timezone):%Y-%m-%d %H:%M}"

    if is_log_closed(project):
        return [
            t(
                "Runs: not known, as this account cannot read {folder}. Use the account that runs Aforo.",
                folder=project.store,
            )
        ]
    killed, at_work = unfinished(project)
    runs = past_runs(project) + killed
    lines = [t("A run is at work, since {when}", when=when(start)) for start in at_work]
    if not runs:
        return lines or [t("No run yet. Put files in the inbox and run: aforo run")]
    *earlier, last = runs[-_RECENT_RUNS:]
    took = "" if last.seconds is None else f", {last.seconds:.0f} s"
    lines.append(t("Last run: {when}, {outcome}", when=when(last.started_at), outcome=_outcome(last.outcome) + took))
    if last.message:
        lines.append(f"  {t.message(last.message)}")
    return lines + [
        t("Earlier run: {when}, {outcome}", when=when(run.started_at), outcome=_outcome(KILLED))
        for run in earlier
        if run.outcome == KILLED
    ]


def _event_line(event: dict[str, Any]) -> str:
    parts = [
        t(
            "{zone}: {kind} since {day}, {flow} L/s, {volume} m3 so far",
            zone=event["zone_id"],
            kind=t(event["kind"]),
            day=event["started_on"],
            flow=f"{event['size_lps']:.1f}",
            volume=f"{event['lost_m3']:,.0f}",
        )
    ]
    if "confidence" in event:
        parts.append(", " + t(CONFIDENCE[event["confidence"]]))
        if event["status"] in _AFTER_REPAIR:
            parts.append("; " + t(_AFTER_REPAIR[event["status"]]))
    return "  " + "".join(parts)


def status_lines(project: Project) -> list[str]:
    timezone = _timezones.zone(project.settings.timezone)
    lines = _run_lines(project, timezone)
    if not project.warehouse.exists():
        return printable_lines(lines)
    with open_published(project) as con:
        (newest_s,) = con.execute(
            "SELECT max(last_s) FROM store.extents WHERE kind IN ('flow', 'pressure', 'levels', 'readings')"
        ).fetchall()[0]
        stale, to_fix = con.execute(_STALE).fetchall(), files_to_fix(con)
        # An earlier version's warehouse has no such column until the next run.
        events = [event for event in records(con, _RUNNING) if event.get("is_open", True)]
        (warnings,) = con.execute("SELECT count(*) FROM quality.warnings").fetchall()[0]
        questions, overdue = question_lines(con), overdue_section(con, project)
    published = f"{datetime.fromtimestamp(project.warehouse.stat().st_mtime, timezone):%Y-%m-%d %H:%M}"
    lines.append(
        t.plural(
            "Published: {when}, with {count} warning",
            "Published: {when}, with {count} warnings",
            warnings,
            when=published,
        )
    )
    if newest_s:
        newest = datetime.fromtimestamp(newest_s, timezone)
        lines.append(
            t.plural(
                "Newest logged value: {when}, {count} day ago",
                "Newest logged value: {when}, {count} days ago",
                (datetime.now(UTC) - newest).days,
                when=f"{newest:%Y-%m-%d %H:%M}",
            )
        )
    lines.append(t("Stale loggers: {count}", count=len(stale)) if stale else t("Stale loggers: none"))
    for name, days in stale:
        behind = t.plural("{count} day behind the newest value", "{count} days behind the newest value", days)
        lines.append(f"  {name}: {behind}")
    lines += overdue
    lines.append(t("Open leak events: {count}", count=len(events)) if events else t("Open leak events: none"))
    lines += map(_event_line, events)
    return printable_lines(lines + (questions or [t("Open questions: none")]) + (to_fix or [t("Files to fix: none")]))

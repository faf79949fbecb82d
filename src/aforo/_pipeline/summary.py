"""The closing summary of a run: what was loaded, what was found and where to look."""

from collections import Counter
from datetime import datetime
from typing import TYPE_CHECKING, Any

from aforo._language import ENGLISH, t
from aforo._messages import codes_of
from aforo._pipeline.feed_lines import change_lines, overdue_lines
from aforo._pipeline.forgetting import Erasure
from aforo._pipeline.notices import HEADLINE
from aforo._pipeline.runner import Outcome
from aforo._project import Project
from aforo._text import without_controls
from aforo._timezones import zone

if TYPE_CHECKING:
    from aforo._store.database import Connection

_MOST_LISTED = 8
_MOST_REFUSALS = 20
_MOST_PLACED = 40
_WARNINGS = """
    SELECT count(*) AS count, min(coalesce(subject, zone_id)) AS first, message, message_codes, check_name FROM quality.warnings
    WHERE check_name NOT IN ('refused_file', 'rejected_rows', 'column_in_doubt', 'overdue_feed')
    GROUP BY ALL ORDER BY count DESC, message"""
# An earlier version's warehouse has no codes until the next run, so these do not name them.
# Rows with an unknown word are left to their file's doubt, which asks about it once.
_SET_ASIDE = """
    SELECT path, count(*) AS count, min(line) AS line, arg_min(COLUMNS('^reason'), line) FROM quality.rejected_rows
    WHERE NOT regexp_matches(coalesce(COLUMNS('^reason'), ''), '{unknown_word}')
    GROUP BY path ORDER BY path"""


def _under(heading: str, lines: list[str]) -> list[str]:
    return [heading, *(f"  {line}" for line in lines)] if lines else []


def _loaded(outcome: Outcome) -> list[str]:
    files, values = Counter[str](), Counter[str]()
    for load in outcome.read:
        if load.status in ("loaded", "duplicate"):
            files[load.kind or ""] += 1
            values[load.kind or ""] += load.rows_loaded
    lines = []
    for kind, count in files.items():
        loaded = t.plural("{count} value", "{count} values", values[kind])
        lines.append(
            f"{kind}: " + t.plural("{values} from {count} file", "{values} from {count} files", count, values=loaded)
        )
    if duplicates := sum(load.rows_duplicate for load in outcome.read):
        lines.append(t.plural("and {count} duplicate", "and {count} duplicates", duplicates))
    return _under(t("Loaded"), lines)


def _dropped(outcome: Outcome) -> list[str]:
    loads = [
        load for load in outcome.read if load.status == "loaded" and '"rows_dropped"' in (codes_of(load.message) or "")
    ]
    lines = [f"{load.path}: {t.message(load.message)}" for load in loads[:_MOST_LISTED]]
    return _under(t("Rows dropped (all in quality.files)"), lines)


def _placed(outcome: Outcome) -> list[str]:
    placed = [load for load in outcome.read if load.placement and load.in_inbox and load.status == "loaded"]
    lines = [t("{path}: read as {kind}", path=load.path, kind=load.kind) for load in placed[:_MOST_PLACED]]
    if len(placed) > _MOST_PLACED:
        lines.append(t("and {count} more, in quality.files", count=len(placed) - _MOST_PLACED))
    return _under(t("Kinds told from the content (if one is wrong, move the file to its kind's folder)"), lines)


def _headline(row: dict[str, Any]) -> list[str]:
    def whole(column: str) -> str:
        return f"{row[column]:,.0f}"

    lines = [t("Input: {volume} m3", volume=whole("system_input_m3"))]
    if row["nrw_pct"] is None:
        reason = (t.message(row["reason"]) or t("the input is not positive")).partition(";")[0]
        return [*lines, t("No losses yet: {reason}", reason=reason)]
    if row["is_impossible"]:
        return [*lines, t("No sound balance: the records show more water used than supplied")]
    if row["real_losses_low_m3"]:
        losses = t(
            "Real losses: {volume} +/- {margin} m3",
            volume=whole("real_losses_m3"),
            margin=whole("real_losses_margin_m3"),
        )
    else:
        losses = t(
            "Real losses: {volume} m3, from 0 to {high}",
            volume=whole("real_losses_m3"),
            high=whole("real_losses_high_m3"),
        )
    lines += [
        t("Non-revenue water (NRW): {volume} m3, {share} %", volume=whole("nrw_m3"), share=f"{row['nrw_pct']:.1f}"),
        f"{losses} {t('(provisional)')}" if row["is_provisional"] else losses,
        t("Physical efficiency: {share} %", share=f"{row['physical_efficiency_pct']:.1f}"),
    ]
    if row["ili"] is not None:
        ili, band = f"{row['ili']:.1f}", row["ili_band"]
        lines.append(t("ILI: {ili}, band {band}", ili=ili, band=band) if band else t("ILI: {ili}, band none", ili=ili))
    return lines


def _warning(count: int, first: str | None, message: str, check_name: str) -> str:
    from aforo._report.zones import zone_label

    if first and check_name in ("signal_faults", "odd_bills"):
        signal, separator, fault = first.rpartition(": ")
        first = f"{signal}{separator}{t(fault)}"
    elif first:
        first = zone_label(t, first)
    subjects = t("{subject} and {count} more", subject=first, count=count - 1) if count > 1 else first
    return f"{subjects}: {t.message(message)}"


def findings(con: "Connection") -> list[str]:
    from aforo._store.database import one, records

    lines = []
    for row in records(con, HEADLINE):
        lines += _under(t("Whole system, {month}", month=f"{row['month']:%Y-%m}"), _headline(row))
    if zones := one(
        con, "SELECT count(DISTINCT zone_id) FROM marts.night_flow WHERE mnf_lps IS NOT NULL AND zone_id != '(system)'"
    ):
        events, running = con.execute("SELECT count(*), count(*) FILTER (is_open) FROM marts.leak_events").fetchall()[0]
        found = t.plural(
            "{count} leak event, {running} still running",
            "{count} leak events, {running} still running",
            events,
            running=running,
        )
        lines.append(
            t.plural(
                "Night flow in {count} zone: {events}", "Night flow in {count} zones: {events}", zones, events=found
            )
        )
    if meters := one(con, "SELECT count(*) FROM marts.customer_leaks WHERE is_running"):
        lines.append(
            t.plural(
                "{count} customer meter with no stop for days, in marts.customer_leaks",
                "{count} customer meters with no stop for days, in marts.customer_leaks",
                meters,
            )
        )
    if audits := one(con, "SELECT count(*) FROM marts.audits"):
        lines.append(
            t.plural("{count} top-down audit, in marts.audits", "{count} top-down audits, in marts.audits", audits)
        )
    warnings = [_warning(**warning) for warning in records(con, _WARNINGS)]
    if len(warnings) > _MOST_LISTED:
        warnings[_MOST_LISTED:] = [t("and {count} more", count=len(warnings) - _MOST_LISTED)]
    return lines + _under(t("Warnings (all in quality.warnings)"), warnings)


def _question(question: dict[str, Any]) -> list[str]:
    from aforo._reading.spelling import answer_as_read
    from aforo._report.language import Language
    from aforo._report.sections.questions import answer_rows, with_its_end

    text, language = question["question"], Language(t.code, "MX")
    if t.code != ENGLISH and "wording" in question:
        month = language.month(question["first_day"] or question["month"])
        text = t(question["wording"], subject=question["subject"], month=month)
    answers = [answer_as_read("decisions", "decision", answer, t(answer)) for answer in question["answers"]]
    at_stake = t("{volume} m3 at stake.", volume=f"{question['at_stake_m3']:,.0f}")
    rows = answer_rows(question if t.code == ENGLISH else question | {"answers": answers})
    return [f"{with_its_end(language, text, question)} {at_stake}", *(f"    {row}" for row in rows)]


def question_lines(con: "Connection") -> list[str]:
    from aforo._report.sections.questions import DECISIONS_HEADER, SHOWN
    from aforo._store.database import one, records

    # An earlier version's warehouse has no such table until the next run.
    if not one(con, "SELECT count(*) FROM duckdb_tables() WHERE schema_name = 'quality' AND table_name = 'questions'"):
        return []
    if not (questions := records(con, "FROM quality.questions ORDER BY rank")):
        return []
    lines = [line for question in questions[:SHOWN] for line in _question(question)]
    lines.append(
        t(
            "To answer, put the true row in a CSV file in inbox/decisions, under the heading {heading}",
            heading=DECISIONS_HEADER,
        )
    )
    return _under(t("Open questions: {count} (all in quality.questions)", count=len(questions)), lines)


def overdue_section(con: "Connection", project: Project) -> list[str]:
    today = datetime.now(zone(project.settings.timezone)).date()
    return _under(t("Overdue feeds (all in quality.feeds)"), overdue_lines(con, today))


def views_not_built(con: "Connection") -> list[str]:
    from aforo._store.database import records

    views = records(con, "FROM ops.views WHERE error IS NOT NULL")
    return [t("Not built {path}: {cause}", path=view["path"], cause=view["error"]) for view in views]


def files_to_fix(con: "Connection", also_refused: dict[str, str | None] | None = None) -> list[str]:
    from aforo._reading.reasons import UNKNOWN_WORD_CODES
    from aforo._store.database import records

    set_aside = [
        t("{path}: {count}; line {line}: {reason}", **row | {"count": f"{row['count']:,}"})
        for row in records(con, _SET_ASIDE.format(unknown_word=UNKNOWN_WORD_CODES))[:_MOST_LISTED]
    ]
    lines = _under(t("Rows set aside (all in quality.rejected_rows)"), set_aside)
    lines += views_not_built(con)
    # An earlier version's warehouse has no such column until the next run.
    files = records(con, "FROM quality.files WHERE status = 'loaded' ORDER BY path")
    doubts = [f"{file['path']}: {t.message(file['doubts'])}" for file in files if file.get("doubts")]
    lines += _under(t("Read with a doubt (all in quality.files)"), doubts[:_MOST_LISTED])
    refused = {
        file["path"]: file["message"]
        for file in records(con, "FROM quality.files WHERE status = 'refused' ORDER BY path")
    }
    refused |= also_refused or {}
    for path, message in list(refused.items())[:_MOST_REFUSALS]:
        lines.append(t("Refused {path}: {cause}", path=path, cause=t.message(message)))
    if (more := len(refused) - _MOST_REFUSALS) > 0:
        lines.append(
            t.plural(
                "... and {count} more refused file, in quality.files",
                "... and {count} more refused files, in quality.files",
                more,
            )
        )
    return lines


def printable_lines(lines: list[str]) -> list[str]:
    """File names and cells are the user's text, and must not steer the terminal."""
    return [without_controls(line) for line in lines]


def erasure_lines(erasure: Erasure) -> list[str]:
    erased = t.plural(
        "Erased {path}: {count} version, from the store, the warehouse and drafts",
        "Erased {path}: {count} versions, from the store, the warehouse and drafts",
        erasure.versions,
        path=erasure.path,
    )
    copies = ["  " + t("and the same content as {path}", path=path) for path in erasure.other_names]
    left = [
        *(
            t("{path}, in the inbox: delete it. If it changes, all of it is loaded again.", path=path)
            for path in erasure.in_inbox
        ),
        *(
            t('The other versions of {path}, which may hold the same rows: aforo forget "{path}" --erase', path=path)
            for path in erasure.partly_kept
        ),
        t("Other files that name the same accounts, aforo.toml among them"),
        t("Issued reports and their zones' totals, exports, field sheets and backups"),
        t("Notifications that were sent, and Prefect's history"),
        t("The file's name and hash, which stay in the journal and in quality.files"),
        t("Zone ids and other words of notifications, in store/notified.json and store/unsent.json"),
        t("Any aforo-*.log in the system's temporary folder"),
    ]
    return printable_lines([erased, *copies, *_under(t("Not touched, and yours to check:"), left)])


def summary_lines(project: Project, outcome: Outcome) -> list[str]:
    lines = [t("Nothing new: the warehouse is up to date.")]
    if outcome.is_published:
        from aforo._store.database import open_published

        with open_published(project) as con:
            lines = (
                _loaded(outcome)
                + _dropped(outcome)
                + _placed(outcome)
                + _under(t("What each new file did (all in ops.file_changes)"), change_lines(con))
                + findings(con)
                + overdue_section(con, project)
                + question_lines(con)
                + files_to_fix(con, {x.path: x.message for x in outcome.refused})
            )
        if not lines and not any(file.is_file() for file in project.inbox.rglob("*")):
            lines.append(t("The inbox is empty. Put files in {inbox}, or in its folders.", inbox=project.inbox))
    return printable_lines(
        [
            *lines,
            *map(t.message, (*outcome.notices, *outcome.source_slips, *outcome.problems)),
            t("Warehouse: {path}", path=project.warehouse),
            *(t("Report: {path}", path=p) for p in outcome.reports),
        ]
    )

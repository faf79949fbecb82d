"""The closing summary of a run: what was loaded, what was found and where to look."""

from collections import Counter

from aforo._pipeline.runner import Outcome
from aforo._project import Project

_MOST_LISTED = 8


def _loaded(outcome: Outcome) -> list[str]:
    files, values = Counter[str](), Counter[str]()
    for load in outcome.read:
        if load.status in ("loaded", "duplicate"):
            files[load.kind or ""] += 1
            values[load.kind or ""] += load.rows_loaded
    lines = [f"  {kind}: {values[kind]:,} values from {count} file{'s' * (count > 1)}" for kind, count in files.items()]
    if duplicates := sum(load.rows_duplicate for load in outcome.read):
        lines.append(f"  {duplicates:,} more were duplicates")
    return ["Loaded", *lines] if lines else []


def _findings(project: Project, outcome: Outcome) -> list[str]:
    from aforo._store.database import open_published, records

    with open_published(project) as con:
        headline = records(
            con,
            """SELECT balance.*, nrw_pct, physical_efficiency_pct, ili, ili_band
            FROM marts.water_balance AS balance JOIN marts.indicators USING (zone_id, month)
            WHERE zone_id = '(system)' AND system_input_m3 IS NOT NULL
            ORDER BY real_losses_m3 IS NOT NULL DESC, month DESC LIMIT 1""",
        )
        nights = con.execute("""
            SELECT count(DISTINCT zone_id), max(day) FROM marts.night_flow
            WHERE mnf_lps IS NOT NULL AND zone_id != '(system)'""").fetchall()[0]
        warnings = con.execute("""
            SELECT count(*), min(coalesce(subject, zone_id)), message FROM quality.warnings
            WHERE check_name NOT IN ('refused_file', 'rejected_rows')
            GROUP BY message ORDER BY count(*) DESC, message""").fetchall()
        rejected = con.execute("""
            SELECT path, count(*), min(line), arg_min(reason, line) FROM quality.rejected_rows GROUP BY path ORDER BY path""").fetchall()
        refused = con.execute(
            "SELECT path, message FROM quality.files WHERE status = 'refused' ORDER BY path"
        ).fetchall()
    lines = []
    for row in headline:
        lines += [f"Whole system, {row['month']:%Y-%m}", f"  Input: {row['system_input_m3']:,.0f} m3"]
        if row["nrw_pct"] is None:
            lines.append(f"  No losses yet: {row['reason']}")
            continue
        lines.append(f"  Non-revenue water (NRW): {row['nrw_m3']:,.0f} m3, {row['nrw_pct']:.1f} %")
        lines.append(
            f"  Real losses: {row['real_losses_m3']:,.0f} m3" + (" (provisional)" if row["is_provisional"] else "")
        )
        lines.append(f"  Physical efficiency: {row['physical_efficiency_pct']:.1f} %")
        lines += [] if row["ili"] is None else [f"  ILI: {row['ili']:.1f}, band {row['ili_band'] or 'none'}"]
    if nights[0]:
        lines.append(f"Night flow and demand curves: {nights[0]} zone(s), to {nights[1]}")
    if warnings:
        lines.append("Warnings (all in quality.warnings)")
        lines += [f"  {first}{f' and {n - 1} more' * (n > 1)}: {text}" for n, first, text in warnings[:_MOST_LISTED]]
    if rejected:
        lines.append("Rows set aside (all in quality.rejected_rows)")
        lines += [f"  {path}: {n:,}; line {line}: {reason}" for path, n, line, reason in rejected[:_MOST_LISTED]]
    return lines + _refusals(dict(refused) | {load.path: load.message for load in outcome.refused})


def _refusals(messages: dict[str, str | None]) -> list[str]:
    lines = [f"Refused {path}: {message}" for path, message in messages.items()]
    more = [f"... and {len(lines) - 20} more refused files, in quality.files"] if len(lines) > 20 else []
    return lines[:20] + more


def summary_lines(project: Project, outcome: Outcome) -> list[str]:
    if outcome.is_published:
        lines = _loaded(outcome) + _findings(project, outcome)
        if not outcome.read and not any(file.is_file() for file in project.inbox.rglob("*")):
            lines.append(f"The inbox is empty. Put files in the folders of {project.inbox}.")
    else:
        lines = ["Nothing new: the warehouse is up to date."]
    lines += [
        *outcome.problems,
        f"Warehouse: {project.warehouse}",
        *(f"Report: {path}" for path in outcome.reports),
    ]
    # File names and cells are the user's text, and must not steer the terminal.
    return ["".join(c if c.isprintable() else " " for c in line) for line in lines]

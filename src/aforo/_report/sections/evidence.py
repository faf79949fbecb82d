"""The sections on the evidence: data quality, restatements, and what the report was made from."""

import datetime as dt

from aforo._report.editions import Edition
from aforo._report.facts import Facts
from aforo._report.model import Block, Cell, Column, Figure, Section, Table, Text
from aforo._report.sections.doubts import input_name


def quality(facts: Facts) -> Section:
    t = facts.t
    # Counts and lines only: the messages quote cells, which may name a customer.
    files = facts.rows("""
        SELECT path, status, nullif(rows_rejected, 0) AS rejected,
            (SELECT min(line) FROM quality.rejected_rows AS r WHERE r.path = files.path) AS line
        FROM quality.files WHERE status = 'refused' OR rows_rejected > 0 ORDER BY status DESC, rows_rejected DESC, path""")
    warnings = facts.rows("""
        SELECT message, message_codes, check_name,
            list(DISTINCT coalesce(zone_id, subject) ORDER BY coalesce(zone_id, subject)) AS places
        FROM quality.warnings
        WHERE check_name NOT IN ('refused_file', 'rejected_rows') AND coalesce(month BETWEEN $first AND $month, true)
            AND (zone_id IS NULL OR zone_id IN_SCOPE)
        GROUP BY message, message_codes, check_name ORDER BY len(places) DESC, check_name""")
    inputs = facts.rows(
        "FROM marts.input_quality WHERE zone_id = $zone AND month = $month AND span = $span ORDER BY rank"
    )
    blocks: list[Block] = []
    if files:
        columns = {
            "path": Column(t("File")),
            "status": Column(t("State")),
            "rejected": Column(t("Values set aside"), "", 0),
            "line": Column(t("First line"), "", 0),
        }
        blocks += [Text(t("Files to fix"), "heading"), facts.table(files, columns, ("status",), 15)]
        blocks.append(Text(t("The command aforo status says what is wrong with each."), "note"))
    if warnings:
        rows: list[list[Cell | Figure]] = [
            [t(row["message"]), _places(facts, row["check_name"], row["places"])] for row in warnings
        ]
        blocks += [Text(t("Warnings"), "heading"), Table([Column(t("Warning")), Column(t("Where"))], rows)]
    if not files and not warnings:
        blocks.append(Text(t("No file was refused, no row was set aside and no check raised a warning.")))
    if inputs:
        columns = {
            "name": Column(t("Input")),
            "grade": Column(t("Grade"), t("5 is best"), 0),
            "evidence": Column(t("Evidence")),
            "share_pct": Column(t("Share of the doubt"), "%", 0),
            "advice": Column(t("To improve it")),
        }
        named = [row | {"name": input_name(facts, row)} for row in inputs]
        blocks += [
            Text(t("Which data to improve first"), "heading"),
            facts.table(named, columns, ("evidence", "advice"), 8),
        ]
    return Section("quality", t("Data quality"), blocks)


def _places(facts: Facts, check: str, places: list[str]) -> str:
    names = []
    for place in places[:6]:
        owner, separator, fault = place.rpartition(": ")
        names.append(
            f"{owner}{separator}{facts.t(fault)}" if check in ("signal_faults", "odd_bills") else facts.name(place)
        )
    return ", ".join(names) + (" " + facts.t("and {count} more", count=len(places) - 6) if len(places) > 6 else "")


def restatements(facts: Facts, edition: Edition) -> list[Section]:
    t = facts.t
    labels = {
        "system_input_m3": t("System input"),
        "billed_m3": t("Billed authorised"),
        "apparent_losses_m3": t("Apparent losses"),
        "real_losses_m3": t("Real losses"),
    }

    def volume(name: str, volume_m3: float | None) -> Cell:
        # An edition does not record whether its zero was assessed.
        return t("none counted") if name == "apparent_losses_m3" and volume_m3 == 0 else volume_m3

    rows: list[list[Cell | Figure]] = [
        [
            dt.date.fromisoformat(month),
            facts.name(zone),
            labels[name],
            volume(name, issued),
            volume(name, now),
            None if None in (issued, now) else now - issued,
        ]
        for month, zone, name, issued, now in edition.restatements
    ]
    columns = [
        Column(t("Month"), is_month=True),
        Column(t("Zone")),
        Column(t("Figure")),
        *(Column(label, "m³", 0) for label in (t("As issued"), t("Now"), t("Change"))),
    ]
    lead = Text(t("Data or settings that came later have changed these figures since they were issued."))
    return [Section("restatements", t("Restatements"), [lead, Table(columns, rows, most_rows=24)])] if rows else []

"""The spans that are marked on a signal's charts, and what to know before reading them."""

from typing import Any

from aforo._report.language import Language
from aforo._store.database import Connection

_FAULT_KINDS = {"meter": ["flow", "readings"], "logger": ["pressure"], "tank": ["levels"], "zone": []}
_SPAN = "started_at::TIMESTAMP, ended_at::TIMESTAMP"
_FAULTS = f"SELECT {_SPAN}, fault, action FROM quality.faults WHERE id = ? AND list_contains(?::VARCHAR[], kind)"
_FAULTS_INSIDE = f"""
    SELECT {_SPAN}, id, fault, action FROM quality.faults JOIN marts.zone_assets USING (id)
    WHERE zone_id = ? AND asset = CASE kind WHEN 'pressure' THEN 'logger' WHEN 'levels' THEN 'tank' ELSE 'meter' END"""
_DECISIONS = f"""
    SELECT {_SPAN}, decision FROM quality.decisions
    WHERE id = ? AND asset = ? AND state = 'applied' AND decision IN ('good', 'bad')"""
_EVENTS = f"SELECT {_SPAN}, kind, size_lps, verdict FROM marts.leak_events WHERE zone_id = ?"
_FILLED = "SELECT first_day::TIMESTAMP, (last_day + 1)::TIMESTAMP FROM quality.filled_spans WHERE id = ? AND asset = ?"


def mark_kinds(t: Language) -> list[str]:
    return [t("Event"), t("Fault"), t("Estimate"), t("Decision")]


def marks(con: Connection, asset: str, name: str, t: Language) -> list[dict[str, Any]]:
    """Newest first. One that has not ended has no `end`."""
    found = [
        (start, end, t("Fault"), f"{t(fault)} ({t(action)})")
        for start, end, fault, action in con.execute(_FAULTS, [name, _FAULT_KINDS[asset]]).fetchall()
    ]
    for start, end, decision in con.execute(_DECISIONS, [name, asset]).fetchall():
        found.append((start, end, t("Decision"), t("Marked as bad") if decision == "bad" else t("Marked as good")))
    for start, end in con.execute(_FILLED, [name, asset]).fetchall():
        found.append((start, end, t("Estimate"), t("Some or all of the volume is estimated")))
    if asset == "zone":
        for start, end, part, fault, action in con.execute(_FAULTS_INSIDE, [name]).fetchall():
            found.append((start, end, t("Fault"), f"{part}: {t(fault)} ({t(action)})"))
        verdicts = {"false_alarm": t("Judged a false alarm"), "known_use": t("Judged a known use")}
        for start, end, kind, size_lps, verdict in con.execute(_EVENTS, [name]).fetchall():
            size = t.amount(size_lps, "L/s", 1)
            text = t("Burst of {size}", size=size) if kind == "burst" else t("Rise of {size}", size=size)
            found.append((start, end, t("Event"), f"{text}. {verdicts[verdict]}" if verdict in verdicts else text))
    found.sort(key=lambda mark: mark[0], reverse=True)
    return [dict(zip(("start", "end", "kind", "text"), mark, strict=True)) for mark in found]


def caveats(con: Connection, asset: str, name: str, t: Language) -> list[str]:
    if asset not in ("zone", "meter"):
        return []
    corrected = "correction_factor != 1" if asset == "meter" else "false"
    query = f"SELECT bool_or(is_spread), bool_or({corrected}) FROM marts.{asset}_daily WHERE {asset}_id = ?"
    is_spread, is_corrected = con.execute(query, [name]).fetchall()[0]
    said = []
    if is_spread:
        said.append(t("Some daily volumes are shares of a total over several days."))
    if is_corrected:
        said.append(t("Daily volumes are corrected by a test of the meter. Logged flow is shown as recorded."))
    return said

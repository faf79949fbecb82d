"""Reads Aforo's figures and open questions, and sets the figures against the truth."""

import json
import math
from typing import NamedTuple

from aforo._store.database import Connection
from benchmarks.clerks.desk import Cell, Delivery, Figures
from benchmarks.clerks.loggers import Well
from benchmarks.clerks.utility import UTC_OFFSET_HOURS, Utility

_TOLERANCE = 1e-6
_ADVICE = {"where_to_set", "say_replaces_or_adds"}  # sentences that follow a question, and ask nothing
_FLOW = f"""
    SELECT meter_id, date_trunc('month', make_timestamp(epoch_us(timestamp)) + INTERVAL ({UTC_OFFSET_HOURS}) HOUR)::DATE,
        count(*), sum(flow_lps)
    FROM core.flow GROUP BY ALL ORDER BY ALL"""
_BILLS = """
    SELECT date_trunc('month', period_start)::DATE, sum(volume_m3), count(*), list(DISTINCT account_id)
    FROM core.billing GROUP BY ALL"""
_PUBLISHED_M3 = "SELECT month, sum(volume_m3) FROM marts.consumption GROUP BY ALL"
_TOTALS = "SELECT date_trunc('month', period_start)::DATE, sum(volume_m3), count(*) FROM core.production GROUP BY ALL"
_REPAIRS = """SELECT date_trunc('month', date)::DATE, sum(coalesce("count", 1)) FROM core.repairs GROUP BY ALL"""
_ASKED = """
    SELECT load_id, path, sha256, status = 'refused', message, message_codes, doubts, doubts_codes
    FROM store.loads WHERE status = 'refused' OR doubts IS NOT NULL ORDER BY load_id"""


class Question(NamedTuple):
    load_id: int
    code: str
    text: str
    file: Delivery


def _codes(stored: str | None) -> list[str]:
    codes = [entry["code"] for entry in json.loads(stored or "[]") if "code" in entry]
    return [code for code in dict.fromkeys(codes) if code not in _ADVICE] or ["(no code)"]


def open_questions(con: Connection, utility: Utility) -> list[Question]:
    files = {(f"inbox/{file.path}", file.sha256): file for file in utility.desk.delivered}
    found = []
    for load_id, path, sha256, is_refused, message, message_codes, doubts, doubts_codes in con.sql(_ASKED).fetchall():
        codes = _codes(message_codes)[:1] if is_refused else _codes(doubts_codes)
        found += [Question(load_id, code, message if is_refused else doubts, files[path, sha256]) for code in codes]
    return found


def _named_in(meter: str, wells: list[Well]) -> Well | None:
    return next((well for well in wells if well.name.casefold() in meter.casefold()), None)


def _wells_by_meter(mean_lps: dict[str, float], wells: list[Well]) -> dict[str, Well]:
    """A well must have its own name, unless its files give none: it is then the other meter nearest to its flow."""
    names = {well.name.casefold(): well for well in wells}
    found = {meter: names[meter.casefold()] for meter in mean_lps if meter.casefold() in names}
    nameless = [well for well in wells if well.alike and well not in found.values()]
    pairs = [(meter, well) for meter in mean_lps for well in nameless if _named_in(meter, wells) in (None, well)]
    for meter, well in sorted(pairs, key=lambda pair: abs(mean_lps[pair[0]] - pair[1].usual_lps)):
        if meter not in found and well not in found.values():
            found[meter] = well
    return found


def figures(con: Connection, utility: Utility, has_marts: bool) -> Figures:
    found: Figures = {}
    flows = con.sql(_FLOW).fetchall()
    wells = _wells_by_meter({meter: lps / samples for meter, _, samples, lps in flows}, utility.wells)
    for meter, month, samples, lps in flows:
        cell = Cell("flow", wells[meter].name if meter in wells else meter, month)
        found[cell] = {"samples": samples, "m3": lps * 3.6 * utility.wells[0].step_hours}
    spellings = set().union(*(biller.spellings for biller in utility.billers))
    published = dict(con.sql(_PUBLISHED_M3).fetchall()) if has_marts else None
    for month, m3, bills, accounts in con.sql(_BILLS).fetchall():
        found[Cell("billing", "", month)] = {
            "m3": m3 if published is None else published.pop(month, 0),
            "bills": bills,
            "accounts": len(accounts),
            "misspelt accounts": len(set(accounts) - spellings),
        }
    found |= {Cell("billing", "", month): {"m3": m3} for month, m3 in (published or {}).items()}
    for month, m3, totals in con.sql(_TOTALS).fetchall():
        found[Cell("production", "", month)] = {"m3": m3, "totals": totals}
    return found | {Cell("repairs", "", month): {"repairs": total} for month, total in con.sql(_REPAIRS).fetchall()}


def differences(found: Figures, wanted: Figures) -> dict[Cell, str]:
    """As `m3 960 for 900`. A meter that should not exist, or that is missing, differs in each of its months."""
    wrong = {}
    for cell in sorted(found.keys() | wanted.keys()):
        ours, right = found.get(cell, {}), wanted.get(cell, {})
        pairs = {name: (ours.get(name) or 0, right.get(name) or 0) for name in ours | right}
        parts = [
            f"{name} {a:.8g} for {b:.8g}"
            for name, (a, b) in pairs.items()
            if not math.isclose(a, b, rel_tol=_TOLERANCE)
        ]
        if parts:
            wrong[cell] = ", ".join(parts)
    return wrong


def bears_on(file: Delivery, cell: Cell, wells: list[Well]) -> bool:
    well = _named_in(cell.subject, wells)
    is_of_another = well is not None and well.name not in file.wells
    return file.kind == cell.kind and cell.month in file.months and not is_of_another

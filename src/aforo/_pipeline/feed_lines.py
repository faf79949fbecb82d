"""What the terminal says of feeds: what each new file did, and which are overdue."""

import datetime as dt
from typing import TYPE_CHECKING, Any

from aforo._language import t

if TYPE_CHECKING:
    from aforo._store.database import Connection

_MOST_LISTED = 12
# Corrections first: on a first load, every file only adds.
_NEW = "FROM ops.file_changes WHERE is_new ORDER BY rows_withdrawn + rows_changed = 0, load_id"


def _rows(count: int, m3: float | None, sign: str = "") -> str:
    rows = t.plural("{count} row", "{count} rows", count)
    return rows if m3 is None else f"{rows} ({m3:{sign},.0f} m3)"


def change_in_words(change: dict[str, Any]) -> str:
    parts = []
    if change["rows_added"] > 0:
        parts.append(t("adds {rows}", rows=_rows(change["rows_added"], change["added_m3"])))
    if change["rows_changed"] > 0:
        parts.append(t("changes {rows}", rows=_rows(change["rows_changed"], change["changed_m3"], "+")))
    if change["rows_withdrawn"] > 0:
        parts.append(t("withdraws {rows}", rows=_rows(change["rows_withdrawn"], change["withdrawn_m3"])))
    return ", ".join(parts) or t("changes nothing")


def change_lines(con: "Connection") -> list[str]:
    from aforo._store.database import records

    changes = records(con, _NEW)
    lines = [f"{change['path']}: {change_in_words(change)}" for change in changes[:_MOST_LISTED]]
    if len(changes) > _MOST_LISTED:
        lines.append(t("and {count} more", count=len(changes) - _MOST_LISTED))
    if any(change["rows_withdrawn"] > 0 for change in changes):
        lines.append(t('To keep what a file withdrew, add update = "adds" to a [[sources]] entry for it.'))
    return lines


def overdue_feeds(con: "Connection", today: dt.date) -> list[dict[str, Any]]:
    """By the project's newest rows, or by the calendar for a feed that has been coming as routine."""
    from aforo._store.database import one, records

    # An earlier version's warehouse has no such table until the next run.
    if not one(con, "SELECT count(*) FROM duckdb_tables() WHERE schema_name = 'quality' AND table_name = 'feeds'"):
        return []
    query = "FROM quality.feeds WHERE is_overdue OR (is_routine AND overdue_after < ?) ORDER BY next_due_on, feed"
    return records(con, query, [today])


def overdue_lines(con: "Connection", today: dt.date) -> list[str]:
    feeds = overdue_feeds(con, today)
    lines = [t("{feed}: due on {next_due_on}; its rows end on {last_day}", **feed) for feed in feeds[:_MOST_LISTED]]
    return lines + ([t("and {count} more", count=len(feeds) - _MOST_LISTED)] if len(feeds) > _MOST_LISTED else [])

"""Writes what a user decides as a small file in the inbox, such as they could have typed."""

import csv
import datetime as dt
import io
from itertools import count

from aforo import _timezones
from aforo._errors import AforoError
from aforo._messages import say
from aforo._store.archive.guarding import output_readers
from aforo._store.disk.outputs import write_files
from aforo._text import inert_in_spreadsheets, without_controls
from aforo._web.visit import Visit

_LONGEST_NOTE = 500


def today(visit: Visit) -> dt.date:
    return dt.datetime.now(_timezones.zone(visit.project.settings.timezone)).date()


def day_in(visit: Visit, name: str) -> dt.date:
    try:
        return dt.date.fromisoformat(visit.value(name))
    except ValueError:
        raise AforoError(say("Choose a date, or write it as 2025-03-31.")) from None


def write_row(visit: Visit, kind: str, row: dict[str, object]) -> None:
    """A file of its own, as one that Excel has open or has saved again cannot be added to safely."""
    given = {name: value for name, value in row.items() if value not in (None, "")}
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows([given, given.values()])
    stamp = f"{dt.datetime.now(_timezones.zone(visit.project.settings.timezone)):%Y-%m-%d-%H%M%S}"
    paths = (visit.project.inbox / kind / f"{stamp}-{number}.csv" for number in count(1))
    path = next(path for path in paths if not path.exists())
    write_files({path: text.getvalue().encode("utf-8-sig")}, output_readers(visit.project))


def decide(visit: Visit, subject: str, decision: str, **span: object) -> None:
    """With the form's `decided_by` and `note`. `span` holds other columns of `decisions`, such as `valid_from`."""
    said = {
        name: inert_in_spreadsheets(without_controls(visit.value(name)).strip()[:_LONGEST_NOTE])
        for name in ("decided_by", "note")
    }
    write_row(visit, "decisions", {"subject": subject, "decision": decision, **span, "date": today(visit), **said})

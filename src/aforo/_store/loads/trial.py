"""Reads a file as a run would, without loading it."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from aforo._contracts import contracts
from aforo._language import t
from aforo._project import Project
from aforo._reading.cells.convert import Converter
from aforo._reading.layout.header import listed
from aforo._reading.reader import Trace, read_file
from aforo._reading.reasons import UNKNOWN_WORD_CODES, first_reasons
from aforo._reading.staging import Reading
from aforo._store.archive.journal import Arrival
from aforo._store.database import open_published
from aforo._store.ledger import Load
from aforo._store.loads.placing import guess_loose
from aforo._store.loads.rehearsal import Rehearsal, rehearse
from aforo._store.loads.versions import NO_LESSON, Lesson, job_for, with_lesson
from aforo._store.rows.identifiers import registered_ids

_SHOWN_ROWS = 5


@dataclass
class Trial:
    kind: str | None  # none where the headings do not tell
    reading: Reading  # whose files last as long as the scratch folder
    trace: Trace = field(default_factory=Trace)
    sample: pl.DataFrame | None = None
    set_aside: list[tuple[int, str]] = field(default_factory=list)  # the first lines, with their reasons
    rehearsal: Rehearsal | None = None  # what it would do to its feed


def _read_as(project: Project, file: Path, load: Load, scratch: Path, lesson: Lesson) -> tuple[Reading, Trace]:
    registered: dict[str, str] = {}
    if project.warehouse.exists():
        with open_published(project) as con:
            registered = registered_ids(con, contracts()[load.kind or ""])
    trace = Trace()
    return read_file(job_for(project, load, file, scratch / "tried", registered, lesson), trace), trace


def _alone(project: Project, file: Path, path: str, kind: str, scratch: Path) -> Trial:
    tried = {kind}
    reading, trace = _read_as(project, file, Load(0, path, kind, None), scratch, NO_LESSON)
    while reading.other_kind and reading.other_kind not in tried:
        tried.add(kind := reading.other_kind)
        reading, trace = _read_as(project, file, Load(0, path, kind, None), scratch, NO_LESSON)
    return Trial(kind, reading, trace)


def _in_its_feed(project: Project, file: Path, path: str, scratch: Path, found: Rehearsal) -> Trial:
    reading, trace = _read_as(project, file, Load(0, path, found.kind, found.sha256), scratch, found.lesson)
    in_inbox = project.root / path
    if in_inbox.exists() and not in_inbox.samefile(file):  # only its start, which would seem to leave the rest out
        return Trial(found.kind, with_lesson(reading, found.lesson), trace)
    reading = found.reading if found.reading.refusal else replace(reading, notes=found.reading.notes)
    return Trial(found.kind, reading, trace, rehearsal=found)


def try_reading(project: Project, file: Path, path: str, kind: str | None, scratch: Path) -> Trial:
    """With no kind given, it is told from the headings, as a run does for a file in the inbox's root."""
    found = rehearse(project, [path], scratch, {path: file}).get(path)
    if found and found.feed and kind in (None, found.kind, Arrival(0, path, None).kind):
        trial = _in_its_feed(project, file, path, scratch, found)
    elif kind is None and not (guess := guess_loose(project, path, file, scratch)).kind:
        return Trial(None, Reading(refusal=guess.refusal))
    else:
        trial = _alone(project, file, path, kind or guess.kind or "", scratch)
    reading, kind = trial.reading, trial.kind or ""
    if reading.row_files:
        rows = pl.scan_parquet(reading.row_files, glob=False).head(_SHOWN_ROWS).collect()
        filled = (
            c.name for c in contracts()[kind].columns if not c.derived and rows[c.name].null_count() < rows.height
        )
        trial.sample = rows.select(filled).with_columns(
            pl.selectors.datetime().dt.convert_time_zone(project.settings.timezone)
        )
    for rejected in reading.rejected_files[:1]:
        is_asked_about = pl.col("reason_codes").str.contains(UNKNOWN_WORD_CODES)
        trial.set_aside = first_reasons(pl.read_parquet(rejected, glob=False).filter(~is_asked_about), _SHOWN_ROWS)
    return trial


def reading_remarks(converter: Converter) -> list[str]:
    layout, spelling, lines = converter.layout, converter.spelling, []
    if layout.ignored:
        lines.append(t("not used: {headings}", headings=listed(layout.ignored)))
    if "," in spelling.decimals.values():
        lines.append(t("numbers have a decimal comma"))
    if spelling.date_order:
        lines.append(t("all-number dates are {order}", order=spelling.date_order))
    if "timestamp" in converter.contract:
        lines.append(t("times with no offset of their own are in {clock}", clock=converter.clock))
    return lines

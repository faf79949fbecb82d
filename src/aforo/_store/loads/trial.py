"""Reads a file as a run would, without loading it."""

from dataclasses import dataclass, field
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
from aforo._store.database import open_published
from aforo._store.ledger import Load
from aforo._store.loads.placing import guess_loose
from aforo._store.loads.versions import job_for
from aforo._store.rows.identifiers import registered_ids

_SHOWN_ROWS = 5


@dataclass
class Trial:
    kind: str | None  # none where the headings do not tell
    reading: Reading  # whose files last as long as the scratch folder
    trace: Trace = field(default_factory=Trace)
    sample: pl.DataFrame | None = None
    set_aside: list[tuple[int, str]] = field(default_factory=list)  # the first lines, with their reasons


def _read_as(project: Project, file: Path, path: str, kind: str, scratch: Path) -> tuple[Reading, Trace]:
    registered: dict[str, str] = {}
    if project.warehouse.exists():
        with open_published(project) as con:
            registered = registered_ids(con, contracts()[kind])
    job = job_for(project, Load(0, path, kind, None), file, scratch / "staged", registered)
    trace = Trace()
    return read_file(job, trace), trace


def try_reading(project: Project, file: Path, path: str, kind: str | None, scratch: Path) -> Trial:
    """With no kind given, it is told from the headings, as a run does for a file in the inbox's root."""
    if kind is None:
        guess = guess_loose(project, path, file, scratch)
        if guess.kind is None:
            return Trial(None, Reading(refusal=guess.refusal))
        kind = guess.kind
    tried = {kind}
    reading, trace = _read_as(project, file, path, kind, scratch)
    while reading.other_kind and reading.other_kind not in tried:
        tried.add(kind := reading.other_kind)
        reading, trace = _read_as(project, file, path, kind, scratch)
    trial = Trial(kind, reading, trace)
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

"""A quick look into a file: its headings, its first part, and a plot."""

import codecs
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

import polars as pl

from aforo._contracts import contracts
from aforo._errors import RefusedError
from aforo._project import Project
from aforo._reading.formats.containers import parts_of
from aforo._reading.formats.part import Part
from aforo._reading.layout.header import Header, find_header
from aforo._reading.layout.reshaping import reshaped
from aforo._reading.layout.table import Table
from aforo._settings import Source
from aforo._store.archive.originals import Originals
from aforo._store.loads.trial import Trial
from aforo._store.loads.versions import origin_of
from aforo._text import without_controls, words

_FIRST_BYTES = 2**20
_MOST_PLOTS = 4
_MOST_CODES = 30  # a column with more different cells is no column of codes
_MOST_COLUMNS = 100  # that are searched for codes
_SHOWN_LINES, _SHOWN_COLUMNS = 8, 20
_WIDTH, _HEIGHT = 600, 100


@dataclass
class Outline:
    """What there is to choose from."""

    sheets: list[str] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)
    codes: dict[str, list[str]] = field(default_factory=dict)  # by heading
    top: list[list[str]] = field(default_factory=list)  # the first lines, as written

    def add(self, headings: list[str]) -> None:
        self.headings = list(dict.fromkeys([*self.headings, *map(without_controls, filter(None, headings))]))


@dataclass
class Plot:
    id: str
    first: date
    last: date
    low: float
    high: float
    strokes: str  # from the least to the most in each column of dots, so that peaks show and gaps stay gaps


def first_part(file: Path, scratch: Path) -> Path:
    """The file itself, unless it is long and of a format that can be cut at a line."""
    if file.suffix.lower() not in (".csv", ".txt", ".tsv") or file.stat().st_size <= _FIRST_BYTES:
        return file
    with file.open("rb") as opened:
        start = opened.read(_FIRST_BYTES)
    if b"\0" in start or b"\n" not in start or start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return file
    (scratch / "first").write_bytes(start[: start.rindex(b"\n") + 1])
    return scratch / "first"


def _codes_in(part: Part, header: Header) -> Iterator[tuple[str, list[str]]]:
    found = {index: set[str]() for index, heading in enumerate(header.headings[:_MOST_COLUMNS]) if heading}
    for block in Table(part, header).blocks():
        for index, cells in found.items():
            cells.update(block[f"c{index}"].fill_null("").unique().head(_MOST_CODES + 1))
        if not (found := {index: cells for index, cells in found.items() if len(cells) <= _MOST_CODES}):
            break
    for index, cells in found.items():
        yield without_controls(header.headings[index]), [cell for cell in cells if cell.isprintable()]


def outline_of(project: Project, path: str, file: Path, trial: Trial, scratch: Path) -> Outline:
    """Found without the choices of columns that were made, as a wrong one may be what hides the header."""
    kind, origin = trial.kind, origin_of(project, path, trial.kind, {})
    if trial.rehearsal and trial.rehearsal.source:
        origin = replace(origin, source=trial.rehearsal.source)
    outline, wanted = Outline(), set(map(words, origin.source.sheets))
    with suppress(RefusedError), tempfile.TemporaryDirectory(dir=scratch) as unpacked:
        parts = [part for part in parts_of(file, origin.source.encoding, Path(unpacked)) if part.head]
        outline.sheets = [part.name for part in parts if part.name]
        chosen = [part for part in parts if words(part.name) in wanted] or parts
        outline.top = [cells[:_SHOWN_COLUMNS] for part in chosen[:1] for _, cells in part.head[:_SHOWN_LINES]]
        for part in chosen if kind else ():
            contract, table = contracts()[kind or ""], part
            with suppress(RefusedError):
                table = reshaped(part, contract, origin)
            with suppress(RefusedError):
                header = find_header(table, contract, Source(pattern=""))
                outline.add(header.headings)
                for heading, cells in _codes_in(table, header):
                    outline.codes[heading] = sorted({*outline.codes.get(heading, ()), *cells})
    for _, converter in trial.trace.tables:
        outline.add(converter.layout.header.headings)
    return outline


def rows_as_written(
    project: Project, path: str, sha256: str, kind: str, wanted: set[tuple[str, int]]
) -> dict[tuple[str, int], list[tuple[str, str]]]:
    """Headings and cells, by sheet and line, from the kept original. Not of a line that holds several periods or meters."""
    found, origin, contract = {}, origin_of(project, path, kind, {}, sha256), contracts()[kind]
    with suppress(RefusedError, OSError), tempfile.TemporaryDirectory() as unpacked:
        for part in parts_of(Originals(project).span(sha256).file, origin.source.encoding, Path(unpacked)):
            lines = [line for sheet, line in wanted if sheet == part.name]
            if not lines or reshaped(part, contract, origin).turn:
                continue
            header = find_header(part, contract, origin.source)
            if (
                contract.may_be_wide
                and contract.value not in header.found
                and len(header.headings) - len(header.found) > 1
            ):
                continue
            for block in part.blocks(len(header.headings)):
                for row in block.filter(pl.col("line").is_in(lines)).iter_rows(named=True):
                    cells = ((heading, row[f"c{index}"]) for index, heading in enumerate(header.headings))
                    found[part.name, row["line"]] = [pair for pair in cells if pair[1]][:_SHOWN_COLUMNS]
    return found


def headings_by_column(trial: Trial) -> dict[str, str]:
    """Those that every table of the file shares."""
    found: dict[str, set[str]] = {}
    for _, converter in trial.trace.tables:
        layout = converter.layout
        for name, column in [*layout.fields.items(), *((converter.contract.value, each) for each in layout.values)]:
            if column.heading != name:  # as in a table that was turned
                found.setdefault(name or "", set()).add(column.heading)
    return {name: min(headings) for name, headings in found.items() if len(headings) == 1 and min(headings)}


def ids_of(trial: Trial) -> list[str]:
    """The meters, loggers or tanks that the file names."""
    contract, extents = contracts().get(trial.kind or ""), trial.reading.extents
    return sorted(filter(None, extents["id"])) if contract and contract.may_be_wide and extents is not None else []


def plots_of(trial: Trial, timezone: str) -> list[Plot]:
    contract = contracts().get(trial.kind or "")
    if not (contract and contract.value and contract.time_key and trial.reading.row_files):
        return []
    rows = pl.scan_parquet(trial.reading.row_files, glob=False)
    rows = rows.select(id=contract.key[0], at=contract.time_key, value=contract.value).drop_nulls()
    rows = rows.with_columns(pl.selectors.datetime().dt.convert_time_zone(timezone))
    plots, seconds = [], pl.col("at").dt.epoch("s")
    for name in rows.select(pl.col("id").unique().sort().head(_MOST_PLOTS)).collect()["id"]:
        own = rows.filter(pl.col("id") == name).collect()
        if own.height < 2:  # as an account in a month's bills
            continue
        first, last, low, high = own.select(
            a=pl.min("at").dt.date(), b=pl.max("at").dt.date(), c=pl.min("value").clip(upper_bound=0), d=pl.max("value")
        ).row(0)
        dots = own.select(
            x=(seconds - seconds.min()) * _WIDTH // (seconds.max() - seconds.min()).clip(1),
            y=(_HEIGHT * (1 - (pl.col("value") - low) / (high - low or 1))).round(1),
        )
        spans = dots.group_by("x").agg(top=pl.min("y"), bottom=pl.max("y")).rows()
        plots.append(Plot(name, first, last, low, high, "".join(f"M{x} {top}V{bottom}" for x, top, bottom in spans)))
    return plots

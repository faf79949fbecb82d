"""A quick look into a file: its headings, its first part, and a plot."""

import codecs
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from aforo._contracts import contracts
from aforo._errors import RefusedError
from aforo._reading.formats.containers import parts_of
from aforo._reading.layout.header import NotThisKindError, find_header
from aforo._settings import Source
from aforo._store.loads.trial import Trial

_FIRST_BYTES = 2**20
_MOST_PLOTS = 4
_WIDTH, _HEIGHT = 600, 100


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


def headings_of(file: Path, trial: Trial, encoding: str | None, scratch: Path) -> list[str]:
    found = [text for _, converter in trial.trace.tables for text in converter.layout.header.headings]
    if trial.kind and not found:
        (scratch / "parts").mkdir()
        with suppress(RefusedError, NotThisKindError):
            for part in parts_of(file, encoding, scratch / "parts"):
                with suppress(RefusedError, NotThisKindError):
                    found += find_header(part, contracts()[trial.kind], Source(pattern="")).headings
    return list(dict.fromkeys(filter(None, found)))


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

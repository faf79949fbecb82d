"""Reads many plain logger files of one form as one table, since a file costs as much to set up as to convert.

It uses the converter and the validation of the ordinary path, which reads the first of them. A batch with
anything that a file must decide for itself, such as a bad row or an open spelling, goes back to that path.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from aforo._contracts import contracts
from aforo._errors import RefusedError
from aforo._methods.clocks import wall_s
from aforo._reading.cells.clock import Courses, repeated
from aforo._reading.cells.convert import Converter
from aforo._reading.formats.delimited import plain_block
from aforo._reading.habits import UNIT
from aforo._reading.reader import Job, Trace, read_file
from aforo._reading.staging import Reading, stage_together
from aforo._reading.validation import with_reasons

_BATCH_BYTES, _BATCH_FILES, _FEWEST_FILES = 20 * 2**20, 512, 4


def in_batches(jobs: list[Job]) -> Iterator[list[Job]]:
    """Runs of neighbours, small enough to hold in memory together."""
    batch: list[Job] = []
    size_bytes = 0
    for job in jobs:
        own_bytes = job.content.stat().st_size
        if batch and (
            size_bytes + own_bytes > _BATCH_BYTES
            or len(batch) == _BATCH_FILES
            or contracts()[job.kind].role != "series"
        ):
            yield batch
            batch, size_bytes = [], 0
        batch.append(job)
        size_bytes += own_bytes
    if batch:
        yield batch


def _plain_form(reading: Reading, trace: Trace) -> Converter | None:
    """The converter of a comma-separated file of id, stamp and value, under a header on its first line."""
    if reading.refusal or reading.notes or len(trace.tables) != 1:
        return None
    (part, converter), layout = trace.tables[0], trace.tables[0][1].layout
    is_plain = (
        not part.name and part.separator == "," and layout.header.last_line == 1 and len(layout.header.headings) == 3
    )
    is_long = set(layout.fields) == {converter.contract.key[0], "timestamp"} and layout.shape == "long"
    has_points = set(converter.spelling.decimals.values()) == {"."} and converter.conventions.decimal != ","
    return (
        replace(converter, _courses=Courses(), _held=[])
        if is_plain and layout.is_plain and is_long and has_points
        else None
    )


def _reads_one_way(block: pl.DataFrame, file: pl.Series, converter: Converter) -> bool:
    stamps, values = (
        block[f"c{found.index}"] for found in (converter.layout.fields["timestamp"], converter.layout.values[0])
    )
    lowest, highest = str(stamps.min()), str(stamps.max())
    if not all(re.match(r"\d{4}-", text) for text in (lowest, highest)) or lowest[:3] != highest[:3]:
        return False
    # Beside 987, 1.234 may be a thousand: a file with the first must have a value that settles it.
    is_hundreds = values.str.len_bytes() == 3
    is_hundreds &= ~values.str.contains(".", literal=True) if is_hundreds.any() else False
    if not is_hundreds.any():
        return True
    settled = file.filter(values.str.contains(r"\.\d\d?$")).unique()
    return bool(file.filter(is_hundreds).is_in(settled.implode()).all())


def _with_lineage(rows: pl.DataFrame, jobs: list[Job], counts: list[int], file: pl.Series) -> pl.DataFrame:
    """As the ordinary path stages them. Each file's lines are counted from its own header."""
    shifts = 1 - np.cumsum([0, *counts[:-1]])
    return (
        rows.drop("raw", "reason")
        .rename({"line": "source_line"})
        .with_columns(
            source_line=(pl.col("source_line") + pl.Series(shifts).gather(file)).cast(rows["line"].dtype),
            source_part=pl.lit(None, pl.String),
            part_place=0,
            source_file=pl.Series([job.shown_path for job in jobs]).gather(file),
            load_id=pl.Series([job.load_id for job in jobs], dtype=pl.Int32).gather(file),
        )
    )


def _read_together(jobs: list[Job], bodies: list[bytes], converter: Converter) -> list[Reading] | None:
    contract = converter.contract
    counts = [int(np.count_nonzero(np.frombuffer(body, np.uint8) == ord("\n"))) for body in bodies]
    block = plain_block(b"".join(bodies), ",", 3)
    if block is None or block.height != sum(counts):
        return None
    file = pl.Series(np.repeat(np.arange(len(counts), dtype=np.int32), counts))
    if not _reads_one_way(block, file, converter):
        return None
    try:
        (converted,) = converter.convert(block, is_whole=True)
    except RefusedError:
        return None
    rows = with_reasons(converted.rows, contract, min(job.arrived_at for job in jobs))
    if rows.height != block.height or rows["reason"].is_not_null().any():
        return None
    jobs[0].folder.mkdir(parents=True, exist_ok=True)
    staged = stage_together(_with_lineage(rows, jobs, counts, file), contract, jobs[0].folder / "rows-together.parquet")
    readings = [staged[job.load_id] for job in jobs]
    if pl.concat(reading.extents for reading in readings if reading.extents is not None)["id"].is_duplicated().any():
        # Which pass of a repeated hour a row is in depends on its own file's order.
        clock_s = pl.Series(wall_s(rows["timestamp"].dt.epoch("s").to_numpy(), converter.conventions.timezone))
        if converter.clock != converter.conventions.timezone or repeated(clock_s, converter.clock).any():
            return None
    return readings


def read_batch(jobs: list[Job]) -> list[Reading]:
    first, others, trace = jobs[0], jobs[1:], Trace()
    reading = read_file(first, trace)
    converter = _plain_form(reading, trace) if len(jobs) >= _FEWEST_FILES and not first.told else None
    if converter is None:
        return [reading, *map(read_file, others)]
    header = first.content.read_bytes().partition(b"\n")[0]
    alike = {}
    for job in others:
        own_header, _, body = job.content.read_bytes().partition(b"\n")
        body = body.replace(b"\r\n", b"\n") if b"\r" in body else body
        is_alike = (job.kind, own_header, job.origin.source, job.conventions) == (
            first.kind,
            header,
            first.origin.source,
            first.conventions,
        )
        if is_alike and not job.told and body.strip() and not any(byte in body for byte in (b"\r", b"\0", b"\x1a")):
            alike[job.load_id] = (job, body if body.endswith(b"\n") else body + b"\n")
    together = (
        _read_together([job for job, _ in alike.values()], [body for _, body in alike.values()], converter)
        if alike
        else None
    )
    for other in together or ():
        other.headings = reading.headings
        other.habits.shown |= {matter: said for matter, said in reading.habits.shown.items() if matter == UNIT}
    known = dict(zip(alike, together, strict=True)) if together else {}
    return [reading, *(known.get(job.load_id) or read_file(job) for job in others)]

"""Files read in a batch give just what each gives alone."""

import polars as pl
import pytest

from aforo._reading import batches
from aforo._reading.cells.spelling import Conventions
from aforo._reading.layout.finding import Origin
from aforo._reading.reader import Job, read_file
from aforo._settings import Source

HEADER = "meter_id,timestamp,flow_lps\n"


def plain(meter, day="2025-10-26"):
    """On this day Madrid's clocks go back, so 02:00 comes twice."""
    return "".join(f"{meter},{day} {hour:02}:00,{hour + place}.5\n" for place, hour in enumerate((0, 1, 2, 2, 3)))


ODD_FILES = {
    "none": plain("X"),
    "no last line end": plain("X").rstrip().replace("\n", "\r\n"),
    "the same meter again": plain("M1"),
    "two spellings of an id": plain("X") + plain("x"),
    "a key twice": "X,2025-01-01 00:00,1.5\nY,2025-01-01 00:00,1.5\nX,2025-01-01 00:00,2.5\n",
    "newest first": "X,2025-01-01 01:00,1.5\nX,2025-01-01 00:00,2.5\n",
    "a bad row": plain("X") + "X,2025-10-26 04:00,oops\n",
    "an empty value": plain("X") + "X,2025-10-26 04:00,-9999\n",
    "a blank line": plain("X") + "\n" + plain("Y"),
    "a lone total": plain("Total"),
    "open dates": plain("X", "03/04/2025"),
    "open numbers": "X,2025-01-01 00:00,987\nX,2025-01-01 01:00,1.234\n",
    "an offset": "X,2025-01-01 00:00Z,1\n",
    "a row of units": ",,m3/h\n" + plain("X"),
    "no rows": "",
}


def outcome(job, reading):
    rows = pl.read_parquet(reading.row_files).filter(load_id=job.load_id) if reading.row_files else pl.DataFrame()
    counts = {
        name: value for name, value in vars(reading).items() if not name.endswith(("_files", "extents", "_others"))
    }
    return counts, rows.schema, rows.rows(), None if reading.extents is None else sorted(reading.extents.rows())


@pytest.mark.parametrize("odd", ODD_FILES)
def test_a_batch_reads_as_its_files_do(tmp_path, monkeypatch, odd):
    jobs = []
    for number, body in enumerate([plain("M0"), plain("M1"), ODD_FILES[odd], plain("M3"), plain("M4")]):
        (file := tmp_path / f"{number}.csv").write_bytes((HEADER + body).encode())
        origin = Origin(file.name, Source(pattern=""))
        jobs.append(
            Job(file, "flow", origin, Conventions("Europe/Madrid"), tmp_path / f"staged {number}", number, file.name)
        )
    alone, read_alone = [outcome(job, read_file(job)) for job in jobs], []
    monkeypatch.setattr(batches, "read_file", lambda job, *trace: read_alone.append(job) or read_file(job, *trace))
    assert list(map(outcome, jobs, batches.read_batch(jobs))) == alone
    assert odd != "none" or len(read_alone) == 1

"""Reads a log that has only grown from where it ended, and hands it the stored rows of its last version.

The tables must come out as if it had been read whole. So this is only for the plainest files, whose rows each read the
same wherever they stand and meet no other file's. Any other is read whole.
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from aforo._contracts import Contract
from aforo._reading.batches import is_plain
from aforo._reading.reader import Job
from aforo._reading.staging import Reading
from aforo._store.archive.originals import Span
from aforo._store.database import Connection, among
from aforo._store.ledger import Load
from aforo._store.loads.precedence import Fate
from aforo._store.loads.versions import VersionReader
from aforo._text import id_key
from aforo._timezones import clock_changes, zone_names
from aforo._units import DAY_S

LEAST_BYTES = 2**16  # a shorter file is read whole as quickly
_MOST_TAIL_BYTES = 2**28  # it is held in memory
_END_BYTES = 2**12
_STAMP = rb"\d{4}-\d\d-\d\d[ T][\d:+Z-]+"
_LINES = re.compile(rb"(?:(?:[\w. -]+,%b|%b,[\w. -]+),-?[\d.]+\r?\n)++" % (_STAMP, _STAMP))
_POINT_IS_DECIMAL = re.compile(rb"(?m)(?:\.\d\d?|\.\d{4,}|(?:,-?0|\d{4})\.\d+)\r?$")  # as 1.234 does not show
_EXTENTS = {"load_id": pl.Int32, "id": pl.String, "first_s": pl.Int64, "last_s": pl.Int64}


@dataclass(frozen=True)
class _Parts:
    header: bytes
    end: bytes  # the last lines of the earlier version
    lines_before: int
    tail: bytes


def _parts(file: Path, known_bytes: int) -> _Parts | None:
    if known_bytes < LEAST_BYTES or not 0 < file.stat().st_size - known_bytes <= _MOST_TAIL_BYTES:
        return None
    with file.open("rb") as content:
        header = content.readline(_END_BYTES)
        content.seek(max(known_bytes - _END_BYTES, 0))
        end, tail = content.read(known_bytes - content.tell()).partition(b"\n")[2], content.read()
    if not (_LINES.fullmatch(end) and _POINT_IS_DECIMAL.search(end) and _LINES.fullmatch(tail)):
        return None
    return _Parts(header, end, sum(chunk.count(b"\n") for chunk in Span(file, known_bytes).chunks()) - 1, tail)


def _grown(reader: VersionReader, loads: list[Load]) -> list[tuple[Load, Load]]:
    """Each new version, with the one just before it, if every line of that gave a row that still stands."""
    latest: dict[str, Load] = {}
    pairs = []
    for load in loads:
        earlier, latest[load.path] = latest.get(load.path), load
        if not (earlier and load.status == "new" and earlier.status == "loaded" and not load.placement):
            continue
        is_clean = earlier.rows_loaded == earlier.rows_read and not (earlier.message or earlier.doubts)
        if is_clean and not reader.is_stale(earlier) and reader.extends(load, earlier):
            pairs.append((earlier, load))
    return pairs


def _with_content(job: Job, content: bytes, name: str) -> Job:
    file = job.folder.with_name(f"{job.load_id}.{name}")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(content)
    return replace(job, content=file)


def _extents_as_written(con: Connection, load_ids: set[int]) -> dict[int, pl.DataFrame]:
    """Of those loads that spell each id in one way."""
    query = f"SELECT load_id, id, first_s, last_s FROM store.extents WHERE {among(load_ids)}"
    stored, found = pl.DataFrame(con.execute(query).fetchall(), _EXTENTS, orient="row"), {}
    query = f"SELECT load_id, list(id) FROM store.spellings WHERE domain != 'zone' AND {among(load_ids)} GROUP BY ALL"
    written = dict(con.execute(query).fetchall())
    for (load_id,), own in stored.partition_by("load_id", as_dict=True, include_key=False).items():
        spellings = {id_key(name): name for name in written.get(load_id, [])}
        if len(written.get(load_id, [])) == own.height:
            found[load_id] = own.with_columns(id=pl.Series([spellings[id_key(name)] for name in own["id"]]))
    return found


def _joined(earlier: Load, before: pl.DataFrame, tail: Reading, clock: str) -> Reading | None:
    """None unless each id's new rows are sound, and follow its old ones with no change of the clocks near."""
    if tail.extents is None or tail.notes or tail.rejected or tail.empty or tail.may_repeat_keys:
        return None
    ends_s, starts_s = (
        dict(rows.select("id", end).iter_rows()) for rows, end in ((before, "last_s"), (tail.extents, "first_s"))
    )
    spans = pl.concat([before, tail.extents.select(before.columns)])
    # Which pass of a repeated hour a row is in depends on the rows around it.
    since_s, until_s = min(*ends_s.values(), *starts_s.values()) - DAY_S, max(spans["last_s"]) + DAY_S
    if clock in zone_names() and any(since_s < change_s < until_s for change_s in clock_changes(clock)[0]):
        return None
    extents = spans.group_by("id").agg(pl.min("first_s"), pl.max("last_s"))
    follows_on = all(start_s > ends_s[name] for name, start_s in starts_s.items() if name in ends_s)
    if not follows_on or len(set(map(id_key, extents["id"]))) < extents.height:
        return None
    return replace(tail, valid=earlier.rows_loaded + tail.valid, extents=extents, continues=earlier.load_id)


def read_tails(con: Connection, reader: VersionReader, contract: Contract, loads: list[Load]) -> None:
    """Gives the reader a reading of each that it can. Its `row_files` hold only the new rows."""
    if contract.role != "series" or not (pairs := _grown(reader, loads)):
        return
    extents = _extents_as_written(con, {earlier.load_id for earlier, _ in pairs})
    plain_forms: dict[tuple[bytes, int], bool] = {}
    planned = []
    with reader.opened([load for _, load in pairs]):
        for earlier, load in pairs:
            job = reader.job(load)
            if earlier.load_id in extents and (parts := _parts(job.content, reader.size_bytes(earlier))):
                form = (parts.header, id(reader.source(load)))
                if form not in plain_forms:
                    plain_forms[form] = is_plain(_with_content(job, parts.header + parts.end, "end"))
                if plain_forms[form]:
                    job = _with_content(job, parts.header + parts.tail, "tail")
                    planned.append((earlier, load, replace(job, lines_before=parts.lines_before)))
    for (earlier, load, job), tail in zip(planned, reader.read_all([job for *_, job in planned]), strict=True):
        clock = job.origin.source.timezone or job.conventions.timezone
        if whole := _joined(earlier, extents[earlier.load_id], tail, clock):
            reader.take(load, whole)


def _meeting_others(con: Connection, kind: str, readings: dict[int, Reading], grown: dict[int, int]) -> set[int]:
    """The `grown` loads whose span, for any id, meets that of a load other than their own earlier version."""
    stored = con.sql("SELECT load_id, id, first_s, last_s FROM store.extents WHERE kind = ?", params=[kind]).pl()
    fresh = (r.extents.with_columns(load_id=pl.lit(i)) for i, r in readings.items() if r.extents is not None)
    spans = pl.concat([stored, *fresh], how="diagonal_relaxed").filter(~pl.col("load_id").is_in(list(grown.values())))
    spans = spans.with_columns(pl.col("id").replace({name: id_key(name) for name in spans["id"].unique()}))
    pairs = spans.filter(pl.col("load_id").is_in(list(grown))).join(spans, "id", suffix="_other")
    meet = (pl.col("first_s") <= pl.col("last_s_other")) & (pl.col("first_s_other") <= pl.col("last_s"))
    return set(pairs.filter(meet, pl.col("load_id") != pl.col("load_id_other"))["load_id"])


def continued(readings: dict[int, Reading]) -> dict[int, int]:
    """For each load that was read from where another ended, that other."""
    return {load_id: reading.continues for load_id, reading in readings.items() if reading.continues}


def read_contested_whole(con: Connection, reader: VersionReader, loads: list[Load], fates: dict[int, Fate]) -> bool:
    """Those that do not simply take their earlier version's place. Gives whether there were any."""
    if not (grown := continued(reader.readings)):
        return False
    # Where a file comes back, as from being forgotten, its span is not known yet.
    unread = (load for load in loads if load.load_id not in reader.readings and load.status != "loaded")
    is_unknown = any(fates[load.load_id].status == "loaded" for load in unread)
    contested = set(grown) if is_unknown else _meeting_others(con, loads[0].kind or "", reader.readings, grown)
    contested |= {i for i, was in grown.items() if (fates[i].status, fates[was].status) != ("loaded", "superseded")}
    for load_id in contested:
        del reader.readings[load_id]
    reader.read(load for load in loads if load.load_id in contested)
    return bool(contested)


def hand_over(con: Connection, kind: str, grown: dict[int, int]) -> None:
    if grown:
        con.execute(
            f"""UPDATE core.{kind} SET load_id = later FROM (SELECT unnest(?) AS later, unnest(?) AS earlier)
            WHERE load_id = earlier AND {among(grown.values())}""",
            [list(grown), list(grown.values())],
        )

"""Reads core series one id at a time in bounded memory, and writes what is found in them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from aforo._contracts import contracts
from aforo._methods.intervals import Bools, Floats, Ints, Spans, runs
from aforo._signals.calendar import instants
from aforo._store.database import Connection, insert, one
from aforo._store.rows.changed_spans import Span

_BATCH_ROWS = 2_000_000
_WRITTEN_ROWS = 500_000
Columns = dict[str, NDArray[Any]]
_ROW_GROUP = 122_880  # the least that DuckDB reads of a table
_MOST_SCANS = 16  # about the cost of sorting it once


def time_span_s(con: Connection, *kinds: str) -> tuple[int, int] | None:
    query = "SELECT min(first_s), max(last_s) FROM store.extents WHERE kind IN (SELECT unnest(?))"
    first_s, last_s = con.execute(query, [kinds]).fetchall()[0]
    return None if first_s is None else (first_s, last_s)


@dataclass(frozen=True)
class Series:
    time_s: Ints
    value: Floats
    flags: dict[str, Bools]
    hold_s: Ints | None = None  # the longest that each value stands; 0 where nothing says


class SeriesReader:
    """Gives each id's series. Ids asked for in the order given are fetched a batch at a time. A span leaves the rest out."""

    def __init__(self, con: Connection, kind: str, order: list[str], span: Span | None = None) -> None:
        self._con, self._contract = con, contracts()[kind]
        self._rows = f"core.{kind} AS stored JOIN wanted ON id = {self._contract.key[0]}"
        self._rows += f" WHERE timestamp BETWEEN to_timestamp({span[0]}) AND to_timestamp({span[1]})" if span else ""
        self._flags = [column.name for column in self._contract.columns if column.type == "boolean"]
        self._names, holds = order, "count(hold_minutes)" if "hold_minutes" in self._contract else "0"
        with self._wanted(range(len(order))) as rows:
            found = con.execute(f"SELECT place, count(*), {holds} {rows} GROUP BY place").fetchall() if order else []
        counts, self._has_holds = {order[place]: count for place, count, _ in found}, any(row[2] for row in found)
        self._names = [name for name in order if name in counts]
        self._batch_of: dict[str, range] = {}
        self._held: dict[str, Series] = {}
        batches = list(_in_batches([counts[name] for name in self._names]))
        for batch in batches:
            self._batch_of |= dict.fromkeys(self._names[batch.start : batch.stop], batch)
        # A file in order of time spreads each meter over the whole table, which every batch would then scan.
        self._is_sorted = len(batches) > _MOST_SCANS and len(batches) * self._rows_scanned(
            batches[0]
        ) > _MOST_SCANS * sum(counts.values())
        if self._is_sorted:
            with self._wanted(range(len(self._names))) as rows:
                con.execute(
                    f"CREATE OR REPLACE TEMP TABLE sorted_{kind} AS {self._select} {rows} ORDER BY place, time_s"
                )

    @property
    def _select(self) -> str:
        values = ", ".join([f"{self._contract.value} AS value", *self._flags])
        values += ", 60 * coalesce(hold_minutes, 0) AS hold_s" if self._has_holds else ""
        return f"SELECT place, epoch_us(timestamp) // 1000000 AS time_s, {values}"

    @contextmanager
    def _wanted(self, places: range) -> Iterator[str]:
        ids = (
            pl.Series("id", self._names[places.start : places.stop], pl.String)
            .to_frame()
            .with_row_index("place", places.start)
        )
        self._con.register("wanted", ids.to_arrow())
        yield f"FROM {self._rows}"
        self._con.unregister("wanted")

    def _rows_scanned(self, places: range) -> int:
        with self._wanted(places) as rows:
            groups: int = one(self._con, f"SELECT count(DISTINCT stored.rowid // {_ROW_GROUP}) {rows}")
        return groups * _ROW_GROUP

    def _columns(self, places: range) -> dict[str, Any]:
        if self._is_sorted:
            query = f"FROM sorted_{self._contract.kind} WHERE place >= {places.start} AND place < {places.stop}"
            return self._con.execute(query).fetchnumpy()
        with self._wanted(places) as rows:
            return self._con.execute(f"{self._select} {rows}").fetchnumpy()

    def _fetch(self, places: range) -> Iterator[tuple[str, Series]]:
        columns = self._columns(places)
        sort_key = (columns["place"].astype(np.int64) << 34) + columns["time_s"]
        if (np.diff(sort_key) < 0).any():
            order = np.argsort(sort_key, kind="stable")
            columns = {name: values[order] for name, values in columns.items()}
        bounds = np.searchsorted(columns["place"], np.arange(places.start, places.stop + 1))
        for place, (start, stop) in zip(places, pairwise(bounds), strict=True):
            flags = {flag: columns[flag][start:stop] for flag in self._flags}
            holds_s = columns["hold_s"][start:stop] if self._has_holds else None
            series = Series(columns["time_s"][start:stop], columns["value"][start:stop], flags, holds_s)
            yield self._names[place], series

    def get(self, name: str) -> Series | None:
        if name in self._batch_of and name not in self._held:
            self._held = {}
            self._held = dict(self._fetch(self._batch_of[name]))
        return self._held.get(name)


def _in_batches(counts: list[int]) -> Iterator[range]:
    start = rows = 0
    for place, count in enumerate(counts):
        if rows and rows + count > _BATCH_ROWS:
            yield range(start, place)
            start, rows = place, 0
        rows += count
    if rows:
        yield range(start, len(counts))


@dataclass
class TableWriter:
    con: Connection
    table: str
    _frames: list[pl.DataFrame] = field(default_factory=list)
    _rows: int = 0

    def add(self, frame: pl.DataFrame) -> None:
        self._frames.append(frame)
        self._rows += frame.height
        if self._rows > _WRITTEN_ROWS:
            self.flush()

    def flush(self) -> None:
        if self._frames:
            insert(self.con, self.table, pl.concat(self._frames).fill_nan(None))
        self._frames, self._rows = [], 0


def frame_of(key: str, parts: dict[str, Columns]) -> pl.DataFrame:
    """One frame of many series' columns, as a frame for each would cost more than working it out."""
    columns = {name: np.concatenate([part[name] for part in parts.values()]) for name in next(iter(parts.values()))}
    owners = np.repeat(np.arange(len(parts)), [len(part["day"]) for part in parts.values()])
    return pl.DataFrame(columns).with_columns(pl.Series(key, list(parts)).gather(owners))


class SeriesWriter:
    """As `TableWriter`, for the columns of one series after another. Times are seconds, and empty text is NULL."""

    def __init__(self, con: Connection, table: str, key: str) -> None:
        self._writer, self._key, self._rows = TableWriter(con, table), key, 0
        self._parts: dict[str, Columns] = {}

    def add(self, name: str, columns: Columns) -> None:
        self._parts[name] = columns
        self._rows += len(columns["day"])
        if self._rows > _WRITTEN_ROWS:
            self.flush()

    def flush(self) -> None:
        if self._rows:
            frame = frame_of(self._key, self._parts)
            times = (instants(frame[name].to_numpy()).alias(name) for name in frame.columns if name.endswith("_at"))
            self._writer.add(frame.with_columns(*times, pl.selectors.string().exclude(self._key).replace("", None)))
            self._writer.flush()
        self._parts, self._rows = {}, 0


@dataclass
class FaultLog:
    rows: list[tuple[str, str, str, int, int, int, str]] = field(default_factory=list)

    def add(self, kind: str, name: str, fault: str, from_s: int, to_s: int, samples: int, action: str) -> None:
        self.rows.append((kind, name, fault, int(from_s), int(to_s), int(samples), action))

    def add_runs(
        self, kind: str, name: str, fault: str, time_s: Ints, flagged: Bools, action: str = "left out"
    ) -> None:
        for start, stop in zip(*runs(flagged), strict=True):
            self.add(kind, name, fault, time_s[start], time_s[stop - 1], stop - start, action)

    def add_gaps(self, kind: str, name: str, spans: Spans) -> None:
        end_s = spans.start_s + spans.length_s
        for before in np.flatnonzero(end_s[:-1] < spans.start_s[1:]):
            self.add(kind, name, "gap", end_s[before], spans.start_s[before + 1], 0, "not covered")

    def write(self, con: Connection, table: str) -> None:
        if self.rows:
            names = ["kind", "id", "fault", "started_at", "ended_at", "samples", "action"]
            frame = pl.DataFrame(sorted(self.rows), schema=names, orient="row")
            insert(con, table, frame.with_columns(instants(frame[n].to_numpy()).alias(n) for n in names[3:5]))

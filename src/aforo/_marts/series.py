"""Reads core series one id at a time in bounded memory, and writes what is found in them."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from aforo._contracts import contracts
from aforo._marts.calendar import instants
from aforo._methods.intervals import Bools, Floats, Ints, Spans, runs
from aforo._store.database import Connection
from aforo._store.ledger import insert

_BATCH_ROWS = 2_000_000


def time_span_s(con: Connection, *kinds: str) -> tuple[int, int] | None:
    query = "SELECT min(first_s), max(last_s) FROM store.extents WHERE kind IN (SELECT unnest(?))"
    first_s, last_s = con.execute(query, [kinds]).fetchall()[0]
    return None if first_s is None else (first_s, last_s)


@dataclass(frozen=True)
class Series:
    time_s: Ints
    value: Floats
    flags: dict[str, Bools]


class SeriesReader:
    """Gives each id's series. Ids asked for in the order given are fetched a batch at a time."""

    def __init__(self, con: Connection, kind: str, order: list[str]) -> None:
        self._con, self._contract = con, contracts()[kind]
        identifier = self._contract.key[0]
        counts = dict(con.execute(f"SELECT {identifier}, count(*) FROM core.{kind} GROUP BY ALL").fetchall())
        self._batch_of: dict[str, list[str]] = {}
        self._held: dict[str, Series] = {}
        batch: list[str] = []
        rows = 0
        for name in order:
            if name in counts:
                if batch and rows + counts[name] > _BATCH_ROWS:
                    batch, rows = [], 0
                batch.append(name)
                rows += counts[name]
                self._batch_of[name] = batch

    def _fetch(self, names: list[str]) -> Iterator[tuple[str, Series]]:
        contract = self._contract
        flags = [column.name for column in contract.columns if column.derived]
        self._con.register("wanted", pl.DataFrame({"id": names}).with_row_index("place").to_arrow())
        columns = self._con.execute(
            f"""SELECT place, epoch_us(timestamp) // 1000000 AS time_s, {", ".join([f"{contract.value} AS value", *flags])}
            FROM core.{contract.kind} JOIN wanted ON id = {contract.key[0]}"""
        ).fetchnumpy()
        self._con.unregister("wanted")
        sort_key = (columns["place"].astype(np.int64) << 34) + columns["time_s"]
        if (np.diff(sort_key) < 0).any():
            order = np.argsort(sort_key, kind="stable")
            columns = {name: values[order] for name, values in columns.items()}
        bounds = np.searchsorted(columns["place"], np.arange(len(names) + 1))
        for place, name in enumerate(names):
            rows = slice(bounds[place], bounds[place + 1])
            yield (
                name,
                Series(columns["time_s"][rows], columns["value"][rows], {f: columns[f][rows] for f in flags}),
            )

    def get(self, name: str) -> Series | None:
        if name in self._batch_of and name not in self._held:
            self._held = {}
            self._held = dict(self._fetch(self._batch_of[name]))
        return self._held.get(name)


@dataclass
class TableWriter:
    con: Connection
    table: str
    _frames: list[pl.DataFrame] = field(default_factory=list)
    _rows: int = 0

    def add(self, frame: pl.DataFrame) -> None:
        self._frames.append(frame)
        self._rows += frame.height
        if self._rows > 500_000:
            self.flush()

    def flush(self) -> None:
        if self._frames:
            insert(self.con, self.table, pl.concat(self._frames).fill_nan(None))
        self._frames, self._rows = [], 0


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

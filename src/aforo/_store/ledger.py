"""`store.loads`, as objects: what became of each version of each file."""

from dataclasses import dataclass, fields
from operator import attrgetter

import polars as pl

from aforo._messages import CODES, codes_of, joined
from aforo._reading.staging import Reading
from aforo._store.database import Connection, insert, records


@dataclass
class Load:
    load_id: int
    path: str
    kind: str | None
    sha256: str | None
    status: str = "new"
    rows_loaded: int = 0
    rows_rejected: int = 0
    rows_duplicate: int = 0
    rows_empty: int = 0
    rows_read: int = 0
    lines_skipped: int = 0
    message: str | None = None
    zone_id: str | None = None
    in_inbox: bool = True
    was_loaded: bool = False
    recipe: str = ""
    fingerprint: str | None = None
    extended_by: int | None = None
    differs_from: int | None = None
    parts_unread: int = 0
    placement: str | None = None
    doubts: str | None = None
    rows_withdrawn: int = 0
    feed: str | None = None
    traits: str | None = None
    verdict: str | None = None

    def set_aside(self, status: str, message: str | None = None) -> None:
        self.status, self.message, self.zone_id, self.doubts = status, message, None, None
        self.rows_loaded = self.rows_rejected = self.rows_duplicate = self.rows_empty = 0
        self.rows_read = self.lines_skipped = self.parts_unread = self.rows_withdrawn = 0

    def account_for(self, reading: Reading) -> None:
        notes = joined("; ", (note for code, note in reading.notes if code != "doubt"))
        self.set_aside("refused" if reading.refusal else "loaded", reading.refusal or notes or None)
        self.rows_loaded, self.rows_rejected, self.rows_empty = reading.valid, reading.rejected, reading.empty
        self.rows_read = reading.valid + reading.rejected + reading.empty
        self.lines_skipped, self.parts_unread = reading.skipped_lines, reading.parts_unread
        self.doubts = reading.doubts
        self.was_loaded |= not reading.refusal

    def lose_rows(self, count: int) -> None:
        self.rows_loaded -= count
        self.rows_duplicate += count


_COLUMNS = [column.name for column in fields(Load)]


def read_ledger(con: Connection) -> dict[int, Load]:
    return {row["load_id"]: Load(**row) for row in records(con, "FROM store.loads ORDER BY load_id")}


def write_ledger(con: Connection, loads: dict[int, Load]) -> None:
    con.execute("DELETE FROM store.loads")
    columns = {name: list(map(attrgetter(name), loads.values())) for name in _COLUMNS}
    columns |= {name + CODES: list(map(codes_of, columns[name])) for name in ("message", "doubts")}
    insert(con, "store.loads", pl.DataFrame(columns))

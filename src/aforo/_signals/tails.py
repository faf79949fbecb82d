"""Tells which changed signals can be worked out from their changed days alone, by what the last run noted of each."""

from dataclasses import asdict, dataclass, replace

import numpy as np

from aforo._signals.decisions import Decisions
from aforo._signals.screening import judged_until_s
from aforo._signals.series import Series, SeriesReader
from aforo._store.database import Connection, insert_records, records
from aforo._store.rows.changed_spans import Span

# The columns of a table of these, after its id.
HISTORY_COLUMNS = """
              last_s: [BIGINT] Its last sample, in seconds since 1970.
              judged_until_s: [BIGINT] The end of the history on which its faults are judged. NULL if no sample is odd.
              least, most: Bounds of the size of its values, in its own unit."""


@dataclass(frozen=True)
class History:
    last_s: int
    judged_until_s: int | None
    least: float
    most: float

    @classmethod
    def of(cls, series: Series, until_s: int | None) -> "History":
        size = np.abs(series.value)
        return cls(int(series.time_s[-1]), until_s, float(size.min()), float(size.max()))

    def is_settled_by(self, time_s: int) -> bool:
        return self.judged_until_s is None or self.judged_until_s < time_s


def read_histories(con: Connection, table: str) -> dict[str, History]:
    return {row.pop("id"): History(**row) for row in records(con, f"FROM {table}")}


def write_histories(con: Connection, table: str, histories: dict[str, History]) -> None:
    insert_records(con, table, ({"id": name} | asdict(history) for name, history in histories.items()))


def plain_changes(
    con: Connection, kind: str, histories: dict[str, History], around: Span, max_hold_s: int
) -> dict[str, History]:
    """Of signals that changed well within this span, those with nothing odd in it or after it, each as it now stands.

    None of them may have a decision.
    """
    settled = sorted(name for name, history in histories.items() if history.is_settled_by(around[0]))
    reader, plain = SeriesReader(con, kind, settled, around), {}
    for name in settled:
        series, before = reader.get(name), histories[name]
        if series is None or judged_until_s(kind, series, max_hold_s, Decisions()) is not None:
            continue
        # A wait across either end of the span is not seen from inside it.
        now, follows_on = History.of(series, before.judged_until_s), series.time_s[0] - around[0] < max_hold_s
        if follows_on and (
            now.last_s >= before.last_s or around[1] - now.last_s < max_hold_s < before.last_s - around[1]
        ):
            least, most = min(now.least, before.least), max(now.most, before.most)
            plain[name] = replace(now, last_s=max(now.last_s, before.last_s), least=least, most=most)
    return plain

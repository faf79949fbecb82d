"""What each version added, changed and withdrew when it came, in rows and m³."""

from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from aforo._contracts import Contract
from aforo._reading.staging import Reading
from aforo._store.database import Connection, among, insert_records, records
from aforo._units import HOUR_S, LPS_M3_PER_HOUR

_MOST_SUMMED_ROWS = 3_000_000  # a first load of years of logs is not summed a second time
_REGULAR_SHARE = 0.8  # of a log's steps, for each sample to stand for the usual one
_FIGURES = ("rows_added", "rows_changed", "rows_withdrawn", "added_m3", "changed_m3", "withdrawn_m3")
# A file that has grown is judged whole, so what its shorter self did is taken off.
_SINCE = ", ".join(f"changes.{name} - coalesce(shorter.{name}, 0) AS {name}" for name in _FIGURES)
FILE_CHANGES = f"""
    WITH shorter AS (
        SELECT changes.* FROM store.changes JOIN store.loads USING (load_id)
        WHERE status = 'superseded' AND message_codes LIKE '%"extended"%'
    ),
    versions AS (
        SELECT load_id, path, kind, feed, status, lag(load_id) OVER (PARTITION BY path ORDER BY load_id) AS former_id
        FROM store.loads SEMI JOIN store.changes USING (load_id)
    )
    SELECT versions.load_id, versions.path, kind, feed, changes.is_new, {_SINCE}
    FROM versions JOIN store.changes USING (load_id) LEFT JOIN shorter ON shorter.load_id = former_id
    WHERE status = 'loaded' ORDER BY versions.load_id"""


class Met(NamedTuple):
    """A version's rows that an earlier one had, and those of them that it changes."""

    rows: int = 0
    total: float = 0
    rows_changed: int = 0
    changed_by: float = 0


@dataclass
class Tally:
    """How one version's rows met the earlier ones."""

    met: Met = field(default_factory=Met)  # where they were not compared row by row
    _paired: list[pl.DataFrame] = field(default_factory=list)
    _rows_withdrawn: int = 0
    _total_withdrawn: float = 0

    def meet(self, old: pl.DataFrame) -> None:
        """The earlier rows that it repeats, replaces or withdraws: the newest first, as theirs are the values that stood."""
        self._paired.append(old.drop_nulls("partner").select("partner", "is_changed", "value", "new_value"))
        self.withdraw(old.filter(pl.col("partner").is_null()))

    def withdraw(self, old: pl.DataFrame) -> None:
        self._rows_withdrawn += old.height
        self._total_withdrawn += float(old["value"].sum())

    def _all_met(self) -> Met:
        if not self._paired:
            return self.met
        rows = pl.concat(self._paired).unique("partner", keep="first")
        changes = rows.filter("is_changed").select(pl.col("new_value") - pl.col("value")).to_series()
        return Met(rows.height, float(rows["new_value"].sum()), changes.len(), float(changes.sum()))

    def change(self, rows: int, total_m3: float | None, m3_per_unit: float | None) -> dict[str, float | None]:
        def in_m3(count: int, total: float) -> float | None:
            return m3_per_unit and total * m3_per_unit if count else 0.0

        met = self._all_met()
        counts = max(rows - met.rows, 0), met.rows_changed, self._rows_withdrawn
        if total_m3 is None:
            return _change(counts, (None, None, None))
        met_m3 = in_m3(met.rows, met.total) if counts[0] else total_m3
        added_m3 = None if met_m3 is None else total_m3 - met_m3
        return _change(counts, (added_m3, in_m3(counts[1], met.changed_by), in_m3(counts[2], self._total_withdrawn)))


def _change(counts: tuple[int, ...], volumes_m3: tuple[float | None, ...]) -> dict[str, float | None]:
    return dict(zip(_FIGURES, (*counts, *(m3 and round(m3, 3) for m3 in volumes_m3)), strict=True))


def _sums(contract: Contract, rows: pl.LazyFrame) -> pl.LazyFrame:
    """By version: its rows, their m³, and the m³ that a value of one stands for, where that is the same for all."""
    if contract.value != "flow_lps":
        is_volume = contract.value == "volume_m3"
        total_m3 = pl.sum("volume_m3") if is_volume else pl.lit(None)
        return rows.group_by("load_id").agg(pl.len(), total_m3=total_m3, m3_per_unit=pl.lit(1.0 if is_volume else None))
    steps_s = pl.col("timestamp").dt.epoch("s").diff().abs()
    is_regular = (steps_s == steps_s.median()).mean() >= _REGULAR_SHARE
    step_m3 = pl.when(is_regular).then(steps_s.median() / HOUR_S * LPS_M3_PER_HOUR)
    meters = rows.group_by("load_id", "meter_id").agg(pl.len(), pl.sum("flow_lps"), step_m3=step_m3)
    is_known, factor = pl.col("step_m3").is_not_null().all(), pl.col("step_m3")
    return meters.group_by("load_id").agg(
        pl.sum("len"),
        total_m3=pl.when(is_known).then((pl.col("flow_lps") * factor).sum()),
        m3_per_unit=pl.when(is_known & (factor.n_unique() == 1)).then(factor.first()),
    )


def _totals(contract: Contract, readings: dict[int, Reading]) -> dict[int, tuple[int, float | None, float | None]]:
    nothing = (0, 0.0, 1.0) if contract.value == "volume_m3" else (0, None, None)
    totals: dict[int, tuple[int, float | None, float | None]] = {
        load_id: (reading.valid, None, None) if reading.valid else nothing for load_id, reading in readings.items()
    }
    files = list(dict.fromkeys(file for reading in readings.values() for file in reading.row_files))
    if not files or sum(reading.valid for reading in readings.values()) > _MOST_SUMMED_ROWS:
        return totals
    rows = pl.scan_parquet(files, glob=False)
    if any(reading.may_repeat_keys for reading in readings.values()):  # the last of them counts
        named = (
            pl.coalesce(*contract.identified_by, pl.int_range(pl.len()).cast(pl.String))
            if contract.repeats
            else pl.lit("")
        )
        rows = rows.with_columns(named=named).unique(
            ["load_id", *contract.key, "named"], keep="last", maintain_order=True
        )
    return totals | {row[0]: row[1:] for row in _sums(contract, rows).collect().iter_rows()}


def changes_of(
    contract: Contract, tallies: dict[int, Tally], readings: dict[int, Reading]
) -> dict[int, dict[str, float | None]]:
    readings = {load_id: readings[load_id] for load_id in tallies if not readings[load_id].refusal}
    totals = _totals(contract, readings)
    return {load_id: tallies[load_id].change(*totals[load_id]) for load_id in readings}


def age_changes(con: Connection) -> None:
    con.execute("UPDATE store.changes SET is_new = false WHERE is_new")


def store_changes(con: Connection, changes: dict[int, dict[str, float | None]], stored: set[int]) -> None:
    """One that does what it did before is no news, though it was read again; nor is one `stored` before this was noted."""
    before = {row.pop("load_id"): row for row in records(con, f"FROM store.changes WHERE {among(changes)}")}
    news = {
        load_id: change
        for load_id, change in changes.items()
        if load_id not in before or any(before[load_id][name] != value for name, value in change.items())
    }
    con.execute(f"DELETE FROM store.changes WHERE {among(news)}")
    insert_records(
        con,
        "store.changes",
        ({"load_id": i, "is_new": i in before or i not in stored} | change for i, change in news.items()),
    )

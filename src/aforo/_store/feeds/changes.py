"""What each version added, changed and withdrew when it came, in rows and m³."""

from dataclasses import dataclass, field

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


@dataclass
class Tally:
    """How one version's rows met the earlier ones."""

    _met: list[pl.DataFrame] = field(default_factory=list)
    _withdrawn: list[pl.DataFrame] = field(default_factory=list)

    def meet(self, old: pl.DataFrame) -> None:
        """The earlier rows that it repeats, replaces or withdraws: the newest first, as theirs are the values that stood."""
        self._met.append(old.drop_nulls("partner").select("partner", "is_changed", "value", "new_value"))
        self.withdraw(old.filter(pl.col("partner").is_null()))

    def withdraw(self, old: pl.DataFrame) -> None:
        self._withdrawn.append(old.select("value"))

    def change(self, rows: int, total: float | None, m3_per_unit: float | None) -> dict[str, float | None]:
        if not (self._met or self._withdrawn):  # as for most files, of which a first load has thousands
            return _change((rows, 0, 0), (total or 0, 0, 0), m3_per_unit)
        met = pl.concat([_NONE_MET, *self._met]).unique("partner", keep="first")
        changed, withdrawn = met.filter("is_changed"), pl.concat([_NONE_MET.select("value"), *self._withdrawn])
        added = (total or 0) - float(met["new_value"].sum()) if rows > met.height else 0
        sums = added, float((changed["new_value"] - changed["value"]).sum()), float(withdrawn["value"].sum())
        return _change((rows - met.height, changed.height, withdrawn.height), sums, m3_per_unit)


def _change(counts: tuple[int, ...], sums: tuple[float, ...], m3_per_unit: float | None) -> dict[str, float | None]:
    volumes_m3 = (m3_per_unit and round(value * m3_per_unit, 3) for value in sums)
    return dict(zip(_FIGURES, (*counts, *volumes_m3), strict=True))


_NONE_MET = pl.DataFrame(
    schema={"partner": pl.UInt32, "is_changed": pl.Boolean, "value": pl.Float64, "new_value": pl.Float64}
)


def _totals(contract: Contract, readings: dict[int, Reading]) -> dict[int, tuple[float, float | None]]:
    """The sum of each version's values, and the m³ that one of them stands for."""
    files = list(dict.fromkeys(file for reading in readings.values() for file in reading.row_files))
    if contract.value not in ("volume_m3", "flow_lps"):
        return {}
    unfilled = dict.fromkeys(readings, (0.0, 1.0 if contract.value == "volume_m3" else None))
    if not files:
        return unfilled
    if sum(reading.valid for reading in readings.values()) > _MOST_SUMMED_ROWS:
        return {}
    m3_per_unit = pl.lit(1.0)
    if contract.value == "flow_lps":
        steps_s = pl.col("timestamp").dt.epoch("s").diff().abs()
        steps_s = steps_s.filter(steps_s > 0)
        is_regular = (steps_s == steps_s.median()).mean() >= _REGULAR_SHARE
        m3_per_unit = pl.when(is_regular).then(steps_s.median() / HOUR_S * LPS_M3_PER_HOUR)
    by_load = pl.scan_parquet(files, glob=False).group_by("load_id")
    sums = by_load.agg(total=pl.sum(contract.value), m3_per_unit=m3_per_unit).collect()
    return unfilled | {load_id: (total, factor) for load_id, total, factor in sums.iter_rows()}


def changes_of(
    contract: Contract, tallies: dict[int, Tally], readings: dict[int, Reading]
) -> dict[int, dict[str, float | None]]:
    readings = {load_id: readings[load_id] for load_id in tallies if not readings[load_id].refusal}
    totals = _totals(contract, readings)
    return {i: tallies[i].change(reading.valid, *totals.get(i, (None, None))) for i, reading in readings.items()}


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

"""The rows that later versions have withdrawn. They are left out whenever their own version is loaded."""

from dataclasses import replace

import polars as pl

from aforo._contracts import Contract
from aforo._reading.staging import Reading, park
from aforo._store.database import Connection, insert
from aforo._store.feeds.frames import WHICH, Staged, which

_NONE = pl.DataFrame(
    schema={
        "source_part": pl.String,
        "source_line": pl.Int64,
        "owner": pl.String,
        "at_s": pl.Int64,
        "by_load_id": pl.Int32,
    }
)


class Withdrawals:
    """Of one kind. A like row that only repeats an earlier one is withdrawn by its own version."""

    def __init__(self, con: Connection, contract: Contract) -> None:
        self._con, self._contract, self._staged = con, contract, Staged()
        query = f"""
            SELECT load_id, {", ".join(WHICH)}, by_load_id FROM store.withdrawals WHERE kind = '{contract.kind}'"""
        stored = pl.DataFrame(con.sql(query).to_arrow_table()).partition_by("load_id", as_dict=True, include_key=False)
        self._rows: dict[int, pl.DataFrame] = {int(str(load_id)): rows for (load_id,), rows in stored.items()}
        self._before = dict(self._rows)

    def of(self, load_id: int) -> pl.DataFrame:
        return self._rows.get(load_id, _NONE)

    def has_ever(self, load_id: int) -> bool:
        """Lost a row, in this run or before."""
        return load_id in self._rows

    @property
    def touched(self) -> set[int]:
        """The versions that have lost other rows than before."""
        return {
            load_id
            for load_id, rows in self._rows.items()
            if rows is not (before := self._before.get(load_id, _NONE))
            and not rows.sort(pl.all()).equals(before.sort(pl.all()))
        }

    def drop_those_by(self, load_ids: set[int]) -> None:
        for load_id, rows in self._rows.items():
            if not load_ids.isdisjoint(rows["by_load_id"].unique()):
                self._rows[load_id] = rows.filter(~pl.col("by_load_id").is_in(list(load_ids)))

    def add(self, load_id: int, by_load_id: int, rows: pl.DataFrame) -> None:
        if rows.height:
            added = rows.select(*WHICH, by_load_id=pl.lit(by_load_id, pl.Int32))
            self._rows[load_id] = pl.concat([self.of(load_id), added]).unique(maintain_order=True)

    def count(self, load_id: int) -> int:
        return self.of(load_id).filter(pl.col("by_load_id") != load_id).height if load_id in self._rows else 0

    def apply(self, load_id: int, reading: Reading) -> Reading:
        """Stores them, and gives the reading without them."""
        contract, gone = self._contract, self.of(load_id)
        if gone.is_empty():
            return reading
        rows = self._staged.rows(load_id, reading)
        marked = rows.select(which(contract)).with_row_index().join(gone, on=WHICH, nulls_equal=True)
        said = [column.name for column in contract.readable if column.name != "month"]
        details = rows[marked["index"]].select(
            id=pl.col(contract.key[0]).cast(pl.String),
            row=pl.concat_str(pl.col(said).cast(pl.String), separator=", ", ignore_nulls=True),
            value=pl.col(contract.value) if contract.value else pl.lit(None, pl.Float64),
        )
        noted = marked.drop("index").hstack(details).with_columns(load_id=pl.lit(load_id), kind=pl.lit(contract.kind))
        insert(self._con, "store.withdrawals", noted)
        rows = rows.filter(~pl.int_range(pl.len()).is_in(marked["index"].implode()))
        if rows.is_empty():
            return replace(reading, valid=0, row_files=[], extents=None)
        park(rows, file := reading.row_files[0].with_name(f"standing-{load_id}.parquet"))
        owner = pl.col(contract.key[0]) if contract[contract.key[0]].domain else pl.lit("")
        stamps = rows.with_columns(which(contract)[-1], id=owner)
        extents = stamps.group_by("id").agg(first_s=pl.min("at_s"), last_s=pl.max("at_s"))
        return replace(reading, valid=rows.height, row_files=[file], extents=extents, is_staged_with_others=False)

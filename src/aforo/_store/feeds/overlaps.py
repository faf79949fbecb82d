"""Which versions of a kind could have rows in common."""

import polars as pl

from aforo._contracts import Contract
from aforo._reading.staging import Reading
from aforo._store.database import Connection, among
from aforo._store.feeds.frames import REDATED_S


def earlier_overlaps(
    con: Connection, contract: Contract, fresh: dict[int, Reading], stored: set[int], wanted: set[int]
) -> dict[tuple[int, int], bool]:
    """Each pair of a later and an earlier version, one of them `wanted`, and whether they only touch at one stamp.

    A version's span is that of all its rows, also those that have since been withdrawn.
    """
    spans = [reading.extents.with_columns(load_id=i) for i, reading in fresh.items() if reading.extents is not None]
    empty = pl.DataFrame(schema={"id": pl.String, "first_s": pl.Int64, "last_s": pl.Int64, "load_id": pl.Int32})
    con.register("fresh_spans", pl.concat([empty, *spans], how="vertical_relaxed").to_arrow())
    slack_s = REDATED_S if contract.has_period else 0
    owner = "lower(replace(id, ' ', ''))" if contract[contract.key[0]].domain else "''"
    query = f"""
        WITH spans AS MATERIALIZED (
            SELECT load_id, {owner} AS id, min(first_s) AS first_s, max(last_s) AS last_s FROM (
                SELECT load_id, id, first_s, last_s FROM fresh_spans
                UNION ALL SELECT load_id, id, first_s, last_s FROM store.extents WHERE {among(stored)}
                UNION ALL SELECT load_id, id, at_s, at_s FROM store.withdrawals WHERE {among(stored)}
            ) GROUP BY ALL
        )
        SELECT greatest(mine.load_id, other.load_id), least(mine.load_id, other.load_id),
            bool_and(least(mine.last_s, other.last_s) = greatest(mine.first_s, other.first_s))
        FROM (FROM spans WHERE {among(wanted)}) AS mine JOIN spans AS other USING (id)
        WHERE mine.load_id != other.load_id AND mine.first_s <= other.last_s + {slack_s}
            AND other.first_s <= mine.last_s + {slack_s}
        GROUP BY ALL"""
    found = con.execute(query).fetchall()
    con.unregister("fresh_spans")
    return {(later, earlier): only_touch and contract.role == "series" for later, earlier, only_touch in found}

"""Takes loads back out. A core table keeps only the winner of each key, so the losers must be read again."""

import polars as pl

from aforo._contracts import Contract
from aforo._store.database import Connection, among, insert
from aforo._store.migrations import create_core_table
from aforo._store.rows import gaps
from aforo._store.rows.merge import OVERLAPS

_AMONG = "IN (SELECT unnest($loads::INTEGER[]))"


def _load_ids(con: Connection, query: str, load_ids: set[int]) -> set[int]:
    return {load_id for (load_id,) in con.execute(query, {"loads": sorted(load_ids)}).fetchall()}


def entangled(con: Connection, kind: str, leaving: set[int], entering: dict[int, pl.DataFrame]) -> set[int]:
    """The loads that must be merged afresh when some leave, and others enter out of turn with these extents."""
    if not (leaving or entering):
        return set()
    for load_id, extents in entering.items():  # until `retract` clears them
        insert(con, "store.extents", extents.with_columns(load_id=pl.lit(load_id), kind=pl.lit(kind)))
    # A load that had the last word and overruled nobody, as a growing log does, disturbs no other.
    query = f"""
        SELECT mine.load_id FROM {OVERLAPS} AND mine.load_id {_AMONG} AND other.load_id > mine.load_id
        UNION SELECT kept_load_id FROM store.conflicts WHERE kept_load_id {_AMONG} AND load_id != kept_load_id"""
    found = frontier = _load_ids(con, query, leaving | entering.keys())
    while frontier:
        query = f"SELECT DISTINCT other.load_id FROM {OVERLAPS} AND mine.load_id {_AMONG}"
        frontier = _load_ids(con, query, frontier) - found
        found = found | frontier
    return found


def retract(con: Connection, contract: Contract, load_ids: set[int], stored: set[int]) -> None:
    """`stored` is every load of the kind that may have rows."""
    gaps.forget_from(con, contract.kind, min(load_ids))
    for table in ("extents", "rejections", "conflicts", "spellings", "withdrawals"):
        con.execute(f"DELETE FROM store.{table} WHERE load_id {_AMONG}", {"loads": sorted(load_ids)})
    leaving = stored & load_ids
    if leaving and leaving == stored:
        create_core_table(con, contract)  # unlike a delete, this frees the space
    elif leaving:
        con.execute(f"DELETE FROM core.{contract.kind} WHERE {among(leaving)}")

"""Puts staged rows into a core table. On the same key the later load wins, and the conflict is recorded."""

from collections import Counter

import numpy as np
import polars as pl

from aforo._contracts import Contract
from aforo._reading.staging import Reading
from aforo._store.database import Connection, among, insert, literal, one
from aforo._store.rows.contest import key_hash, settle, takes_part
from aforo._store.rows.repeats import within, without_repeats

# Pairs of loads that could share a key.
OVERLAPS = """store.extents AS mine JOIN store.extents AS other USING (kind, id)
    WHERE mine.load_id != other.load_id AND mine.first_s <= other.last_s AND other.first_s <= mine.last_s"""


def _read(readings: dict[int, Reading], load_ids: set[int]) -> str:
    paths = dict.fromkeys(str(file) for load_id in sorted(load_ids) for file in readings[load_id].row_files)
    # DuckDB takes each path as a pattern.
    files = ", ".join(literal("".join(f"[{c}]" if c in "[*?" else c for c in path)) for path in paths)
    return f"FROM read_parquet([{files}], hive_partitioning = false) WHERE {among(load_ids)}"


def staged_rows(readings: dict[int, Reading], load_ids: set[int]) -> str:
    """A load that has had rows withdrawn has a file of its own, though a shared one still holds them all."""
    together = {load_id for load_id in load_ids if readings[load_id].is_staged_with_others}
    return f"({' UNION ALL BY NAME '.join(_read(readings, own) for own in (load_ids - together, together) if own)})"


def _overlaps_of(load_ids: set[int]) -> str:
    return f"{OVERLAPS} AND {among(load_ids, 'mine.load_id')}"


def _load_ids(con: Connection, query: str) -> set[int]:
    return {load_id for (load_id,) in con.execute(query).fetchall()}


def _find_shared_keys(con: Connection, contract: Contract, staged: str, stored: str) -> bool:
    """Makes `shared_keys`. Files that overlap seldom share many rows, and a contest costs 20 times an insert."""
    hashed = key_hash(contract)
    con.execute(
        f"""
        CREATE OR REPLACE TEMP TABLE shared_keys AS
        SELECT key_hash FROM (
            SELECT {hashed} AS key_hash FROM {staged}
            UNION ALL SELECT {hashed} FROM {stored}
        )
        GROUP BY key_hash HAVING count(*) > 1"""
    )
    return bool(one(con, "SELECT count(*) FROM shared_keys"))


def store_rejections(con: Connection, readings: dict[int, Reading]) -> None:
    for reading in readings.values():
        for file in reading.rejected_files:
            insert(con, "store.rejections", pl.read_parquet(file, glob=False))


def _insert(con: Connection, contract: Contract, staged: str) -> None:
    con.execute(f"INSERT INTO core.{contract.kind} BY NAME SELECT * EXCLUDE (part_place) FROM {staged}")


def _merge_contested(
    con: Connection, contract: Contract, readings: dict[int, Reading], load_ids: set[int]
) -> Counter[int]:
    overlaps, lost = _overlaps_of(load_ids), Counter[int]()
    rivals = _load_ids(con, f"SELECT DISTINCT other.load_id FROM {overlaps}")
    staged = staged_rows(readings, load_ids)
    stored = f"(SELECT *, rowid AS stored_row FROM core.{contract.kind} WHERE {among(rivals - load_ids)})"
    if contract.role == "series" and rivals - load_ids:
        query = f"""
            SELECT min(greatest(mine.first_s, other.first_s)), max(least(mine.last_s, other.last_s))
            FROM {overlaps} AND {among(rivals - load_ids, "other.load_id")}"""
        (span,) = con.execute(query).fetchall()
        may_share_keys = bool(rivals & load_ids) or any(readings[i].may_repeat_keys for i in load_ids)
        staged = without_repeats(con, contract, staged, stored, span, may_share_keys)
        left = dict(con.execute(f"SELECT load_id, count(*) FROM {staged} GROUP BY load_id").fetchall())
        lost.update({i: readings[i].valid - left.get(i, 0) for i in load_ids})
        query = "SELECT epoch(min(timestamp))::BIGINT - 1, epoch(max(timestamp))::BIGINT FROM unrepeated"
        (span,) = con.execute(query).fetchall()
        stored = f"(FROM {stored} WHERE {'false' if None in span else within(span)})"
    if _find_shared_keys(con, contract, staged, stored):
        is_shared = f"{key_hash(contract)} IN (FROM shared_keys) AND {takes_part(contract)}"
        stored = f"(FROM {stored} WHERE {takes_part(contract)})"
        lost.update(settle(con, contract, f"(FROM {staged} WHERE {is_shared})", stored))
        staged = f"(FROM {staged} WHERE NOT ({is_shared}))"
    _insert(con, contract, staged)
    con.execute("DROP TABLE IF EXISTS unrepeated")
    return lost


def merge(con: Connection, contract: Contract, readings: dict[int, Reading]) -> dict[int, int]:
    """Loads the readings. Gives, for each load old or new, how many of its rows lost their key to another."""
    extents = {load_id: reading.extents for load_id, reading in readings.items() if reading.extents is not None}
    if not extents:
        return {}
    owners = pl.Series(np.repeat(list(extents), [own.height for own in extents.values()]))
    rows = pl.concat(extents.values()).with_columns(load_id=owners, kind=pl.lit(contract.kind))
    insert(con, "store.extents", rows.sort("load_id", "id"))
    with_rows = {load_id for load_id, reading in readings.items() if reading.row_files}
    contested = _load_ids(con, f"SELECT DISTINCT mine.load_id FROM {_overlaps_of(with_rows)}")
    contested |= {i for i in with_rows if readings[i].may_repeat_keys}
    lost = _merge_contested(con, contract, readings, contested) if contested else {}
    if with_rows - contested:
        _insert(con, contract, staged_rows(readings, with_rows - contested))
    return lost

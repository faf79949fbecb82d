"""Puts staged rows into a core table. On the same key the later load wins, and the conflict is recorded."""

from collections import Counter

import numpy as np
import polars as pl

from aforo._contracts import Column, Contract
from aforo._reading.staging import Reading
from aforo._store.database import Connection, among, insert, literal, one, quoted
from aforo._store.migrations import LINEAGE, SQL_TYPES
from aforo._store.rows.repeats import within, without_repeats

# Pairs of loads that could share a key.
OVERLAPS = """store.extents AS mine JOIN store.extents AS other USING (kind, id)
    WHERE mine.load_id != other.load_id AND mine.first_s <= other.last_s AND other.first_s <= mine.last_s"""


def _staged(readings: dict[int, Reading], load_ids: set[int]) -> str:
    paths = dict.fromkeys(str(file) for load_id in sorted(load_ids) for file in readings[load_id].row_files)
    # DuckDB takes each path as a pattern.
    files = ", ".join(literal("".join(f"[{c}]" if c in "[*?" else c for c in path)) for path in paths)
    return f"(FROM read_parquet([{files}], hive_partitioning = false) WHERE {among(load_ids)})"


def _overlaps_of(load_ids: set[int]) -> str:
    return f"{OVERLAPS} AND {among(load_ids, 'mine.load_id')}"


def _load_ids(con: Connection, query: str) -> set[int]:
    return {load_id for (load_id,) in con.execute(query).fetchall()}


def _as_text(column: Column) -> str:
    name = quoted(column.name)
    if column.type in ("number", "money"):
        # The same number in another unit differs in its last digits, which is no conflict.
        return f"format('{{:.13g}}', {name} + 0.0)"
    if column.derived and column.type == "boolean":
        return f"CASE WHEN {name} THEN '{column.name}' END"
    return f"{name}::VARCHAR"


def _said(contract: Contract) -> str:
    """A row's values as text. An empty one keeps its place: water from A is not water to A."""
    values = (c for c in contract.columns if c.name not in contract.key and c.name != "month")
    texts = ", ".join(f"coalesce({_as_text(column)}, '')" for column in values)
    return f"rtrim(concat_ws(', ', {texts}), ', ')"


def _firm_key(contract: Contract) -> list[Column]:
    """An empty date in a key is a value of its own: a dated row follows an undated one, and does not replace it."""
    key = (contract[name] for name in contract.key)
    return [column for column in key if column.required or column.derived or column.type == "date"]


def _key_hash(contract: Contract) -> str:
    return f"hash({', '.join(f'{quoted(c.name)}::{SQL_TYPES[c.type]}' for c in _firm_key(contract))})"


def _find_shared_keys(con: Connection, contract: Contract, staged: str, stored: str) -> bool:
    """Makes `shared_keys`. Files that overlap seldom share many rows, and a contest costs 20 times an insert."""
    key_hash = _key_hash(contract)
    con.execute(
        f"""
        CREATE OR REPLACE TEMP TABLE shared_keys AS
        SELECT key_hash FROM (
            SELECT {key_hash} AS key_hash FROM {staged}
            UNION ALL SELECT {key_hash} FROM {stored}
        )
        GROUP BY key_hash HAVING count(*) > 1"""
    )
    return bool(one(con, "SELECT count(*) FROM shared_keys"))


def _contest(con: Connection, contract: Contract, staged: str, stored: str) -> None:
    """Makes `contest`: the staged rows and the stored ones that share a key with them, each with its fate."""
    columns = ", ".join(quoted(column.name) for column in (*contract.columns, *LINEAGE))
    firm = [quoted(column.name) for column in _firm_key(contract)]
    optional = [name for name in map(quoted, contract.key) if name not in firm]
    same_key = " AND ".join(f"stored.{name} IS NOT DISTINCT FROM staged.{name}" for name in firm)
    if {"is_credit", "bill_id"} <= {column.name for column in contract.columns}:
        firm.append("CASE WHEN is_credit THEN bill_id END")  # credit notes with their own numbers all count
    key, broad_key = ", ".join([*firm, *optional]), ", ".join(firm)
    last_word = "arg_max((load_id, source_line, said), (load_id, place)) OVER (PARTITION BY {})"
    overtaken, winner = "false", last_word.format(key)
    if optional:
        # A bill that names no meter stands for the whole account, so it and those that do replace each other.
        is_bare = f"coalesce({', '.join(optional)}) IS NULL"
        latest = f"max(load_id) FILTER ({{}} {is_bare}) OVER (PARTITION BY {broad_key})"
        overtaken = f"coalesce(load_id < if({is_bare}, {latest.format('NOT')}, {latest.format('')}), false)"
        winner = f"if(overtaken, {last_word.format(broad_key)}, {winner})"
        key += ", overtaken"
    # Where a file may repeat a key, a load's rows for that key stand or fall together.
    same_row = "true"
    if contract.repeats:
        same_row = f"coalesce({''.join(f'{name}, ' for name in contract.identified_by)}'#' || place)"
    con.execute(
        f"""
        CREATE OR REPLACE TEMP TABLE contest AS
        WITH staged AS NOT MATERIALIZED (FROM {staged} WHERE {_key_hash(contract)} IN (FROM shared_keys)),
        rows AS (
            SELECT {columns}, NULL::BIGINT AS stored_row, part_place::BIGINT * 4294967296 + source_line AS place
            FROM staged
            UNION ALL
            SELECT {columns}, stored_row, stored_row FROM {stored} AS stored SEMI JOIN staged ON {same_key}
        ),
        described AS (SELECT *, {_said(contract)} AS said, {overtaken} AS overtaken FROM rows),
        within_loads AS (
            SELECT *, row_number() OVER (PARTITION BY {key}, load_id, {same_row} ORDER BY place DESC) = 1 AS stands
            FROM described
        ),
        signed AS (
            SELECT *, sum(hash(said)) FILTER (stands) OVER (PARTITION BY {key}, load_id) AS signature
            FROM within_loads
        ),
        judged AS (
            SELECT *,
                NOT overtaken AND arg_max(signature, load_id) OVER (PARTITION BY {key}) = signature AS agrees,
                {winner} AS last_word
            FROM signed
        ),
        overruled AS (
            SELECT *, coalesce(max(load_id) FILTER (NOT agrees) OVER (PARTITION BY {key}), 0) AS last_dissent
            FROM judged
        )
        -- Of the loads that say the same at the end, the first keeps the row: the rest are duplicates.
        SELECT *,
            stands AND agrees
                AND load_id = min(load_id) FILTER (load_id > last_dissent) OVER (PARTITION BY {key}) AS wins
        FROM overruled"""
    )


def _settle(con: Connection, contract: Contract) -> dict[int, int]:
    table = f"core.{contract.kind}"
    key = [quoted(name) for name in contract.key if not contract[name].derived]
    columns = ", ".join(quoted(column.name) for column in (*contract.columns, *LINEAGE))
    con.execute(f"""
        INSERT INTO store.conflicts
        SELECT load_id, source_line, last_word[1], last_word[2], concat_ws(', ', {", ".join(key)}), said, last_word[3],
            {contract.value or "NULL"}
        FROM contest
        WHERE NOT wins AND (NOT agrees OR (NOT stands AND said != last_word[3]));
        DELETE FROM {table} WHERE rowid IN (SELECT stored_row FROM contest WHERE NOT wins);
        INSERT INTO {table} BY NAME SELECT {columns} FROM contest WHERE wins AND stored_row IS NULL
        ORDER BY load_id, {key[0]}, place""")
    lost = dict(con.execute("SELECT load_id, count(*) FROM contest WHERE NOT wins GROUP BY load_id").fetchall())
    con.execute("DROP TABLE contest")
    return lost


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
    staged = _staged(readings, load_ids)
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
        con.execute("BEGIN")  # a checkpoint between these two could renumber the stored rows
        _contest(con, contract, staged, stored)
        lost.update(_settle(con, contract))
        con.execute("COMMIT")
        staged = f"(FROM {staged} WHERE {_key_hash(contract)} NOT IN (FROM shared_keys))"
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
        _insert(con, contract, _staged(readings, with_rows - contested))
    return lost

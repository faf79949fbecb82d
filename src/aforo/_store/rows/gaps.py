"""Remembers which series have a long gap, since only those can have strays, and finding them takes a whole scan.

New rows cannot open a gap among old ones. So a note holds for the loads up to its own, until one of those is taken back.
"""

import json

import polars as pl

from aforo._methods.strays import LEAST_GAP_DAYS
from aforo._store.database import Connection, meta, one, set_meta
from aforo._text import id_key
from aforo._units import DAY_S

ALL_AS_ONE = ""  # in place of an id: the kind's rows taken together


def _name(kind: str) -> str:
    return f"gaps.{kind}"


def _broken(stretches: pl.DataFrame) -> set[str]:
    """The ids with a long gap between their stretches, each from `first_day` to `last_day`."""
    both = pl.concat([stretches, stretches.with_columns(id=pl.lit(ALL_AS_ONE))])
    wait = pl.col("first_day") - pl.col("last_day").cum_max().shift()
    return set(both.sort("first_day").group_by("id").agg(wait=wait.max()).filter(pl.col("wait") > LEAST_GAP_DAYS)["id"])


def suspects(con: Connection, kind: str, by_id: bool) -> set[str]:
    """The ids that may have a long gap. Only the ends of a later load are sure to have rows."""
    noted = json.loads(meta(con, _name(kind)) or "null")
    if noted is None:
        return {ALL_AS_ONE}
    query = f"""
        WITH days AS (
            SELECT {"id" if by_id else "''"} AS id, load_id > {noted["load_id"]} AS is_later,
                first_s // {DAY_S} AS first_day, last_s // {DAY_S} AS last_day
            FROM store.extents WHERE kind = '{kind}'
        )
        SELECT id, min(first_day) AS first_day, max(last_day) AS last_day FROM days WHERE NOT is_later GROUP BY id
        UNION SELECT id, first_day, first_day FROM days WHERE is_later
        UNION SELECT id, last_day, last_day FROM days WHERE is_later"""
    stretches, keys = pl.DataFrame(con.sql(query).to_arrow_table()), set(noted["broken"])
    known = {name for name in (ALL_AS_ONE, *stretches["id"].unique()) if id_key(name) in keys}
    return known | _broken(stretches)


def note(con: Connection, kind: str, days: pl.DataFrame, is_whole: bool) -> None:
    """`days` has each `id` and `day` with rows: of the whole kind, or else of its suspects."""
    broken = _broken(days.select("id", first_day="day", last_day="day")) - (set() if is_whole else {ALL_AS_ONE})
    load_id = one(con, f"SELECT coalesce(max(load_id), 0) FROM store.extents WHERE kind = '{kind}'")
    set_meta(con, _name(kind), json.dumps({"load_id": load_id, "broken": sorted(map(id_key, broken))}))


def forget_from(con: Connection, kind: str, load_id: int) -> None:
    noted = meta(con, _name(kind))
    if noted and load_id <= json.loads(noted)["load_id"]:
        con.execute("DELETE FROM store.meta WHERE name = ?", [_name(kind)])

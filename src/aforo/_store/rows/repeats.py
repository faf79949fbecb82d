"""Sets aside the staged rows of a series that only repeat stored ones, as when the last month is exported each night.

A join finds them at a twentieth of the cost of a contest, which would count each as a duplicate and note no conflict.
"""

from aforo._contracts import Contract
from aforo._store.database import Connection, quoted
from aforo._store.rows.changed_spans import Span


def within(span: Span) -> str:
    first_s, last_s = span
    return f"timestamp BETWEEN to_timestamp({first_s}) AND to_timestamp({last_s + 1})"


def without_repeats(
    con: Connection, contract: Contract, staged: str, stored: str, span: Span, may_share_keys: bool
) -> str:
    """The rest of `staged`. It meets `stored` only within `span`, and itself only if it `may_share_keys`."""
    key = [quoted(name) for name in contract.key]
    values = [quoted(column.name) for column in contract.columns if column.name not in contract.key]
    same = [f"staged.{name} = stored.{name}" for name in key]
    same += [f"staged.{name} IS NOT DISTINCT FROM stored.{name}" for name in values]
    inside = f"(FROM {staged} WHERE {within(span)})"
    query = f"""
        FROM {inside} AS staged ANTI JOIN (FROM {stored} WHERE {within(span)}) AS stored
        ON {" AND ".join(same)} AND stored.load_id < staged.load_id"""
    if may_share_keys:
        # Where another staged row disagrees, the repeat has a part in the contest.
        query = f"FROM {inside} SEMI JOIN ({query}) USING ({', '.join(key)})"
    con.execute(f"CREATE OR REPLACE TEMP TABLE unrepeated AS FROM ({query}) ORDER BY load_id, part_place, source_line")
    return f"(FROM unrepeated UNION ALL FROM {staged} WHERE NOT ({within(span)}))"

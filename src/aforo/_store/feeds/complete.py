"""Finds the logs that leave nothing out, as when the last month of every meter is exported each night.

One query does that for hundreds of them, at a tenth of the cost of comparing each. It looks at more rows than a comparison
would, those of every version, so a log that passes here would have withdrawn nothing there.
"""

from typing import NamedTuple

import polars as pl

from aforo._store.database import among
from aforo._store.feeds.changes import Met
from aforo._store.feeds.rivals import Rivals
from aforo._store.rows.merge import staged_rows

_SAME_VALUE_SHARE = 1e-9  # as two units round


class Complete(NamedTuple):
    met: Met
    corrects: list[int]


def complete_logs(rivals: Rivals, load_ids: set[int], changed: set[int]) -> dict[int, Complete]:
    """Each of `load_ids` logs one series, with no stamp twice. The stored rows of `changed` versions may yet go."""
    contract, readings = rivals.contract, rivals.reader.readings
    fresh = {i for i in rivals.members.keys() & readings.keys() if readings[i].row_files}
    spans = pl.DataFrame(
        [(i, *rivals.span(i), readings[i].valid) for i in load_ids],
        ["load_id", "first_s", "last_s", "rows"],
        orient="row",
    )
    within = f"timestamp BETWEEN to_timestamp({spans['first_s'].min()!s}) AND to_timestamp({spans['last_s'].max()!s})"
    columns = f"""hash(lower(regexp_replace(nfc_normalize({contract.key[0]}), '\\s', '', 'g'))) AS owner,
        epoch_us(timestamp) // 1000000 AS at_s, {contract.value} AS value, load_id"""
    rivals.con.register("log_spans", spans.to_arrow())
    query = f"""
        WITH staged AS MATERIALIZED (SELECT {columns} FROM {staged_rows(readings, fresh)} WHERE {within}),
        stored AS (SELECT {columns}, NOT {among(changed | fresh)} AS stays FROM core.{contract.kind} WHERE {within}),
        samples AS MATERIALIZED (
            SELECT *, dense_rank() OVER (PARTITION BY owner ORDER BY at_s) AS place,
                if(lag(at_s) OVER in_turn = at_s AND lag(stays) OVER in_turn, lag((load_id, value)) OVER in_turn, NULL) AS former
            FROM (SELECT *, true AS stays, true AS is_staged FROM staged UNION ALL SELECT *, false FROM stored)
            WINDOW in_turn AS (PARTITION BY owner ORDER BY at_s, stays, load_id)
        ),
        met AS (
            SELECT *, abs(value - former[2]) > {_SAME_VALUE_SHARE} * abs(value) AS is_changed FROM samples WHERE is_staged
        )
        SELECT load_id, count(former), coalesce(sum(value) FILTER (former IS NOT NULL), 0), count(*) FILTER (is_changed),
            coalesce(sum(value - former[2]) FILTER (is_changed), 0), list(DISTINCT former[1]) FILTER (is_changed)
        FROM met JOIN log_spans USING (load_id) GROUP BY load_id, rows HAVING max(place) - min(place) + 1 = rows"""
    found = rivals.con.execute(query).fetchall()
    rivals.con.unregister("log_spans")
    return {load_id: Complete(Met(*met), sorted(corrects or [])) for load_id, *met, corrects in found}

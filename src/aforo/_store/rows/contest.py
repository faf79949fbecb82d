"""Settles rows that share a key. The loads take turns, so that it makes no difference how many of them came in one run.

The first load to say something holds the key, and those that repeat it are duplicates. The next to say otherwise takes the
key, and the holder's rows go to `store.conflicts`.
"""

from aforo._contracts import Column, Contract
from aforo._store.database import Connection, quoted
from aforo._store.migrations import LINEAGE, SQL_TYPES

_WORD = "(load_id, source_line, said)"
_LAST_ROW_FIRST = "ORDER BY load_id, row_place DESC"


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


def takes_part(contract: Contract) -> str:
    """Like rows with no number have no key. Their feed has already left out those that only repeat."""
    return f"{contract.identified_by[0]} IS NOT NULL" if contract.counts_like_rows else "true"


def key_hash(contract: Contract) -> str:
    return f"hash({', '.join(f'{quoted(c.name)}::{SQL_TYPES[c.type]}' for c in contract.firm_key)})"


def _with_rivals(broad_key: str, optional: list[str]) -> str:
    """A bill that names no meter stands for the whole account, so it and those that do are rivals, and replace each other.

    Adds to `described` the last load with a rival up to the row's own, and the first rival of a later load.
    """
    unrivalled = "SELECT *, NULL::INTEGER AS rival_before, if(false, " + _WORD + ", NULL) AS rival_after FROM"
    if not optional:
        return f"{unrivalled} described"

    def of_rivals(aggregate: str, frame: str) -> str:
        over = f"OVER (PARTITION BY {broad_key} ORDER BY load_id RANGE BETWEEN {frame})"
        return f"if(is_bare, {aggregate} FILTER (NOT is_bare) {over}, {aggregate} FILTER (is_bare) {over})"

    return f"""
        WITH marked AS MATERIALIZED (
            SELECT *,
                coalesce({", ".join(optional)}) IS NULL AS is_bare,
                bool_or(is_bare) OVER account AND bool_or(NOT is_bare) OVER account AS has_rivals
            FROM described WINDOW account AS (PARTITION BY {broad_key})
        )
        {unrivalled} marked WHERE NOT has_rivals
        UNION ALL
        SELECT *,
            {of_rivals("max(load_id)", "UNBOUNDED PRECEDING AND CURRENT ROW")},
            {of_rivals(f"arg_min({_WORD}, (load_id, -row_place))", "1 FOLLOWING AND UNBOUNDED FOLLOWING")}
        FROM marked WHERE has_rivals"""


def _judge(con: Connection, contract: Contract, staged: str, stored: str) -> None:
    """Makes `contest`: the staged rows and the stored ones that share a key with them, each with its fate."""
    columns = ", ".join(quoted(column.name) for column in (*contract.columns, *LINEAGE))
    firm = [quoted(column.name) for column in contract.firm_key]
    optional = [name for name in map(quoted, contract.key) if name not in firm]
    same_key = " AND ".join(f"stored.{name} IS NOT DISTINCT FROM staged.{name}" for name in firm)
    if {"is_credit", "bill_id"} <= {column.name for column in contract.columns}:
        firm.append("CASE WHEN is_credit THEN bill_id END")  # credit notes with their own numbers all count
    key = ", ".join([*firm, *optional])
    # Where a file may repeat a key, a load's rows for that key stand or fall together.
    same_row = "true"
    if contract.repeats:
        same_row = f"coalesce({''.join(f'{name}, ' for name in contract.identified_by)}'#' || row_place)"
    con.execute(
        f"""
        CREATE OR REPLACE TEMP TABLE contest AS
        WITH staged AS NOT MATERIALIZED (FROM {staged}),
        rows AS (
            SELECT {columns}, NULL::BIGINT AS stored_row, part_place::BIGINT * 4294967296 + source_line AS row_place
            FROM staged
            UNION ALL
            SELECT {columns}, stored_row, stored_row FROM {stored} AS stored SEMI JOIN staged ON {same_key}
        ),
        described AS (SELECT *, {_said(contract)} AS said FROM rows),
        within_loads AS (
            SELECT *, row_number() OVER same_row = 1 AS stands, first_value({_WORD}) OVER same_row AS own_word
            FROM ({_with_rivals(", ".join(firm), optional)})
            WINDOW same_row AS (PARTITION BY {key}, load_id, {same_row} ORDER BY row_place DESC)
        ),
        signed AS (
            SELECT *, (sum(hash(said)) FILTER (stands) OVER (PARTITION BY {key}, load_id), rival_before) AS signature
            FROM within_loads
        ),
        turns AS (
            SELECT *, signature IS DISTINCT FROM lag(signature) OVER (PARTITION BY {key} {_LAST_ROW_FIRST}) AS takes_key
            FROM signed
        ),
        judged AS (
            SELECT *,
                stands AND load_id = last_value(if(takes_key, load_id, NULL) IGNORE NULLS) OVER in_turn AS has_held,
                lead(if(takes_key, {_WORD}, NULL) IGNORE NULLS) OVER in_turn AS next_word
            FROM turns WINDOW in_turn AS (PARTITION BY {key} {_LAST_ROW_FIRST} ROWS UNBOUNDED PRECEDING)
        )
        SELECT {columns}, stored_row, row_place, said,
            CASE
                WHEN has_held THEN if(next_word[1] < rival_after[1], next_word, coalesce(rival_after, next_word))
                WHEN said != own_word[3] THEN own_word
            END AS lost_to,
            has_held AND lost_to IS NULL AS wins
        FROM judged"""
    )


def settle(con: Connection, contract: Contract, staged: str, stored: str) -> dict[int, int]:
    """Stores the winners among these rows and removes the losers. Gives how many rows each load lost."""
    table = f"core.{contract.kind}"
    key = [quoted(name) for name in contract.key if not contract[name].derived]
    columns = ", ".join(quoted(column.name) for column in (*contract.columns, *LINEAGE))
    con.execute("BEGIN")  # a checkpoint before the delete could renumber the stored rows
    _judge(con, contract, staged, stored)
    con.execute(f"""
        INSERT INTO store.conflicts
        SELECT load_id, source_line, lost_to[1], lost_to[2], concat_ws(', ', {", ".join(key)}), said, lost_to[3],
            {contract.value or "NULL"}
        FROM contest WHERE lost_to IS NOT NULL;
        DELETE FROM {table} WHERE rowid IN (SELECT stored_row FROM contest WHERE NOT wins);
        INSERT INTO {table} BY NAME SELECT {columns} FROM contest WHERE wins AND stored_row IS NULL
        ORDER BY load_id, {key[0]}, row_place""")
    lost = dict(con.execute("SELECT load_id, count(*) FROM contest WHERE NOT wins GROUP BY load_id").fetchall())
    con.execute("DROP TABLE contest; COMMIT")
    return lost

"""Which series a load has touched, and over which span, so that only those need working out again."""

from collections.abc import Iterable

from aforo._contracts import Contract
from aforo._store.database import Connection, among, quoted
from aforo._units import DAY_S

Span = tuple[int, int]  # its first and last second since 1970
Touched = dict[str, Span]  # by id


def hull(spans: Iterable[Span]) -> Span:
    firsts, lasts = zip(*spans, strict=True)
    return min(firsts), max(lasts)


def _rows(contract: Contract, load_ids: set[int]) -> str:
    said = ", ".join(quoted(column.name) for column in contract.columns)
    return f"""(
        SELECT {contract.key[0]} AS id, epoch_us(timestamp) // 1000000 AS s, hash(hash({said})) AS said
        FROM core.{contract.kind} WHERE {among(load_ids)}
    )"""


def note_leaving(con: Connection, contract: Contract, load_ids: set[int]) -> None:
    """Sums up, by id and day, what these loads hold before they are taken back. Most of it may return."""
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE left_days AS
        SELECT id, s // {DAY_S} AS day, min(s) AS first_s, max(s) AS last_s, sum(said) AS said
        FROM {_rows(contract, load_ids)} GROUP BY ALL""")


def note_changes(con: Connection, contract: Contract, load_ids: set[int], touched: Touched) -> None:
    """Adds where the rows that these loads now hold differ from those that left, whatever file they came from.

    Among the rows that left this goes by whole days, and after them by rows: a log that grew touches only its new ones.
    """
    query = f"""
        WITH ends AS (SELECT id, max(last_s) AS end_s FROM left_days GROUP BY id),
        days AS (
            SELECT id, if(s <= end_s, s // {DAY_S}, NULL) AS day, min(s) AS first_s, max(s) AS last_s, sum(said) AS said
            FROM {_rows(contract, load_ids)} LEFT JOIN ends USING (id) GROUP BY ALL
        )
        SELECT id, min(least(was.first_s, days.first_s)), max(greatest(was.last_s, days.last_s))
        FROM left_days AS was FULL JOIN days USING (id, day) WHERE was.said IS DISTINCT FROM days.said GROUP BY id"""
    for name, first_s, last_s in con.execute(query).fetchall():
        touched[name] = hull([(first_s, last_s), touched.get(name, (first_s, last_s))])
    con.execute("DROP TABLE left_days")

"""Which series a load has touched, and over which span, so that only those need working out again."""

from collections.abc import Iterable

from aforo._contracts import Contract
from aforo._store.database import Connection

Span = tuple[int, int]  # its first and last second since 1970
Touched = dict[str, Span]  # by id


def hull(spans: Iterable[Span]) -> Span:
    firsts, lasts = zip(*spans, strict=True)
    return min(firsts), max(lasts)


def note_rows(con: Connection, contract: Contract, load_ids: set[int], touched: Touched) -> None:
    """Adds the rows that these loads now hold. A row that only repeats a stored one is not among them."""
    if not load_ids:
        return
    query = f"""
        SELECT {contract.key[0]}, epoch(min(timestamp))::BIGINT, epoch(max(timestamp))::BIGINT FROM core.{contract.kind}
        WHERE load_id BETWEEN {min(load_ids)} AND {max(load_ids)} AND load_id IN (SELECT unnest(?)) GROUP BY ALL"""
    for name, first_s, last_s in con.execute(query, [sorted(load_ids)]).fetchall():
        touched[name] = hull([(first_s, last_s), touched.get(name, (first_s, last_s))])

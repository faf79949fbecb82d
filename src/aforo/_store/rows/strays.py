"""Keeps rows that are dated far from all others out of the core tables.

Whether a row strays depends on every other row, so each load first puts the strays back and ends by judging afresh.
That way nightly runs end where a rebuild does.
"""

from collections.abc import Iterator

import polars as pl

from aforo._contracts import Contract, contracts
from aforo._messages import codes_of, say
from aforo._methods.strays import LEAST_GAP_DAYS, Spell, is_reset, stray_spells
from aforo._project import Project
from aforo._store.archive.journal import Arrival, names_of
from aforo._store.database import Connection, literal, one
from aforo._store.ledger import Load
from aforo._store.migrations import LINEAGE, comment_sql
from aforo._store.rows import gaps
from aforo._units import DAY_S

_RECENT_DAYS = 45  # a date so near its file's arrival is from a clock that is right
_LOGGED = ("flow", "pressure", "levels")  # each id is judged alone, and with the others
# A few logged hours may be a night's survey, and a lone reading a register's first.
_SLIP_ROWS = dict.fromkeys(_LOGGED, 2) | {"readings": 0}
_REASON = say(
    "it is dated far from the other values; check its year or the logger's clock, or set trust_dates = true",
    code="stray_date",
)


def _judged() -> Iterator[Contract]:
    return (contract for contract in contracts().values() if contract.may_be_wide or contract.has_period)


def _day(contract: Contract) -> str:
    if contract.time_key == "timestamp":
        return f"epoch_us(timestamp) // {DAY_S * 10**6}"
    return f"({contract.time_key} - DATE '1970-01-01')"


def _series(contract: Contract) -> str:
    return contract.key[0] if contract.kind in _LOGGED else "''"


def _recount(con: Connection, ledger: dict[int, Load], kind: str, sign: int) -> None:
    for load_id, count in con.execute(f"SELECT load_id, count(*) FROM store.strays_{kind} GROUP BY load_id").fetchall():
        ledger[load_id].rows_loaded -= sign * count
        ledger[load_id].rows_rejected += sign * count


def put_back(con: Connection, ledger: dict[int, Load]) -> dict[str, object]:
    """Gives, for each kind that had strays, a hash of them."""
    held = {}
    tables = {
        name for (name,) in con.execute("SELECT table_name FROM duckdb_tables() WHERE schema_name = 'store'").fetchall()
    }
    for kind in (contract.kind for contract in _judged() if f"strays_{contract.kind}" in tables):
        held[kind] = _hash(con, kind)
        _recount(con, ledger, kind, -1)
        con.execute(f"""
            INSERT INTO core.{kind} BY NAME FROM store.strays_{kind};
            DELETE FROM store.rejections WHERE is_stray;
            DELETE FROM store.extents WHERE load_id IN (SELECT load_id FROM store.strays_{kind});
            INSERT INTO store.extents BY NAME FROM store.whole_extents WHERE kind = '{kind}';
            DELETE FROM store.whole_extents WHERE kind = '{kind}';
            DROP TABLE store.strays_{kind}""")
    return held


def _hash(con: Connection, kind: str) -> object:
    return one(con, f"SELECT sum(hash(stray)) FROM store.strays_{kind} AS stray")


def _spells_of(days: pl.DataFrame, contract: Contract, newest_day: int) -> list[Spell]:
    by_day = days.group_by("day").agg(pl.sum("rows")).sort("day")
    has_clock, slip_rows = contract.time_key == "timestamp", _SLIP_ROWS.get(contract.kind, float("inf"))
    return stray_spells(by_day["day"].to_numpy(), by_day["rows"].to_numpy(), has_clock, slip_rows, newest_day)


def _stray_days(days: pl.DataFrame, contract: Contract, newest_day: int, is_whole: bool) -> pl.DataFrame:
    """Of each id, load and day with rows, those in a stray spell."""
    groups = [days] if is_whole else []
    if contract.kind in _LOGGED:
        broken = days.sort("day").filter((pl.col("day").diff().max() > LEAST_GAP_DAYS).over("id"))
        groups += broken.partition_by("id")
    found = [
        group.filter(pl.col("day").is_between(spell.first_day, spell.last_day)).with_columns(is_remote=spell.is_remote)
        for group in groups
        for spell in _spells_of(group, contract, newest_day)
    ]
    return pl.concat([days.with_columns(is_remote=False).clear(), *found]).unique()


def _without_believed(
    strays: pl.DataFrame, days: pl.DataFrame, contract: Contract, project: Project, arrivals: dict[int, Arrival]
) -> pl.DataFrame:
    kept = [strays.clear()]
    for (load_id,), own in strays.group_by("load_id"):
        arrival = arrivals[load_id]
        is_trusted = project.settings.source_for(*names_of(arrival.path, contract.kind)).trust_dates
        # A slip lies among good rows. A whole file of an old month is that month's, unless it is remote.
        is_whole_period = contract.has_period and own.height == (days["load_id"] == load_id).sum()
        if not is_trusted:
            doubted = own.filter("is_remote") if is_whole_period else own
            kept.append(doubted.filter(pl.col("day") < arrival.arrived_at.timestamp() // DAY_S - _RECENT_DAYS))
    return pl.concat(kept)


def _move_out(con: Connection, contract: Contract, strays: pl.DataFrame) -> None:
    kind = contract.kind
    owner = contract.key[0] if contract[contract.key[0]].domain else "''"  # as in store.extents
    is_stray = f"(load_id, {_series(contract)}, {_day(contract)}) IN (SELECT (load_id, id, day) FROM stray_days)"
    in_loads = f"load_id IN ({', '.join(map(str, strays['load_id'].unique()))})"
    time = f"epoch({contract.time_key})::BIGINT"
    said = ", ".join(column.name for column in contract.readable)
    described = {column.name: column.description for column in (*contract.columns, *LINEAGE)}
    con.register("stray_days", strays.to_arrow())
    con.execute(f"""
        CREATE TABLE store.strays_{kind} AS FROM core.{kind} WHERE {in_loads} AND {is_stray};
        {comment_sql(f"store.strays_{kind}", f"Rows of core.{kind} that are dated far from the others.", described)};
        DELETE FROM core.{kind} WHERE {in_loads} AND {is_stray};
        INSERT INTO store.rejections BY NAME
        SELECT load_id, source_part, source_line, {literal(_REASON)} AS reason, concat_ws(', ', {said}) AS "row",
            {literal(codes_of(_REASON) or "")} AS reason_codes, true AS is_stray
        FROM store.strays_{kind};
        INSERT INTO store.whole_extents BY NAME FROM store.extents WHERE {in_loads};
        DELETE FROM store.extents WHERE {in_loads};
        INSERT INTO store.extents BY NAME
        SELECT load_id, '{kind}' AS kind, {owner} AS id, min({time}) AS first_s, max({time}) AS last_s
        FROM core.{kind} WHERE {in_loads} GROUP BY ALL""")
    con.unregister("stray_days")


def _spans_s(con: Connection) -> dict[str, tuple[int, int]]:
    """The first and last moment of each judged kind that has rows."""
    query = "SELECT kind, min(first_s), max(last_s) FROM store.extents WHERE kind IN (SELECT unnest(?)) GROUP BY kind"
    found = con.execute(query, [[contract.kind for contract in _judged()]]).fetchall()
    return {kind: (first_s, last_s) for kind, first_s, last_s in found}


def _days(con: Connection, contract: Contract, suspects: set[str]) -> pl.DataFrame:
    """The rows of each load, id and day, as far as they bear on the suspects."""
    is_wanted = f"{_series(contract)} IN ({', '.join(map(literal, sorted(suspects)))})" if suspects else "false"
    query = f"""
        SELECT load_id, {_series(contract)} AS id, {_day(contract)} AS day, count(*) AS rows FROM core.{contract.kind}
        WHERE {"true" if gaps.ALL_AS_ONE in suspects else is_wanted} GROUP BY ALL"""
    return pl.DataFrame(con.sql(query).to_arrow_table())


def set_aside(
    con: Connection,
    project: Project,
    arrivals: dict[int, Arrival],
    ledger: dict[int, Load],
    changed_kinds: set[str],
    held: dict[str, object],
) -> set[str]:
    """`held` is what `put_back` gave. Gives the kinds whose strays are no longer those."""
    changed = set()
    spans = _spans_s(con)  # before any row is moved, so that the order of the kinds does not matter
    newest_day = max((last_s for _, last_s in spans.values()), default=0) // DAY_S
    for contract in _judged():
        kind, now = contract.kind, None
        first_s, last_s = spans.get(kind, (newest_day * DAY_S,) * 2)
        may_have_gap = (kind in changed_kinds or kind in held) and last_s - first_s > LEAST_GAP_DAYS * DAY_S
        # A file of another kind may be what shows that a clock was reset.
        may_be_reset = contract.time_key == "timestamp" and is_reset(first_s // DAY_S, newest_day)
        if may_have_gap or may_be_reset:
            suspects = {gaps.ALL_AS_ONE}
            if contract.role == "series" and not may_be_reset:
                suspects = gaps.suspects(con, kind, by_id=kind in _LOGGED)
            days, is_whole = _days(con, contract, suspects), gaps.ALL_AS_ONE in suspects
            if contract.role == "series":
                gaps.note(con, kind, days, is_whole)
            doubted = _stray_days(days, contract, newest_day, is_whole)
            strays = _without_believed(doubted, days, contract, project, arrivals)
            if strays.height:
                _move_out(con, contract, strays)
                _recount(con, ledger, kind, 1)
                now = _hash(con, kind)
        if now != held.get(kind):
            changed.add(kind)
    return changed

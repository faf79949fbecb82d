"""A version's own rows, in the one form in which versions of every kind are compared."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from pathlib import Path

import polars as pl

from aforo._contracts import Column, Contract
from aforo._reading.cells.unread import most_telling
from aforo._reading.staging import Reading
from aforo._reading.validation import dtype_of
from aforo._store.database import Connection, quoted
from aforo._units import DAY_S

WHICH = ["source_part", "source_line", "owner", "at_s"]  # tells a value from all others of its file
REDATED_S = 5 * DAY_S  # how far a correction may move either end of a period
_SIGNIFICANT_DIGITS = 9
_SHARED_FILES_KEPT = 4


def _plain(column: Column) -> pl.Expr:
    """The same whether it comes from a file, or from a core table where ids have been respelled."""
    value = pl.col(column.name).cast(dtype_of(column))
    if column.domain:
        return value.str.normalize("NFC").str.to_lowercase().str.replace_all(r"\s", "")
    return value.round_sig_figs(_SIGNIFICANT_DIGITS) + 0.0 if dtype_of(column) == pl.Float64 else value


def _hashed(values: list[pl.Expr]) -> pl.Expr:
    return pl.struct(value.alias(str(place)) for place, value in enumerate([*values, pl.lit(0)])).hash()


def _unpadded(column: Column) -> pl.Expr:
    return _plain(column).str.replace_all(r"^0+|\.0+$", "") if column.type == "text" else _plain(column)


def which(contract: Contract) -> list[pl.Expr]:
    first = contract[contract.key[0]]
    at_s = pl.col(contract.time_key).dt.epoch("s") if contract.time_key else pl.lit(0)
    return [
        pl.col("source_part"),
        pl.col("source_line").cast(pl.Int64),
        _plain(first).cast(pl.String).alias("owner"),
        at_s.cast(pl.Int64).alias("at_s"),
    ]


def comparable(rows: pl.DataFrame, contract: Contract) -> pl.DataFrame:
    """`key` is as the core table has it, and `loose` as a correction may have it: with no zeros, or another meter."""
    key, firm = [contract[name] for name in contract.key], contract.firm_key
    optional = [column for column in key if column not in firm]
    values = [column for column in contract.readable if column not in key and column.name != "month"]
    value = pl.col(contract.value).cast(pl.Float64) if contract.value else pl.lit(None, pl.Float64)
    if contract.role == "series":
        rows = rows.select(*which(contract), value=value, said=_hashed([_plain(contract[contract.value or ""])]))
        rows = rows.with_columns(key=_hashed([pl.col("owner"), pl.col("at_s")]), is_bare=False)
        return rows.with_columns(loose="key", firm="key", whole="said")
    numbers = [contract[name] for name in contract.identified_by if name in contract.key]
    groups = [contract[name] for name in ("zone_id", "use_class") if name in contract]
    groups += [key[0]] if key[0].domain else []
    if contract.counts_like_rows:
        firm = [column for column in key if column not in numbers]
    return rows.select(
        *which(contract),
        value=value,
        said=_hashed(list(map(_plain, [contract[contract.value]] if contract.value else values))),
        whole=_hashed(list(map(_plain, values))),
        key=_hashed(list(map(_plain, key))),
        firm=_hashed(list(map(_plain, firm))),
        loose=_hashed(list(map(_unpadded, firm))),
        numbered=_hashed(list(map(_unpadded, numbers))),
        end_s=pl.col("period_end").dt.epoch("s") if contract.has_period else which(contract)[-1],
        is_credit=pl.col("is_credit") if "is_credit" in contract else False,
        bill=_unpadded(contract["bill_id"]) if "bill_id" in contract else pl.lit(None, pl.String),
        is_bare=pl.all_horizontal(pl.col(column.name).is_null() for column in numbers or optional or key[:1]),
        month=pl.from_epoch(which(contract)[-1], "s").dt.date().dt.month_start(),
        is_monthly=(pl.col("period_end") == pl.col("period_end").dt.month_end())
        & (pl.col("period_start").dt.day() == 1)
        if contract.has_period
        else False,
        **{f"group_{place}": _plain(column) for place, column in enumerate(groups)},
    )


class Staged:
    """Many small files may have been staged as one, which is then opened once."""

    def __init__(self) -> None:
        self._by_load = lru_cache(_SHARED_FILES_KEPT)(self._split)

    @staticmethod
    def _split(file: Path) -> dict[tuple[object, ...], pl.DataFrame]:
        return pl.read_parquet(file, glob=False).partition_by("load_id", as_dict=True)

    def rows(self, load_id: int, reading: Reading, span_s: tuple[int, int] | None = None) -> pl.DataFrame:
        if reading.is_staged_with_others:
            return self._by_load(reading.row_files[0])[load_id,]
        rows = pl.scan_parquet(reading.row_files, glob=False)
        if span_s:
            rows = rows.filter(pl.col("timestamp").dt.epoch("s").is_between(*span_s))
        return rows.collect()


def stored_rows(con: Connection, contract: Contract, load_id: int, span_s: tuple[int, int] | None) -> pl.DataFrame:
    names = [*contract.key, contract.value or ""] if contract.role == "series" else [c.name for c in contract.columns]
    within = f"AND timestamp BETWEEN to_timestamp({span_s[0]}) AND to_timestamp({span_s[1]})" if span_s else ""
    query = f"""
        SELECT {", ".join(map(quoted, names))}, source_part, source_line FROM core.{contract.kind}
        WHERE load_id = {load_id} {within} ORDER BY rowid"""
    return pl.DataFrame(con.sql(query).to_arrow_table())


def _paired_on(old: pl.DataFrame, new: pl.DataFrame, on: list[str]) -> pl.DataFrame:
    """Like rows pair off one to one, so that they are counted."""
    nth = pl.int_range(pl.len()).over(on).alias("nth")
    partners = new.select(*on, nth, "partner")
    return (
        old.with_columns(nth)
        .join(partners, on=[*on, "nth"], how="left", nulls_equal=True, maintain_order="left")
        .drop("nth")
    )


def _paired_near(old: pl.DataFrame, new: pl.DataFrame, on: list[str], is_near: pl.Expr) -> pl.DataFrame:
    old, theirs = old.with_row_index(), new.select(*on, "partner", new_at_s="at_s", new_end_s="end_s")
    near = old.join(theirs, on=on, nulls_equal=True, maintain_order="left_right").filter(is_near)
    pairs = near.unique("index", keep="first", maintain_order=True).unique("partner", keep="first")
    return old.join(pairs.select("index", "partner"), "index", "left", maintain_order="left").drop("index")


def _is_moved_little(end: str) -> pl.Expr:
    return (pl.col(end) - pl.col(f"new_{end}")).abs() <= REDATED_S


def _paired_by_period(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """A bill whose first or last day was corrected."""
    new = new.filter(pl.col("end_s") - pl.col("at_s") > 2 * REDATED_S)
    return _paired_near(old, new, ["owner", "is_credit"], _is_moved_little("at_s") & _is_moved_little("end_s"))


def _paired_by_number(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """An order whose day or place was corrected. One much further off may be of a log that numbers each month afresh."""
    return _paired_near(old, new.filter(~pl.col("is_bare")), ["numbered", "unread"], _is_moved_little("at_s"))


def _pairings(contract: Contract, may_be_redated: bool) -> Iterator[Callable[..., pl.DataFrame]]:
    """From the surest to the loosest."""
    if contract.counts_like_rows:
        yield from (partial(_paired_on, on=on) for on in (["loose", "said", "unread"], ["loose", "unread"]))
    yield from (partial(_paired_on, on=on) for on in (["loose", "said"], ["loose"]))
    if contract.has_period:
        yield _paired_by_period
    elif contract.counts_like_rows and may_be_redated:
        yield _paired_by_number


def paired(old: pl.DataFrame, new: pl.DataFrame, contract: Contract, may_be_redated: bool = False) -> pl.DataFrame:
    """The old rows, each with its `partner` among the new, if any, and whether the new ones take its key."""
    if contract.counts_like_rows:
        mine, theirs_unread = most_telling(old["unread"], new["unread"])
        old, new = old.with_columns(unread=mine), new.with_columns(unread=theirs_unread)
    if contract.counts_like_rows and not (old["is_bare"].all() or new["is_bare"].all()):
        old, new = (rows.with_columns(loose=_hashed([pl.col("loose"), pl.col("numbered")])) for rows in (old, new))
    new = new.with_row_index("partner")
    if contract.role == "series":
        partners = new.select("key", "partner").unique("key", keep="last")
        old = old.join(partners, on="key", how="left").with_columns(loses_key=pl.col("partner").is_not_null())
    else:
        loses_key = pl.col("key").is_in(new["key"].implode())
        if contract.counts_like_rows:
            loses_key &= ~pl.col("is_bare")
        else:  # a bill with no meter stands for the whole account
            loses_key |= pl.col("firm").is_in(new.filter("is_bare")["firm"].implode())
            loses_key |= pl.col("is_bare") & pl.col("firm").is_in(new["firm"].implode())
        old = old.with_columns(loses_key=loses_key).sort(~pl.col("loses_key"), *WHICH)
        old = old.with_columns(partner=pl.lit(None, pl.UInt32))
        for pairing in _pairings(contract, may_be_redated):
            rest = old.filter(pl.col("partner").is_null()).drop("partner")
            if rest.height and (free := new.join(old.select("partner"), on="partner", how="anti")).height:
                old = pl.concat([old.drop_nulls("partner"), pairing(rest, free)])
    compared = [name for name in ("unread", "group_0") if name in old.columns]
    theirs = new.select("said", "whole", "value", *compared)[old["partner"].fill_null(0)]
    is_paired = pl.col("partner").is_not_null()
    return old.with_columns(
        is_same=is_paired & (pl.col("said") == theirs["said"]),
        is_changed=is_paired & (pl.col("whole") != theirs["whole"]),
        new_value=pl.when(is_paired).then(theirs["value"]),
        **{f"new_{name}": pl.when(is_paired).then(theirs[name]) for name in compared},
    )


def without_false_pairs(compared: dict[int, pl.DataFrame]) -> dict[int, pl.DataFrame]:
    """A bill that one earlier file has under the same meter is no other file's bill with a new meter."""
    known = pl.concat(old.filter("loses_key")["partner"] for old in compared.values()).drop_nulls().implode()
    stands = pl.col("loses_key") | ~pl.col("partner").is_in(known)
    return {
        load_id: old.with_columns(
            pl.when(stands).then("partner"), pl.col("is_same", "is_changed") & stands.fill_null(False)
        )
        for load_id, old in compared.items()
    }

"""Which of an earlier version's rows a new version speaks for."""

import polars as pl

from aforo._contracts import Contract
from aforo._store.feeds.measures import (
    FEWEST_VALUES,
    IS_PAIRED,
    MOSTLY,
    NO_ROWS,
    SLIP_ROWS,
    SLIP_SHARE,
    Link,
    count_of,
    is_slip,
)

_GROUP_ROWS = 3  # a whole zone, class or meter that is left out was filtered out
_LONGEST_TAIL = 12  # samples; a log that ends sooner by more is an older download


def _renamed(old: pl.DataFrame, new: pl.DataFrame) -> pl.Expr:
    """The rows of a meter whose values come again under another id."""
    gone = old.filter(~pl.col("owner").is_in(new["owner"].unique().implode()))
    fresh = new.filter(~pl.col("owner").is_in(old["owner"].unique().implode()))
    if gone.is_empty() or fresh.is_empty():
        return NO_ROWS
    within = pl.col("at_s").is_between(fresh["at_s"].min(), fresh["at_s"].max())
    twins = gone.filter(within).join(fresh.select("at_s", "said", is_twin=True).unique(), ["at_s", "said"], "left")
    owners = twins.group_by("owner").agg(
        share=pl.col("is_twin").fill_null(False).mean(), variety=pl.col("said").filter("is_twin").n_unique()
    )
    # One month's total is proof enough where the other meters' totals are repeated too.
    renamed = owners.filter(
        pl.col("share") > MOSTLY, pl.col("variety") >= (1 if old["is_same"].any() else FEWEST_VALUES)
    )
    return within & pl.col("owner").is_in(renamed["owner"].implode())


def with_span(old: pl.DataFrame, new: pl.DataFrame, contract: Contract, link: Link) -> pl.DataFrame:
    """Marks the paired rows that lie `in_span` of the new ones, and those of a zone or class that these lack."""
    is_renamed = _renamed(old, new) if contract.may_be_wide and link.is_same_name else NO_ROWS
    old = old.with_columns(is_renamed=is_renamed, is_filtered=False, is_at_edge=False)
    if contract.role == "series":
        spans = new.group_by("owner").agg(from_s=pl.min("at_s"), to_s=pl.max("at_s"))
        in_span = pl.col("at_s").is_between("from_s", "to_s").fill_null(False) | pl.col("is_renamed")
        old = old.join(spans, on="owner", how="left").with_columns(in_span=in_span)
        is_tail = (pl.col("at_s") > pl.col("to_s")).fill_null(False) & ~pl.col("in_span")
        tail = count_of(old, is_tail)
        if link.is_same_name and not link.advances and is_slip(tail, old.height) and tail <= _LONGEST_TAIL:
            return old.with_columns(
                in_span=pl.col("in_span") | (is_tail & (link.update == "replaces")), is_at_edge=is_tail
            )
        return old
    in_months = pl.col("month").is_in(new["month"].unique().implode())
    in_span = pl.col("at_s").is_between(new["at_s"].min(), new["at_s"].max()) & (in_months | (not contract.has_period))
    old = old.with_columns(in_span=in_span | IS_PAIRED)
    if link.is_same_name and not link.advances and is_slip(count_of(old, ~pl.col("in_span")), old.height):
        # A row that was deleted may have been the last, or alone in a wrong month. The first may have rolled off.
        in_month = pl.len().over("month")
        is_thin = (in_month <= SLIP_SHARE * in_month.max()) | in_months if contract.has_period else pl.lit(True)
        is_last = pl.col("at_s") > new["at_s"].max()
        is_deleted = is_thin & ((is_last & (is_last.sum() <= SLIP_ROWS)) | pl.col("is_monthly"))
        old = old.with_columns(
            in_span=pl.col("in_span") | is_deleted | (link.update == "replaces"), is_at_edge=~pl.col("in_span")
        )
    is_left = pl.col("in_span") & ~IS_PAIRED & ~pl.col("is_renamed")
    for group in (name for name in old.columns if name.startswith("group_")):
        named = new[group].drop_nulls().unique()
        if named.len() and link.update != "replaces":
            is_unnamed = ~pl.col(group).is_in(named.implode()).fill_null(True)
            is_whole = (is_left.sum().over(group) >= _GROUP_ROWS) & ~IS_PAIRED.any().over(group)
            old = old.with_columns(is_filtered=pl.col("is_filtered") | (is_left & is_unnamed & is_whole))
    return old

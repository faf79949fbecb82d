"""Whether a new version corrects an earlier one or adds to it, and which rows it then withdraws."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

from aforo._contracts import Contract
from aforo._store.feeds.frames import WHICH

Doubt = Literal["withdrawn", "kept", "other_number", "like_rows", "older"]
_MOSTLY = 0.5
_NEARLY_ALL = 0.9
_SLIP_SHARE, _SLIP_ROWS = 0.1, 2  # what a clerk deletes as mistakes, by either measure
_EXTRACT_SHARE = 0.25  # a file under another name that only leaves out so much is likelier a filtered copy
_GROUP_ROWS = 3  # a whole zone, class or meter that is left out was filtered out
_CHANCE_ROWS = 8  # fewer like rows may agree by chance
_FEWEST_SHARED = 4  # rows, to tell a correction or another meter by them alone
_SAME_VALUE_SHARE = 0.01  # what rounding on a new save may change
_FEWEST_VALUES = 3  # different ones, to know a series under another id
_IS_PAIRED, _NONE = pl.col("partner").is_not_null(), pl.lit(False)


@dataclass(frozen=True)
class Link:
    """What is known of two versions besides their rows."""

    is_same_name: bool  # but for a copy number, or a word such as `corregido`
    is_same_family: bool  # but for a date too
    says_corrected: bool
    has_same_headings: bool
    advances: bool  # the new one reaches a later date
    falls_short: bool  # the earlier one does
    rejected: int  # of the new one's records, which may be the ones that it seems to leave out
    update: str | None = None  # the user's word on it

    @property
    def is_resaved(self) -> bool:
        return self.is_same_name or self.says_corrected

    @property
    def is_related(self) -> bool:
        return self.is_resaved or self.is_same_family


@dataclass(frozen=True)
class Ruling:
    withdrawn: pl.Expr  # of the earlier version's rows
    doubt: Doubt | None = None
    in_doubt: pl.Expr = _NONE
    is_same_log: bool = False  # the new one's like rows that the earlier one has are repeats


def _count(rows: pl.DataFrame, condition: pl.Expr) -> int:
    return rows.filter(condition).height


def _is_slip(count: int, of: int) -> bool:
    return count <= max(_SLIP_ROWS, _SLIP_SHARE * of)


def _renamed(old: pl.DataFrame, new: pl.DataFrame) -> pl.Expr:
    """The rows of a meter whose values come again under another id."""
    gone = old.filter(~pl.col("owner").is_in(new["owner"].unique().implode()))
    fresh = new.filter(~pl.col("owner").is_in(old["owner"].unique().implode()))
    if gone.is_empty() or fresh.is_empty():
        return _NONE
    within = pl.col("at_s").is_between(fresh["at_s"].min(), fresh["at_s"].max())
    twins = gone.filter(within).join(fresh.select("at_s", "said", is_twin=True).unique(), ["at_s", "said"], "left")
    owners = twins.group_by("owner").agg(
        share=pl.col("is_twin").fill_null(False).mean(), variety=pl.col("said").filter("is_twin").n_unique()
    )
    # One month's total is proof enough where the other meters' totals are repeated too.
    renamed = owners.filter(
        pl.col("share") > _MOSTLY, pl.col("variety") >= (1 if old["is_same"].any() else _FEWEST_VALUES)
    )
    return within & pl.col("owner").is_in(renamed["owner"].implode())


def with_span(old: pl.DataFrame, new: pl.DataFrame, contract: Contract, link: Link) -> pl.DataFrame:
    """Marks the paired rows that lie `in_span` of the new ones, and those of a zone or class that these lack."""
    is_renamed = _renamed(old, new) if contract.may_be_wide and link.is_same_name else _NONE
    old = old.with_columns(is_renamed=is_renamed, is_filtered=False, is_at_edge=False)
    if contract.role == "series":
        spans = new.group_by("owner").agg(from_s=pl.min("at_s"), to_s=pl.max("at_s"))
        in_span = pl.col("at_s").is_between("from_s", "to_s").fill_null(False) | pl.col("is_renamed")
        old = old.join(spans, on="owner", how="left").with_columns(in_span=in_span)
        is_tail = (pl.col("at_s") > pl.col("to_s")).fill_null(False) & ~pl.col("in_span")
        if link.is_same_name and not link.advances and _is_slip(_count(old, is_tail), old.height):
            return old.with_columns(
                in_span=pl.col("in_span") | (is_tail & (link.update == "replaces")), is_at_edge=is_tail
            )
        return old
    in_months = pl.col("month").is_in(new["month"].unique().implode())
    in_span = pl.col("at_s").is_between(new["at_s"].min(), new["at_s"].max()) & (in_months | (not contract.has_period))
    old = old.with_columns(in_span=in_span | _IS_PAIRED)
    if link.is_same_name and not link.advances and _is_slip(_count(old, ~pl.col("in_span")), old.height):
        # A row that was deleted may have been the last, or alone in a wrong month. The first may have rolled off.
        in_month = pl.len().over("month")
        is_thin = (in_month <= _SLIP_SHARE * in_month.max()) | in_months if contract.has_period else pl.lit(True)
        is_last = pl.col("at_s") > new["at_s"].max()
        is_deleted = is_thin & ((is_last & (is_last.sum() <= _SLIP_ROWS)) | pl.col("is_monthly"))
        old = old.with_columns(
            in_span=pl.col("in_span") | is_deleted | (link.update == "replaces"), is_at_edge=~pl.col("in_span")
        )
    is_left = pl.col("in_span") & ~_IS_PAIRED & ~pl.col("is_renamed")
    for group in (name for name in old.columns if name.startswith("group_")):
        named = new[group].drop_nulls().unique()
        if named.len() and link.update != "replaces":
            is_unnamed = ~pl.col(group).is_in(named.implode()).fill_null(True)
            is_whole = (is_left.sum().over(group) >= _GROUP_ROWS) & ~_IS_PAIRED.any().over(group)
            old = old.with_columns(is_filtered=pl.col("is_filtered") | (is_left & is_unnamed & is_whole))
    return old


def is_other_meter(old: pl.DataFrame) -> bool:
    """Whether most of the stamps that two logs share have other values."""
    differs = (pl.col("value") - pl.col("new_value")).abs() > _SAME_VALUE_SHARE * pl.col("value").abs()
    shared = _count(old, _IS_PAIRED & ((pl.col("value") != 0) | (pl.col("new_value") != 0)))
    return shared >= _FEWEST_SHARED and _count(old, differs) > _MOSTLY * shared


def may_be_misdated(old: pl.DataFrame, link: Link) -> bool:
    """`abril.csv` changes most of what `marzo.csv` says of March, and says nothing of a later month."""
    is_next_export = link.is_same_family and not (link.is_resaved or link.advances or link.update)
    changed = _count(old, _IS_PAIRED & ~pl.col("is_same"))
    return is_next_export and changed >= _FEWEST_SHARED and changed > _MOSTLY * _count(old, pl.col("in_span"))


def has_same_values(old: pl.DataFrame, new: pl.DataFrame, must_vary: bool) -> bool:
    """Whatever their dates. Flat rates are the same every month, and show nothing."""
    same = old.join(new, on=["owner", "said"], how="semi")
    is_telling = not must_vary or same["said"].n_unique() >= _FEWEST_VALUES
    return is_telling and same.height >= _NEARLY_ALL * max(old.height, new.height)


def is_of_other_zone(old: pl.DataFrame, contract: Contract, link: Link) -> bool:
    if not contract.has_period or "zone_id" not in contract or link.update or link.says_corrected:
        return False
    moved = _count(old, pl.col("loses_key") & ~pl.col("is_same") & (pl.col("group_0") != pl.col("new_group_0")))
    return moved >= _FEWEST_SHARED and moved > _MOSTLY * _count(old, _IS_PAIRED)


def _is_same_log(old: pl.DataFrame, new: pl.DataFrame, link: Link) -> bool | None:
    """Two downloads of one log of like rows, and not two crews' logs. None where the rows cannot tell."""
    shared, theirs = _count(old, _IS_PAIRED), _count(old, pl.col("in_span"))
    mine = _count(new, pl.col("at_s").is_between(old["at_s"].min(), old["at_s"].max()))
    if shared <= _MOSTLY * min(mine, theirs):
        return False
    is_past_chance = shared >= max(_CHANCE_ROWS, _NEARLY_ALL * min(mine, theirs))
    if _count(old, _IS_PAIRED & pl.col("loses_key")) > _MOSTLY * shared:  # their numbers agree
        return True
    agrees = old.select((pl.col("unread") == pl.col("new_unread")).mean()).item()
    if agrees is not None and agrees > _MOSTLY:
        return True
    if agrees is not None:  # a download may have a column that changes each time
        return None if link.is_resaved or (link.is_related and is_past_chance) else False
    return True if link.is_related or (is_past_chance and link.update != "adds") else None


def _left_out(old: pl.DataFrame, new: pl.DataFrame, link: Link) -> tuple[bool, Ruling]:
    """Whether the new rows are the earlier ones again, and what then becomes of those that they leave out."""
    is_covered = pl.col("in_span") & ~pl.col("is_filtered")
    is_left = is_covered & ~_IS_PAIRED & ~pl.col("loses_key")
    covered, left, shared = (_count(old, rows) for rows in (is_covered, is_left, _IS_PAIRED))
    same, renamed = _count(old, pl.col("is_same")), _count(old, pl.col("is_renamed"))
    is_part = same == shared == new.height  # it changes and adds nothing
    is_reissued = link.is_resaved and (
        shared >= _NEARLY_ALL * covered or (same > 0 and left <= _SLIP_ROWS and left < shared)
    )
    if not (same + renamed > _MOSTLY * covered or is_reissued):
        is_open = link.is_same_name and left and (is_part or shared > _MOSTLY * covered)
        return False, Ruling(_NONE, "kept", is_left) if is_open else Ruling(_NONE)
    is_extract = is_part and left > max(_SLIP_ROWS, _EXTRACT_SHARE * covered)
    is_unproved = not link.is_related and (is_extract or same < _FEWEST_SHARED)
    if left and (is_unproved or left <= link.rejected or (link.falls_short and not link.is_resaved)):
        return True, Ruling(_NONE, "kept", is_left)
    may_be_older = link.falls_short and not link.says_corrected
    if left and (may_be_older or not (link.is_related and _is_slip(left - renamed, covered))):
        return True, Ruling(is_left, "withdrawn", is_left)
    is_spared = (pl.col("is_at_edge") & ~pl.col("in_span")) | (pl.col("is_filtered") & link.is_same_name)
    return True, Ruling(is_left, "kept", is_spared) if _count(old, is_spared) else Ruling(is_left)


def _of_like_rows(old: pl.DataFrame, new: pl.DataFrame, link: Link) -> Ruling:
    is_same_log, is_loose = _is_same_log(old, new, link), _IS_PAIRED & ~pl.col("loses_key")
    if is_same_log is None and not link.update and _count(old, is_loose):
        is_likely = link.is_related or not link.has_same_headings or bool(_count(old, pl.col("is_changed")))
        return Ruling(is_loose & ~pl.col("is_same") & is_likely, "like_rows", is_loose, is_likely)
    if is_same_log is False and link.update != "replaces":
        return Ruling(_NONE)
    if link.update == "adds":
        return Ruling(is_loose & ~pl.col("is_same") & bool(is_same_log), is_same_log=bool(is_same_log))
    ruling = Ruling(pl.col("in_span") & ~_IS_PAIRED) if link.update else _left_out(old, new, link)[1]
    return Ruling(ruling.withdrawn | (is_loose & ~pl.col("is_same")), ruling.doubt, ruling.in_doubt, is_same_log=True)


def rule(old: pl.DataFrame, new: pl.DataFrame, contract: Contract, link: Link) -> Ruling:
    """`old` is as `with_span` gives it. A row whose key the new version takes is replaced in any case."""
    if contract.counts_like_rows:
        return _of_like_rows(old, new, link)
    if link.update:
        return Ruling(pl.col("in_span") & ~pl.col("loses_key") & (link.update == "replaces"))
    repeats, ruling = _left_out(old, new, link)
    is_renumbered = _IS_PAIRED & ~pl.col("loses_key")
    if not _count(old, is_renumbered):
        return ruling
    withdrawn = ruling.withdrawn | (is_renumbered & (repeats or link.is_resaved))
    is_sure = link.says_corrected or (repeats and (link.is_related or _is_slip(_count(old, is_renumbered), old.height)))
    if is_sure or ruling.doubt:
        return Ruling(withdrawn, ruling.doubt, ruling.in_doubt)
    return Ruling(withdrawn, "withdrawn" if repeats or link.is_resaved else "other_number", is_renumbered)


def as_before_feeds(ruling: Ruling, new: pl.DataFrame, contract: Contract) -> Ruling:
    """For a file that keeps the figures it was loaded with. What the ruling would withdraw is only asked about."""
    if not contract.counts_like_rows:
        return Ruling(_NONE, "older", ruling.withdrawn)
    # A later file's rows took the place of all like ones.
    replaced = pl.col("firm").is_in(new["firm"].implode()) & ~pl.col("is_same") & ~pl.col("loses_key")
    replaced &= pl.col("is_bare") | new["is_bare"].any()
    return Ruling(replaced, "older", ruling.withdrawn & ~replaced, is_same_log=True)


def voided(old: pl.DataFrame, voids: pl.DataFrame, contract: Contract) -> pl.DataFrame:
    """A bill that was issued again, with another volume or number, is not the one that was cancelled."""
    if contract.counts_like_rows:
        return old.join(voids, on=["loose", "numbered"], how="semi")
    both = old.join(voids.select("loose", "said", void_number="bill"), on=["loose", "said"], how="inner")
    return both.filter((pl.col("bill") == pl.col("void_number")).fill_null(True)).unique(WHICH, maintain_order=True)

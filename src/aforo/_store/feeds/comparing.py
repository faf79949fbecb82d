"""Whether a new version corrects an earlier one or adds to it, and which rows it then withdraws."""

from dataclasses import dataclass, replace
from typing import Literal

import polars as pl

from aforo._contracts import Contract
from aforo._store.feeds.frames import WHICH
from aforo._store.feeds.measures import (
    FEWEST_SHARED,
    IS_PAIRED,
    MOSTLY,
    NEARLY_ALL,
    NO_ROWS,
    SLIP_ROWS,
    Link,
    count_of,
    is_slip,
)

Doubt = Literal["withdrawn", "kept", "other_number", "like_rows", "older"]
_EXTRACT_SHARE = 0.25  # a file under another name that only leaves out so much is likelier a filtered copy
_CHANCE_ROWS = 8  # fewer like rows may agree by chance


@dataclass(frozen=True)
class Ruling:
    withdrawn: pl.Expr  # of the earlier version's rows
    doubt: Doubt | None = None
    in_doubt: pl.Expr = NO_ROWS
    is_same_log: bool = False  # the new one's like rows that the earlier one has are repeats


def _is_same_log(old: pl.DataFrame, new: pl.DataFrame, link: Link) -> bool | None:
    """Two downloads of one log of like rows, and not two crews' logs. None where the rows cannot tell."""
    shared, theirs = count_of(old, IS_PAIRED), count_of(old, pl.col("in_span"))
    mine = count_of(new, pl.col("at_s").is_between(old["at_s"].min(), old["at_s"].max()))
    if shared <= MOSTLY * min(mine, theirs):
        return False
    is_past_chance = shared >= max(_CHANCE_ROWS, NEARLY_ALL * min(mine, theirs))
    if count_of(old, IS_PAIRED & pl.col("loses_key")) > MOSTLY * shared:  # their numbers agree
        return True
    agrees = old.select((pl.col("unread") == pl.col("new_unread")).mean()).item()
    if agrees is not None and agrees > MOSTLY:
        return True
    if agrees is not None:  # a download may have a column that changes each time
        return None if link.is_resaved or (link.is_related and is_past_chance) else False
    return True if link.is_related or (is_past_chance and link.update != "adds") else None


def _left_out(old: pl.DataFrame, new: pl.DataFrame, link: Link) -> tuple[bool, Ruling]:
    """Whether the new rows are the earlier ones again, and what then becomes of those that they leave out."""
    is_covered = pl.col("in_span") & ~pl.col("is_filtered")
    is_left = is_covered & ~IS_PAIRED & ~pl.col("loses_key")
    covered, left, shared = (count_of(old, rows) for rows in (is_covered, is_left, IS_PAIRED))
    same, renamed = count_of(old, pl.col("is_same")), count_of(old, pl.col("is_renamed"))
    is_part = same == shared == new.height  # it changes and adds nothing
    is_reissued = link.is_resaved and (
        shared >= NEARLY_ALL * covered or (same > 0 and left <= SLIP_ROWS and left < shared)
    )
    if not (same + renamed > MOSTLY * covered or is_reissued):
        is_open = link.is_same_name and left and (is_part or shared > MOSTLY * covered)
        return False, Ruling(NO_ROWS, "kept", is_left) if is_open else Ruling(NO_ROWS)
    is_extract = is_part and left > max(SLIP_ROWS, _EXTRACT_SHARE * covered)
    is_unproved = not link.is_related and (is_extract or same < FEWEST_SHARED)
    if left and (is_unproved or left <= link.rejected or (link.falls_short and not link.is_resaved)):
        return True, Ruling(NO_ROWS, "kept", is_left)
    may_be_older = link.falls_short and not link.says_corrected
    if left and (may_be_older or link.rejected or not (link.is_related and is_slip(left - renamed, covered))):
        return True, Ruling(is_left, "withdrawn", is_left)
    is_spared = (pl.col("is_at_edge") & ~pl.col("in_span")) | (pl.col("is_filtered") & link.is_same_name)
    return True, Ruling(is_left, "kept", is_spared) if count_of(old, is_spared) else Ruling(is_left)


def _of_like_rows(old: pl.DataFrame, new: pl.DataFrame, link: Link) -> Ruling:
    is_same_log, is_loose = _is_same_log(old, new, link), IS_PAIRED & ~pl.col("loses_key")
    if is_same_log is None and not link.update and count_of(old, is_loose):
        is_likely = link.is_related or not link.has_same_headings or bool(count_of(old, pl.col("is_changed")))
        return Ruling(is_loose & ~pl.col("is_same") & is_likely, "like_rows", is_loose, is_likely)
    if is_same_log is False and link.update != "replaces":
        return Ruling(NO_ROWS)
    if link.update == "adds":
        return Ruling(is_loose & ~pl.col("is_same") & bool(is_same_log), is_same_log=bool(is_same_log))
    ruling = Ruling(pl.col("in_span") & ~IS_PAIRED) if link.update else _left_out(old, new, link)[1]
    return Ruling(ruling.withdrawn | (is_loose & ~pl.col("is_same")), ruling.doubt, ruling.in_doubt, is_same_log=True)


def rule(old: pl.DataFrame, new: pl.DataFrame, contract: Contract, link: Link) -> Ruling:
    """`old` is as `with_span` gives it. A row whose key the new version takes is replaced in any case."""
    if link.update == "replaces" and link.has_own_versions and not link.is_related:
        # That is said of its own earlier versions, and of another file only if it has that one's rows.
        has_them = count_of(old, pl.col("loses_key") | pl.col("is_same")) > MOSTLY * count_of(old, pl.col("in_span"))
        link = link if has_them else replace(link, update="adds")
    if contract.counts_like_rows:
        return _of_like_rows(old, new, link)
    if link.update:
        return Ruling(pl.col("in_span") & ~pl.col("loses_key") & (link.update == "replaces"))
    repeats, ruling = _left_out(old, new, link)
    is_renumbered = IS_PAIRED & ~pl.col("loses_key")
    if not count_of(old, is_renumbered):
        return ruling
    withdrawn = ruling.withdrawn | (is_renumbered & (repeats or link.is_resaved))
    is_sure = link.says_corrected or (
        repeats and (link.is_related or is_slip(count_of(old, is_renumbered), old.height))
    )
    if is_sure or ruling.doubt:
        return Ruling(withdrawn, ruling.doubt, ruling.in_doubt)
    return Ruling(withdrawn, "withdrawn" if repeats or link.is_resaved else "other_number", is_renumbered)


def as_before_feeds(ruling: Ruling, new: pl.DataFrame, contract: Contract) -> Ruling:
    """For a file that keeps the figures it was loaded with. What the ruling would withdraw is only asked about."""
    if not contract.counts_like_rows:
        return Ruling(NO_ROWS, "older", ruling.withdrawn)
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

"""Signs that a new version is of another meter, month or town than it seems."""

import polars as pl

from aforo._contracts import Contract
from aforo._store.feeds.measures import (
    FEWEST_SHARED,
    FEWEST_VALUES,
    IS_PAIRED,
    MOSTLY,
    NEARLY_ALL,
    Link,
    count_of,
)

_SAME_VALUE_SHARE = 0.01  # what rounding on a new save may change


def is_other_meter(old: pl.DataFrame) -> bool:
    """Whether most of the stamps that two logs share have other values."""
    differs = (pl.col("value") - pl.col("new_value")).abs() > _SAME_VALUE_SHARE * pl.col("value").abs()
    shared = count_of(old, IS_PAIRED & ((pl.col("value") != 0) | (pl.col("new_value") != 0)))
    return shared >= FEWEST_SHARED and count_of(old, differs) > MOSTLY * shared


def may_be_misdated(old: pl.DataFrame, link: Link) -> bool:
    """`abril.csv` changes most of what `marzo.csv` says of March, and says nothing of a later month."""
    is_next_export = link.is_same_family and not (link.is_resaved or link.advances or link.update)
    changed = count_of(old, IS_PAIRED & ~pl.col("is_same"))
    return is_next_export and changed >= FEWEST_SHARED and changed > MOSTLY * count_of(old, pl.col("in_span"))


def has_same_values(old: pl.DataFrame, new: pl.DataFrame, must_vary: bool) -> bool:
    """Whatever their dates. Flat rates are the same every month, and show nothing."""
    same = old.join(new, on=["owner", "said"], how="semi")
    is_telling = not must_vary or same["said"].n_unique() >= FEWEST_VALUES
    return is_telling and same.height >= NEARLY_ALL * max(old.height, new.height)


def is_of_other_zone(old: pl.DataFrame, contract: Contract, link: Link) -> bool:
    if not contract.has_period or "zone_id" not in contract or link.update or link.says_corrected:
        return False
    moved = count_of(old, pl.col("loses_key") & ~pl.col("is_same") & (pl.col("group_0") != pl.col("new_group_0")))
    return moved >= FEWEST_SHARED and moved > MOSTLY * count_of(old, IS_PAIRED)

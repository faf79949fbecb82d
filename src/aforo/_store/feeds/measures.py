"""What the rules that compare two versions share."""

from dataclasses import dataclass

import polars as pl

MOSTLY = 0.5
NEARLY_ALL = 0.9
SLIP_SHARE, SLIP_ROWS = 0.1, 2  # what a clerk deletes as mistakes, by either measure
FEWEST_SHARED = 4  # rows, to tell a correction or another meter by them alone
FEWEST_VALUES = 3  # different ones, to know rows under another id or date
IS_PAIRED, NO_ROWS = pl.col("partner").is_not_null(), pl.lit(False)


@dataclass(frozen=True)
class Link:
    """What is known of two versions besides their rows."""

    is_same_name: bool  # but for a copy number, or a word such as `corregido`
    is_same_family: bool  # but for a date too
    says_corrected: bool
    has_same_headings: bool
    advances: bool  # the new one reaches a later date
    falls_short: bool  # the earlier one does
    rejected: int  # more records than the earlier one, which may be those that it seems to leave out
    has_own_versions: bool  # the new one has earlier ones of its name
    update: str | None = None  # the user's word on it

    @property
    def is_resaved(self) -> bool:
        return self.is_same_name or self.says_corrected

    @property
    def is_related(self) -> bool:
        return self.is_resaved or self.is_same_family


def count_of(rows: pl.DataFrame, condition: pl.Expr) -> int:
    return rows.filter(condition).height


def is_slip(count: int, of: int) -> bool:
    return count <= max(SLIP_ROWS, SLIP_SHARE * of)

"""Why rows are set aside. A frame's cell cannot hold a Message, so until it is staged it holds the codes, then the English."""

import json
from collections.abc import Callable

import polars as pl

from aforo._messages import codes_of, recalled

# Finds, in `reason_codes`, the rows that wait for a word's meaning. Their file's doubt asks for it once.
UNKNOWN_WORD_CODES = '"code": "(not_a_choice|not_yes_or_no)"'
_APART = "\n"  # which JSON never holds
_GAP = "\0"  # which `shown` leaves in no heading


def packed(reason: str) -> str:
    return f"{codes_of(reason) or ''}{_APART}{reason}"


def reason_of(reason: str) -> pl.Expr:
    return pl.lit(packed(reason))


def reason_quoting(text: pl.Expr, reason: Callable[[str], str]) -> pl.Expr:
    """For a reason that has each row's own `text` as a value. It is worded once, with a gap for that."""
    codes, _, english = packed(reason(_GAP)).partition(_APART)
    codes_before, _, codes_after = codes.partition(json.dumps(_GAP))
    before, _, after = english.partition(_GAP)
    as_json = pl.struct(text=text).struct.json_encode().str.strip_prefix('{"text":').str.strip_suffix("}")
    return pl.concat_str(pl.lit(codes_before), as_json, pl.lit(codes_after + _APART + before), text, pl.lit(after))


def unpacked(rows: pl.DataFrame) -> pl.DataFrame:
    """With `reason` in English, and `reason_codes`."""
    both = pl.col("reason").str.splitn(_APART, 2).struct.rename_fields(["reason_codes", "reason"])
    return rows.with_columns(both.struct.unnest())


def first_reasons(rejected: pl.DataFrame, count: int) -> list[tuple[int, str]]:
    """Each with its line."""
    rows = rejected.head(count).select("source_line", "reason", "reason_codes").rows()
    return [(line, recalled(reason, codes)) for line, reason, codes in rows]

"""From volumes for intervals under a day to mean flows, for bulk meters, or to days of use, for customers."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from aforo._contracts import Contract
from aforo._messages import say
from aforo._methods.clocks import instants_either_side_s, wall_s
from aforo._methods.intervals import hold_s
from aforo._reading.cells.convert import Converted
from aforo._reading.reasons import reason_of, reason_quoting
from aforo._reading.validation import dtype_of
from aforo._units import DAY_S

_LEAST_DAY_FRAC = 0.8  # of a day's intervals; the rest are taken to be like them
_JITTER_FRAC = 0.01


def _in_columns(rows: pl.DataFrame, contract: Contract) -> pl.DataFrame:
    absent = [column for column in contract.columns if column.name not in rows]
    rows = rows.with_columns(pl.lit(column.default, dtype_of(column)).alias(column.name) for column in absent)
    return rows.select("line", "raw", "reason", *(column.name for column in contract.columns))


def _sound(results: Iterable[Converted], contract: Contract, sound: list[pl.DataFrame]) -> Iterator[Converted]:
    """Passes on the rows that cannot be read, and gathers the others, which need their neighbours."""
    for result in results:
        rows = result.rows
        is_sound = rows["reason"].is_null() & rows["timestamp"].is_not_null()
        sound.append(rows.filter(is_sound).with_columns(raw=pl.lit(None, pl.String)))
        yield Converted(_in_columns(rows.filter(~is_sound), contract), result.empty, result.skipped)


def _with_lengths(rows: pl.DataFrame, identifier: str) -> pl.DataFrame:
    """Each row's own length, or else the wait to its neighbour where that is no gap. Null for a lone row."""
    rows = rows.unique([identifier, "timestamp"], keep="last").sort(identifier, "timestamp")
    time_s, is_end = rows["timestamp"].dt.epoch("s").to_numpy(), bool(rows["ends_interval"].any())
    starts = np.flatnonzero(rows[identifier].ne_missing(rows[identifier].shift()).to_numpy())
    usual_s = [
        np.zeros(1, np.int64) if len(own) == 1 else hold_s(-own[::-1], 0)[::-1] if is_end else hold_s(own, 0)
        for own in np.split(time_s, starts[1:])
    ]
    usual = pl.lit(pl.Series(np.concatenate(usual_s))).replace(0, None)
    if "length_s" not in rows:
        return rows.with_columns(length_s=usual)
    # Where the clocks change, the wall clock overstates a length.
    wait_s = -pl.col("timestamp").dt.epoch("s").diff(-1).over(identifier)
    return rows.with_columns(length_s=pl.min_horizontal(pl.col("length_s").fill_null(usual), wait_s))


def as_flows(results: Iterable[Converted], contract: Contract) -> Iterator[Converted]:
    sound: list[pl.DataFrame] = []
    yield from _sound(results, contract, sound)
    if sound and (rows := pl.concat(sound)).height:
        length_s = pl.col("length_s")
        rows = _with_lengths(rows, contract.key[0]).with_columns(
            flow_lps=1000 * pl.col("volume_m3") / length_s,
            hold_minutes=(length_s / 60).ceil().cast(pl.Int64),
            reason=pl.when(length_s.is_null()).then(
                reason_of(say("one volume alone does not say how long it took; give its end", code="lone_volume"))
            ),
        )
        yield Converted(_in_columns(rows, contract), 0, [])


def as_days(results: Iterable[Converted], contract: Contract, timezone: str) -> Iterator[Converted]:
    sound: list[pl.DataFrame] = []
    yield from _sound(results, contract, sound)
    if not sound or not (rows := pl.concat(sound)).height:
        return
    who = pl.concat_str("account_id", "meter_id", separator="\0", ignore_nulls=True)
    rows = _with_lengths(rows.with_columns(who=who), "who")
    inside_s = (rows["timestamp"].dt.epoch("s") - rows["ends_interval"].cast(pl.Int64)).to_numpy()
    rows = rows.with_columns(period_start=pl.Series(wall_s(inside_s, timezone) // DAY_S).cast(pl.Int32).cast(pl.Date))
    days = rows.group_by("who", "period_start", maintain_order=True).agg(
        pl.col("line", "raw", "account_id", "zone_id", "use_class", "metered", "billed", "meter_id").first(),
        pl.col("volume_m3", "length_s").sum(),
        pl.col("estimated").any(),
        *(pl.when(pl.col(name).count() > 0).then(pl.sum(name)) for name in ("amount_billed", "amount_paid")),
    )
    midnights_s = days["period_start"].dt.epoch("s").to_numpy()
    start_s, end_s = (instants_either_side_s(midnights_s + later_s, timezone)[0] for later_s in (0, DAY_S))
    covered_frac = pl.col("length_s") / pl.Series(end_s - start_s)
    is_short = covered_frac < 1 - _JITTER_FRAC
    advice = reason_quoting(
        (100 * covered_frac).round().cast(pl.Int64).cast(pl.String),
        lambda share: say(
            "only {share} % of this account's day is in the file; export whole days", code="day_incomplete", share=share
        ),
    )
    days = days.with_columns(
        volume_m3=pl.when(is_short & (covered_frac > 0))
        .then(pl.col("volume_m3") / covered_frac)
        .otherwise("volume_m3"),
        estimated=pl.col("estimated") | is_short,
        period_end="period_start",
        is_credit=pl.col("volume_m3") < 0,
        start_is_assumed=False,
        reason=pl.when(covered_frac < _LEAST_DAY_FRAC).then(advice),
    )
    yield Converted(_in_columns(days, contract), 0, [])

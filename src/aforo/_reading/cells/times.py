"""A row's moment, from whichever columns hold it."""

import polars as pl

from aforo._messages import say
from aforo._reading.cells import dates
from aforo._reading.cells.clock import fixed_offset_s
from aforo._reading.cells.typed import Cells
from aforo._reading.layout.shape import Layout
from aforo._units import DAY_S, HOUR_S

_ROUND_S = 300


def _written_clock(cells: Cells, layout: Layout) -> pl.DataFrame:
    day = layout.fields.get("timestamp") or layout.fields.get("date")
    time = layout.fields.get("time")
    moments = cells.moments(day or layout.fields["time"])
    if day is None or time is None:
        return moments
    if "timestamp" in layout.fields and (moments["clock_s"] % DAY_S != 0).any():
        return moments
    text = cells.text(time)
    times = dates.parse_times(text)
    if times["clock_s"].null_count() > text.null_count():
        whole = dates.parse_moments(text, cells.spelling.date_order)["clock_s"] % DAY_S
        times = times.with_columns(pl.col("clock_s").fill_null(whole))
    cells.checked(time, times["clock_s"], say("is not a time of day; write it as 23:45", code="not_a_time_of_day"))
    own = moments["clock_s"] % DAY_S
    # Beside a full stamp, a column of hours only repeats part of it.
    of_day = pl.when(pl.col("clock_s") == own // HOUR_S * HOUR_S).then(own).otherwise("clock_s")
    return times.select(
        clock_s=of_day + moments["clock_s"] - own, offset_s=pl.col("offset_s").fill_null(moments["offset_s"])
    )


def wall_clock(cells: Cells, layout: Layout) -> pl.DataFrame:
    """`clock_s` and `offset_s`, from one column or from a date and a time, and any column of time zones."""
    moments = _written_clock(cells, layout)
    if "clock" not in layout.fields:
        return moments
    offsets_s = {cell: fixed_offset_s(clock) for cell, clock in layout.row_clocks.items()}
    by_row = cells.text(layout.fields["clock"]).replace_strict(offsets_s, default=None, return_dtype=pl.Int64)
    return moments.with_columns(pl.col("offset_s").fill_null(by_row))


def stated_length_s(cells: Cells, layout: Layout, start_s: pl.Series) -> pl.Series:
    """From a row's start to its end, on the wall clock. An end may be a time of day alone, or the last minute."""
    text = cells.text(layout.fields["until"])
    length_s = (
        dates.parse_moments(cells.date_text(layout.fields["until"]), cells.spelling.date_order)["clock_s"] - start_s
    )
    length_s = length_s.fill_null((dates.parse_times(text)["clock_s"] - start_s) % DAY_S)
    length = pl.col("length_s")
    rounded = pl.when(length % _ROUND_S >= _ROUND_S - 60).then(length - length % _ROUND_S + _ROUND_S).otherwise(length)
    return length_s.to_frame("length_s").select(pl.when(length > 0).then(rounded)).to_series()

"""Finds the changed registers that can be worked out from their last days alone, and gives their rates."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from aforo._methods.intervals import Spans
from aforo._methods.registers import odd_intervals, plain_spans
from aforo._methods.stacks import in_lanes
from aforo._signals.calendar import Calendar
from aforo._signals.series import Series, SeriesReader
from aforo._store.database import Connection
from aforo._units import DAY_S, HOUR_S
from aforo.warehouse.billing._register_days import BATCH_READINGS

_STEPS_BACK = 3  # in which the reading before a given time is looked for. With none, the meter is read whole.


def _doubling(counts: pl.Series) -> pl.Series:
    """Rounded up to a power of two, so that one late meter neither widens the others' reading nor needs its own."""
    return (2 ** counts.clip(1).log(2).ceil()).cast(pl.Int64)


def _planned(meters: pl.DataFrame, calendar: Calendar, newest_s: int) -> pl.DataFrame:
    """Adds the midnight from which each is reopened, and the time from which it is read for that."""
    edges_s, back_s = calendar.day_edges_s, (_STEPS_BACK * meters["step_s"]).cast(pl.Int64)
    since_s = np.minimum((meters["changed_s"] - back_s).to_numpy(), meters["last_s"].to_numpy()) - HOUR_S
    today = np.searchsorted(edges_s, newest_s, "right")
    days = _doubling(pl.Series(today - np.searchsorted(edges_s, since_s, "right") + 1)).to_numpy()
    from_s = edges_s[np.maximum(today - days, 0)]
    read_s = from_s - DAY_S * _doubling(back_s / DAY_S).to_numpy()
    return meters.with_columns(from_s=from_s, read_s=read_s).filter(pl.col("settled_s") < pl.col("read_s"))


def _plain(meters: pl.DataFrame, tails: list[Series]) -> tuple[pl.DataFrame, Spans]:
    counts = np.array([len(tail.time_s) for tail in tails])
    lane, ends = np.repeat(np.arange(len(tails)), counts), np.cumsum(counts)
    time_s, reading_m3 = np.concatenate([t.time_s for t in tails]), np.concatenate([t.value for t in tails])
    from_s, changed_s, high_m3s, step_s = (
        meters[name].to_numpy() for name in ("from_s", "changed_s", "high_m3s", "step_s")
    )
    is_own = lane[1:] == lane[:-1]
    is_odd = np.concatenate([tail.flags["estimated"] for tail in tails])
    is_odd[1:] |= is_own & odd_intervals(np.diff(reading_m3), np.diff(time_s), high_m3s[lane[1:]], step_s[lane[1:]])
    # Earlier days look an hour past their end, so an unchanged reading must close that hour.
    is_buffer = (time_s >= from_s[lane] + HOUR_S) & (time_s < changed_s[lane])
    is_plain = (time_s[ends - counts] <= from_s) & np.logical_or.reduceat(is_buffer, ends - counts)
    is_plain &= ~np.logical_or.reduceat(is_odd, ends - counts)
    meters = meters.with_columns(lane=np.arange(len(tails)), last_s=time_s[ends - 1])
    return meters.filter(is_plain), plain_spans(in_lanes(time_s, lane), reading_m3).keep(is_own)


def plain_tails(
    con: Connection, meters: pl.DataFrame, calendar: Calendar, newest_s: int
) -> Iterator[tuple[pl.DataFrame, Spans]]:
    """Of these histories, each with its `changed_s`, those with nothing odd from shortly before then.

    They come in batches that share a `from_s`, as `write_days` takes them.
    """
    for (_, read_s), group in _planned(meters, calendar, newest_s).group_by("from_s", "read_s", maintain_order=True):
        names = group["meter_id"].to_list()
        reader, places, tails, readings = SeriesReader(con, "readings", names, (read_s, newest_s + 1)), [], [], 0
        for place, name in enumerate(names):
            if tail := reader.get(name):
                places.append(place)
                tails.append(tail)
                readings += len(tail.time_s)
            if tails and (readings >= BATCH_READINGS or place == len(names) - 1):
                yield _plain(group[places], tails)
                places, tails, readings = [], [], 0

"""Local days, hours and night windows as instants, so that clock changes are settled in one place."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from aforo._methods.clocks import wall_s
from aforo._methods.intervals import Bools, Ints
from aforo._methods.night_flow import SLOT_S
from aforo._timezones import zone
from aforo._units import DAY_S, HOUR_S


@dataclass(frozen=True)
class Calendar:
    """Whole local months."""

    days: NDArray[np.datetime64]
    first_hour: Ints  # of each day, and one past the last
    hour_edges_s: Ints
    clock_hour: Ints
    night_edges_s: Ints  # a row of five-minute edges for each day; those past its window repeat the last

    @cached_property
    def day_of_hour(self) -> Ints:
        return np.repeat(np.arange(len(self.days)), np.diff(self.first_hour))

    @cached_property
    def day_edges_s(self) -> Ints:
        return self.hour_edges_s[self.first_hour]

    @property
    def is_night_slot(self) -> Bools:
        return np.diff(self.night_edges_s) > 0

    def by_day(self, hourly: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.add.reduceat(hourly, self.first_hour[:-1])

    def days_holding(self, first_s: int, last_s: int) -> slice:
        """None of them if the span lies outside."""
        first, stop = np.searchsorted(self.day_edges_s, [first_s, last_s], "right").tolist()
        return slice(min(max(first - 1, 0), len(self.days)), min(stop, len(self.days)))

    @cached_property
    def _months(self) -> NDArray[np.datetime64]:
        return self.days.astype("datetime64[M]")

    def months_holding(self, first_s: int, last_s: int) -> slice:
        first, last = np.clip(np.searchsorted(self.day_edges_s, [first_s, last_s], "right") - 1, 0, len(self.days) - 1)
        months = self._months
        return slice(int(np.searchsorted(months, months[first])), int(np.searchsorted(months, months[last], "right")))

    def hours_of(self, days: slice) -> slice:
        return slice(int(self.first_hour[days.start]), int(self.first_hour[days.stop]))

    def part(self, days: slice) -> "Calendar":
        hours = self.hours_of(days)
        return Calendar(
            self.days[days],
            self.first_hour[days.start : days.stop + 1] - hours.start,
            self.hour_edges_s[hours.start : hours.stop + 1],
            self.clock_hour[hours],
            self.night_edges_s[days],
        )


def instant_s(day: dt.date, timezone: str, hour: int = 0) -> int:
    return int(dt.datetime(day.year, day.month, day.day, hour, tzinfo=zone(timezone)).timestamp())


def instants(seconds: Ints) -> pl.Series:
    return pl.Series(seconds * 1_000_000).cast(pl.Datetime("us", "UTC"))


def make_calendar(first_s: int, last_s: int, timezone: str, night_hours: tuple[int, int] = (0, 1)) -> Calendar:
    # Two days' margin holds whatever time the first and last samples stand for.
    first, last = (np.datetime64(int(s), "s").astype("datetime64[M]") for s in (first_s - 172_800, last_s + 172_800))
    days = np.arange(first.astype("datetime64[D]"), (last + 1).astype("datetime64[D]") + 1)
    midnights_s, opens_s, closes_s = (
        np.array([instant_s(day, timezone, hour) for day in days.tolist()]) for hour in (0, *night_hours)
    )
    hours = [np.arange(start, end, HOUR_S) for start, end in pairwise(midnights_s)]
    edges_s = np.concatenate([*hours, midnights_s[-1:]])
    slots = np.arange((night_hours[1] - night_hours[0] + 1) * HOUR_S // SLOT_S + 1) * SLOT_S
    return Calendar(
        days=days[:-1],
        first_hour=np.cumsum([0, *map(len, hours)]),
        hour_edges_s=edges_s,
        clock_hour=wall_s(edges_s[:-1], timezone) % DAY_S // HOUR_S,
        night_edges_s=np.minimum(opens_s[:-1, None] + slots, closes_s[:-1, None]),
    )


def by_month(rows: list[tuple[dt.date, float | None]], days: NDArray[np.datetime64]) -> NDArray[np.float64]:
    """Each day takes its month's value; NaN with none."""
    values = dict(rows)
    months, month_of_day = np.unique(days.astype("datetime64[M]"), return_inverse=True)
    return np.array([values.get(month) for month in months.tolist()], float)[month_of_day]

"""One meter's volumes by hour and night slot, from whichever of its records is best each day."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from aforo._methods.corrections import Corrections
from aforo._methods.gaps import expected_rate
from aforo._methods.intervals import Bools, Floats, Sums
from aforo._signals.calendar import Calendar
from aforo._signals.series import Columns
from aforo._units import DAY_S
from aforo.warehouse.inflow._records import Record

Correct = Callable[[Calendar, Floats], Corrections]  # from each day's recorded volume, or NaN
_WHOLE_DAY_FRAC = 0.95
_LONG_SPAN_S = 1.5 * DAY_S


@dataclass(frozen=True)
class Volumes:
    """What a meter passed, or a tank gained, over part of the calendar."""

    days: slice
    hourly_m3: Floats
    hour_is_measured: Bools
    night_m3: Floats
    slot_is_measured: Bools
    daily: Columns

    def with_checksums(self, calendar: Calendar) -> "Volumes":
        """Adds a number for each day that changes with any of its hours or slots, as a zone would take them."""
        # Unlike weights, so that water moved from one hour to another shows.
        hours = np.where(self.hour_is_measured, self.hourly_m3, -1.0) * np.sqrt(calendar.clock_hour + 2)
        slots = np.where(self.slot_is_measured, self.night_m3, -1.0) @ np.sqrt(np.arange(self.night_m3.shape[1]) + 2)
        return replace(self, daily=self.daily | {"checksum": calendar.by_day(hours) + slots})

    def within(self, days: slice, whole: Calendar) -> "Volumes | None":
        days = slice(max(days.start, self.days.start), min(days.stop, self.days.stop))
        if days.start >= days.stop:
            return None
        own = slice(days.start - self.days.start, days.stop - self.days.start)
        hours = slice(*(whole.first_hour[[days.start, days.stop]] - whole.first_hour[self.days.start]))
        parts = (self.hourly_m3[hours], self.hour_is_measured[hours], self.night_m3[own], self.slot_is_measured[own])
        return Volumes(days, *parts, {name: values[own] for name, values in self.daily.items()})


def _chosen(sums: list[Sums], choice: np.ndarray) -> Sums:
    if len(sums) == 1:
        return sums[0]
    return Sums(*(np.choose(choice, [getattr(s, name) for s in sums]) for name in ("total", "covered_s", "hourly_s")))


def meter_volumes(records: list[Record], whole: Calendar, correct: Correct, min_coverage_pct: float) -> Volumes | None:
    records = [(basis, spans) for basis, spans in records if len(spans.value)][:32]
    if not records:
        return None
    first_s = min(spans.start_s[0] for _, spans in records)
    last_s = max(spans.start_s[-1] + spans.length_s[-1] - 1 for _, spans in records)
    days = whole.months_holding(first_s, last_s)
    calendar = whole.part(days)
    hour_s, day_s, day_of_hour = (
        np.diff(calendar.hour_edges_s),
        np.diff(calendar.day_edges_s),
        calendar.day_of_hour,
    )

    by_record = [spans.sums(calendar.hour_edges_s) for _, spans in records]
    coverage = np.array([calendar.by_day(sums.covered_s) / day_s for sums in by_record])
    choice = np.argmax(np.minimum(coverage, max(min_coverage_pct / 100, 1e-9)), axis=0)
    hours = _chosen(by_record, choice[day_of_hour])
    night = _chosen([spans.sums(calendar.night_edges_s) for _, spans in records], choice[:, None])

    covered_s, recorded_m3 = calendar.by_day(hours.covered_s), calendar.by_day(hours.total)
    found = correct(calendar, np.where(covered_s >= _WHOLE_DAY_FRAC * day_s, recorded_m3, np.nan))
    factor = 1 / (1 + found.error_pct / 100)
    hourly_m3, missing_s = hours.total * factor[day_of_hour], hour_s - hours.covered_s
    filled_m3 = np.zeros(len(hour_s))
    if missing_s.any():
        rate_m3s = expected_rate(hourly_m3, hours.covered_s, day_of_hour, calendar.clock_hour)
        filled_m3 = np.where(missing_s > 0, rate_m3s * missing_s, 0)
    daily = {
        "day": calendar.days,
        "recorded_m3": np.where(covered_s > 0, recorded_m3, np.nan),
        "filled_m3": calendar.by_day(filled_m3),
        "volume_m3": calendar.by_day(hourly_m3 + filled_m3),
        "coverage_pct": 100 * covered_s / day_s,
        "basis": np.where(covered_s > 0, np.array([basis for basis, _ in records])[choice], ""),
        "is_spread": _is_spread(records, choice, calendar),
        "correction_factor": factor,
        "margin_pct": found.margin_pct,
        "test_age_days": found.test_age_days,
    }
    slot_s = np.diff(calendar.night_edges_s)
    return Volumes(
        days,
        hourly_m3 + filled_m3,
        hours.hourly_s >= 0.5 * hour_s,
        night.total * factor[:, None],
        night.hourly_s == slot_s,
        daily,
    ).with_checksums(calendar)


def _is_spread(records: list[Record], choice: np.ndarray, calendar: Calendar) -> Bools:
    """Days that take over a quarter of their time from a total over several days."""
    if all(spans.length_s.max() <= _LONG_SPAN_S for _, spans in records):
        return np.zeros(len(choice), bool)
    long = [spans.keep(spans.length_s > _LONG_SPAN_S).sums(calendar.day_edges_s).covered_s for _, spans in records]
    return np.choose(choice, long) > DAY_S / 4

"""Follows each running event from day to day: its size, whether its cause still explains it, and its end."""

from dataclasses import dataclass

import numpy as np

from aforo._methods.leaks.ends import CLEAR_DEVIATIONS, PART_FRAC, Fall, change_hour, find_fall
from aforo._methods.leaks.event import LEAST_LPS, Event
from aforo._methods.leaks.ledger import Ledger
from aforo._methods.leaks.steps import LEAST_STEP_FRAC, LONGEST_WAIT_DAYS
from aforo._methods.leaks.usual import HOURS, WEEK, Signal
from aforo._methods.leaks.windows import known, mean, median
from aforo._methods.leaks.witnesses import EXPLAINED_FRAC, Witnesses

SURE_DAYS = 2  # one day may hold only a part of a step
_LARGEST_FALL_RATIO = 1.2  # of its size: the rest of a fall is another leak's


@dataclass(frozen=True)
class Follower:
    flow: Signal
    ledger: Ledger
    witnesses: Witnesses
    repair_days: list[int]

    def noise_lps(self, event: Event, day: int) -> float:
        """Its own steps inflate what is learnt after it began."""
        noise_lps = self.ledger.steps.noise_lps
        return float(np.fmin(noise_lps[event.start // HOURS], noise_lps[day]))

    def clear_lps(self, event: Event, day: int) -> float:
        """The least flow that single days show beyond doubt."""
        least_lps = max(LEAST_LPS, LEAST_STEP_FRAC * self.flow.mean_value[event.base_day])
        return float(max(least_lps, CLEAR_DEVIATIONS * self.noise_lps(event, day)))

    def _fall_of(self, event: Event, day: int) -> Fall | None:
        days = range(max(event.start // HOURS + 1, event.detected // HOURS - LONGEST_WAIT_DAYS), day + 1)
        excess, others_lps = self.ledger.excess(event.base_day), self.ledger.others_lps(event, day)
        steady_from, noise_lps = max(self.ledger.steady_from, days.start), self.noise_lps(event, day)
        return find_fall(excess, days, steady_from, event.size_lps, others_lps, noise_lps, self.repair_days)

    def _hour_of(self, fall: Fall, event: Event, day: int) -> int:
        """If it fell while nothing was logged, the end of the last hour that was."""
        first = max(HOURS * (fall.day - 1), event.start + 1)
        hourly = self.flow.excess(event.base_day, first, HOURS * min(fall.day + SURE_DAYS, day + 1))
        hour = first + change_hour(-hourly, -(fall.from_lps + fall.to_lps) / 2)
        return (
            event.start
            + 1
            + int(np.flatnonzero(~np.isnan(self.flow.values.ravel()[event.start : hour])).max(initial=0))
        )

    def close(self, day: int) -> Event | None:
        """One fall is one event's, that of the nearest size. Gives it, if that is its end."""
        falls = [(event, fall) for event in self.ledger.running(day) if (fall := self._fall_of(event, day))]
        if not falls:
            return None
        event, fall = min(falls, key=lambda found: abs(found[1].from_lps - found[1].to_lps - found[0].size_lps))
        fall_lps, hour = fall.from_lps - fall.to_lps, self._hour_of(fall, event, day)
        left_lps = min(event.size_lps - fall_lps, fall.to_lps - self.ledger.others_lps(event, day))
        ratio, by_pressure_lps = self.witnesses.pressure_ratio(fall.day, HOURS * (day + 1))
        is_pressure = not event.cause and ratio < 1 and -by_pressure_lps >= EXPLAINED_FRAC * fall_lps > 0
        is_part = left_lps > max(PART_FRAC * event.size_lps, self.clear_lps(event, day))
        if (is_pressure or is_part) and day - fall.day < SURE_DAYS:
            return None
        self.ledger.steady_from = hour // HOURS + 1
        if not (is_pressure or is_part):
            event.end, event.fall_lps = hour, fall_lps
            return event
        size_lps = event.size_lps * max(ratio, 0) if is_pressure else left_lps
        event.shift_lps += fall.to_lps - self.ledger.others_lps(event, day) - size_lps
        event.resize(size_lps, hour if event.kind == "burst" else event.start)
        return None

    def size_up(self, burst: Event, day: int) -> None:
        """A burst's size is its median over the whole days of its first week, before any other step."""
        first = burst.start // HOURS + 1
        is_latest = all(other.start <= burst.start for other in self.ledger.lasting(day))
        if day < first + WEEK and self.ledger.steady_from <= first and is_latest:
            days = np.array(self.ledger.excess(burst.base_day)[first:day]) - self.ledger.others_lps(burst, day)
            if known(days) >= SURE_DAYS and median(days) > burst.size_lps / 2:
                burst.size_lps = float(median(days))

    def doubt_cause(self, burst: Event, day: int) -> None:
        """A rise that outlasts the heat, or the higher pressure, is a leak after all."""
        first, stop = day - SURE_DAYS, HOURS * (day + 1)
        if first <= burst.detected // HOURS:
            return
        own_lps = float(np.min(self.ledger.excess(burst.base_day)[first : day + 1])) - self.ledger.others_lps(
            burst, day
        )
        explained_lps = self.witnesses.still_explain_lps(burst, HOURS * first, stop)
        if own_lps > self.clear_lps(burst, day) and explained_lps < PART_FRAC * own_lps:
            burst.cause, burst.detected, burst.size_lps = None, stop, own_lps

    def add_up(self, event: Event, hours: int) -> None:
        """Once `hours` have passed: its water, and its fall, from up to a week of whole days on either side."""
        stop = hours if event.end is None else event.end
        if event.kind == "burst":
            # A few days are too short for a daily size, and are measured hour by hour.
            if event.end is not None and HOURS < stop - event.start <= HOURS * 2 * SURE_DAYS and self._is_alone(event):
                hourly_lps = mean(self.flow.excess(event.base_day, event.start, stop))
                event.size_lps = float(np.fmax(hourly_lps, event.size_lps / 2))
            event.lost_lps_hours += event.size_lps * (stop - event.start)
        if event.end is not None and not event.was_brief(hours):
            day, excess = stop // HOURS, np.array(self.ledger.excess(event.base_day)[: hours // HOURS])
            before, after = excess[max(day - WEEK, event.start // HOURS + 1) : day], excess[day + 1 : day + 1 + WEEK]
            is_steady = all(not stop < other.start < stop + HOURS * WEEK for other in self.ledger.events)
            fall_lps = (
                median(before) - median(after) if known(before) and known(after) and is_steady else event.fall_lps
            )
            event.fall_lps = float(np.clip(fall_lps or 0, 0, _LARGEST_FALL_RATIO * event.size_lps))

    def _is_alone(self, event: Event) -> bool:
        start, stop = event.start - HOURS * WEEK, event.end or event.start
        return all(other is event or not start < other.start < stop for other in self.ledger.events)

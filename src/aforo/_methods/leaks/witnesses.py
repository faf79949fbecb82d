"""What other zones and the pressure say of an event."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aforo._methods.intervals import Floats
from aforo._methods.leaks.ends import change_hour
from aforo._methods.leaks.event import Event
from aforo._methods.leaks.steps import LONGEST_WAIT_DAYS, Steps
from aforo._methods.leaks.usual import FORTNIGHT, HOURS, MAD_TO_DEVIATION, NIGHT, Signal
from aforo._methods.leaks.windows import mean, median

FEWEST_PEERS = 3
EXPLAINED_FRAC = 0.5  # of its size
_STEEPEST_N1 = 1.5  # leakage goes at most with this power of the pressure
_LEAST_FALL_M, _FALL_DEVIATIONS = 0.3, 3
SAME_SIZE = (0.7, 1.4)
_SAME_TIME_HOURS = {"hours": 1, "days": 6}  # a small step is harder to time
_NEIGHBOUR_DEVIATIONS = 3


@dataclass(frozen=True)
class Peer:
    flow: Signal
    rises_frac: Floats  # its `Steps.rises_lps`, in its mean flow

    @classmethod
    def of(cls, flow: Signal, steps: Steps) -> "Peer":
        return cls(flow, steps.rises_lps / np.where(flow.mean_value > 0, flow.mean_value, np.nan)[:, None])


def shared_rises_frac(peers: list[Peer], first_day: int, days: int) -> Floats:
    """The median of the peers' daily rises, on so many days from that one."""
    rises = np.full((max(len(peers), 1), days, LONGEST_WAIT_DAYS), np.nan)
    for place, peer in enumerate(peers):
        shift = peer.flow.first_day - first_day
        first, stop = max(shift, 0), min(shift + len(peer.rises_frac), days)
        if first < stop:
            rises[place, first:stop] = peer.rises_frac[first - shift : stop - shift]
    return median(np.moveaxis(rises, 0, -1), FEWEST_PEERS)


def _noise(signal: Signal, day: int, hours: int) -> float:
    """The deviation of a mean over so many hours, in the fortnight before."""
    residual = (signal.level - signal.base)[max(0, day - FORTNIGHT) : max(day, 0)]
    spans = residual if hours < HOURS / 2 else mean(residual)
    return MAD_TO_DEVIATION * float(median(np.abs(spans).ravel())) if spans.size else np.nan


@dataclass(frozen=True)
class Witnesses:
    flow: Signal
    pressure: Signal | None
    peers: list[Peer]  # other zones, none of which holds another
    others_frac: Floats  # their `shared_rises_frac`, on this zone's days
    neighbours: Callable[[], dict[str, Signal]]

    def _excess(self, other: Signal, base_day: int, start: int, stop: int) -> Floats:
        shift = self.flow.first_day - other.first_day
        return other.excess(base_day + shift, start + HOURS * shift, stop + HOURS * shift)

    def _usual(self, other: Signal, day: int) -> float:
        day += self.flow.first_day - other.first_day
        return float(other.mean_value[day]) if 0 <= day < len(other.values) and other.mean_value[day] > 0 else np.nan

    def _weather_lps(self, base_day: int, change: Callable[[Signal], float]) -> float:
        """What most zones did together, at this zone's size. NaN with too few to tell."""
        shares = [change(peer.flow) / self._usual(peer.flow, base_day) for peer in self.peers]
        return float(median(np.array([*shares, np.nan]), FEWEST_PEERS)) * self._usual(self.flow, base_day)

    def _pressure_lps(self, base_day: int, change_m: float) -> float:
        """The most that a change of pressure adds, were all the night flow leakage."""
        usual_m = self._usual(self.pressure, base_day) if self.pressure else np.nan
        night_lps = float(mean(self.flow.base[base_day, NIGHT]))
        return float(night_lps * (max(1 + change_m / usual_m, 0) ** _STEEPEST_N1 - 1))

    def night_gain_lps(self, calm_day: int, day: int) -> float:
        """What the weather or the pressure explains of a slow rise."""

        def change(signal: Signal) -> float:
            hours = self._excess(signal, calm_day, HOURS * (day + 1 - FORTNIGHT), HOURS * (day + 1))
            return float(median(mean(hours.reshape(FORTNIGHT, HOURS)[:, NIGHT])))

        by_pressure = self._pressure_lps(calm_day, change(self.pressure)) if self.pressure else np.nan
        return float(np.nanmax([0, self._weather_lps(calm_day, change), by_pressure]))

    def pressure_ratio(self, day: int, stop: int) -> tuple[float, float]:
        """From that day until the hour `stop`: the pressure over last week's, and the most flow that this explains."""
        if not self.pressure:
            return 1.0, 0.0
        change_m = float(mean(self._excess(self.pressure, day, HOURS * day, stop)))
        return 1 + change_m / self._usual(self.pressure, day), self._pressure_lps(day, change_m)

    def still_explain_lps(self, event: Event, start: int, stop: int) -> float:
        """What the cause of an event accounts for over some later hours. NaN if that cannot be told."""

        def change(signal: Signal) -> float:
            return float(mean(self._excess(signal, event.base_day, start, stop)))

        if event.cause == "pressure" and self.pressure:
            return self._pressure_lps(event.base_day, change(self.pressure))
        return self._weather_lps(event.base_day, change) if event.cause == "weather" else np.nan

    def _fell_alike(self, other: Signal, event: Event, size_lps: float) -> bool:
        hours = event.detected - event.start
        excess = self._excess(other, event.base_day, event.start - max(hours, 2), event.detected)
        before_lps, after_lps = float(mean(excess[:-hours])), float(mean(excess[-hours:]))
        noise_lps = _noise(other, event.base_day + self.flow.first_day - other.first_day, hours)
        # A flow that falls back to its usual is a leak that has been mended.
        fall_lps = min(before_lps - after_lps, -after_lps)
        if not (SAME_SIZE[0] < fall_lps / size_lps < SAME_SIZE[1] and fall_lps > _NEIGHBOUR_DEVIATIONS * noise_lps):
            return False
        fell_at = change_hour(-excess, -(before_lps + after_lps) / 2)
        return abs(len(excess) - hours - fell_at) <= _SAME_TIME_HOURS[event.found_by]

    def weigh(self, event: Event) -> None:
        """Of a burst, by what was known when it was found."""

        def change(signal: Signal) -> float:
            return float(mean(self._excess(signal, event.base_day, event.start, event.detected)))

        size_lps, weather_lps = change(self.flow), self._weather_lps(event.base_day, change)
        event.is_alone = weather_lps < EXPLAINED_FRAC * size_lps
        if self.pressure and not np.isnan(change_m := change(self.pressure)):
            day = event.base_day + self.flow.first_day - self.pressure.first_day
            least_m = max(_LEAST_FALL_M, _FALL_DEVIATIONS * _noise(self.pressure, day, event.detected - event.start))
            event.pressure_change_m, event.pressure_fell = change_m, change_m < -least_m
            if self._pressure_lps(event.base_day, change_m) >= EXPLAINED_FRAC * size_lps:
                event.cause = "pressure"
        if not event.cause and weather_lps >= EXPLAINED_FRAC * size_lps:
            event.cause = "weather"
        if not event.cause:
            alike = (name for name, flow in self.neighbours().items() if self._fell_alike(flow, event, size_lps))
            event.neighbour = next(alike, None)
            event.cause = "valve" if event.neighbour else None

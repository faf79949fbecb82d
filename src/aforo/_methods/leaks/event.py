"""A leak event."""

from dataclasses import dataclass, replace
from typing import Literal

from aforo._methods.leaks.usual import HOURS

LEAST_LPS = 0.25  # about one open tap
CONFIRM_HOURS = 2  # that a burst must show, or be gone, to be believed
Cause = Literal["weather", "pressure", "valve"]


@dataclass
class Event:
    """Times are in hours from the start of the zone's first day."""

    found_by: Literal["hours", "days", "weeks"]
    start: int
    detected: int  # the end of the last hour that it took
    base_day: int  # what it is measured from
    size_lps: float
    strength: float  # its size at detection, in standard errors
    end: int | None = None
    lost_lps_hours: float = 0.0
    shift_lps: float = 0.0  # what changes of pressure have since done to the flow under it
    fall_lps: float | None = None  # what the flow lost at its end
    pressure_change_m: float | None = None
    pressure_fell: bool = False
    is_alone: bool = False  # enough other zones had data, and did not rise with it
    cause: Cause | None = None  # what explains it, other than a leak
    neighbour: str | None = None  # with a valve: the zone whose flow fell

    @property
    def kind(self) -> str:
        return "rise" if self.found_by == "weeks" else "burst"

    def later(self, days: int) -> "Event":
        """A copy, with its times counted from so many days earlier."""
        hours = HOURS * days
        end = None if self.end is None else self.end + hours
        return replace(
            self, start=self.start + hours, detected=self.detected + hours, base_day=self.base_day + days, end=end
        )

    def is_running(self, hour: int) -> bool:
        return self.start <= hour and (self.end is None or hour < self.end)

    def resize(self, size_lps: float, hour: int) -> None:
        """From that hour on. A burst's water is counted at its last size, so the difference is set against it."""
        self.lost_lps_hours -= (size_lps - self.size_lps) * (hour - self.start)
        self.size_lps = size_lps

    def was_brief(self, hour: int) -> bool:
        """Whether, by that hour, it was known to have ended within a day."""
        return self.end is not None and self.end - self.start <= HOURS and self.end + CONFIRM_HOURS <= hour

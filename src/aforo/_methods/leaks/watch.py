"""Goes through a zone's days in order, opens its events, and joins the signs of one leak."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from aforo._methods.leaks.ends import change_hour
from aforo._methods.leaks.event import Event
from aforo._methods.leaks.following import SURE_DAYS, Follower
from aforo._methods.leaks.ledger import Ledger
from aforo._methods.leaks.restart import REACH_DAYS, Marks, Restart, crosses, last_quiet_day
from aforo._methods.leaks.rises import LOOKBACK_DAYS, Rises
from aforo._methods.leaks.steps import FALL_DAYS, Step, Steps
from aforo._methods.leaks.surges import expected_band, find_surges
from aforo._methods.leaks.usual import FORTNIGHT, HOURS, WEEK
from aforo._methods.leaks.windows import mean
from aforo._methods.leaks.witnesses import Witnesses

_ONSET_DAYS = 3  # how long before the days that confirm it a step may have begun
_SHARP_STRENGTH = 5
_RAMP_DAYS = 4 * WEEK
_DIP_DAYS = 5 * WEEK  # a holiday, or a spell of short supply
_UNSETTLED_DAYS = 10  # after a step, until the base has caught up with it
_SUDDEN_FRAC = 0.7  # of a second step must come within two days


class Seen(NamedTuple):
    events: list[Event]  # of all the zone's days, counted from 1970
    restart: Restart | None


class Watch:
    def __init__(self, steps: Steps, witnesses: Witnesses, repair_days: list[int], restart: Restart | None) -> None:
        """With a restart, the flow and its witnesses need begin only `REACH_DAYS` before it."""
        flow = steps.flow
        self._flow, self._witnesses, self._ledger, self._restart = flow, witnesses, Ledger(steps), restart
        self._follower = Follower(flow, self._ledger, witnesses, [day - flow.first_day for day in repair_days])
        self._first_day = restart.day - flow.first_day if restart else 0
        self._rises = Rises(flow, steps.noise_lps, self._first_day, restart.levels if restart else None)
        self._falls = steps.sharp_falls()
        self._climbing: tuple[Event, int] | None = None  # an event that grows, and the day on which it last did
        self._last_rise_hour = -HOURS * WEEK
        if restart:
            self._ledger.events += [event.later(-flow.first_day) for event in restart.recent]
            self._ledger.steady_from, self._last_rise_hour, self._rises.first_day = restart.marks.later(-flow.first_day)

    def _is_recovery(self, event: Event) -> bool:
        """Whether the flow has only come back to where it was before a dip. A mended leak is no dip."""
        day = event.start // HOURS
        ends = [other.end // HOURS for other in self._ledger.lasting(day) if other.end is not None]
        for fall in (fall for fall in self._falls if day - _DIP_DAYS < fall <= day - FALL_DAYS):
            is_dip = all(abs(fall - end) > FALL_DAYS for end in ends)
            if is_dip and mean(self._flow.excess(fall, event.start, event.detected)) < event.size_lps / 2:
                self._rises.first_day = max(self._rises.first_day, day + FORTNIGHT)
                return True
        return False

    def _open(self, event: Event) -> None:
        if twin := next((e for e in self._ledger.events if (e.kind, e.start) == (event.kind, event.start)), None):
            twin.end, twin.fall_lps, twin.size_lps = event.end, None, event.size_lps  # a start is one event's key
        elif not self._is_recovery(event):
            self._ledger.events.append(event)
            self._witnesses.weigh(event)

    def _ramp(self, day: int, is_on_a_climb: bool) -> Event | None:
        """The running event that more flow belongs to. Without a climb, only a step too faint to have been sudden."""
        if self._climbing and self._climbing[0].end is None and day - self._climbing[1] < _RAMP_DAYS:
            return self._climbing[0]
        for event in reversed(self._ledger.running(day)):
            is_recent = event.kind == "burst" and event.start > HOURS * (day - _RAMP_DAYS)
            is_faint = event.found_by == "days" and event.strength < _SHARP_STRENGTH
            if is_recent and not event.cause and (is_on_a_climb or is_faint):
                return event
        return None

    def _grow(self, ramp: Event, day: int) -> None:
        """To all the flow that it shows now."""
        self._climbing = ramp, day
        lately_lps = mean(np.array(self._ledger.excess(ramp.base_day)[day + 1 - SURE_DAYS : day + 1]))
        if (size_lps := float(lately_lps) - self._ledger.others_lps(ramp, day)) > ramp.size_lps:
            ramp.resize(size_lps, max(ramp.start, HOURS * (day - _ONSET_DAYS)))

    def _onset(self, base_day: int, day: int, last_day: int, halfway_lps: float) -> int:
        first = HOURS * (day - _ONSET_DAYS)
        hourly = self._flow.excess(base_day, first, HOURS * (last_day + 1))
        return min(first + change_hour(hourly, halfway_lps), HOURS * (day + 1))

    def _open_step(self, step: Step) -> None:
        start, stop = self._onset(step.day, step.day, step.last_day, step.size_lps / 2), HOURS * (step.last_day + 1)
        bursts = [event for event in self._ledger.events if event.kind == "burst"]
        # Until a week has passed, the last step is not yet in the base.
        if max([self._last_rise_hour, *(e.start for e in bursts if not e.was_brief(stop))]) > start - HOURS * WEEK:
            return
        self._ledger.steady_from, self._last_rise_hour = start // HOURS + 1, start
        if same := next((event for event in bursts if abs(event.start - start) <= HOURS), None):
            same.end, same.fall_lps, same.size_lps = None, None, step.size_lps  # it had only dipped, or shrunk
        elif step.is_on_a_climb and (ramp := self._ramp(step.last_day, is_on_a_climb=True)):
            self._grow(ramp, step.last_day)
        else:
            self._open(Event("days", start, stop, min(step.day, start // HOURS + 1), step.size_lps, step.strength))

    def _look_again(self, day: int) -> None:
        """Soon after a burst starts or ends the base is unsettled, so a second one is sought against the first one's."""
        stop, lasting = HOURS * (day + 1), [event for event in self._ledger.lasting(day) if event.kind == "burst"]
        if not lasting or any(
            not e.was_brief(stop) and e.start > stop - HOURS * FALL_DAYS for e in self._ledger.events
        ):
            return
        last = max(lasting, key=lambda event: event.end or event.start)
        if not SURE_DAYS <= day - (last.end or last.start) // HOURS < _UNSETTLED_DAYS:
            return
        accounted_lps = self._ledger.others_lps(last, day) + last.size_lps * (last.end is None)
        spare_lps = np.array(self._ledger.excess(last.base_day)[day - FALL_DAYS : day + 1]) - accounted_lps
        size_lps, clear_lps = float(spare_lps[-SURE_DAYS:].min()), self._follower.clear_lps(last, day)
        if size_lps > clear_lps and size_lps - np.fmin.reduce(spare_lps) > _SUDDEN_FRAC * spare_lps[-1]:
            start = max(
                self._onset(last.base_day, day - 1, day, accounted_lps + size_lps / 2), (last.end or last.start) + 1
            )
            self._ledger.steady_from, self._last_rise_hour = start // HOURS + 1, start
            self._open(
                Event("days", start, stop, last.base_day, size_lps, size_lps / self._follower.noise_lps(last, day))
            )

    def _still_shows(self, rise: Event, day: int) -> bool:
        """A fortnight's median stays high for a week after a fall."""
        lately_lps = np.fmin.reduce(self._ledger.excess(rise.base_day)[day - SURE_DAYS : day + 1])
        return bool(lately_lps - self._ledger.others_lps(rise, day) > rise.size_lps / 2)

    def _follow_rise(self, day: int) -> None:
        lasting = self._ledger.lasting(day)
        if bursts := [e for e in lasting if e.kind == "burst" and (e.end is None or e.end > HOURS * (day - FORTNIGHT))]:
            self._rises.take_out(bursts, day)
        if rise := next((event for event in lasting if event.kind == "rise" and event.end is None), None):
            gain_lps = float(np.fmax(self._rises.gains_lps(day, rise.base_day), 0))
            rise.lost_lps_hours += HOURS * gain_lps
            rise.size_lps = max(rise.size_lps, gain_lps)
        elif (rise := self._rises.found(day, self._witnesses.night_gain_lps)) and self._still_shows(rise, day):
            if ramp := self._ramp(day, is_on_a_climb=False):
                self._grow(ramp, day)
                self._rises.first_day = day + WEEK
            else:
                self._ledger.events.append(rise)

    def _end_day(self, day: int) -> None:
        if (ended := self._follower.close(day)) and ended.kind == "rise":
            self._rises.first_day = day + FORTNIGHT
        self._look_again(day)
        for burst in (event for event in self._ledger.running(day) if event.kind == "burst"):
            self._follower.size_up(burst, day)
            if burst.cause:
                self._follower.doubt_cause(burst, day)
        self._follow_rise(day)

    def _is_idle(self, day: int) -> bool:
        """Whether no event runs, none has lasted into the last fortnight, and no rise can be found."""
        if self._rises.may_show[day]:
            return False
        stop, since = HOURS * (day + 1), HOURS * (day - FORTNIGHT)
        return not any(e.end is None or (e.end > since and not e.was_brief(stop)) for e in self._ledger.events)

    def _signs(self, hours: int) -> dict[int, list[Event | Step]]:
        by_day: dict[int, list[Event | Step]] = defaultdict(list)
        for surge in find_surges(self._flow, expected_band(self._flow), hours, self._first_day):
            by_day[(surge.detected - 1) // HOURS].append(surge)
        for step in self._ledger.steps.found(self._witnesses.others_frac, hours // HOURS):
            by_day[step.last_day].append(step)
        return by_day

    def _go_through(self, hours: int) -> tuple[dict[int, Marks], list[int]]:
        """Gives the marks as each day began, and the days on which a sign came or an event ran."""
        signs, marks, stirred, is_running = self._signs(hours), {}, [], False
        for day in range(self._first_day, len(self._flow.values)):
            marks[day] = Marks(self._ledger.steady_from, self._last_rise_hour, self._rises.first_day)
            if day not in signs and self._is_idle(day):
                continue
            for sign in signs.get(day, []):
                if isinstance(sign, Step):
                    self._open_step(sign)
                else:
                    self._open(sign)
            if day < hours // HOURS:
                self._end_day(day)
            was_running, is_running = is_running, any(event.end is None for event in self._ledger.events)
            if day in signs or was_running or is_running:
                stirred.append(day)
        return marks, stirred

    def see(self, hours: int, restart_by: int) -> Seen | None:
        """None if an event runs across its restart. `hours` have passed, and `restart_by` is a day from 1970."""
        origin, carried = self._flow.first_day, len(self._ledger.events)
        marks, stirred = self._go_through(hours)
        new = self._ledger.events[carried:]
        if any(crosses(event, self._first_day) for event in new):
            return None
        followed = [event.later(origin) for event in self._ledger.events]
        for event in new:
            self._follower.add_up(event, hours)
        events = [event.later(0) for event in (self._restart.events if self._restart else [])]
        events += [event.later(origin) for event in new]

        days = range(max(self._first_day, REACH_DAYS), min(restart_by - origin + 1, len(self._flow.values)))
        if (day := last_quiet_day(days, stirred, new)) is None:
            return Seen(events, None)
        hour = HOURS * (origin + day)
        since = hour - HOURS * (LOOKBACK_DAYS + WEEK)
        restart = Restart(
            origin + day,
            marks[day].later(origin),
            [event.later(0) for event in events if event.detected <= hour],
            [event for event in followed if event.detected <= hour and (event.end or hour) > since],
            self._rises.levels_before(day).copy(),
        )
        return Seen(events, restart)

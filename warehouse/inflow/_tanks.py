"""One tank's gain in storage, by hour and night slot."""

import numpy as np

from aforo._methods.intervals import Floats
from aforo._settings import Settings
from aforo._signals.calendar import Calendar
from aforo._signals.decisions import Decisions
from aforo._signals.screening import screened
from aforo._signals.series import FaultLog, Series
from aforo.warehouse.inflow._meters import Volumes


def tank_volumes(
    name: str, series: Series, area_m2: float, whole: Calendar, decisions: Decisions, settings: Settings, log: FaultLog
) -> Volumes | None:
    """Storage gain. The level moves in a straight line between readings, and holds after the last."""
    found = screened("levels", name, series, settings.coverage.max_hold_minutes * 60, decisions, log)
    if not found.is_sound.any():
        return None
    spans = found.spans.keep(found.is_sound)
    # How the level moved after the last reading before a gap is not known.
    is_bridged = np.append(spans.start_s[1:] - spans.start_s[:-1] <= spans.length_s[:-1], False)
    known = spans.keep(is_bridged)
    days = whole.months_holding(series.time_s[0], series.time_s[-1])
    calendar = whole.part(days)

    def gain_m3(edges_s: np.ndarray) -> Floats:
        return np.diff(np.interp(edges_s, spans.start_s, spans.value)) * area_m2  # type: ignore[no-any-return]

    day_edges_s = calendar.day_edges_s
    before = np.maximum(np.searchsorted(spans.start_s, day_edges_s, "right") - 1, 0)
    wait_s = day_edges_s - spans.start_s[before]
    is_read = (wait_s >= 0) & (wait_s <= spans.length_s[before])
    daily = {"day": calendar.days, "gain_m3": gain_m3(day_edges_s), "is_measured": is_read[:-1] & is_read[1:]}
    return Volumes(
        days,
        gain_m3(calendar.hour_edges_s),
        known.sums(calendar.hour_edges_s).hourly_s >= 0.5 * np.diff(calendar.hour_edges_s),
        gain_m3(calendar.night_edges_s),
        known.sums(calendar.night_edges_s).hourly_s == np.diff(calendar.night_edges_s),
        daily,
    ).with_checksums(calendar)

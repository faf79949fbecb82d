"""Customers' meters that never stop, from registers that are read each hour or so."""

import numpy as np

from aforo._methods.intervals import Floats, Ints, Spans
from aforo._methods.stacks import sums_within
from aforo._units import HOUR_S

_FEWEST_HOURS = 20  # of a day, to say that it had no stop
FEWEST_DAYS = 3  # with no stop, to be a leak: a party or a garden hose lasts less


def lowest_flows_lph(hourly_m3s: Spans, from_s: Ints, to_s: Ints) -> Floats:
    """For each day: 0 if the meter stopped, NaN if too few of its hours were read to tell.

    A span belongs to the day on which it starts, and looks an hour ahead.
    """
    start_s, rate_m3s = hourly_m3s.start_s, np.append(hourly_m3s.value, np.inf)
    # An hour's mean, as a register that is read more often may not tick between two readings.
    if len(short := np.flatnonzero(hourly_m3s.length_s < HOUR_S)):
        volume_m3, covered_s = sums_within(hourly_m3s, start_s[short], start_s[short] + HOUR_S)
        rate_m3s[short] = np.where(covered_s >= HOUR_S, volume_m3 / HOUR_S, np.inf)
    first, stop = np.searchsorted(start_s, from_s), np.searchsorted(start_s, to_s)
    lowest_m3s = np.minimum.reduceat(rate_m3s, np.stack([first, stop], axis=-1).ravel())[::2]
    lowest = np.round(1000 * HOUR_S * np.where(stop > first, lowest_m3s, np.inf), 6)
    read_s = np.append(0, np.cumsum(hourly_m3s.length_s))
    is_read = read_s[stop] - read_s[first] >= _FEWEST_HOURS * HOUR_S
    return np.where(lowest <= 0, 0, np.where(is_read & np.isfinite(lowest), lowest, np.nan))

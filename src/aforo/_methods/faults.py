"""Faults of logged signals. Each test is against the signal's own habits, so it needs no setting."""

import numpy as np

from aforo._methods.intervals import Bools, Floats, Ints, Spans, runs
from aforo._units import DAY_S, HOUR_S

STUCK_S = 6 * HOUR_S
STUCK_SAMPLES = 6
_DAYS_TO_KNOW_HABITS = 2
_LONGEST_OUTAGE_S = 5 * DAY_S  # a crew restores supply sooner
_SPELLS_OF_A_ROTA = 3
_USUAL_PRESSURE_FRAC = 0.7  # of the median, which peak hours stay above
_SHORTEST_BURST_HOURS = 1
_LARGEST_BURST_SCALES = 20  # no inlet main passes more
SPIKE_SCALES = 1.5  # the least that a spike lies outside the range
RESTING_FRAC = 0.02
NO_PRESSURE_M = 2.0
SOME_PRESSURE_M = 5.0
MOST_ATMOSPHERE_M = 10.8


def resting(value: Floats) -> Bools:
    """Near zero beside the signal's working values: a stopped pump, or a main with no supply."""
    size = np.abs(value)
    return size <= RESTING_FRAC * np.quantile(size[:: max(1, len(size) // 2_000)], 0.99)  # type: ignore[no-any-return]


def ever_rests(value: Floats) -> bool:
    return len(value) > 0 and bool(resting(value).any())


def stuck(time_s: Ints, value: Floats, may_rest_at_limits: bool = False) -> Bools:
    """Repeats of one value for 6 hours or more, and three times as long as on the signal's ordinary days.

    The first of them is taken as real. A signal that is always constant, or at rest, is not stuck; nor is a
    pump left running at its one flow; nor, with `may_rest_at_limits`, a tank at its top or bottom.
    """
    flagged = np.zeros(len(value), bool)
    first = np.flatnonzero(np.diff(value, prepend=np.nan) != 0)
    count = np.diff(first, append=len(value))
    if not len(first) or count.max() < STUCK_SAMPLES:
        return flagged
    step_s, is_resting = np.median(np.diff(time_s)), resting(value)
    # By count, so that a gap inside a run does not lengthen it.
    length_s = count * step_s
    suspect = (length_s >= STUCK_S) & (count >= STUCK_SAMPLES) & ~is_resting[first]
    if may_rest_at_limits:
        low, high = np.quantile(value, [0.002, 0.998])
        suspect &= (value[first] > low) & (value[first] < high)
    day_starts = np.flatnonzero(np.diff(time_s[first] // DAY_S, prepend=-1))
    if not suspect.any() or length_s[~suspect].sum() < _DAYS_TO_KNOW_HABITS * DAY_S:
        return flagged
    ordinary_s = np.median(np.maximum.reduceat(np.where(is_resting[first], step_s, length_s), day_starts))
    is_long = suspect & (length_s >= 3 * ordinary_s)
    working = value[~np.repeat(is_long, count) & ~is_resting]
    for run in np.flatnonzero(is_long):
        is_duty = np.count_nonzero(working == value[first[run]]) > 0.8 * len(working)
        flagged[first[run] + 1 : first[run] + count[run]] = not is_duty
    return flagged


def _may_be_burst(time_s: Ints, above_scales: Floats) -> bool:
    """From the samples' times, with the next one's if it has come, and how far each lies above the range."""
    hours = (time_s[-1] - time_s[0]) / HOUR_S * len(above_scales) / max(len(time_s) - 1, 1)
    is_possible = ((above_scales > 0) & (above_scales < _LARGEST_BURST_SCALES)).all()
    return bool(is_possible and len(above_scales) > 1 and hours >= _SHORTEST_BURST_HOURS)


def spikes(time_s: Ints, value: Floats, least_range_frac: float, may_burst: bool = False) -> Bools:
    """One or two samples far outside the range that the signal ever holds for three samples.

    The scale is that range, or `least_range_frac` of the usual value if more. A spike lies 3 scales outside
    the range; or, if it is one sample and five times off its neighbours, 1.5. What lasts longer is a real
    event, and what comes on most days is a habit, such as a pump's short run. With `may_burst`, a rise that
    lasts an hour, in two samples, is left for the leak events to judge.
    """
    flagged = np.zeros(len(value), bool)
    if len(value) < 5:
        return flagged
    windows = (value[:-2], value[1:-1], value[2:])
    low, high = np.maximum.reduce(windows).min(), np.minimum.reduce(windows).max()
    low, high = min(low, high), max(low, high)
    beyond = np.maximum(value - high, low - value)
    if beyond.max() <= SPIKE_SCALES * (high - low):
        return flagged
    scale = max(high - low, least_range_frac * abs(np.median(value)))
    if scale == 0:
        return flagged
    for start, stop in zip(*runs(beyond > SPIKE_SCALES * scale), strict=True):
        if may_burst and _may_be_burst(time_s[start : stop + 1], (value[start:stop] - high) / scale):
            continue
        sizes = sorted((abs(value[start]), np.median(np.abs(value[max(start - 2, 0) : start + 3]))))
        flagged[start:stop] = beyond[start:stop].min() > 3 * scale or (stop - start == 1 and sizes[1] > 5 * sizes[0])
    if len(np.unique(time_s[flagged] // DAY_S)) > max(2, len(np.unique(time_s // DAY_S)) / 2):
        flagged &= beyond > 5 * np.median(beyond[flagged])
    return flagged


def _outages(own: Spans, is_low: Bools) -> Bools:
    """Dry spells that are the network's: the pressure comes back within days, or comes and goes as on a rota."""
    starts, stops = runs(is_low)
    length_s = own.start_s[stops - 1] + own.length_s[stops - 1] - own.start_s[starts]
    recovers = (starts > 0) & (stops < len(is_low))
    long_s = length_s[recovers & (length_s > _LONGEST_OUTAGE_S)]
    rota_s = np.median(long_s) if len(long_s) >= _SPELLS_OF_A_ROTA else 0
    is_outage = recovers & (length_s <= max(_LONGEST_OUTAGE_S, 2 * rota_s))
    # The record may start or end within such a spell.
    is_outage |= ~recovers & (length_s <= 1.5 * length_s[is_outage].max(initial=0))
    flagged = is_low.copy()
    flagged[is_low] = np.repeat(is_outage, stops - starts)
    return flagged


def off_the_main(own: Spans, others: list[Spans]) -> Bools:
    """A pressure logger's samples near zero, and in no outage, while another in its zone shows pressure.

    Where no other logger has data, or the spell lasts over a day, the rest of such a spell goes with them.
    When all read zero together the supply is off, which is no fault.
    """
    is_low = own.value < NO_PRESSURE_M
    if not is_low.any():
        return is_low
    is_low &= ~_outages(own, is_low)
    middle_s = own.start_s + own.length_s // 2
    is_contradicted, is_witnessed = np.zeros(len(is_low), bool), np.zeros(len(is_low), bool)
    for other in others:
        witness_m = other.at(middle_s)
        is_witnessed |= ~np.isnan(witness_m)
        is_contradicted |= witness_m >= SOME_PRESSURE_M
    flagged = is_low & is_contradicted
    for start, stop in zip(*runs(is_low), strict=True):
        if flagged[start:stop].any():
            is_long = own.length_s[start:stop].sum() > DAY_S and flagged[start:stop].mean() > 0.05
            flagged[start:stop] |= is_long | ~is_witnessed[start:stop]
    return flagged


def dry_under_pressure(flow: Spans, pressure: Spans) -> Bools:
    """Of a zone's only inlet: samples of no flow while the zone keeps its usual pressure, which water must have fed.

    The spell must last 6 hours, and three times the meter's rest on an ordinary day, as a tank may feed the zone then.
    """
    flagged = np.zeros(len(flow.value), bool)
    if not len(flow.value) or not len(pressure.value) or not (is_resting := resting(flow.value)).any():
        return flagged
    starts, stops = runs(is_resting)
    length_s = np.add.reduceat(np.where(is_resting, flow.length_s, 0), starts)
    day = (flow.start_s - flow.start_s[0]) // DAY_S
    has_flow = np.bincount(day, ~is_resting) > 0
    if not has_flow.any():
        return flagged
    ordinary_s = np.median(np.bincount(day, is_resting * flow.length_s)[has_flow])
    usual_m = max(_USUAL_PRESSURE_FRAC * np.median(pressure.value), SOME_PRESSURE_M)
    for run in np.flatnonzero(length_s >= max(STUCK_S, 3 * ordinary_s)):
        spell = slice(starts[run], stops[run])
        witness_m = pressure.at(flow.start_s[spell])
        flagged[spell] = np.mean(witness_m >= usual_m) >= 0.5 and np.mean(witness_m < usual_m) <= 0.1
    return flagged


def rests_at_one_atmosphere(value: Floats) -> bool:
    """Whether a pressure signal's floor is a plateau at 7.5 to 10.8 m, as an absolute sensor's is when dry."""
    floor = np.quantile(value, 0.01)
    return bool(7.5 <= floor <= MOST_ATMOSPHERE_M and np.mean(np.abs(value - floor) < 0.4) >= 0.1)

"""How long each of a logger's samples stands, and which are sound.

A signal is judged on its history up to `REACH_DAYS` after its last odd sample. Ordinary data after that changes no
verdict, and so a night that brings only such data need not read the history.
"""

from dataclasses import dataclass

import numpy as np

from aforo._methods import faults
from aforo._methods.intervals import Bools, Floats, Spans, sample_spans
from aforo._methods.oddities import odd_samples
from aforo._methods.on_change import holds_on_change_s
from aforo._signals.decisions import Decisions
from aforo._signals.series import FaultLog, Series
from aforo._units import DAY_S

REACH_DAYS = 30


@dataclass(frozen=True)
class Screened:
    spans: Spans
    is_sound: Bools
    judged_until_s: int | None  # None if no sample is odd


def _least_range_frac(kind: str) -> float:
    return 1.0 if kind == "flow" else 0.4


def judged_until_s(kind: str, series: Series, max_hold_s: int, decisions: Decisions) -> int | None:
    is_odd = odd_samples(series.time_s, series.value, max_hold_s, _least_range_frac(kind))
    is_odd |= decisions.bad(series.time_s)
    if series.hold_s is not None:
        is_odd |= series.hold_s > 0
    for flag in series.flags.values():  # such as stamps that turn from the start of an interval to its end
        is_odd[1:] |= flag[1:] != flag[:-1]
    return int(series.time_s[is_odd][-1]) + REACH_DAYS * DAY_S if is_odd.any() else None


def _spans(kind: str, name: str, series: Series, value: Floats, max_hold_s: int, judged: int, log: FaultLog) -> Spans:
    time_s, own_s = series.time_s, series.hold_s
    ends_interval = series.flags.get("ends_interval", np.zeros(len(time_s), bool))
    spans = sample_spans(time_s, value, ends_interval, max_hold_s, own_s)
    if not judged:
        return spans
    found_s = np.zeros(len(time_s), np.int64)
    if not ends_interval[:judged].any():
        found_s[:judged] = holds_on_change_s(time_s[:judged], series.value[:judged], spans.length_s[:judged])
    if own_s is not None:
        found_s = np.where(own_s > 0, 0, found_s)
    if (held := np.flatnonzero(found_s)).size:
        log.add(kind, name, "logged on change", time_s[held[0]], time_s[held[-1] + 1], held.size, "repaired")
        spans = sample_spans(time_s, value, ends_interval, max_hold_s, found_s if own_s is None else found_s + own_s)
    log.add_gaps(kind, name, spans)
    return spans


def _sound(kind: str, name: str, series: Series, decisions: Decisions, judged: int, log: FaultLog) -> Bools:
    is_sound, time_s, value = np.ones(len(series.time_s), bool), series.time_s[:judged], series.value[:judged]
    if judged:
        is_bad, is_open = decisions.bad(time_s), ~decisions.good(time_s)
        is_spike = is_open & faults.spikes(time_s, value, _least_range_frac(kind), may_burst=kind == "flow")
        is_stuck = is_open & faults.stuck(time_s, value, may_rest_at_limits=kind == "levels")
        log.add_runs(kind, name, "spike", time_s, is_spike)
        log.add_runs(kind, name, "stuck", time_s, is_stuck)
        log.add_runs(kind, name, "marked bad", time_s, is_bad)
        is_sound[:judged] = ~(is_spike | is_stuck | is_bad)
    return is_sound


def screened(
    kind: str, name: str, series: Series, max_hold_s: int, decisions: Decisions, log: FaultLog, scale: float = 1.0
) -> Screened:
    """The spans hold the values times `scale`."""
    until_s = judged_until_s(kind, series, max_hold_s, decisions)
    judged = 0 if until_s is None else int(np.searchsorted(series.time_s, until_s, "right"))
    spans = _spans(kind, name, series, series.value * scale, max_hold_s, judged, log)
    return Screened(spans, _sound(kind, name, series, decisions, judged, log), until_s)

"""What a bulk meter's tests say of each of its days. A test belongs to one physical meter, and ends at its replacement.

Days are counted from the first of the meter's calendar, so a test may lie outside it. Errors are (indicated - true) / true.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np

from aforo._methods.intervals import Floats

_FAILED_PCT = 5  # a meter that errs by more is often replaced or adjusted
_ASKED_PCT = 7.5  # under this, a step is lost in the noise and little is at stake
_REPLACED_WITHIN_DAYS = 200  # of failing its test
_STEP_DAYS, _LEAST_STEP_DAYS = 60, 14  # of level, on each side of a step
_LEAST_STEP_NOISE = 0.015
_LEAST_STEP_SHARE, _PLAIN_STEP_SHARES = 0.6, (0.7, 1.4)  # of the step that the tests would make
_LEAST_PLAIN_STEP = 0.1  # within a year or two, some burst or repair makes a smaller one
_CLEAR_STEP_RATIO = 4  # over the noise of other steps
_ONSET_DAYS = 365  # this long before a test, the error that it found may not yet have begun
_BLURRED_DAYS = 31  # a monthly total may hold water of both meters


@dataclass(frozen=True)
class Test:
    day: int
    error_pct: float


@dataclass(frozen=True)
class Change:
    """A replacement, somewhere from `since` to `day`."""

    day: int
    since: int
    shown_by: Literal["register", "decision", "step"]


@dataclass(frozen=True)
class Doubt:
    """Whether a meter that failed its test was replaced."""

    first: int
    stop: int
    error_pct: float


@dataclass(frozen=True)
class Margins:
    tested_pct: float
    untested_pct: float
    valid_days: float


@dataclass
class Corrections:
    error_pct: Floats
    margin_pct: Floats
    test_age_days: Floats  # since the meter's last test, or negative before its first; NaN with none
    changes: list[Change] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)


class _Steps:
    """For each day, ln(level after / level before), and the usual size of that."""

    def __init__(self, level: Floats) -> None:
        is_known = level > 0
        total, count = (np.append(0, np.cumsum(values)) for values in (np.where(is_known, level, 0), is_known))
        day = np.arange(len(level))
        first, stop = np.maximum(day - _STEP_DAYS, 0), np.minimum(day + _STEP_DAYS, len(level))
        before, after = count[day] - count[first], count[stop] - count[day]
        with np.errstate(divide="ignore", invalid="ignore"):
            size = np.log((total[stop] - total[day]) / after / ((total[day] - total[first]) / before))
        self.size = np.where(np.minimum(before, after) >= _LEAST_STEP_DAYS, size, np.nan)

    def at(self, day: int) -> float:
        return float(self.size[day]) if 0 <= day < len(self.size) else np.nan

    def noise(self, apart_from: int) -> float:
        others = self.size[np.abs(np.arange(len(self.size)) - apart_from) > _STEP_DAYS]
        others = others[~np.isnan(others)]
        return max(_LEAST_STEP_NOISE, 1.5 * float(np.median(np.abs(others))) if len(others) else 0)

    def largest(self, first: int, stop: int, sign: float) -> int | None:
        sizes = sign * self.size[max(first, 0) : max(stop, 0)]
        return None if np.isnan(sizes).all() else max(first, 0) + int(np.nanargmax(np.round(sizes, 9)))

    def plain(self, first: int, stop: int, wanted: float) -> int | None:
        """The day of a step of about that size, which stands clear of the noise."""
        day = self.largest(first, stop, np.sign(wanted))
        if day is None or abs(wanted) <= max(_CLEAR_STEP_RATIO * self.noise(day), _LEAST_PLAIN_STEP):
            return None
        return day if _PLAIN_STEP_SHARES[0] <= self.at(day) / wanted <= _PLAIN_STEP_SHARES[1] else None


def _beside_changes(tests: list[Test], changes: list[Change]) -> list[Test]:
    """A test made as the meter was changed is of the old one if it failed, and else of the new."""
    moved = []
    for test in tests:
        change = next((change for change in changes if change.since <= test.day <= change.day), None)
        moved.append(Test(change.day - (abs(test.error_pct) > _FAILED_PCT), test.error_pct) if change else test)
    return sorted(moved, key=lambda test: test.day)


def _look_for_changes(found: Corrections, tests: list[Test], steps: _Steps, same_meter: list[range]) -> None:
    """After a failed test, a new meter shows as a step of the error's size, even where no register restarts."""
    days = len(found.error_pct)
    for test, following in pairwise([*tests, None]):
        assert test is not None
        stop, new_pct = (following.day, following.error_pct) if following else (days, 0)
        is_known = any(test.day < change.day <= stop for change in found.changes)
        is_settled = any(span.start < stop and span.stop > test.day for span in same_meter)
        if abs(test.error_pct - new_pct) <= _FAILED_PCT or is_known or is_settled:
            continue
        wanted = float(np.log((100 + new_pct) / (100 + test.error_pct)))
        # With a good test after it, the meter did change, and only the day is sought.
        day = steps.largest(test.day + 1, stop + 1 if following else test.day + _REPLACED_WITHIN_DAYS, np.sign(wanted))
        has_failed = abs(test.error_pct) > _FAILED_PCT
        # A new meter that came late, or a sound one that broke at once, must show beyond doubt.
        if not has_failed or (not following and (day is None or steps.at(day) / wanted < _LEAST_STEP_SHARE)):
            plain = steps.plain(test.day + 1, stop + 1, wanted)
            day = day if plain is None and has_failed else plain
        if day is None:
            continue
        share, is_clear = steps.at(day) / wanted, abs(wanted) > _CLEAR_STEP_RATIO * steps.noise(day)
        if not is_clear and abs(test.error_pct) < _ASKED_PCT:
            continue
        if share >= _LEAST_STEP_SHARE:
            found.changes.append(Change(day, day, "step"))
        if not following and (share >= 0.4 or not is_clear):
            found.doubts.append(Doubt(day if share >= _LEAST_STEP_SHARE else max(test.day, 0), days, test.error_pct))


def _by_its_tests(found: Corrections, span: slice, tests: list[Test], margins: Margins) -> None:
    """The error moves in a straight line from one test to the next, so that no correction makes a step."""
    day = np.arange(len(found.error_pct))[span]
    tested, errors = np.array([test.day for test in tests]), np.array([test.error_pct for test in tests])
    last = np.maximum(np.searchsorted(tested, day, "right") - 1, 0)
    following, age = np.minimum(last + 1, len(tests) - 1), day - tested[last]
    to_nearest = np.minimum(np.abs(age), np.abs(tested[following] - day))
    between_pct = (
        np.abs(errors[following] - errors[last]) * to_nearest / np.maximum(tested[following] - tested[last], 1)
    )
    after_pct = np.hypot(
        np.where(to_nearest <= margins.valid_days, margins.tested_pct, margins.untested_pct), between_pct
    )
    aged_pct = np.interp(-age, [0, margins.valid_days], [margins.tested_pct, margins.untested_pct])
    onset_pct = abs(errors[0]) * np.minimum(-age / _ONSET_DAYS, 1)
    # A meter that failed was once sound, and had the usual errors then too.
    before_pct = aged_pct + onset_pct if abs(errors[0]) > _FAILED_PCT else np.hypot(aged_pct, onset_pct)
    found.error_pct[span] = np.interp(day, tested, errors)
    found.margin_pct[span], found.test_age_days[span] = np.where(age < 0, before_pct, after_pct), age


def _by_its_successor(found: Corrections, span: slice, steps: _Steps, margins: Margins) -> None:
    """An old meter that nobody tested erred by the step that its replacement made, if that step is clear."""
    if np.isnan(step := steps.at(span.stop)):
        return
    error_pct = (100 + found.error_pct[span.stop]) * np.exp(-step) - 100
    noise = steps.noise(span.stop)
    if _FAILED_PCT < abs(error_pct) <= 50 and abs(step) > 2 * noise:
        found.error_pct[span] = error_pct
        # A burst or a repair at that time would make the same step.
        found.margin_pct[span] = np.hypot(margins.untested_pct, 100 * max(abs(np.expm1(step)), abs(np.expm1(-step))))
    else:
        found.margin_pct[span] = np.hypot(margins.untested_pct, 100 * step)


def depends_on_record(errors_pct: list[float]) -> bool:
    """Whether tests with these errors, in their order, send the search for a replacement through the meter's whole record."""
    return any(abs(later - earlier) > _FAILED_PCT for earlier, later in pairwise([*errors_pct, 0]))


def corrections(
    level: Floats, tests: list[Test], changes: list[Change], same_meter: list[range], margins: Margins
) -> Corrections:
    """`level` is each day's recorded volume over the demand of its season, or NaN. In `same_meter` nothing was replaced."""
    days = len(level)
    changes = [c for c in changes if c.shown_by == "decision" or not any(c.day in span for span in same_meter)]
    found = Corrections(np.zeros(days), np.full(days, float(margins.untested_pct)), np.full(days, np.nan), changes)
    if not tests and not changes:
        return found
    steps, tests = _Steps(level), _beside_changes(tests, changes)
    _look_for_changes(found, tests, steps, same_meter)
    bounds = sorted({-(10**6), 10**6, *(change.day for change in found.changes)})
    for first, stop in reversed(list(pairwise(bounds))):
        span = slice(*np.clip([first, stop], 0, days).tolist())
        if own := [test for test in tests if first <= test.day < stop]:
            _by_its_tests(found, span, own, margins)
        elif 0 < stop < days:
            _by_its_successor(found, span, steps, margins)
    for change in found.changes:
        if change.shown_by == "step" and 0 < change.day < days:
            near = slice(max(change.day - _BLURRED_DAYS, 0), change.day + _BLURRED_DAYS)
            found.margin_pct[near] = np.hypot(
                found.margin_pct[near], np.ptp(found.error_pct[change.day - 1 : change.day + 1]) / 2
            )
    for doubt in found.doubts:
        span = slice(doubt.first, doubt.stop)
        found.margin_pct[span] = found.margin_pct[span] + 100 * abs(doubt.error_pct) / (100 + min(doubt.error_pct, 0))
    return found

"""A register's rates, without its guessed readings."""

from collections.abc import Callable

import numpy as np

from aforo._methods.intervals import Bools, Spans
from aforo._methods.registers import JudgedPart, RegisterFault, judged_part, plain_spans, register_spans
from aforo._methods.stacks import joined
from aforo._signals.series import FaultLog, Series


def register_rates(
    name: str,
    series: Series,
    is_kept: Bools,
    log: FaultLog,
    is_vouched: Bools | None = None,
    possible_m3s: Callable[[], float] = lambda: 0.0,
) -> tuple[Spans, list[RegisterFault]]:
    """The true readings on either side of a guess say what passed, so the guess adds nothing."""
    is_guess = series.flags["estimated"]
    log.add_runs("readings", name, "estimated read", series.time_s, is_guess)
    is_kept = is_kept & ~is_guess
    spans, found = register_spans(
        series.time_s[is_kept], series.value[is_kept], None if is_vouched is None else is_vouched[is_kept], possible_m3s
    )
    for fault in found:
        log.add(
            "readings",
            name,
            fault.name,
            fault.from_s,
            fault.to_s,
            fault.readings,
            "repaired" if fault.is_repaired else "left out",
        )
    return spans, found


def customer_rates(name: str, series: Series, log: FaultLog) -> tuple[Spans, JudgedPart]:
    """Faults are sought in its judged part alone, so that a customer's ordinary days never reopen the past."""
    is_true = ~series.flags["estimated"]
    time_s, reading_m3 = series.time_s[is_true], series.value[is_true]
    part = judged_part(time_s, reading_m3)
    if not part.has_odd and is_true.all():
        return plain_spans(time_s, reading_m3), part
    judged, _ = register_rates(name, series, np.cumsum(is_true) <= part.readings, log)
    rest = plain_spans(time_s[part.readings - 1 :], reading_m3[part.readings - 1 :])
    return joined([judged, rest]), part

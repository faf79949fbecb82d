"""A zone's pressures and flows in the week before a leak, and while it ran."""

from dataclasses import dataclass

import numpy as np

from aforo._epanet_model import measured
from aforo._methods.faults import NO_PRESSURE_M
from aforo._methods.intervals import Bools, Floats
from aforo._methods.locating import Period
from aforo._store.database import Connection
from aforo._units import DAY_S, HOUR_S

REFERENCE_DAYS = 7
_LEAST_COVER_FRAC = 0.5  # of the best-covered signal's steps, in each period
_FEW_DAYS = 3  # a shorter reference cannot show how days differ, so it is cut finer
_SHORT_BLOCK_S = 3 * HOUR_S


@dataclass(frozen=True)
class Periods:
    loggers: list[str]  # those with enough data in both
    reference: Period
    during: Period
    step_s: int
    block_s: int
    quiet_rise_lps: float | None  # of the net inflow, in the quieter hours of the day

    def hours(self, period: Period) -> float:
        return len(period.block) * self.step_s / HOUR_S


def _covered(values: Floats, is_before: Bools, is_usable: Bools) -> Bools:
    counts = [np.isfinite(values[is_usable & part]).sum(axis=0) for part in (is_before, ~is_before)]
    return np.asarray(np.all([count >= max(_LEAST_COVER_FRAC * count.max(initial=0), 1) for count in counts], axis=0))


def _quiet_rise_lps(net_lps: Floats, hour: np.ndarray, is_before: Bools) -> float | None:
    """Hour for hour, in the quieter half of the hours that both periods have, as use varies least there."""
    pairs = sorted(
        (net_lps[is_before & (hour == each)].mean(), net_lps[~is_before & (hour == each)].mean())
        for each in np.intersect1d(hour[is_before], hour[~is_before])
    )
    return float(np.median(np.diff(pairs[: (len(pairs) + 1) // 2]))) if pairs else None


def read_periods(con: Connection, zone: str, loggers: list[str], since_s: int, until_s: int) -> Periods:
    start_s = since_s - REFERENCE_DAYS * DAY_S
    boundary = con.execute(
        """SELECT meter_id, sign FROM calc.zone_meters
        WHERE zone_id = ? AND to_timestamp(?)::DATE BETWEEN first_day AND last_day ORDER BY meter_id""",
        [zone, since_s],
    ).fetchall()
    meters, signs = [name for name, _ in boundary], np.array([sign for _, sign in boundary])
    tanks = [
        name for (name,) in con.execute("SELECT tank_id FROM calc.zone_tanks WHERE zone_id = ?", [zone]).fetchall()
    ]
    step_s = HOUR_S if tanks else measured.common_step_s(con, loggers, meters, start_s, until_s)
    steps = measured.Steps(start_s, until_s, step_s)
    flows_lps = measured.flows_lps(con, meters, steps)
    if not np.isfinite(flows_lps).any(axis=0).all():  # a meter gives only its register's readings
        steps = measured.Steps(start_s, until_s)
        flows_lps = measured.flows_lps(con, meters, steps)
    is_hourly = steps.step_s == HOUR_S
    net_lps = measured.net_inflows_lps(con, [zone], steps)[:, 0] if is_hourly else flows_lps @ signs
    is_before, pressure_m = steps.starts_s < since_s, measured.pressures_m(con, loggers, steps)

    is_usable = np.isfinite(net_lps) & (pressure_m >= NO_PRESSURE_M).any(axis=1)
    is_kept = _covered(pressure_m, is_before, is_usable)
    # Water that only passes through, or goes into a tank, lowers the pressures as use does.
    passing = [flows_lps[:, signs == sign].sum(axis=1) for sign in ((-1, 1) if tanks else (-1,)) if sign in signs]
    others = np.column_stack([net_lps, *passing, measured.levels_m(con, tanks, steps)])
    is_known, is_flow = _covered(others, is_before, is_usable), np.arange(others.shape[1]) <= len(passing)
    is_known[0] = True
    is_usable &= np.isfinite(others[:, is_known]).all(axis=1)
    is_kept &= _covered(pressure_m, is_before, is_usable)
    block_s = DAY_S if (is_usable & is_before).sum() * steps.step_s >= _FEW_DAYS * DAY_S else _SHORT_BLOCK_S

    def period(rows: Bools) -> Period:
        block = (steps.starts_s[rows] - since_s) // block_s
        return Period(
            pressure_m[rows][:, is_kept],
            others[rows][:, is_known & is_flow],
            others[rows][:, is_known & ~is_flow],
            block,
        )

    return Periods(
        [name for name, kept in zip(loggers, is_kept, strict=True) if kept],
        period(is_usable & is_before),
        period(is_usable & ~is_before),
        steps.step_s,
        block_s,
        _quiet_rise_lps(net_lps[is_usable], steps.starts_s[is_usable] // HOUR_S % 24, is_before[is_usable]),
    )

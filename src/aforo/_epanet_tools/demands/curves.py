"""A zone's hourly curve: its own, or else that of the nearest zone around it, or else the national one."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

import numpy as np

from aforo._methods.intervals import Floats
from aforo._methods.references import NATIONAL_DEMAND_CURVE
from aforo._store.database import Connection


@dataclass(frozen=True)
class Curve:
    basis: Literal["own", "parent", "national"]
    factors: Floats  # for each hour from midnight, with a mean of 1
    zone: str | None = None  # where it was measured
    month: dt.date | None = None
    mean_lps: float = np.nan


def find_curve(con: Connection, zone: str, month: dt.date | None, day_type: str) -> Curve:
    """Of that month, or with none given, of the latest that has one."""
    query = """
        SELECT zone_id, month, list(inflow_lps ORDER BY hour) FROM marts.demand_pattern JOIN marts.zone_members USING (zone_id)
        WHERE member_zone_id = ? AND day_type = ? AND month = coalesce(?, month)
        GROUP BY zone_id, month, depth ORDER BY depth, month DESC LIMIT 1"""
    if not (found := con.execute(query, [zone, day_type, month]).fetchone()):
        return Curve("national", np.array(NATIONAL_DEMAND_CURVE) / np.mean(NATIONAL_DEMAND_CURVE))
    measured_in, measured_month, inflow_lps = found
    mean_lps = float(np.mean(inflow_lps))
    basis: Literal["own", "parent"] = "own" if measured_in == zone else "parent"
    return Curve(basis, np.array(inflow_lps) / mean_lps, measured_in, measured_month, mean_lps)

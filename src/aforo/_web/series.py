"""A signal over a span, in few enough points to draw. Times are those of the project's wall clock."""

import datetime as dt
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from aforo._methods.intervals import hold_s
from aforo._methods.leaks.surges import expected_band
from aforo._store.database import Connection
from aforo._units import DAY_S, HOUR_S
from aforo.warehouse.leakage._watched import Signals

MOST_POINTS = 1500
_GAP_STEPS = 1.5
_EPOCH = dt.datetime(1970, 1, 1)


def wall_s(moment: dt.datetime) -> float:
    return (moment - _EPOCH).total_seconds()


@dataclass(frozen=True)
class Source:
    table: str
    key: str
    time: str
    value: str
    step_s: int = 0  # of the table's own rows, or 0 for samples

    @property
    def _rows(self) -> str:
        return f"FROM {self.table} WHERE {self.key} = $id AND {self.value} IS NOT NULL"

    def extent(self, con: Connection, name: str) -> tuple[dt.datetime, dt.datetime] | None:
        query = f"SELECT min({self.time})::TIMESTAMP, max({self.time})::TIMESTAMP {self._rows}"
        first, last = con.execute(query, {"id": name}).fetchall()[0]
        return (first, last + dt.timedelta(seconds=self.step_s or 60)) if first else None

    def points(
        self, con: Connection, name: str, start: dt.datetime, end: dt.datetime, max_hold_s: int
    ) -> tuple[int, list[Any]]:
        """The step in seconds (0 for samples), and the points. Those of one `run` have no gap between them."""
        rows = f"{self._rows} AND {self.time} >= $start::TIMESTAMPTZ AND {self.time} < $end::TIMESTAMPTZ"
        given = {"id": name, "start": start, "end": end}
        wall, value = f"epoch({self.time}::TIMESTAMP)", self.value
        query = f"SELECT {wall}, {value}, {value}, {value} {rows} ORDER BY {self.time} LIMIT {MOST_POINTS + 1}"
        found, step_s = con.execute(query, given).fetchall(), self.step_s
        if len(found) > MOST_POINTS:
            least_s = (end - start).total_seconds() / MOST_POINTS
            step_s = HOUR_S if least_s <= HOUR_S else DAY_S * math.ceil(least_s / DAY_S)
            query = f"""
                SELECT floor({wall} / {step_s}) * {step_s}, avg({value}), min({value}), max({value})
                {rows} GROUP BY 1 ORDER BY 1"""
            found = con.execute(query, given).fetchall()
        times_s = np.array([row[0] for row in found], np.int64)
        stands_s = np.full(len(found), step_s) if step_s else hold_s(times_s, max_hold_s)
        points, run = [], 0
        for index, (at_s, mean, least, most) in enumerate(found):
            run += bool(index and times_s[index] - times_s[index - 1] > stands_s[index - 1] * _GAP_STEPS)
            points.append({"at": 1000 * at_s, "value": mean, "least": least, "most": most, "run": run})
        return step_s, points


def expected_points(con: Connection, zone: str, start: dt.datetime, end: dt.datetime) -> list[dict[str, float]]:
    """For each hour, the band of the leak detector, which reaches as far below the expected flow as above."""
    points, signals = [], Signals(con, [zone], digest_days=[])
    for _, flow, *_ in signals.read({name: extent.first_day for name, extent in signals.flows.items()}):
        band = expected_band(flow)
        at_s = HOUR_S * (flow.first_hour + np.arange(len(band.expected_lps)))
        hours = np.flatnonzero(
            np.isfinite(band.expected_lps + band.width_lps) & (at_s >= wall_s(start)) & (at_s < wall_s(end))
        )
        for run, hour in zip((hours - np.arange(len(hours))).tolist(), hours.tolist(), strict=True):
            lps, width_lps = float(band.expected_lps[hour]), float(band.width_lps[hour])
            points.append(
                {"at": 1000 * int(at_s[hour]), "low": max(lps - width_lps, 0), "high": lps + width_lps, "run": run}
            )
    return points


ZONE_FLOW = Source("marts.zone_hourly", "zone_id", "started_at", "inflow_lps", HOUR_S)
ZONE_VOLUME = Source("marts.zone_daily", "zone_id", "day", "inflow_m3", DAY_S)
ZONE_PRESSURE = Source("marts.zone_pressure_hourly", "zone_id", "started_at", "pressure_m", HOUR_S)
NIGHT_FLOW = Source("marts.night_flow", "zone_id", "day", "mnf_lps", DAY_S)
METER_FLOW = Source("core.flow", "meter_id", '"timestamp"', "flow_lps")
METER_VOLUME = Source("marts.meter_daily", "meter_id", "day", "volume_m3", DAY_S)
PRESSURE = Source("core.pressure", "logger_id", '"timestamp"', "pressure_m")
LEVEL = Source("core.levels", "tank_id", '"timestamp"', "level_m")

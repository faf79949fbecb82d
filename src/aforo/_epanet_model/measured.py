"""What the field recorded, as means over even steps, without the samples that the audit left out."""

from dataclasses import dataclass

import numpy as np

from aforo._contracts import contracts
from aforo._methods.intervals import Floats, Ints
from aforo._store.database import Connection, one
from aforo._units import HOUR_S

_STEPS_S = (300, 600, 900, 1200, 1800, HOUR_S)


@dataclass(frozen=True)
class Steps:
    """In seconds since 1970."""

    start_s: int
    stop_s: int
    step_s: int = HOUR_S

    @property
    def starts_s(self) -> Ints:
        return np.arange(self.start_s, self.stop_s, self.step_s)


def _within(column: str) -> str:
    return f"{column} >= to_timestamp($start_s) AND {column} < to_timestamp($stop_s)"


def _means(con: Connection, rows: str, names: list[str], steps: Steps) -> Floats:
    """A row for each step and a column for each name, NaN where `rows` gives no `value` for that `id` and `time_s`."""
    query = f"""
        SELECT (time_s - $start_s) // $step_s AS step, list_position($names::VARCHAR[], id) - 1 AS place, avg(value) AS value
        FROM ({rows}) WHERE time_s >= $start_s AND time_s < $stop_s AND place IS NOT NULL AND value IS NOT NULL GROUP BY ALL"""
    found = con.execute(query, vars(steps) | {"names": names}).fetchnumpy()
    means = np.full((len(steps.starts_s), len(names)), np.nan)
    means[found["step"], found["place"]] = found["value"]
    return means


def _sound_samples(kind: str) -> str:
    contract = contracts()[kind]
    # A stamp that ends its interval belongs to the step before it.
    shift_s = "coalesce(ends_interval, false)::INT" if "ends_interval" in contract else "0"
    return f"""
        SELECT {contract.key[0]} AS id, epoch(timestamp)::BIGINT - {shift_s} AS time_s, {contract.value} AS value
        FROM core.{kind} AS sample
        WHERE {_within("timestamp")} AND list_contains($names::VARCHAR[], {contract.key[0]}) AND NOT EXISTS (
            FROM quality.faults AS fault
            WHERE fault.kind = '{kind}' AND fault.id = sample.{contract.key[0]} AND action IN ('left out', 'repaired')
                AND fault != 'absolute pressure' AND timestamp BETWEEN started_at AND ended_at
        )"""


def common_step_s(con: Connection, loggers: list[str], meters: list[str], start_s: int, stop_s: int) -> int:
    """The shortest step, from five minutes to an hour, that holds a sample of every one of these."""
    gaps_s = []
    for kind, key, names in (("pressure", "logger_id", loggers), ("flow", "meter_id", meters)):
        query = f"""
            SELECT max(gap_s) FROM (SELECT median(gap_s) AS gap_s FROM (
                SELECT {key} AS id, epoch(timestamp - lag(timestamp) OVER (PARTITION BY id ORDER BY timestamp)) AS gap_s
                FROM core.{kind} WHERE {_within("timestamp")} AND list_contains($names::VARCHAR[], {key})
            ) GROUP BY id)"""
        gaps_s.append(one(con, query, {"names": names, "start_s": start_s, "stop_s": stop_s}) or HOUR_S)
    return next((step_s for step_s in _STEPS_S if step_s >= max(gaps_s)), HOUR_S)


def pressures_m(con: Connection, loggers: list[str], steps: Steps) -> Floats:
    """Gauge pressures. Under an hour, a logger of absolute pressure keeps its atmosphere: use only its changes."""
    if steps.step_s < HOUR_S:
        return _means(con, _sound_samples("pressure"), loggers, steps)
    rows = "SELECT logger_id AS id, epoch(started_at)::BIGINT AS time_s, pressure_m AS value FROM marts.logger_hourly"
    return _means(con, rows, loggers, steps)


def flows_lps(con: Connection, meters: list[str], steps: Steps) -> Floats:
    """Of meters that log their flow, corrected by their tests."""
    rows = f"""
        SELECT id, time_s, value * coalesce(factor, 1) AS value FROM ({_sound_samples("flow")}) LEFT JOIN (
            SELECT meter_id AS id, avg(correction_factor) AS factor FROM marts.meter_daily
            WHERE day BETWEEN to_timestamp($start_s)::DATE AND to_timestamp($stop_s)::DATE GROUP BY ALL
        ) USING (id)"""
    return _means(con, rows, meters, steps)


def levels_m(con: Connection, tanks: list[str], steps: Steps) -> Floats:
    """Over whatever datum the utility uses."""
    return _means(con, _sound_samples("levels"), tanks, steps)


def net_inflows_lps(con: Connection, zones: list[str], steps: Steps) -> Floats:
    """By the hour only, from any kind of meter."""
    rows = "SELECT zone_id AS id, epoch(started_at)::BIGINT AS time_s, inflow_lps AS value FROM marts.zone_hourly"
    return _means(con, rows, zones, steps)

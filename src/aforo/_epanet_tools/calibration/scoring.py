"""How close a simulated day comes to the field's mean day."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from aforo._epanet_model.model import Run
from aforo._epanet_model.network import Network
from aforo._epanet_tools.calibration.field_days import FLOWS, PRESSURES, Field, known_mean
from aforo._methods.intervals import Bools, Floats
from aforo._settings.calibration import Calibration
from aforo._store.database import Connection

LOGGER_COLUMNS = ("logger", "junction", "logged_m", "simulated_m", "difference_m", "hourly_rms_m")
_SMALL_FLOW_FRAC = 0.1  # of all demand
_STILL_LPS = 0.01  # so that a shut pipe agrees with a meter that reads nothing


@dataclass(frozen=True)
class Criterion:
    code: str
    limit_m: float | None
    limit_pct: float  # of the head loss, or of the flow
    needed_pct: float
    readings: int
    within_pct: float
    is_met: bool


@dataclass(frozen=True)
class Score:
    measured: Floats  # as `Field.mean_day`
    simulated: Floats  # NaN where nothing was measured; a tank's is moved to the field's datum
    pressure_rms_m: float | None
    flow_rms_lps: float | None
    level_rms_m: float | None
    criteria: list[Criterion]


def rms(gaps: Floats) -> float | None:
    known = gaps[np.isfinite(gaps)]
    return float(np.sqrt(np.mean(known**2))) if known.size else None


def logger_rows(
    con: Connection, network: Network, run: Run, month: dt.date | None
) -> list[tuple[str, str, float, float, float, float | None]]:
    """`LOGGER_COLUMNS` for each logger, in this month or else in its own latest."""
    query = """
        SELECT logger_id, coalesce(min(node_id), logger_id), list(hour ORDER BY hour), list(pressure_m ORDER BY hour) FROM (
            SELECT logger_id, hour, avg(pressure_m) AS pressure_m FROM (
                SELECT *, date_trunc('month', day) AS month FROM marts.logger_hourly WHERE month = coalesce(?, month)
                QUALIFY month = max(month) OVER (PARTITION BY logger_id)
            ) GROUP BY ALL
        ) LEFT JOIN core.loggers USING (logger_id) GROUP BY logger_id ORDER BY logger_id"""
    simulated_m, rows = run.by_clock_hour(run.pressure_m), []
    for logger, at, hours, logged_m in con.execute(query, [month]).fetchall():
        if (node := network.node(at)) is not None:
            gaps_m = simulated_m[hours, node] - logged_m
            mean_m, gap_m = float(np.mean(logged_m)), float(gaps_m.mean())
            rows.append((logger, network.node_ids[node], mean_m, mean_m + gap_m, gap_m, rms(gaps_m)))
    return rows


def _head_losses_m(network: Network, run: Run, nodes: list[int]) -> Floats:
    """By hour, from the highest head that pipes alone join each node to: its tank, pump or valve."""
    heads_m = run.by_clock_hour(run.pressure_m) + network.elevation_m
    part = network.groups(network.is_pipe & ~network.is_shut)
    return np.array([heads_m[:, part == part[node]].max(axis=1) - heads_m[:, node] for node in nodes]).reshape(-1, 24).T


def _criterion(code: str, limits: tuple[float | None, float, float], gaps: Floats, allowed: Floats) -> list[Criterion]:
    if not (count := int(np.isfinite(gaps).sum())):
        return []
    within_pct = 100 * int((np.abs(gaps) <= allowed).sum()) / count
    return [Criterion(code, *limits, count, within_pct, within_pct >= limits[2])]


def score(
    network: Network, field: Field, run: Run, measured: Floats, limits: Calibration, is_counted: Bools | bool = True
) -> Score:
    """Only the gauges in `is_counted` go into the totals."""
    gaps = field.simulated(run) - measured
    gaps -= np.where(field.of_kind("tank"), known_mean(gaps), 0)
    counted = np.where(is_counted, gaps, np.nan)
    counted[1:, field.of_kind("volume")] = np.nan  # one reading, and not 24
    is_pressure, is_flow = field.of_kind(*PRESSURES), field.of_kind(*FLOWS)
    losses_m = _head_losses_m(network, run, [gauge.place for gauge in field.gauges if gauge.kind in PRESSURES])
    criteria = []
    for code, limit_m, limit_pct, needed_pct in (
        ("pressure_85", limits.pressure_85_m, limits.pressure_85_pct, 85),
        ("pressure_95", limits.pressure_95_m, limits.pressure_95_pct, 95),
        ("pressure_all", limits.pressure_all_m, limits.pressure_all_pct, 100),
    ):
        allowed_m = np.maximum(limit_m, losses_m * limit_pct / 100)
        criteria += _criterion(code, (limit_m, limit_pct, needed_pct), counted[:, is_pressure], allowed_m)
    drawn_lps = run.by_clock_hour((run.demand_lps.clip(0) + run.leakage_lps).sum(axis=1))[:, None]
    drawn_lps = np.where(field.of_kind("volume"), drawn_lps.mean(), drawn_lps)
    is_small = np.abs(measured) < _SMALL_FLOW_FRAC * drawn_lps
    for code, is_own, limit_pct in (
        ("flow", ~is_small, limits.flow_pct),
        ("small_flow", is_small, limits.small_flow_pct),
    ):
        allowed_lps = np.maximum(_STILL_LPS, np.abs(measured) * limit_pct / 100)
        criteria += _criterion(code, (None, limit_pct, 100), np.where(is_flow & is_own, counted, np.nan), allowed_lps)
    totals = (rms(counted[:, is_own]) for is_own in (is_pressure, is_flow, field.of_kind("tank")))
    return Score(measured, measured + gaps, next(totals), next(totals), next(totals), criteria)

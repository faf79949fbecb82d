"""Fills what customer meters' registers show: daily volumes, meters that never stop, and each zone's use at night."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from aforo._engine.models import model
from aforo._methods.intervals import COARSEST_HOURLY_S, Floats, Spans
from aforo._methods.leaks.customers import lowest_flows_lph, unstopped_spells
from aforo._settings import Settings
from aforo._signals.calendar import Calendar, instants, make_calendar
from aforo._signals.registers import register_rates
from aforo._signals.series import FaultLog, SeriesReader, TableWriter, time_span_s
from aforo._store.database import Connection, records
from aforo._store.ledger import insert
from aforo._units import HOUR_S

_SILENT_DAYS = 7  # behind the newest reading of any meter


class _NightUse:
    """Sums, for each zone and hour of the night window, the meters that were read hour by hour."""

    def __init__(self, calendar: Calendar, settings: Settings) -> None:
        hour, window = calendar.clock_hour, settings.night_flow
        self._starts_s = calendar.hour_edges_s[:-1][(hour >= window.start_hour) & (hour < window.end_hour)]
        self._sums: dict[str, Floats] = defaultdict(lambda: np.zeros((2, len(self._starts_s))))

    def add(self, zone: str, rates_m3s: Spans) -> None:
        own = slice(*np.searchsorted(self._starts_s, [rates_m3s.start_s[0], rates_m3s.start_s[-1] + COARSEST_HOURLY_S]))
        sums = rates_m3s.sums(self._starts_s[own, None] + np.array([0, HOUR_S], np.int64))
        is_read = sums.hourly_s[:, 0] >= HOUR_S
        self._sums[zone][:, own] += [is_read, np.where(is_read, 1000 * sums.total[:, 0] / HOUR_S, 0)]

    def frames(self) -> Iterator[pl.DataFrame]:
        for zone, (meters, use_lps) in self._sums.items():
            rows = {"zone_id": zone, "started_at": instants(self._starts_s), "meters": meters, "use_lps": use_lps}
            yield pl.DataFrame(rows).filter(pl.col("meters") > 0)


def _leaks(
    meter: dict[str, Any], rates_m3s: Spans, calendar: Calendar, days: slice, newest_day: int
) -> Iterator[dict[str, Any]]:
    dates = calendar.days[days].tolist()
    for spell in unstopped_spells(lowest_flows_lph(rates_m3s, calendar.day_edges_s[days.start : days.stop + 1])):
        yield {name: meter[name] for name in ("meter_id", "account_id", "zone_id")} | {
            "first_day": dates[spell.first_day],
            "last_day": dates[spell.last_day],
            "is_running": bool(spell.is_running) and days.start + spell.last_day >= newest_day - _SILENT_DAYS,
            "least_flow_lph": spell.least_lph,
            "lost_m3": spell.least_lph * 24 * spell.days / 1000,
        }


@model(
    {
        "calc.customer_faults": """
            One row per fault of a customer meter's register.
            key: kind, id, fault, started_at
            columns:
              @fault
        """,
        "marts.customer_daily": """
            One row per customer meter with register readings, and day.
            key: meter_id, day
            size: large
            columns:
              meter_id, day
              volume_m3: Volume over the time covered, uncorrected, m³. NULL if none is.
              coverage_pct
        """,
        "marts.customer_leaks": """
            One row per customer meter that is read each hour, and spell of three or more days in which it never stopped.
            key: meter_id, first_day
            columns:
              meter_id
              account_id: [VARCHAR] Its account, where the customer register or a bill names it.
              zone_id: [VARCHAR] Its zone. NULL if no register or bill gives one.
              first_day: [DATE] The first whole day with no stop.
              last_day: [DATE] The last.
              is_running: [BOOLEAN] Whether it has not stopped since, and is still being read.
              least_flow_lph: [from 0] The median of each day's lowest hourly flow, L/h.
              lost_m3: [from 0] That flow over the days that were read, m³. A hospital or a factory may truly use it.
        """,
        "calc.metered_night_use": """
            One row per zone and hour of the night in which any of its customers' registers was read.
            key: zone_id, started_at
            columns:
              zone_id, started_at
              meters: [BIGINT] Registers read, count. Those of large night users are left out.
              use_lps: What they passed, L/s.
        """,
    },
    reads=["core.readings", "store.extents", "calc.customer_meters"],
)
def fill(con: Connection, settings: Settings) -> None:
    meters = {meter["meter_id"]: meter for meter in records(con, "FROM calc.customer_meters ORDER BY meter_id")}
    span_s = time_span_s(con, "readings")
    if not meters or span_s is None:
        return
    calendar, log = make_calendar(*span_s, settings.timezone), FaultLog()
    reader, writer = SeriesReader(con, "readings", list(meters)), TableWriter(con, "marts.customer_daily")
    all_edges_s, night_use = calendar.day_edges_s, _NightUse(calendar, settings)
    newest_day = int(np.searchsorted(all_edges_s, span_s[1], "right")) - 1
    leaks: list[dict[str, Any]] = []
    for name, meter in meters.items():
        if (series := reader.get(name)) is None or len(series.time_s) < 2:
            continue
        first = int(np.searchsorted(all_edges_s, series.time_s[0], "right")) - 1
        last = int(np.searchsorted(all_edges_s, series.time_s[-1]))
        edges_s = all_edges_s[first : last + 1]
        rates_m3s = register_rates(name, series, np.ones(len(series.time_s), bool), log)[0]
        sums = rates_m3s.sums(edges_s)
        days = {
            "meter_id": name,
            "day": calendar.days[first:last],
            "volume_m3": np.where(sums.covered_s > 0, sums.total, np.nan),
            "coverage_pct": 100 * sums.covered_s / np.diff(edges_s),
        }
        writer.add(pl.DataFrame(days))
        if sums.hourly_s.any():
            leaks += _leaks(meter, rates_m3s, calendar, slice(first, last), newest_day)
            if meter["zone_id"] and not meter["is_night_user"]:
                night_use.add(meter["zone_id"], rates_m3s)
    writer.flush()
    log.write(con, "calc.customer_faults")
    insert(con, "marts.customer_leaks", pl.DataFrame(leaks, infer_schema_length=None))
    for frame in night_use.frames():
        insert(con, "calc.metered_night_use", frame)

"""Writes the days and night hours of many customer meters at once."""

import numpy as np
import polars as pl

from aforo._methods.intervals import COARSEST_HOURLY_S, Spans
from aforo._methods.leaks.customers import lowest_flows_lph
from aforo._methods.stacks import in_lanes, ranges, sums_within
from aforo._settings import Settings
from aforo._signals.calendar import Calendar, instants
from aforo._store.database import Connection, insert
from aforo._units import HOUR_S

BATCH_READINGS = 1_000_000


def write_days(con: Connection, settings: Settings, calendar: Calendar, meters: pl.DataFrame, rates_m3s: Spans) -> None:
    """Each row of `meters` has a `lane` of the rates, and gets the days from that of its `from_s` to its `last_s`."""
    edges_s, lanes = calendar.day_edges_s, meters["lane"].to_numpy()
    first = np.searchsorted(edges_s, meters["from_s"].to_numpy(), "right") - 1
    stop = np.searchsorted(edges_s, meters["last_s"].to_numpy())
    hourly_m3s = rates_m3s.keep(rates_m3s.length_s <= COARSEST_HOURLY_S)

    meter, day = ranges(first, stop)
    from_s, to_s = in_lanes(edges_s[day], lanes[meter]), in_lanes(edges_s[day + 1], lanes[meter])
    volume_m3, covered_s = sums_within(rates_m3s, from_s, to_s)
    days = {
        "meter_id": meters["meter_id"].gather(meter),
        "day": calendar.days[day],
        "volume_m3": np.where(covered_s > 0, volume_m3, np.nan),
        "coverage_pct": 100 * covered_s / (to_s - from_s),
        "lowest_lph": lowest_flows_lph(hourly_m3s, from_s, to_s),
    }
    frame = pl.DataFrame(days, nan_to_null=True)
    insert(con, "marts.customer_daily", frame.drop("lowest_lph"))
    insert(con, "calc.customer_lows", frame.select("meter_id", "day", "lowest_lph").drop_nulls())

    clock, window = calendar.clock_hour, settings.night_flow
    night_hours = np.flatnonzero((clock >= window.start_hour) & (clock < window.end_hour))
    night_days, is_counted = calendar.day_of_hour[night_hours], meters["night_zone_id"].is_not_null().to_numpy()
    meter, night = ranges(np.searchsorted(night_days, first), np.searchsorted(night_days, stop) * is_counted)
    start_s = calendar.hour_edges_s[night_hours[night]]
    from_s = in_lanes(start_s, lanes[meter])
    volume_m3, covered_s = sums_within(hourly_m3s, from_s, from_s + HOUR_S)
    hours = {
        "meter_id": meters["meter_id"].gather(meter),
        "zone_id": meters["night_zone_id"].gather(meter),
        "day": calendar.days[night_days[night]],
        "started_at": instants(start_s),
        "use_lps": 1000 * volume_m3 / HOUR_S,
    }
    insert(con, "calc.customer_nights", pl.DataFrame(hours).filter(covered_s >= HOUR_S))

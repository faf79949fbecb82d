"""What the field recorded at places of a model, by day and clock hour."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

import numpy as np

from aforo._epanet_model.measured import Steps, flows_lps, levels_m
from aforo._epanet_model.model import Run
from aforo._epanet_model.zones import Places
from aforo._errors import AforoError
from aforo._messages import say
from aforo._methods.clocks import instants_either_side_s, wall_s
from aforo._methods.intervals import Bools, Floats
from aforo._store.database import Connection, grouped, one
from aforo._units import DAY_S, HOUR_S

Kind = Literal["logger", "spot", "meter", "volume", "tank"]
PRESSURES, FLOWS = ("logger", "spot"), ("meter", "volume")
_EPOCH = dt.date(1970, 1, 1)
_LEAST_HOURS = 12  # of the clock; with fewer, a meter or a tank shows no curve
_MOST_DAYS = 366
_HELD_OUT_EVERY = 3  # which goes round the days of the week
_BURST_DAYS_FRAC = 0.1  # fewer hardly move a mean day


@dataclass(frozen=True)
class Gauge:
    kind: Kind  # a volume is a meter with no hourly record: its day's mean flow stands at every hour
    name: str
    place: int  # its node, or a meter's link
    readings: Floats  # a row for each day and a column for each hour, in m or L/s; NaN where there is none
    sign: int = 1
    is_spread: bool = False  # its days share one total, so none of them can test a fit to the others


@dataclass(frozen=True)
class Field:
    days: list[dt.date]
    gauges: list[Gauge]
    stray_spots: list[str]

    def of_kind(self, *kinds: str) -> Bools:
        return np.array([gauge.kind in kinds for gauge in self.gauges])

    @property
    def has_data(self) -> Bools:
        own = [gauge for gauge in self.gauges if not gauge.is_spread] or self.gauges
        return np.asarray(np.any([np.isfinite(gauge.readings).any(axis=1) for gauge in own], axis=0))

    @property
    def is_held_out(self) -> Bools:
        """Every third day with data, or the second of two."""
        days = np.flatnonzero(self.has_data)
        held_out = days[_HELD_OUT_EVERY - 1 :: _HELD_OUT_EVERY] if len(days) >= _HELD_OUT_EVERY else days[1:]
        return np.isin(np.arange(len(self.days)), held_out) & (not all(gauge.is_spread for gauge in self.gauges))

    def mean_day(self, is_used: Bools | slice = slice(None)) -> Floats:
        """A row for each clock hour and a column for each gauge."""
        return np.column_stack([known_mean(gauge.readings[is_used]) for gauge in self.gauges])

    def simulated(self, run: Run) -> Floats:
        """What the gauges would read in this run, laid out as `mean_day`."""
        columns = [(run.flow_lps if g.kind in FLOWS else run.pressure_m)[:, g.place] * g.sign for g in self.gauges]
        day = run.by_clock_hour(np.column_stack(columns))
        return np.where(self.of_kind("volume"), day.mean(axis=0), day)


def known_mean(values: Floats) -> Floats:
    """Down the rows, of the values that are there."""
    counts = np.isfinite(values).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(counts, counts, np.nan))


def days_of(con: Connection, month: dt.date | None, first: dt.date | None, last: dt.date | None) -> list[dt.date]:
    """A span, or else a month: by default the latest with pressures, or failing that with flows."""
    if not (first and last):
        latest = """
            SELECT coalesce(
                (SELECT max(day) FROM marts.logger_hourly), (SELECT max(timestamp)::DATE FROM core.spot_pressures),
                (SELECT max(day) FROM marts.meter_daily))"""
        if not (day := month or one(con, latest)):
            raise AforoError(say("The project has no pressures or flows. Put them in the inbox and run: aforo run"))
        first = day.replace(day=1)
        last = (first + dt.timedelta(days=31)).replace(day=1) - dt.timedelta(days=1)
    if not 0 <= (last - first).days < _MOST_DAYS:
        raise AforoError(say("--to must be on or after --from, and within a year of it."))
    return [first + dt.timedelta(days=count) for count in range((last - first).days + 1)]


def _by_hour(days: list[dt.date], rows: list[tuple[dt.date, int | slice, float]]) -> Floats:
    readings = np.full((len(days), 24), np.nan)
    for day, hour, value in rows:
        readings[(day - days[0]).days, hour] = value
    return readings


def _pressures(con: Connection, places: Places, days: list[dt.date]) -> tuple[list[Gauge], list[str]]:
    within = f"WHERE day BETWEEN '{days[0]}' AND '{days[-1]}' AND pressure_m IS NOT NULL GROUP BY ALL"
    logged = grouped(con, f"SELECT logger_id, day, hour, avg(pressure_m) FROM marts.logger_hourly {within}")
    query = (
        f"SELECT site_id, timestamp::DATE AS day, hour(timestamp), avg(pressure_m) FROM core.spot_pressures {within}"
    )
    spots = {name: rows for name, rows in grouped(con, query).items() if name}
    nodes = {name: places.network.node(name) for name in sorted(spots)}
    gauges = [Gauge("logger", n, node, _by_hour(days, logged[n])) for n, node in places.loggers.items() if n in logged]
    gauges += [Gauge("spot", n, node, _by_hour(days, spots[n])) for n, node in nodes.items() if node is not None]
    return gauges, [name for name, node in nodes.items() if node is None]


def _flows_and_levels(con: Connection, places: Places, days: list[dt.date], timezone: str) -> list[Gauge]:
    midnights_s = np.array([(days[0] - _EPOCH).days, (days[-1] - _EPOCH).days + 1]) * DAY_S
    steps = Steps(*instants_either_side_s(midnights_s, timezone)[0].tolist())
    hours = ((wall_s(steps.starts_s, timezone) - midnights_s[0]) // HOUR_S).clip(0, 24 * len(days) - 1)

    def curve(values: Floats) -> Floats | None:
        readings = np.full((len(days), 24), np.nan)
        readings.flat[hours] = values
        return readings if np.isfinite(readings).any(axis=0).sum() >= _LEAST_HOURS else None

    query = f"""
        SELECT meter_id, day, volume_m3, is_spread OR basis = 'gauging' FROM marts.meter_daily
        WHERE day BETWEEN '{days[0]}' AND '{days[-1]}' AND volume_m3 IS NOT NULL"""
    volumes, gauges = grouped(con, query), []
    for meter, lps in zip(places.meters, flows_lps(con, [m.meter_id for m in places.meters], steps).T, strict=True):
        if (readings := curve(lps)) is not None:
            gauges.append(Gauge("meter", meter.meter_id, meter.link, readings, meter.sign))
        elif rows := volumes.get(meter.meter_id):
            readings = _by_hour(days, [(day, slice(None), 1000 * m3 / DAY_S) for day, m3, _ in rows])
            gauges.append(Gauge("volume", meter.meter_id, meter.link, readings, meter.sign, any(r[2] for r in rows)))
    for (name, node), level_m in zip(places.tanks.items(), levels_m(con, list(places.tanks), steps).T, strict=True):
        if (readings := curve(level_m)) is not None:
            gauges.append(Gauge("tank", name, node, readings))
    return gauges


def read_field(con: Connection, places: Places, days: list[dt.date], timezone: str) -> Field:
    gauges, stray_spots = _pressures(con, places, days)
    gauges += _flows_and_levels(con, places, days, timezone)
    if not gauges:
        raise AforoError(
            say(
                "Nothing measured from {first} to {last} lies in this model. Name another --month, or give each "
                "logger its node_id in the loggers file and each meter its link_id in the meters file.",
                first=days[0],
                last=days[-1],
            )
        )
    return Field(days, gauges, stray_spots)


def zones_with_bursts(con: Connection, days: list[dt.date]) -> list[str]:
    """Where a burst ran for a good part of these days, so that the model, which lacks it, cannot fit them."""
    query = """
        SELECT zone_id FROM marts.leak_events, (SELECT unnest(?::DATE[]) AS day)
        WHERE kind = 'burst' AND coalesce(verdict, '') != 'false_alarm' AND day BETWEEN started_on AND coalesce(ended_on, day)
        GROUP BY zone_id HAVING count(DISTINCT day) > ? ORDER BY zone_id"""
    return [zone for (zone,) in con.execute(query, [days, _BURST_DAYS_FRAC * len(days)]).fetchall()]

"""Estimates the days on which a bulk meter has no record, or gives nothing while other records say that water came."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from aforo._engine.models import model
from aforo._methods.faults import NO_PRESSURE_M
from aforo._methods.intervals import Bools, Floats
from aforo._methods.sources import Estimate, Source, Witness, estimates
from aforo._settings import Settings
from aforo._signals.calendar import by_month, instant_s
from aforo._signals.decisions import Decisions, decisions_by_id
from aforo._signals.series import FaultLog, TableWriter
from aforo._store.database import Connection, grouped, insert

_DECLARED_FRAC = 0.1  # the margin of a volume that the utility states
# The zone that it feeds first, then the one that it leaves, then those around them.
_WITNESSES = """
    SELECT meter_id, zone_id, arg_max(sign, first_day) AS sign FROM calc.zone_meters
    JOIN (SELECT member_zone_id AS zone_id, max(depth) AS level FROM calc.zone_members GROUP BY ALL) USING (zone_id)
    GROUP BY meter_id, zone_id, level ORDER BY meter_id, level DESC, 3 DESC, zone_id"""
_ENERGY = """
    SELECT meter_id, period_start, period_stop, energy_kwh / (period_stop - period_start)
    FROM calc.source_pumps JOIN calc.electricity_periods USING (service_id) ORDER BY period_start, period_stop"""
_DRY_DAYS = f"""
    SELECT zone_id, day FROM marts.logger_hourly JOIN calc.loggers USING (logger_id)
    GROUP BY zone_id, day HAVING favg((pressure_m < {NO_PRESSURE_M})::INT) > 0.9"""


class _Network:
    """Every meter's days, over the whole months in which any has data."""

    def __init__(self, con: Connection, first: dt.date, last: dt.date, timezone: str) -> None:
        self.first, self.days = first, np.arange(np.datetime64(first), np.datetime64(last) + 1)
        self.edges_s = np.array([instant_s(first + dt.timedelta(n), timezone) for n in range(len(self.days) + 1)])
        query = "SELECT meter_id, day, volume_m3, coverage_pct > 0 AS is_recorded, is_spread FROM calc.meter_days ORDER BY day"
        self._rows = {
            name: rows for (name,), rows in con.sql(query).pl().partition_by("meter_id", as_dict=True).items()
        }
        self.places = grouped(
            con, "SELECT meter_id, first_day, last_day FROM calc.meter_places WHERE placed_by IS NOT NULL ORDER BY ALL"
        )
        self._bounds = grouped(
            con, "SELECT zone_id, meter_id, sign, first_day, last_day FROM calc.zone_meters ORDER BY ALL"
        )
        self._zones, self._energy = grouped(con, _WITNESSES), grouped(con, _ENERGY)
        self._use = grouped(con, "SELECT zone_id, month, use_m3 / days_in(month), use_index FROM calc.even_use")
        self._dry_days = grouped(con, _DRY_DAYS)
        self._pumps = grouped(con, "SELECT meter_id, tested_m3_per_kwh, declared_m3 FROM calc.source_pumps")
        recorded = con.execute("SELECT min(day), max(day) FROM calc.meter_days WHERE coverage_pct > 0").fetchall()[0]
        # What lies beyond the last record of all is no gap: it has yet to come.
        self._is_due = self.within(recorded[0] or first, recorded[1] or last)
        self._sums: dict[str, tuple[Floats, Floats]] = {}

    def within(self, first: dt.date, last: dt.date) -> Bools:
        return np.asarray((self.days >= np.datetime64(first)) & (self.days <= np.datetime64(last)))

    def _column(self, name: str, column: str) -> Floats:
        values = np.full(len(self.days), np.nan)
        if (rows := self._rows.get(name)) is not None:
            start = (rows["day"][0] - self.first).days
            values[start : start + rows.height] = rows[column].cast(pl.Float64).to_numpy()
        return values

    def _summed(self, bounds: list[Any]) -> tuple[Floats, Floats]:
        """Net inflow through these meters, and how many of them have no record."""
        net_m3, unknown = np.zeros(len(self.days)), np.zeros(len(self.days))
        for name, sign, first, last in bounds:
            is_active, is_recorded = self.within(first, last), self._column(name, "is_recorded") == 1
            net_m3 += np.where(is_active & is_recorded, sign * self._column(name, "volume_m3"), 0)
            unknown += is_active & ~is_recorded
        return net_m3, unknown

    def _witnesses(self, name: str) -> Iterator[Witness]:
        for zone, sign in self._zones.get(name, []):
            if zone not in self._sums:
                self._sums[zone] = self._summed(self._bounds[zone])
            own = [bound for bound in self._bounds[zone] if bound[0] == name]
            (net_m3, unknown), (own_m3, own_unknown) = self._sums[zone], self._summed(own)
            use_m3 = by_month([row[:2] for row in self._use.get(zone, [])], self.days)
            yield Witness(
                sign,
                np.where(unknown > own_unknown, np.nan, net_m3 - own_m3),
                use_m3,
                len(self._bounds[zone]) > len(own),
            )

    def source(self, name: str, decisions: Decisions) -> Source | None:
        """None for a meter whose record leaves nothing to judge."""
        volume_m3, is_recorded = self._column(name, "volume_m3"), self._column(name, "is_recorded") == 1
        is_active = self._is_due & np.any([self.within(*span) for span in self.places[name]], axis=0)
        sizes_m3 = np.abs(volume_m3[is_active])
        is_total = self._column(name, "is_spread") == 1
        is_plain = is_recorded[is_active].all() and (sizes_m3 > sizes_m3.max(initial=0) / 2).all()
        if is_plain and name not in self._energy and not is_total.any():
            return None
        energy_kwh = np.full(len(self.days), np.nan)
        for start, stop, daily_kwh in self._energy.get(name, []):
            energy_kwh[self.within(start, stop - dt.timedelta(1))] = daily_kwh
        billed = next((self._use[zone] for zone, _ in self._zones.get(name, []) if zone in self._use), [])
        spans, months = (self.edges_s[:-1], self.edges_s[1:]), self.days.astype("datetime64[M]").astype(np.int64)
        tested_m3_per_kwh, declared_m3 = self._pumps.get(name, [(None, None)])[0]
        said_running = decisions.says("running", *spans, rival="stopped") | decisions.bad(*spans)
        fed = [zone for zone, sign in self._zones.get(name, [])[:1] if sign > 0]
        dry_days = np.array([day for zone in fed for (day,) in self._dry_days.get(zone, [])], "datetime64[D]")
        return Source(
            volume_m3=volume_m3,
            is_recorded=is_recorded,
            is_total=is_total,
            is_active=is_active,
            month=months - months[0],
            use_index=by_month([(month, index) for month, _, index in billed], self.days),
            energy_kwh=energy_kwh,
            said_stopped=decisions.says("stopped", *spans, rival="running"),
            said_running=said_running,
            said_good=decisions.good(*spans) | (np.isin(self.days, dry_days) & ~said_running),
            witnesses=list(self._witnesses(name)),
            tested_m3_per_kwh=tested_m3_per_kwh,
            declared_m3=declared_m3,
        )


def _estimated_days(network: _Network, found: Estimate) -> pl.DataFrame:
    is_told = found.method == "stopped" and not found.question
    days = {
        "day": network.days[found.days],
        "method": "declared" if is_told else found.method,
        "estimate_m3": found.volume_m3 + (np.nan if found.method == "kept" else 0),
        "margin_m3": np.abs(found.volume_m3) * found.margin_frac,
        "doubt_m3": np.abs(found.doubt_m3) + np.zeros(len(found.volume_m3)),
    }
    return pl.DataFrame(days).filter(pl.col("margin_m3").is_not_nan())


def _declared_days(network: _Network, decisions: Decisions) -> Iterator[pl.DataFrame]:
    for decision in decisions.of("volume"):
        daily_m3 = (decision.volume_m3 or 0) / ((decision.last_day - decision.first_day).days + 1)
        days = pl.DataFrame({"day": network.days[network.within(decision.first_day, decision.last_day)]})
        yield days.with_columns(
            method=pl.lit("declared"), estimate_m3=daily_m3, margin_m3=_DECLARED_FRAC * daily_m3, doubt_m3=0.0
        )


@model(
    {
        "calc.meter_estimates": """
            One row per bulk meter and day whose record is missing, replaced or in doubt.
            key: meter_id, day
            columns:
              meter_id, day
              method: [one of declared, energy, hours, past, stopped, kept] Where the volume comes from; kept is the record.
              estimate_m3: The volume that stands in for the record, m³. NULL if that is kept.
              margin_m3: Its 95 % margin, m³.
              doubt_m3: What an open question adds to that, m³.
        """,
        "calc.source_doubts": """
            One row per spell in which a source may or may not have run.
            key: subject, first_day, code
            columns:
              @doubt
        """,
        "calc.dead_meters": """
            One row per spell in which a meter gave nothing while water came.
            key: kind, id, fault, started_at
            columns:
              @fault
        """,
    },
    reads=[
        "calc.meter_days",
        "calc.meter_places",
        "calc.zone_meters",
        "calc.zone_members",
        "calc.even_use",
        "calc.source_pumps",
        "calc.electricity_periods",
        "calc.decided",
        "calc.loggers",
        "marts.logger_hourly",
    ],
)
def fill(con: Connection, settings: Settings) -> None:
    first, last = con.execute("SELECT min(day), max(day) FROM calc.meter_days").fetchall()[0]
    if first is None:
        return
    network, decisions = _Network(con, first, last, settings.timezone), decisions_by_id(con, "meter")
    writer, log, doubts = TableWriter(con, "calc.meter_estimates"), FaultLog(), []
    filled_frac, unconfirmed_frac = settings.uncertainty.filled_pct / 100, settings.uncertainty.unconfirmed_pct / 100
    for name in network.places:
        source, declared = network.source(name, decisions[name]), list(_declared_days(network, decisions[name]))
        found = list(estimates(source, filled_frac, unconfirmed_frac)) if source else []
        if not (found or declared):
            continue
        days = pl.concat([*(_estimated_days(network, one) for one in found), *declared])
        days = days.unique("day", keep="last", maintain_order=True)
        writer.add(days.with_columns(meter_id=pl.lit(name)))
        is_open = ~np.isin(network.days, days.filter(method="declared")["day"].to_numpy())
        for one in found:
            if one.is_dead:
                edges_s = network.edges_s[[one.days.start, one.days.stop]]
                log.add("flow", name, "dead meter", edges_s[0], edges_s[1], len(one.volume_m3), "left out")
            size_m3 = one.doubt_m3 if one.method in ("kept", "stopped") else one.volume_m3
            if one.question and (at_stake_m3 := float(np.nansum(np.abs(size_m3) * is_open[one.days]))):
                span = network.days[one.days][[0, -1]].tolist()
                doubts.append((one.question, name, *span, at_stake_m3))
    writer.flush()
    log.write(con, "calc.dead_meters")
    insert(con, "calc.source_doubts", pl.DataFrame(doubts, con.table("calc.source_doubts").columns, orient="row"))

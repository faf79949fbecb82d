"""Each zone's inflow by hour and night slot, held only over the months that its own meters cover."""

import datetime as dt
from collections import Counter

import numpy as np

from aforo._methods.intervals import Bools
from aforo._methods.night_flow import lowest_rolling_hour
from aforo._signals.calendar import Calendar
from aforo._signals.series import Columns, SeriesWriter
from aforo._store.database import Connection, grouped, literal
from aforo.warehouse.inflow._meters import Volumes

Service = tuple[dt.date | None, dt.date | None]  # the first and last day on which a meter counts


def _active_days(calendar: Calendar, service: Service) -> Bools:
    first, last = np.datetime64(service[0] or dt.date.min), np.datetime64(service[1] or dt.date.max)
    return (calendar.days >= first) & (calendar.days <= last)


class _ZoneInflow:
    """Inlets less outlets less storage gain. A time counts only if every one of them was measured."""

    def __init__(self, whole: Calendar) -> None:
        self._whole, self.days = whole, slice(0, 0)
        self._services: list[Service] = []
        slots = whole.night_edges_s.shape[1] - 1
        self._hourly_m3, self._hours_measured = np.zeros(0), np.zeros(0, np.int32)
        self._night_m3, self._slots_measured = np.zeros((0, slots)), np.zeros((0, slots), np.int32)

    def _cover(self, days: slice) -> None:
        old = self.days if self.days.stop else slice(days.start, days.start)
        self.days = slice(min(old.start, days.start), max(old.stop, days.stop))
        if self.days == old:
            return
        hours, old_hours = self._whole.hours_of(self.days), self._whole.hours_of(old)
        more_hours = (old_hours.start - hours.start, hours.stop - old_hours.stop)
        more_days = ((old.start - self.days.start, self.days.stop - old.stop), (0, 0))
        self._hourly_m3, self._hours_measured = (
            np.pad(self._hourly_m3, more_hours),
            np.pad(self._hours_measured, more_hours),
        )
        self._night_m3, self._slots_measured = (
            np.pad(self._night_m3, more_days),
            np.pad(self._slots_measured, more_days),
        )

    def add(self, volumes: Volumes | None, sign: int, service: Service) -> None:
        self._services.append(service)
        if volumes is None:
            return
        self._cover(volumes.days)
        own = self._whole.part(volumes.days)
        is_active = _active_days(own, service)
        days = slice(volumes.days.start - self.days.start, volumes.days.stop - self.days.start)
        hours = self._whole.part(self.days).hours_of(days)
        hour_counts = volumes.hour_is_measured & np.repeat(is_active, np.diff(own.first_hour))
        slot_counts = volumes.slot_is_measured & is_active[:, None]
        self._hourly_m3[hours] += sign * np.where(hour_counts, volumes.hourly_m3, 0)
        self._night_m3[days] += sign * np.where(slot_counts, volumes.night_m3, 0)
        self._hours_measured[hours] += hour_counts
        self._slots_measured[days] += slot_counts

    def hours_and_nights(self) -> tuple[Columns, Columns]:
        calendar = self._whole.part(self.days)
        needed = np.sum([_active_days(calendar, service) for service in self._services], axis=0)
        day, in_window = calendar.day_of_hour, calendar.is_night_slot
        rows = np.flatnonzero((self._hours_measured == needed[day]) & (self._hours_measured > 0))
        hours = {
            "started_at": calendar.hour_edges_s[rows],
            "day": calendar.days[day[rows]],
            "hour": calendar.clock_hour[rows],
            "inflow_lps": 1000 * self._hourly_m3[rows] / np.diff(calendar.hour_edges_s)[rows],
        }
        is_measured = (self._slots_measured == needed[:, None]) & (self._slots_measured > 0) & in_window
        rows = np.flatnonzero(is_measured.any(axis=1))
        mnf_lps, slot = lowest_rolling_hour(self._night_m3[rows], is_measured[rows])
        nights = {
            "day": calendar.days[rows],
            "mnf_lps": mnf_lps,
            "mnf_at": calendar.night_edges_s[rows, slot],
            "coverage_pct": 100 * is_measured[rows].sum(axis=1) / in_window[rows].sum(axis=1),
        }
        return hours, nights


class Zones:
    """Writes each zone, and lets it go, as soon as the last of its meters and tanks is in."""

    def __init__(self, con: Connection, whole: Calendar, names: list[str] | None = None) -> None:
        """Of these zones, or of all. A tank's zone may have no meter, and then has no inflow."""
        wanted = (
            "true" if names is None else f"zone_id IN (SELECT unnest([{', '.join(map(literal, names))}]::VARCHAR[]))"
        )
        self._meters = grouped(
            con, f"SELECT meter_id, zone_id, sign, first_day, last_day FROM calc.zone_meters WHERE {wanted}"
        )
        self._tanks = grouped(
            con,
            f"SELECT tank_id, zone_id FROM calc.zone_tanks SEMI JOIN calc.zone_meters USING (zone_id) WHERE {wanted}",
        )
        self._awaited = Counter(link[0] for links in (*self._meters.values(), *self._tanks.values()) for link in links)
        self._open = {name: _ZoneInflow(whole) for name in self._awaited}
        self._writers = [SeriesWriter(con, table, "zone_id") for table in ("marts.zone_hourly", "calc.zone_nights")]

    @property
    def meters(self) -> set[str]:
        return set(self._meters)

    def add_meter(self, meter: str, volumes: Volumes | None) -> None:
        for name, sign, first_day, last_day in self._meters.get(meter, []):
            self._add(name, volumes, sign, (first_day, last_day))

    def add_tank(self, tank: str, volumes: Volumes | None) -> None:
        for (name,) in self._tanks.get(tank, []):
            self._add(name, volumes, -1, (None, None))

    def _add(self, name: str, volumes: Volumes | None, sign: int, service: Service) -> None:
        self._open[name].add(volumes, sign, service)
        self._awaited[name] -= 1
        if not self._awaited[name] and (zone := self._open.pop(name)).days.stop:
            for writer, rows in zip(self._writers, zone.hours_and_nights(), strict=True):
                writer.add(name, rows)

    def finish(self) -> None:
        if self._open:
            raise RuntimeError(f"{len(self._open)} zones lack a meter or tank that they are linked to")
        for writer in self._writers:
            writer.flush()

"""Fills the daily volumes of meters and tanks, and each zone's hourly inflow and night minimum."""

from aforo._engine.models import model
from aforo._engine.updates import Update
from aforo._settings import Settings
from aforo._signals.calendar import Calendar, make_calendar
from aforo._signals.series import SeriesWriter
from aforo._signals.tails import HISTORY_COLUMNS
from aforo._store.database import Connection
from aforo.warehouse.inflow._reopening import reopen
from aforo.warehouse.inflow._volumes import Workings
from aforo.warehouse.inflow._zones import Zones


def _work_all_out(con: Connection, settings: Settings, calendar: Calendar) -> None:
    workings, zones = Workings(con, settings, calendar), Zones(con, calendar)
    names = [name for (name,) in con.execute("SELECT meter_id FROM calc.meters ORDER BY meter_id").fetchall()]
    for asset, found, add in (
        ("tank", workings.tanks(), zones.add_tank),
        ("meter", workings.meters(names), zones.add_meter),
    ):
        writer = SeriesWriter(con, "calc.tank_days" if asset == "tank" else "calc.meter_days", f"{asset}_id")
        for name, volumes in found:
            if volumes:
                writer.add(name, volumes.daily)
            add(name, volumes)
        writer.flush()
    zones.finish()
    workings.write_findings()


@model(
    {
        "calc.flow_faults": """
            One row per fault of a bulk meter.
            key: kind, id, fault, started_at
            by: id
            columns:
              @fault
        """,
        "calc.tank_faults": """
            One row per fault of a tank's level.
            key: kind, id, fault, started_at
            by: id
            columns:
              @fault
        """,
        "calc.flow_histories": f"""
            One row per bulk meter that rests on its own logged flow alone: what a later run must know of its past.
            key: id
            by: id
            columns:
              id{HISTORY_COLUMNS}
        """,
        "calc.meter_days": """
            One row per bulk meter and day of the months in which it has data, with gaps filled.
            key: meter_id, day
            by: meter_id, day
            columns:
              meter_id, day
              recorded_m3: Volume over the time covered, before correction, m³.
              filled_m3
              volume_m3: Corrected volume with gaps filled, m³.
              coverage_pct
              basis: [VARCHAR] logged flow, register, period total or gauging.
              is_spread
              correction_factor: What the day's values are multiplied by.
              margin_pct: 95 % margin of the corrected volume, %.
              test_age_days: Days since this physical meter's last test, or negative before its first. NULL if it has none.
              checksum: Changes with any of its hours.
        """,
        "calc.meter_changes": """
            One row per replacement of a bulk meter.
            key: meter_id, day
            by: meter_id
            columns:
              meter_id, day
              shown_by: [one of register, decision, step] How it is known.
        """,
        "calc.replacement_doubts": """
            One row per meter that failed its test, and may have been replaced since.
            key: subject, first_day
            by: subject
            columns:
              @doubt
        """,
        "calc.tank_days": """
            One row per tank and day of the months in which it has levels.
            key: tank_id, day
            by: tank_id
            columns:
              tank_id, day
              gain_m3: Gain in storage, m³.
              is_measured: [BOOLEAN] Whether the level was read at both ends of the day; if not it is interpolated.
              checksum: Changes with any of its hours.
        """,
        "calc.zone_nights": """
            One row per zone and night with any measured time.
            key: zone_id, day
            by: zone_id, day
            columns:
              zone_id, day, mnf_lps, mnf_at, coverage_pct
        """,
        "marts.zone_hourly": """
            One row per zone and hour in which all its meters and tanks were measured.
            key: zone_id, started_at
            by: zone_id, day
            columns:
              zone_id, started_at, day, hour
              inflow_lps: Mean net inflow, L/s.
        """,
    },
    reads=[
        "core.tanks",
        "calc.meters",
        "calc.zone_meters",
        "calc.zone_tanks",
        "marts.bulk_meter_tests",
        "calc.loggers",
        "calc.zone_members",
    ],
    follows=[
        "calc.decided",
        "core.flow",
        "core.readings",
        "core.levels",
        "store.extents",
        "calc.production_periods",
        "calc.gauged_periods",
        "marts.logger_hourly",
        "calc.even_use",
    ],
)
def fill(con: Connection, settings: Settings, update: Update | None) -> None:
    first_s, last_s = con.execute("""
        SELECT min(first_s), max(last_s) FROM (
            SELECT first_s, last_s FROM store.extents WHERE kind IN ('flow', 'readings', 'levels')
            UNION ALL SELECT epoch(period_start)::BIGINT, epoch(period_stop)::BIGINT FROM calc.production_periods
            UNION ALL SELECT epoch(period_start)::BIGINT, epoch(period_stop)::BIGINT FROM calc.gauged_periods
        )""").fetchall()[0]
    night_hours = (settings.night_flow.start_hour, settings.night_flow.end_hour)
    calendar = None if first_s is None else make_calendar(first_s, last_s, settings.timezone, night_hours)
    if not (update and calendar and reopen(con, settings, calendar, update)):
        if update:
            update.reopen_all()
        if calendar:
            _work_all_out(con, settings, calendar)

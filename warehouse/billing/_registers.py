"""Fills what customer meters' registers show: daily volumes, meters that never stop, and each zone's use at night."""

from dataclasses import replace
from typing import Any

import polars as pl

from aforo._engine.models import model
from aforo._engine.updates import Update
from aforo._methods.intervals import Spans
from aforo._methods.leaks.customers import FEWEST_DAYS
from aforo._methods.registers import JudgedPart
from aforo._methods.stacks import in_lanes, joined
from aforo._settings import Settings
from aforo._signals.calendar import Calendar, make_calendar
from aforo._signals.registers import customer_rates
from aforo._signals.series import FaultLog, Series, SeriesReader, time_span_s
from aforo._store.database import Connection, insert
from aforo._store.rows.changed_spans import Touched
from aforo.warehouse.billing._register_days import BATCH_READINGS, write_days
from aforo.warehouse.billing._register_tails import plain_tails

_DAY_TABLES = ("marts.customer_daily", "calc.customer_lows", "calc.customer_nights")
_HISTORY = {
    "meter_id": pl.String,
    "night_zone_id": pl.String,
    "last_s": pl.Int64,
    "settled_s": pl.Int64,
    "high_m3s": pl.Float64,
    "step_s": pl.Float64,
}
_METERS = """
    SELECT meter_id, CASE WHEN NOT is_night_user THEN nullif(zone_id, '') END AS night_zone_id
    FROM calc.customer_meters ORDER BY meter_id"""
# `reopened` has each meter whose rows were made anew from `since` on, and any zone that counts or counted it.
_SPELLS = f"""
    CREATE OR REPLACE TEMP TABLE last_stops AS
    SELECT meter_id, coalesce(max(day), long_ago()) AS stopped
    FROM (SELECT DISTINCT meter_id FROM reopened) LEFT JOIN (
        SELECT meter_id, day FROM calc.customer_lows JOIN reopened USING (meter_id) WHERE lowest_lph = 0 AND day < since
    ) USING (meter_id)
    GROUP BY meter_id;

    DELETE FROM calc.customer_spells AS spells USING last_stops
    WHERE spells.meter_id = last_stops.meter_id AND first_day > stopped;

    INSERT INTO calc.customer_spells BY NAME
    WITH days AS (
        SELECT meter_id, day, lowest_lph, count(*) FILTER (lowest_lph = 0) OVER (PARTITION BY meter_id ORDER BY day) AS stops
        FROM calc.customer_lows JOIN last_stops USING (meter_id) WHERE day > stopped
    ),
    spells AS (
        SELECT
            meter_id, min(day) FILTER (lowest_lph > 0) AS first_day, max(day) AS last_day,
            count(*) FILTER (lowest_lph > 0) AS days, median(nullif(lowest_lph, 0)) AS least_flow_lph,
            stops = max(stops) OVER (PARTITION BY meter_id) AS is_open
        FROM days GROUP BY meter_id, stops
    )
    FROM spells WHERE days >= {FEWEST_DAYS};

    DROP TABLE last_stops"""
_NIGHT_USE = """
    CREATE OR REPLACE TEMP TABLE zones_since AS
    SELECT zone_id, min(since) AS since FROM reopened WHERE zone_id IS NOT NULL GROUP BY zone_id;

    DELETE FROM calc.metered_night_use AS used USING zones_since WHERE used.zone_id = zones_since.zone_id AND day >= since;

    INSERT INTO calc.metered_night_use BY NAME
    SELECT zone_id, started_at, day, count(*) AS meters, fsum(use_lps) AS use_lps
    FROM calc.customer_nights JOIN zones_since USING (zone_id) WHERE day >= since
    GROUP BY zone_id, started_at, day;

    DROP TABLE zones_since"""


def _history(series: Series, part: JudgedPart) -> dict[str, Any]:
    is_guess, settled_s = series.flags["estimated"], None
    if part.is_closed:
        settled_s = int(series.time_s[is_guess].max(initial=series.time_s[~is_guess][part.readings - 1]))
    return {"last_s": int(series.time_s[-1]), "settled_s": settled_s, "high_m3s": part.high_m3s, "step_s": part.step_s}


def _work_out(con: Connection, settings: Settings, calendar: Calendar, meters: pl.DataFrame) -> None:
    """Over all their history."""
    reader, log = SeriesReader(con, "readings", meters["meter_id"].to_list()), FaultLog()
    histories, batch, readings = meters.to_dicts(), [], 0
    rates: list[Spans] = []
    for history in histories:
        if (series := reader.get(history["meter_id"])) and len(series.time_s) > 1:
            rates_m3s, part = customer_rates(history["meter_id"], series, log)
            history |= _history(series, part)
            batch.append(history | {"lane": len(rates), "from_s": int(series.time_s[0])})
            rates.append(replace(rates_m3s, start_s=in_lanes(rates_m3s.start_s, len(rates))))
            readings += len(series.time_s)
        if batch and (readings >= BATCH_READINGS or history is histories[-1]):
            frame = pl.DataFrame(batch, schema=_HISTORY | {"lane": pl.Int64, "from_s": pl.Int64})
            write_days(con, settings, calendar, frame, joined(rates))
            batch, rates, readings = [], [], 0
    log.write(con, "calc.customer_faults")
    insert(con, "calc.customer_histories", pl.DataFrame(histories, schema=_HISTORY))


def _reopen_tails(
    con: Connection, settings: Settings, calendar: Calendar, update: Update, meters: pl.DataFrame, newest_s: int
) -> pl.DataFrame:
    """Gives those that it could, with the day from which."""
    done = [pl.DataFrame(schema={"meter_id": pl.String, "night_zone_id": pl.String, "since": pl.Date})]
    until_s = max(newest_s, max(meters["last_s"].drop_nulls(), default=newest_s))  # its last days may be gone
    for plain, rates_m3s in plain_tails(con, meters.drop_nulls("settled_s"), calendar, newest_s):
        if plain.height:
            names, from_s = plain["meter_id"].to_list(), plain["from_s"][0]
            for table in _DAY_TABLES:
                update.reopen(table, names, (from_s, until_s))
            write_days(con, settings, calendar, plain, rates_m3s)
            update.reopen("calc.customer_histories", names)
            insert(con, "calc.customer_histories", plain.select(list(_HISTORY)))
            since = calendar.days[calendar.days_holding(from_s, from_s).start].item()
            done.append(plain.select("meter_id", "night_zone_id", since=pl.lit(since)))
    return pl.concat(done)


def _sum_up(con: Connection, reopened: pl.DataFrame) -> None:
    """Makes the spells and the zones' night use follow the meters' days. With no `since`, all their days are new."""
    con.register("given", reopened.to_arrow())
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE reopened AS
        SELECT meter_id, night_zone_id AS zone_id, coalesce(since, long_ago()) AS since FROM given;
        {_SPELLS}; {_NIGHT_USE}; DROP TABLE reopened""")
    con.unregister("given")


@model(
    {
        "calc.customer_faults": """
            One row per fault of a customer meter's register.
            key: kind, id, fault, started_at
            by: id
            columns:
              @fault
        """,
        "calc.customer_histories": """
            One row per customer meter with register readings: what a later run must know of its past.
            key: meter_id
            by: meter_id
            size: large
            columns:
              meter_id
              night_zone_id: [VARCHAR] The zone in whose night use it counts, if any.
              last_s: [BIGINT] Its last reading, in seconds since 1970.
              settled_s: [BIGINT] The end of the readings on which its faults are judged, or any later estimate. NULL if still to come.
              high_m3s: A rate that it reaches in those readings, m³/s. 0 if they are too few to tell.
              step_s: Their median spacing, seconds.
        """,
        "marts.customer_daily": """
            One row per customer meter with register readings, and day.
            key: meter_id, day
            by: meter_id, day
            size: large
            columns:
              meter_id, day
              volume_m3: Volume over the time covered, uncorrected, m³. NULL if none is.
              coverage_pct
        """,
        "calc.customer_lows": """
            One row per customer meter and day on which its readings tell whether it stopped.
            key: meter_id, day
            by: meter_id, day
            size: large
            columns:
              meter_id, day
              lowest_lph: Its lowest hourly flow, L/h.
        """,
        "calc.customer_spells": """
            One row per customer meter and spell of three or more days in which it never stopped.
            key: meter_id, first_day
            size: large
            columns:
              meter_id
              first_day: [DATE] The first whole day with no stop.
              last_day: [DATE] The last.
              days: [BIGINT] Those that were read, count.
              is_open: [BOOLEAN] Whether no stop has been seen since.
              least_flow_lph: The median of each day's lowest hourly flow, L/h.
        """,
        "calc.customer_nights": """
            One row per customer meter that counts in a zone's night use, and hour of the night in which it was read.
            key: meter_id, started_at
            by: meter_id, day
            size: large
            columns:
              meter_id, zone_id, day, started_at
              use_lps: What it passed, L/s.
        """,
        "calc.metered_night_use": """
            One row per zone and hour of the night in which any of its customers' registers was read.
            key: zone_id, started_at
            columns:
              zone_id, started_at, day
              meters: [BIGINT] Registers read, count. Those of large night users are left out.
              use_lps: What they passed, L/s.
        """,
    },
    reads=[],
    follows=["core.readings", "store.extents", "calc.customer_meters"],
)
def fill(con: Connection, settings: Settings, update: Update | None) -> None:
    touched: Touched | None = update.touched("core.readings") if update else None
    span_s = time_span_s(con, "readings")
    if update and (touched is None or span_s is None):
        update.reopen_all()
    if span_s is None or (update and touched == {} and not update.has_changed("calc.customer_meters")):
        return
    calendar, meters = make_calendar(*span_s, settings.timezone), con.sql(_METERS).pl()
    histories, own = con.sql("FROM calc.customer_histories ORDER BY meter_id").pl(), meters.columns
    # A meter that is new, gone or in another zone is worked out whole.
    stale, fresh = histories.select(own), meters
    reopened = []
    if update and touched is not None:
        changes = pl.DataFrame(
            {"meter_id": list(touched), "changed_s": [first_s for first_s, _ in touched.values()]},
            schema={"meter_id": pl.String, "changed_s": pl.Int64},
        )
        same = histories.join(meters, own, "semi", nulls_equal=True, maintain_order="left")
        changed = same.join(changes, "meter_id", maintain_order="left")
        reopened.append(tails := _reopen_tails(con, settings, calendar, update, changed, span_s[1]))
        done = pl.concat([same.join(changes, "meter_id", "anti").select("meter_id"), tails.select("meter_id")])
        stale, fresh = (rows.join(done, "meter_id", "anti", maintain_order="left") for rows in (stale, fresh))
        for table in (*_DAY_TABLES, "calc.customer_faults", "calc.customer_histories"):
            update.reopen(table, pl.concat([stale, fresh])["meter_id"].unique())
    _work_out(con, settings, calendar, fresh)
    _sum_up(con, pl.concat([*reopened, pl.concat([stale, fresh]).with_columns(since=pl.lit(None, pl.Date))]))

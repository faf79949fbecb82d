"""The life of a leak event, in a town where each zone has one burst."""

import datetime as dt
import random
from itertools import accumulate

import pytest
from pytest import approx

from support import Utility, hours
from support.small_town import command

TIMES = hours("2025-01-01", 24 * 70)
SHAPE = [7, 6, 6, 6, 7, 8, 10, 12, 13, 13, 12, 11, 11, 12, 12, 11, 11, 12, 13, 12, 11, 9, 8, 7]
# Its start in February, and its hours.
BURSTS = {
    "brief": (3, 4),
    "repaired": (6, 10 * 24),
    "patched": (9, 9999),
    "just patched": (12, 9999),
    "false": (15, 9999),
    "factory": (18, 9999),
    "open": (21, 9999),
}


def start(zone):
    return dt.datetime(2025, 2, BURSTS[zone][0], 10)


def drop_flows(utility, times, name="all"):
    def flow_lps(zone, time):
        is_on = start(zone) <= time < start(zone) + dt.timedelta(hours=BURSTS[zone][1])
        return round(SHAPE[time.hour] + 6 * is_on + random.Random(f"{zone}{time}").gauss(0, 0.2), 2)

    rows = [(zone, time, flow_lps(zone, time)) for zone in BURSTS for time in times]
    utility.drop(f"flow/{name}.csv", "meter_id,timestamp,flow_lps", rows)


def drop_homes(utility):
    """Of each zone's ten homes, nine or five have hourly registers. One runs 20 L/h from 10 January, and one for five days."""

    def use_l(home, time):
        is_leaking = time >= dt.datetime(2025, 1, 10) and (home == "brief 0" or (home == "brief 1" and time.day < 15))
        return 20 * is_leaking + (0 if time.hour == 14 else 36)

    homes = [f"{zone} {n}" for zone, count in (("brief", 9), ("open", 5)) for n in range(count)]
    times = TIMES[: 24 * 20]
    readings = [
        (home, t, total)
        for home in homes
        for t, total in zip(times, accumulate((use_l(home, t) for t in times), initial=0), strict=False)
    ]
    utility.drop("readings/homes.csv", "meter_id,timestamp,reading (l)", readings)
    utility.drop(
        "customers/c.csv",
        "account_id,zone_id",
        [(f"{zone} {n}", zone) for zone in ("brief", "open") for n in range(10)],
    )


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    utility = Utility(tmp_path_factory.mktemp("events"))
    drop_flows(utility, TIMES)
    repairs = [
        ("repaired", "2025-02-17", "main"),
        ("patched", "2025-02-20", "main"),
        ("just patched", "2025-03-11", "main"),
    ]
    utility.drop("repairs/r.csv", "zone_id,date,place", repairs)
    decisions = [
        ("false", "falsa alarma", "2025-02-15"),
        ("factory", "known use", "2025-02-18"),
        ("open", "confirmed", "2025-02-21"),
    ]
    utility.drop("decisions/d.csv", "subject,decision,valid_from", [*decisions, ("brief", "false_alarm", "2025-01-20")])
    drop_homes(utility)
    utility.run()
    return utility


def test_each_event_stands_where_its_records_put_it(town):
    assert set(town.rows("SELECT zone_id, status, verdict, is_open FROM marts.leak_events")) == {
        ("brief", "ended", None, False),
        ("repaired", "repaired", "confirmed", False),
        ("patched", "still_leaking", None, True),
        ("just patched", "repair_unverified", None, True),
        ("false", "false_alarm", "false_alarm", False),
        ("factory", "known_use", "known_use", False),
        ("open", "running", "confirmed", True),
    }


def test_a_brief_burst_has_its_instants_and_its_water(town):
    query = """SELECT kind, hour(started_at), hour(detected_at), hour(ended_at), lost_m3, confidence
        FROM marts.leak_events WHERE zone_id = 'brief'"""
    assert town.rows(query) == [("burst", 16, 18, 20, approx(6 * 4 * 3.6, rel=0.1), "high")]  # in UTC


def test_a_repair_shows_the_water_saved(town):
    query = "SELECT days_to_repair, saved_lps, saved_m3 FROM marts.leak_events WHERE zone_id = 'repaired'"
    assert town.rows(query) == [approx((11, 6, 6 * 86.4 * 22), rel=0.05)]


def test_meters_that_never_stop(town):
    query = "SELECT meter_id, zone_id, day(first_day), day(last_day), is_running, least_flow_lph, lost_m3 FROM marts.customer_leaks"
    assert town.rows(f"{query} ORDER BY ALL") == [
        ("brief 0", "brief", 10, 20, True, approx(20), approx(11 * 0.48)),
        ("brief 1", "brief", 10, 14, False, approx(20), approx(5 * 0.48)),
    ]


def test_registers_that_cover_a_zone_give_its_night_use(town):
    query = (
        "SELECT zone_id, night_use_lps FROM marts.night_flow WHERE night_use_code = 'metered' AND day = '2025-01-05'"
    )
    assert town.rows(query) == [("brief", approx(10 * 36 / 3600))]


def test_the_report_and_the_status_tell_how_events_were_answered(town):
    assert command(town, "report", "--month", "2025-02", "--lang", "en").exit_code == 0
    (page,) = (file.read_text("utf-8") for file in (town.root / "reports").glob("*.html"))
    for words in (
        "detected 2 hours after",
        "11 days after it was detected",
        "Of the 4 alarms that were looked into, 2 were real leaks",
        "never stops, which points to a leak of 20 litres an hour",
    ):
        assert words in page
    assert "Open leak events: 3" in command(town, "status").output


def test_night_by_night_gives_the_detections_of_one_run(town, utility):
    query = "SELECT zone_id, kind, started_at, detected_at, confidence FROM marts.leak_events ORDER BY ALL"
    whole, done = town.rows(query), 0
    for day in (2, 3, 4, 6, 7, 9, 10, 12, 13, 16, 17, 19, 22):
        now = dt.datetime(2025, 2, day, 13 if day % 3 == 0 else 6)
        drop_flows(utility, TIMES[done : (done := TIMES.index(now))], str(day))
        utility.run()
        assert utility.rows(query) == [
            row for row in whole if row[3] <= now.replace(tzinfo=dt.timezone(-dt.timedelta(hours=6)))
        ]

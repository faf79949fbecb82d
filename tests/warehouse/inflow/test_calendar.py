"""Every day and hour follows the rules of tzdata, and a zone pays only for its own months."""

import datetime as dt
import tracemalloc

import numpy as np
import pytest

from aforo._methods.clocks import instants_either_side_s, wall_s
from aforo._signals.calendar import make_calendar
from aforo._timezones import zone
from aforo.warehouse.inflow._meters import Volumes
from aforo.warehouse.inflow._zones import _ZoneInflow
from support import Utility, hours
from support.small_town import command

NEW_RULES = ["America/Vancouver", "America/Edmonton", "America/Winnipeg", "America/Havana", "Africa/Casablanca"]


@pytest.mark.parametrize("name", [*NEW_RULES, "America/Mexico_City", "Australia/Lord_Howe", "UTC"])
def test_whole_arrays_convert_as_the_standard_library_does(name):
    seconds = np.arange(1_640_995_200, 1_830_297_600, 9_000)  # 2022 to 2027
    walls = [dt.datetime.fromtimestamp(s, zone(name)).replace(tzinfo=dt.UTC).timestamp() for s in seconds.tolist()]
    assert wall_s(seconds, name).tolist() == walls
    clocks = [dt.datetime.fromtimestamp(s, dt.UTC).replace(tzinfo=zone(name)) for s in seconds.tolist()]
    for fold, found_s in enumerate(instants_either_side_s(seconds, name)):
        assert found_s.tolist() == [clock.replace(fold=fold).timestamp() for clock in clocks]


def test_a_zone_whose_rules_have_just_changed(tmp_path):
    """British Columbia stays at UTC-7 from March 2026. Older rules put its clocks back on 1 November."""
    utility = Utility(tmp_path, timezone="America/Vancouver")
    times = hours("2026-10-30", 24 * 5)
    utility.drop("flow/W1.csv", "timestamp,flow_lps", [(time, 10 + time.hour) for time in times])
    utility.drop("decisions/d.csv", "subject,decision,valid_from,valid_to", [("W1", "bad", "2026-11-03", "2026-11-03")])
    utility.run()
    assert utility.rows("SELECT DISTINCT inflow_lps::INT - hour FROM marts.zone_hourly") == [(10,)]
    assert utility.value("SELECT count(*) FROM marts.zone_hourly WHERE zone_id = 'W1'") == 24 * 4
    assert utility.value("SELECT hour(started_at) FROM quality.decisions") == 7
    assert command(utility, "export", "quality.decisions").exit_code == 0
    assert "2026-11-03T00:00:00.000000-0700" in (tmp_path / "exports" / "quality.decisions.csv").read_text("utf-8")
    assert "2026-11-03 00:00:00-07:00" in command(utility, "sql", "SELECT started_at FROM quality.decisions").output


def test_a_zones_memory_follows_its_own_months():
    whole = make_calendar(946_684_800, 1_750_000_000, "UTC", (0, 5))  # from 2000
    days = whole.months_holding(1_749_000_000, 1_749_000_000)
    hour_count, slots = 24 * 30, (30, whole.night_edges_s.shape[1] - 1)
    volumes = Volumes(days, np.ones(hour_count), np.ones(hour_count, bool), np.ones(slots), np.ones(slots, bool), None)
    tracemalloc.start()
    inflow = _ZoneInflow(whole)
    inflow.add(volumes, 1, (None, None))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 200_000  # the whole calendar would take 10 MB
    assert len(inflow.hours_and_nights()[0]["day"]) == hour_count

"""Real exports, unchanged, against their published figures."""

import polars as pl
import pytest

from aforo._reading.kinds import guess_kind
from aforo._reading.layout.origin import Origin
from aforo._settings import Source
from support import SHARED, needs_shared

pytestmark = needs_shared


def test_santa_monica(read):
    found = read("billing", SHARED / "santa-monica/santamonica.csv")
    assert found.counts == (218_067, 0, 0, 0)
    assert found.table["volume_m3"].sum() / 2.8316846592 == pytest.approx(11_075_293, abs=0.01)


def test_alicante(read):
    found = read("readings", SHARED / "alicante/swm_trialA.zip", unit="l", timezone="+01:00")
    assert found.counts == (674_019, 0, 0, 0)
    assert found.table["meter_id"].n_unique() == 92
    assert f"{found.table['timestamp'][0]:%F %T}" == "2016-02-29 23:28:55"
    assert found.table["reading_m3"][0] == pytest.approx(68.321)


def test_hobo(read):
    first, *others = (read("pressure", file, file.name) for file in sorted((SHARED / "hobo").glob("*.csv")))
    assert first.counts == (30, 0, 2, 0)
    assert first.rows("timestamp", "pressure_m")[:2] == [("2026-02-26 19:00", 10.21), ("2026-02-26 20:00", 10.2149)]
    for found in (first, *others):
        assert set(found.rows("logger_id", "is_absolute")) == {("22332695", True)}


def test_ltown(read):
    flows = read("flow", SHARED / "ltown/2019_Flows.csv", unit="m3/h")
    assert flows.counts == (3 * 105_120, 0, 0, 0)
    inlets = flows.table.filter(pl.col("meter_id") != "PUMP_1")
    assert inlets["flow_lps"].sum() * 0.3 == pytest.approx(2_197_225, abs=1)
    levels = read("levels", SHARED / "ltown/2019_Levels.csv", unit="m")
    assert levels.counts == (105_120, 0, 0, 0)
    assert levels.table.select("tank_id", "level_m").row(0) == ("T1", 3.41)


def test_bwdf_keeps_both_passes_of_the_repeated_hour(read):
    found = read("flow", SHARED / "bwdf/InflowData.xlsx", project={"timezone": "Europe/Rome"})
    assert found.counts[:2] == (186_619, 0)
    assert found.table.select("meter_id", "timestamp").n_unique() == 186_619
    assert found.table["meter_id"].n_unique() == 10


def test_porto_alegre(read, tmp_path):
    file = SHARED / "porto-alegre/accounts.csv"
    found = read("billing", file, unit="m3")
    billed = found.table.group_by("month").agg(pl.sum("volume_m3")).sort("month")
    assert billed["volume_m3"].to_list() == [418_691, 417_084, 363_631]
    assert not found.rejections and "doubt" not in dict(found.reading.notes)
    assert read("customers", file).counts == (14_587, 0, 0, 0)
    assert guess_kind(file, Origin(file.name, Source(pattern="")), tmp_path).kind == "billing"

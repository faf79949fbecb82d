"""Whatever a utility does to its files, each night gives the tables of a rebuild. `benchmarks/histories` tries many more."""

import datetime as dt

import pytest

from aforo._signals.series import SeriesReader
from benchmarks.histories.layouts import LAYOUTS
from benchmarks.histories.living import differences_from_rebuild, live
from benchmarks.histories.town import Town
from support import Utility

WITH_PRESSURES, WITHOUT_PRESSURES, PLAIN_FILES = 2, 1, 0  # seeds


@pytest.mark.parametrize("seed", [WITH_PRESSURES, WITHOUT_PRESSURES, PLAIN_FILES])
def test_any_history_gives_the_tables_of_a_rebuild(tmp_path, seed):
    assert live(tmp_path / "town", seed) == []


def test_a_town_has_every_layout_and_each_loads_whole(tmp_path):
    """Or the histories would try less than they seem to."""
    town = Town(tmp_path / "town", WITH_PRESSURES)
    assert {log.layout for log in town.logs} == LAYOUTS.keys()
    town.run()
    utility = Utility.existing(town.root)
    assert not utility.rows("FROM quality.files WHERE status != 'loaded' OR rows_rejected > 0")
    logged = utility.rows(
        "SELECT DISTINCT id FROM store.extents WHERE kind IN ('flow', 'pressure', 'readings', 'levels')"
    )
    assert {name for (name,) in logged} == town.values.keys()
    assert utility.value("SELECT count(real_losses_m3) FROM marts.water_balance") > 0


def test_a_plain_night_reads_only_the_last_weeks_of_what_stands_alone(tmp_path, monkeypatch):
    town, fetched_days = Town(tmp_path / "town", PLAIN_FILES), {}
    town.drop("meter_tests", "meter_id,date,indicated,reference", [("Pozo B", town.day(900), 88, 100)])
    town.run()
    get = SeriesReader.get

    def counting(reader, name):
        if series := get(reader, name):
            days = dt.timedelta(seconds=int(series.time_s[-1] - series.time_s[0])).days
            fetched_days[name] = max(fetched_days.get(name, 0), days)
        return series

    town.advance(town.values, 1)
    with monkeypatch.context() as patched:
        patched.setattr(SeriesReader, "get", counting)
        assert not town.run().shortcut_failure
    assert fetched_days.keys() == town.values.keys()
    # A meter that failed its test, the bulk registers and the tank are always read whole.
    assert {name for name, days in fetched_days.items() if days > 25} == {"Pozo B", "Pozo R", "Reserva", "Tanque T"}
    assert differences_from_rebuild(town.root) == []

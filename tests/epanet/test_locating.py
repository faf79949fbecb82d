"""Planted leaks are found, and what is not a leak is not called one."""

import datetime as dt
import json

import numpy as np
import pytest
from pytest import approx

from aforo._epanet_model.model import Model
from benchmarks.locating import distance_m
from support import SHARED, Utility, hours, needs_shared
from support.checks import fired
from support.grid_town import FIRST_DAY, LOGGERS, day_of, drop_records, grid_text, leaking
from support.small_town import command

EVENT_DAYS = {
    "leak": 49,
    "none": 58,
    "logger": 67,
    "inlet": 76,
    "valve": 85,
    "leak and logger": 94,
    "leak and drift": 103,
}


def on(day):
    return str((FIRST_DAY + dt.timedelta(day)).date())


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """Quiet days, with one odd day in nine. The last leak runs on."""
    utility = Utility(tmp_path_factory.mktemp("grid"), '[epanet]\nmodel = "grid.inp"\n')
    (utility.root / "grid.inp").write_text(grid_text())
    quiet, leak = day_of(), day_of(leaking("j43", "j44"))
    offset_m = [1.5 * (name == "j22") for name in LOGGERS]
    odd = {
        "leak": leak,
        "none": quiet,
        "logger": (quiet[0], quiet[1] - offset_m),
        "inlet": day_of(lambda text: text.replace("source 60", "source 57")),
        "valve": day_of(lambda text: text.replace("j01 j02 200 150 110", "j01 j02 200 150 110 0 Closed")),
        "leak and drift": (leak[0], leak[1] + np.random.default_rng(0).normal(0, 0.5, len(LOGGERS))),
        "leak and logger": (leak[0], leak[1] - offset_m),
    }
    by_day = {EVENT_DAYS[name]: records for name, records in odd.items()}
    drop_records(
        utility, "Centro", [by_day.get(day, quiet) for day in range(112)] + [day_of(leaking("j14", "j24"))] * 6
    )
    utility.run()
    return utility


def locate(town, *arguments, model="grid.inp"):
    done = command(town, "epanet", "locate", town.root / model, "--zone", "centro", *arguments)
    return json.loads(done.output) if "json" in arguments and not done.exception else done


def of_day(town, event):
    return locate(town, "--since", on(EVENT_DAYS[event]), "--until", on(EVENT_DAYS[event]), "--format", "json")


def test_a_planted_leak_is_found_with_its_size(town):
    found = of_day(town, "leak")
    assert (found["verdict"], found["candidates"][0]["pipe_id"], found["doubts"]) == ("located", "e43", [])
    assert (found["leak_lps"], found["inflow_rise_lps"]) == (approx(3, rel=0.15), approx(3, rel=0.03))
    assert (found["reference_hours"], found["leak_hours"], found["zone_km"]) == (168, 24, approx(12))
    scores = [each["score"] for each in found["candidates"]]
    assert scores == sorted(scores, reverse=True)
    assert found["search_km"] == approx(0.2 * sum(each["is_in_search"] for each in found["candidates"]))


@pytest.mark.parametrize(
    ("event", "doubts"), [("none", []), ("logger", ["logger_shifted"]), ("inlet", ["inlet_shifted"])]
)
def test_no_pipe_is_offered_without_a_leak(town, event, doubts):
    found = of_day(town, event)
    assert (found["verdict"], found["candidates"], found["doubts"]) == ("no_leak", [], doubts)


def test_a_start_that_is_given_a_day_late_does_not_hide_the_leak(town):
    found = locate(town, "--since", on(113), "--format", "json")
    assert (found["candidates"][0]["pipe_id"], found["leak_lps"]) == ("n14", approx(3, rel=0.15))


def test_a_shut_valve_is_not_passed_off_as_a_leak(town):
    found = of_day(town, "valve")
    assert found["verdict"] != "located" or "inflow_did_not_rise" in found["doubts"]
    assert found["inflow_rise_lps"] == approx(0, abs=0.1)


def test_a_logger_that_slips_does_not_draw_the_search_to_itself(town):
    found = of_day(town, "leak and logger")
    assert (found["shifted_loggers"], found["candidates"][0]["pipe_id"]) == (["j22"], "e43")


def test_loggers_that_all_drifted_still_place_the_leak(town):
    found = of_day(town, "leak and drift")
    assert (found["doubts"], found["candidates"][0]["pipe_id"]) == (["loggers_drifted"], "e43")


@pytest.mark.parametrize(("since", "verdict"), [("2025-01-01", "no_reference"), (on(118), "no_data")])
def test_missing_data_is_named(town, since, verdict):
    assert locate(town, "--since", since, "--format", "json")["verdict"] == verdict


def test_three_loggers_are_too_few(town):
    text = grid_text()
    for name in LOGGERS[3:]:
        text = text.replace(name, f"x{name}")
    (town.root / "few.inp").write_text(text)
    found = locate(town, "--since", on(49), "--format", "json", model="few.inp")
    assert (found["verdict"], found["candidates"], len(found["not_in_model"])) == ("too_few_loggers", [], 7)
    assert "Too few loggers" in locate(town, "--since", on(49), model="few.inp").output


def test_pipes_in_no_zone_do_not_stop_the_audit(tmp_path):
    utility = Utility(tmp_path, '[epanet]\nmodel = "grid.inp"\n')
    (utility.root / "grid.inp").write_text(grid_text())
    rows = [(name, at, 10 + at.hour / 10) for name in ("Norte", "Sur") for at in hours("2025-01-01", 48)]
    utility.drop("flow/f.csv", "meter_id,timestamp,flow_lps", rows)
    utility.run()
    assert utility.rows("SELECT DISTINCT zone_id FROM marts.model_pipes") == [(None,)]


def test_bad_moments_get_a_message(town):
    assert "2025-11-18" in locate(town, "--since", "18/11/2025").output
    assert "--until must come after" in str(locate(town, "--since", on(9), "--until", on(3)).exception)


def test_the_page_has_a_map_and_keeps_ids_as_text(town):
    (town.root / "odd.inp").write_text(grid_text().replace(" e43 ", " <b>&é "), encoding="cp1252")
    span = ("--since", f"{on(49)} 00:00", "--until", f"{on(49)}T23:00-06:00")
    assert locate(town, *span, "--format", "html", model="odd.inp").exception is None
    page = (town.root / "odd-locate-es.html").read_text(encoding="utf-8")
    assert ("&lt;b&gt;&amp;é</text>" in page, "<b>&" in page, "://" in page) == (True, False, False)


def test_each_burst_gets_its_candidates_in_the_warehouse_and_the_report(town):
    assert town.rows("""
        SELECT verdict, pipe_id, length_m, wkt FROM marts.leak_locations
        JOIN marts.leak_candidates USING (zone_id, started_at) JOIN (FROM marts.model_pipes) USING (pipe_id)
        WHERE rank = 1 ORDER BY started_at DESC LIMIT 1""") == [
        ("located", "n14", 200, "LINESTRING (800.0 200.0, 800.0 400.0)")
    ]
    assert town.value("SELECT count(*) FROM marts.leak_candidates WHERE rank = 1") > 1
    assert town.value("SELECT count(*) FROM marts.leak_locations") == town.value(
        "SELECT count(*) FROM marts.leak_events WHERE kind = 'burst'"
    )


def test_the_report_maps_a_burst_and_a_broken_model_only_warns(town):
    assert (
        command(
            town,
            "report",
            "--month",
            "2025-04",
            "--lang",
            "en",
            "--format",
            "html",
            "--format",
            "pdf",
            "--format",
            "xlsx",
        ).exception
        is None
    )
    assert "n14</text>" in next((town.root / "reports").rglob("2025-04*en.html")).read_text(encoding="utf-8")
    (town.root / "grid.inp").write_text(grid_text().replace("source j00", "source nowhere"))
    assert town.run().is_published
    assert (town.rows("SELECT DISTINCT verdict FROM marts.leak_locations"), fired(town, "unusable_model")) == (
        [("no_model",)],
        {None},
    )
    (town.root / "grid.inp").write_text(grid_text())
    assert town.run().is_published
    assert fired(town, "unusable_model") == set()


@needs_shared
@pytest.mark.parametrize("pipe", ["p232", "p369", "p538"])
def test_the_leaks_of_ltown_in_2018(utility, pipe):
    folder = SHARED / "ltown"
    for kind in ("flow", "pressure"):
        utility.drop(f"{kind}/2018.csv", folder / "leaks-2018" / f"{pipe}-{kind}.csv")
    utility.drop("meters/meters.csv", "meter_id,to_zone\np227,Centro\np235,Centro\n")
    utility.run()
    found = locate(utility, "--since", "2018-01-11", "--format", "json", model=folder / "L-TOWN.inp")
    with Model(folder / "L-TOWN.inp") as model:
        link = model.network.link
        assert distance_m(model.network, link(pipe), link(found["candidates"][0]["pipe_id"])) <= 300
    assert pipe in [each["pipe_id"] for each in found["candidates"] if each["is_in_search"]]

"""Each question is asked, and the row that `aforo status` prints for it settles it."""

import html
import math
import re
import shutil

import pytest
from pytest import approx

from aforo._report.sections import questions
from support import Utility, hours
from support.cases import YEAR, Cases, asked, assert_losses, assert_margin_holds, days, figure, on
from support.checks import fired
from support.small_town import command

# Each code has a zone of that name. Its subject, the true answer, and a month that it bears on.
CASES = {
    "source_silent": ("silent well", "running", 10),
    "source_unrecorded": ("unrecorded well", "running", 10),
    "source_against_energy": ("drifting well", "bad", 10),
    "meter_replaced": ("failed well", "replaced", 10),
    "bills_stopped": ("bills_stopped", "bills_missing", 10),
    "bills_started": ("bills_started", "bills_missing", 3),
    "zero_bills": ("zero_bills", "flat_rate", 10),
    "outlet_billed": ("SECRET-88", "outlet", 10),
    "lone_logger": ("hilltop", "not_zone_mean", 10),
    "source_copied": ("copied well", "good", 12),
    "losses_fell": ("losses_fell", "leaks_repaired", 10),
    "roof_tanks": ("roof_tanks", "no_roof_tanks", 10),
}
UNANSWERED = {("test_misspelt", "Noria No. 07"), ("losses_impossible", "impossible")}
BALANCED = [code for code in CASES if code not in ("roof_tanks", "losses_fell")]


def plant(cases):
    for zone, name, daily_m3, months in (
        ("source_silent", "silent well", lambda m: 9 * (m < 9), YEAR),
        ("source_unrecorded", "unrecorded well", 9, range(1, 9)),
        ("source_against_energy", "drifting well", lambda m: 9 if m < 9 else 5.5, YEAR),
    ):
        cases.well(zone, 21)
        cases.well(zone, daily_m3, months, name)
        cases.homes(zone)
    cases.electricity("drifting well", 5)

    cases.well(
        "source_copied",
        lambda month: 30 * days(min(month, 10)) / days(month) + min(month, 10) / 1000 * 31 / days(month),
        name="copied well",
    )
    cases.homes("source_copied", daily_m3=lambda month: (30 * days(min(month, 10)) / days(month) - 10) / 40)
    cases.well("losses_fell", lambda month: 30 if month < 9 else 21)
    cases.homes("losses_fell")

    # Only a step in its totals shows the new meter.
    cases.well("meter_replaced", lambda month: 30 * (0.85 if month < 9 else 1), name="failed well")
    cases.homes("meter_replaced")
    cases.add("meter_tests", meter_id="failed well", date=on(8, 10), indicated=85, reference=100)
    cases.well("test_misspelt", name="Noria 7")
    cases.homes("test_misspelt")
    cases.add("meter_tests", meter_id="Noria No. 07", date=on(8, 10), indicated=90, reference=100)

    for zone, months in {"bills_stopped": range(1, 9), "bills_started": range(5, 13), "zero_bills": []}.items():
        cases.well(zone)
        cases.homes(zone, range(28))
        cases.homes(zone, range(28, 40), months)
    cases.homes("zero_bills", range(28, 40), daily_m3=0)

    cases.well("outlet_billed", 130)
    cases.homes("outlet_billed")
    cases.add("meters", meter_id="sale", from_zone="outlet_billed")
    cases.totals("sale", 100)
    for month in YEAR:
        cases.bill("SECRET-88", "outlet_billed", month, 100 * days(month))

    cases.ordinary("lone_logger")
    cases.add("loggers", logger_id="hilltop", zone_id="lone_logger")
    cases.add("meters", meter_id="night inlet", to_zone="roof_tanks", active_from=on(10), active_to=on(10, 31))
    for t in hours("2023-10-01", 31 * 24):
        wave = math.cos(math.pi * (t.hour - 3) / 12)
        cases.add("pressure", logger_id="hilltop", timestamp=t, pressure_m=round(14 + wave, 3))
        cases.add("flow", meter_id="night inlet", timestamp=t, flow_lps=round(0.4 - 0.1 * wave, 4))

    # It bills more than it takes in; the next loses next to nothing; the last has five months.
    cases.well("impossible", 12)
    cases.well("tight", 20.2)
    cases.well("short", months=range(8, 13), active_from=on(8))
    for zone, months in {"impossible": YEAR, "tight": YEAR, "short": range(8, 13)}.items():
        cases.homes(zone, months=months)
    for zone in (*CASES, "test_misspelt", "impossible", "tight", "short"):
        cases.add("zones", zone_id=zone, mains_km=1, connections=40, average_pressure_m=40)
    return cases


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return plant(Cases()).run(Utility(tmp_path_factory.mktemp("asked"), 'language = "en"\n[costs]\nwater_per_m3 = 3\n'))


@pytest.fixture(scope="module")
def answered(town, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(questions, "SHOWN", 99)
        printed = command(town, "status").output
    (heading,) = re.findall(r"under the heading (\S+)", printed)
    starts = tuple(f"{subject},{answer}," for subject, answer, _ in CASES.values())
    rows = [line.strip() for line in printed.splitlines() if line.strip().startswith(starts)]
    copy = Utility.existing(shutil.copytree(town.root, tmp_path_factory.mktemp("answered") / "project"))
    copy.drop("decisions/answers.csv", "\n".join([heading, *rows]) + "\n")
    assert not copy.run().refused
    return copy


def report(town, *arguments):
    for old in (town.root / "reports").rglob("*.html"):
        old.unlink()
    assert command(town, "report", *arguments).exit_code == 0
    (file,) = (town.root / "reports").rglob("*.html")
    page = re.sub(r"<(style|script).*?</\1>", "", file.read_text(encoding="utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def margin(town, code):
    month = CASES[code][2]
    if code == "lone_logger":
        return figure(town, code, month, "ili_margin", "marts.indicators")
    return figure(town, code, month, "night_flow_margin_m3" if code == "roof_tanks" else "real_losses_margin_m3")


def test_each_question_is_asked_and_no_other(town):
    assert asked(town) == {(code, case[0]) for code, case in CASES.items()} | UNANSWERED


def test_questions_are_ranked_by_the_water_at_stake(town):
    rows = town.rows("SELECT code, at_stake_m3 FROM quality.questions ORDER BY rank")
    assert rows[0] == ("outlet_billed", approx(36_500))
    assert dict(rows)["source_silent"] == approx(9 * 122)
    assert [m3 for _, m3 in rows] == approx(sorted((m3 for _, m3 in rows), reverse=True))


def test_status_shows_only_the_top_few(town):
    printed = command(town, "status").output
    assert "Open questions: 14" in printed
    assert printed.count("at stake") == 3


def test_a_misspelt_bulk_meter_corrects_nothing(town):
    assert_losses(town, "test_misspelt")
    assert fired(town, "stray_test") == {"Noria No. 07"}


@pytest.mark.parametrize("code", BALANCED)
def test_while_a_question_is_open_the_margin_holds_the_truth(town, code):
    assert_margin_holds(town, code)


def test_the_printed_rows_settle_their_questions(answered):
    assert asked(answered) == UNANSWERED
    assert answered.rows("SELECT state, count(*) FROM quality.decisions GROUP BY ALL") == [("applied", len(CASES))]


@pytest.mark.parametrize("code", BALANCED)
def test_the_true_answer_gives_the_true_losses(answered, code):
    assert_losses(answered, code)


@pytest.mark.parametrize("code", CASES)
def test_an_answer_narrows_the_margin(town, answered, code):
    assert margin(answered, code) < 0.99 * margin(town, code)


@pytest.mark.parametrize("code", CASES)
def test_explain_shows_the_question(town, code):
    question = town.value("SELECT question FROM quality.questions WHERE code = ?", code)
    assert question in " ".join(command(town, "explain", code, f"{on(CASES[code][2]):%Y-%m}").output.split())


@pytest.mark.parametrize("code", CASES)
def test_explain_shows_the_answer(answered, code):
    subject, answer, month = CASES[code]
    printed = command(answered, "explain", code, f"{on(month):%Y-%m}").output
    assert re.search(rf"{subject}: {answer}.*decisions/answers.csv, line \d", printed)
    assert "Open questions" not in printed


def test_answers_survive_a_rebuild(answered):
    before = answered.tables(), asked(answered)
    assert command(answered, "rebuild", "--no-report").exit_code == 0
    assert (answered.tables(), asked(answered)) == before


@pytest.mark.parametrize(
    ("language", "question"),
    [("en", "silent well gave nothing from September 2023"), ("es", "silent well no registra agua desde septiembre")],
)
def test_a_report_asks_in_its_own_language_and_gives_the_row(town, language, question):
    text = report(town, "--month", "2023-10", "--zone", "source_silent", "--lang", language)
    assert question in text
    assert f"silent well,{'running' if language == 'en' else 'operando'},2023-09-01," in text.replace("\u2060", "")


def test_a_report_names_no_customer(town):
    text = report(town, "--month", "2023-10")
    assert "is billed what an outlet passes" in text
    assert "SECRET" not in text


def test_an_impossible_figure_gets_no_praise_and_no_prescription(town):
    text = report(town, "--year", "2023", "--zone", "impossible")
    assert "the records do not add up" in text
    assert not re.findall(r"meets the target|of it was billed|Search for leaks in|points better|band [A-D]\b", text)


def test_a_part_year_says_so_in_its_first_sentence(town):
    assert "In only 5 months of 2023, 4,590 m³ were supplied" in report(town, "--year", "2023", "--zone", "short")


def test_no_range_of_losses_goes_below_zero(town):
    assert figure(town, "tight", 11, "real_losses_m3, real_losses_low_m3") == approx((6, 0))
    text = report(town, "--month", "2023-11", "--zone", "tight")
    assert "Leaks took between 0 m³ and" in text
    assert "Search for leaks in" not in text
    assert "6 (0 to " in command(town, "explain", "tight", "2023-11").output


def test_recoverable_water_needs_two_months(town):
    """The UARL is (18 + 0.8 × 40) × 40 L, or 2 m³ a day, and the target is twice that."""
    found = [figure(town, "short", m, "recoverable_m3_per_year", "marts.zone_priorities") for m in (8, 9)]
    assert found == [None, approx(365 * 6)]


def test_a_collapse_of_losses_is_in_doubt_until_a_repair_is_declared(town, answered):
    assert_margin_holds(town, "losses_fell")
    assert figure(town, "losses_fell", 10, "is_provisional")
    assert_losses(answered, "losses_fell", 1, months=range(9, 13))
    assert not figure(answered, "losses_fell", 10, "is_provisional")

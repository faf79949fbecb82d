"""What is left of a file that was mostly set aside gives no shares."""

import datetime as dt

import pytest

from aforo._pipeline.summary import files_to_fix, summary_lines
from aforo._report.facts import Facts, Scope
from aforo._report.language import Language
from aforo._report.sections import network
from aforo._store.database import open_published
from aforo._terminal.inspection import inspect_file
from support import Utility


def fill(town, known, unknown):
    """Each kind has six rows of a word or a value that is read, and six of another."""
    for year, places in ((2024, ["main"] * 9 + ["toma", "toma", "ZQ"]), (2025, ["main"] * 6 + [unknown["place"]] * 6)):
        town.drop(f"repairs/{year}.csv", "folio,date,place", [(n, f"{year}-01-14", p) for n, p in enumerate(places)])
    for kind, header in known.items():
        cells = [f"2025-01-14,{cell}" for cell in (header[1], unknown[kind]) for _ in range(6)]
        town.drop(f"{kind}/a.csv", header[0], enumerate(cells))
    town.drop("zones/z.csv", "zone_id,connections\nZ,12\n")
    town.drop("production/p.csv", "meter_id,month,volume_m3\nZ,2025-01,200\n")
    bills = [(n, "2025-01", 10 if n < 6 else unknown["billing"]) for n in range(12)]
    town.drop("billing/b.csv", "account_id,month,volume_m3", bills)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    town = Utility(tmp_path_factory.mktemp("thin"))
    known = {
        "leak_survey": ("site_id,date,place,has_leak", "toma,yes"),
        "register_check": ("site_id,date,finding", "fraud"),
        "meter_tests": ("meter_id,date,indicated,reference", "90,100"),
    }
    unknown = {"place": "ZQ", "leak_survey": "toma,ZQ", "register_check": "ZQ", "meter_tests": "x,100", "billing": "x"}
    fill(town, known, unknown)
    town.run()
    return town


def test_repairs_are_counted_but_have_no_shares_that_year(town):
    query = """
        SELECT year, count, round(share_pct), reason_codes LIKE '%file_mostly_rejected%' FROM marts.leak_statistics
        WHERE zone_id = '(system)' AND value = 'main' ORDER BY year"""
    assert town.rows(query) == [(2024, 9, 82, None), (2025, 6, None, True)]
    with open_published(town.project) as con:
        facts = Facts(con, Scope("(system)", dt.date(2025, 1, 1), False), town.project.settings, Language("en", "US"))
        table, note = network.repairs(facts).blocks
    assert "Share" not in str(table) and "set aside" in str(note)


def test_a_sample_gives_no_share_and_corrects_nothing(town):
    query = (
        "SELECT DISTINCT share_pct, mean_per_site, reason_codes LIKE '%file_mostly_rejected%' FROM marts.field_samples"
    )
    assert town.rows(query) == [(None, None, True)]
    query = "SELECT meters, error_pct, out_of_limit_pct, is_applied, reason IS NOT NULL FROM marts.customer_meter_error"
    assert town.rows(query) == [(6, None, None, False, True)]
    assert town.rows("FROM marts.field_estimates") == town.rows("FROM marts.meter_error_histogram") == []


def test_half_of_the_bills_give_no_share_of_losses(town):
    query = (
        "SELECT nrw_m3, reason_codes LIKE '%bills_mostly_rejected%' FROM marts.water_balance WHERE zone_id = '(system)'"
    )
    assert town.rows(query) == [(None, True)]


def test_an_unknown_word_is_shown_once(town):
    with open_published(town.project) as con:
        (line,) = [line for line in files_to_fix(con) if "repairs/2025.csv" in line]
    assert "'ZQ' (6 rows)" in line
    checked = inspect_file(town.project, town.root / "inbox/repairs/2025.csv", "repairs")
    assert sum("ZQ" in line for line in checked.lines) == 1


def test_a_run_says_what_it_dropped(utility):
    utility.drop("repairs/r.csv", "date,place,status\n" + "2025-01-14,main,Done\n" * 2 + "2025-01-15,main,Void\n")
    assert sum("'Void' (1 row)" in line for line in summary_lines(utility.project, utility.run())) == 1


def test_the_answer_brings_the_shares_back_and_a_sound_file_speaks_for_its_round(utility):
    utility.drop("repairs/r.csv", "date,place\n2025-01-14,main\n2025-01-15,ZQ\n")
    header = "site_id,date,finding"
    utility.drop("register_check/thin.csv", header, [("A", "2025-01-14", "fraud"), ("B", "2025-01-14", "ZQ")])
    utility.drop("register_check/sound.csv", header, [(n, "2025-01-14", "ok" if n else "fraud") for n in range(10)])
    utility.run()
    utility.configure('[[sources]]\npattern = "repairs/*"\nvalues = { place = { ZQ = "connection" } }')
    utility.run()
    query = "SELECT share_pct, reason FROM marts.leak_statistics WHERE zone_id = '(system)' AND attribute = 'place'"
    assert utility.rows(query) == [(50, None)] * 2
    assert utility.rows("SELECT sites, share_pct FROM marts.field_samples WHERE subject = 'fraud'") == [(10, 10)]


def test_a_mended_file_brings_the_balance_back_and_another_months_does_not(utility):
    def save(name, month, unread):
        bills = [(n, month, "x" if n < unread else 10) for n in range(12)]
        utility.drop(f"billing/{name}.csv", "account_id,month,volume_m3", bills)
        utility.run()
        return utility.value(
            "SELECT nrw_m3 FROM marts.water_balance WHERE zone_id = '(system)' AND month = '2025-01-01'"
        )

    utility.drop("production/p.csv", "meter_id,month,volume_m3\nZ,2025-01,200\n")
    assert save("enero", "2025-01", 7) is None
    assert save("febrero", "2025-02", 1) is None
    assert save("febrero", "2025-02", 0) is None
    assert save("enero", "2025-01", 0) == 80

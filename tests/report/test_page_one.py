"""What a director is told: the picture, the comparisons, and what nobody measured."""

import datetime as dt
import io
from dataclasses import replace

import openpyxl
import pypdf
import pytest

from aforo._errors import AforoError
from aforo._report.editions import Editions
from aforo._report.facts import Facts, Scope
from aforo._report.formats import drops, to_pdf, to_xlsx
from aforo._report.formats.layout import laid_out_block
from aforo._report.language import Language
from aforo._report.model import Charts, Document, Figure, Items, Share, Shares, Table
from aforo._report.sections import balance, summary
from aforo._report.sections.provenance import provenance
from aforo._report.writing import scope_for
from aforo._store.database import open_published
from support import Utility

ENGLISH = Language("en", "US")
# Of 10,000 m³ a month. April has no records, and June more bills than water.
BILLED_M3 = {"2025-01": 7000, "2025-02": 7100, "2025-03": 5000, "2025-05": 7000, "2025-06": 12_000}
SETTINGS = """date_order = "dmy"
[night_flow]
roof_tanks = false
[uncertainty]
filled_pct = 12.5
[[sources]]
pattern = "flow/*.csv"
unit = "m3/h"
"""


@pytest.fixture(scope="module")
def facts_of(tmp_path_factory):
    town = Utility(tmp_path_factory.mktemp("town"), SETTINGS)
    town.drop("zones/z.csv", "zone_id,mains_km,connections,average_pressure_m,supply_hours", [("Z", 10, 500, 30, 18)])
    town.drop("production/p.csv", "meter_id,month,volume_m3", [("Z", month, 10_000) for month in BILLED_M3])
    bills = [(n, "Z", month, m3 / 100) for n in range(100) for month, m3 in BILLED_M3.items()]
    town.drop("billing/b.csv", "account_id,zone_id,month,volume_m3", bills)
    town.run()
    with open_published(town.project) as con:

        def facts(month, is_year=False):
            return Facts(con, Scope("(system)", dt.date(2025, month, 1), is_year), town.project.settings, ENGLISH)

        facts.project = town.project
        yield facts


def block_of(kind, section):
    return next(block for block in section.blocks if isinstance(block, kind))


def document_of(*sections):
    return Document("Town", "Report", "2025", list(sections))


def test_the_picture_shares_out_100_litres_and_gives_no_zero_for_what_was_not_assessed(facts_of):
    drawn = laid_out_block(block_of(Shares, summary.section(facts_of(1), 0)), ENGLISH)
    assert [(share["label"], share["amount"] or share["note"]) for share in drawn["shares"]] == [
        ("Billed to customers", "70"),
        ("Authorised but not billed", "not assessed"),
        ("Used but not recorded", "not assessed"),
        ("Lost in leaks, or in uses not assessed", "30"),
    ]
    assert drawn["svg"].count('fill="none"') == 100


def test_rounded_litres_add_up_to_100():
    shares = [Share("", Figure(litres), "real") for litres in (55.6, None, 4.7, 39.7)]
    assert drops.whole_litres(shares) == [55, 0, 5, 40]


def test_meters_that_over_register_leave_only_billed_and_not_billed(facts_of):
    facts = facts_of(1)
    facts.now.update(meter_inaccuracy_m3=-200, apparent_losses_m3=-200, real_losses_m3=3200)
    assert [share.litres.value for share in block_of(Shares, summary.section(facts, 0)).shares] == [70, 30]


def test_an_impossible_balance_shows_supply_beside_billing(facts_of):
    section = summary.section(facts_of(6), 0)
    assert not any(isinstance(block, Shares) for block in section.blocks)
    assert [line.points[-1][1] for line in block_of(Charts, section).charts[0].lines] == pytest.approx([10_000, 12_000])


def test_only_a_change_beyond_its_margin_is_better_or_worse(facts_of):
    february, march = (summary.section(facts_of(month), 0).blocks[0].text for month in (2, 3))
    assert february.endswith("Any change since January 2025 is within the margin of error.")
    assert march.endswith("It is 21.0 points worse than in February 2025.")


def test_a_month_with_no_data_has_no_continuity_and_breaks_the_trend(facts_of):
    def continuity(month):
        table = block_of(Table, summary.section(facts_of(month), 0))
        return [cell.value for row in table.rows if row[0].startswith("Continuity") for cell in row[1:-1]]

    assert continuity(4) == [None, 18]
    assert continuity(5) == [18]
    for chart in block_of(Charts, balance.trends(facts_of(5))).charts:
        assert [y is None for _, y in chart.lines[0].points] == [False, False, False, True, False]


def test_a_part_years_column_says_so(facts_of):
    column = block_of(Table, summary.section(facts_of(5, is_year=True), 0)).columns[1]
    assert ENGLISH.heading(column) == "Year to May 2025 (only 4 months)"


@pytest.mark.parametrize("is_year", [False, True])
def test_excel_has_no_zero_for_what_was_not_assessed(facts_of, is_year):
    facts = facts_of(2, is_year)
    content = to_xlsx.render(
        document_of(summary.section(facts, 0), balance.iwa(facts), balance.worksheet(facts)), ENGLISH
    )
    first, diagram, worksheet = openpyxl.load_workbook(io.BytesIO(content))
    assert ("Used but not recorded", "not assessed") in [row[:2] for row in first.values]
    cells = [cell for row in diagram.values for cell in row]
    assert (cells.count(0), cells.count("not assessed")) == (1, 7)  # the bills do show that there is no flat rate
    assert ("24", "Identified losses", "not assessed") in [row[:3] for row in worksheet.values]


def test_a_long_summary_stays_on_one_page(facts_of):
    section = summary.section(facts_of(3), 0)
    longer = replace(section, blocks=[*section.blocks, Items(["A long question. " * 14] * 8 + ["The last line."])])
    pages = pypdf.PdfReader(io.BytesIO(to_pdf.render(document_of(longer), ENGLISH))).pages
    assert len(pages) == 1
    assert "The last line." in pages[0].extract_text()


def test_settings_are_in_words(facts_of):
    facts = facts_of(1)
    section = provenance(facts, Editions(facts_of.project, facts.scope).next_edition(facts.con, True))
    assert [row["cells"] for row in laid_out_block(block_of(Table, section), ENGLISH)["rows"]] == [
        ["Local time", "Mexico City"],
        ["Order of dates in the files", "day, month, year"],
        ["Homes have roof tanks", "No"],
        ["Setting uncertainty.filled_pct in aforo.toml", "12.5\u00a0%"],
        ["Rules for reading particular files", "1"],
    ]


def test_a_period_with_no_data_is_refused_in_spanish_too(facts_of):
    with pytest.raises(AforoError) as refusal:
        scope_for(facts_of(1).con, "UTC", "(system)", None, 2019)
    assert Language("es", "MX").message(str(refusal.value)) == "No hay datos de 2019. Los hay de 2025-01 a 2025-06."

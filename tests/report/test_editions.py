"""Closed months, restatements, and users' text in each format."""

import io

import openpyxl
import pypdf

from support import Utility, hours, small_town
from support.small_town import command

HOSTILE = "<script>alert(1)</script>#panic() =1+1"


def test_a_closed_month_stays_closed_and_late_bills_are_restated(utility):
    small_town.fill(utility).run(report=True)
    reports = utility.root / "reports"
    assert "Borrador" in (reports / "2025-02-es.html").read_text(encoding="utf-8")
    command(utility, "report", "--month", "2025-02")
    issued = (reports / "2025-02-es.html").read_text(encoding="utf-8")
    assert all(text in issued for text in ("Edición 1", "Aforo 0.", "inbox/billing/b.csv", "Ciudad de México"))

    utility.drop("billing/late.csv", "account_id,zone_id,month,volume_m3\nlate,Z,2025-02,450\n")
    utility.run(report=True)
    assert (reports / "2025-02-es.html").read_text(encoding="utf-8") == issued

    utility.drop("production/march.csv", "meter_id,month,volume_m3\nZ,2025-03,9000\n")
    utility.run(report=True)
    assert "Rectificaciones" in (reports / "2025-03-es.html").read_text(encoding="utf-8")
    for options in (["--format", "html"], ["--format", "xlsx"]):
        command(utility, "report", "--month", "2025-03", "--lang", "en", *options)
    rows = [row[1:6] for row in openpyxl.load_workbook(reports / "2025-03-en.xlsx")["Restatements"].values]
    assert ("Whole system", "Billed authorised", 7000, 7450, 450) in rows
    assert "The last balance, of February 2025" in (reports / "2025-03-en.html").read_text(encoding="utf-8")

    command(utility, "report", "--month", "2025-02")
    assert (reports / "superseded" / "2025-02-es.1.html").read_text(encoding="utf-8") == issued
    assert "Edición 2" in (reports / "2025-02-es.html").read_text(encoding="utf-8")


def test_users_text_stays_text_and_no_customer_is_named(tmp_path):
    town = small_town.fill(Utility(tmp_path, 'region = "ES"\n[billing]\nexclude_accounts = ["SECRET1"]\n'), HOSTILE)
    town.drop("billing/bad.csv", "account_id,zone_id,month,volume_m3\nSECRET2,Z,SECRET3,5\nSECRET4,Z,2025-01,-1\n")
    town.drop("billing/headless.csv", "SECRET5,Z,2025-01,5\n")
    town.run()
    assert command(town, "report", *(f"--format={suffix}" for suffix in ("html", "pdf", "xlsx"))).exit_code == 0
    html = (town.root / "reports" / "2025-02-es.html").read_text(encoding="utf-8")
    pdf = " ".join(page.extract_text() for page in pypdf.PdfReader(town.root / "reports" / "2025-02-es.pdf").pages)
    book = openpyxl.load_workbook(io.BytesIO((town.root / "reports" / "2025-02-es.xlsx").read_bytes()))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert "<script" not in html
    assert "&lt;script&gt;" in html
    assert "panic()" in pdf.replace("\u200b", "")
    assert HOSTILE in [cell.value for cell in cells]
    assert "f" not in {cell.data_type for cell in cells}
    assert "SECRET" not in html + pdf + " ".join(str(cell.value) for cell in cells)
    assert ("Cuentas excluidas del balance", 1) in [row[:2] for row in book["Origen de este informe"].values]
    assert "69,3" in html  # Spain's decimal comma


def test_one_flow_file_gives_a_report_that_says_what_is_missing(utility):
    utility.drop("flow/Norte.csv", "timestamp,flow_lps", [(t, 5 + t.hour % 12) for t in hours("2025-01-01", 24 * 31)])
    utility.run()
    assert (
        command(utility, "report", "--lang", "en", "--format", "html", "--format", "pdf", "--format", "xlsx").exit_code
        == 0
    )
    html = (utility.root / "reports" / "2025-01-en.html").read_text(encoding="utf-8")
    assert all(
        text in html
        for text in ("There is no water balance yet", "Minimum night flow", "files in inbox/billing", "<svg")
    )
    assert "Water supplied each day" in html.partition("</section>")[0]
    assert "100 litres" not in html
    assert "None" not in html

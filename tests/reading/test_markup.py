"""Web pages and XML spreadsheets that are saved under the name of .xls."""

import quopri

import pytest

COLUMNS = ("meter_id", "timestamp", "flow_lps")
HEAD = "<tr><th>Medidor<th>Fecha<th>Gasto<br>(l/s)"
TABLE = f"<table>{HEAD}<tr><td>007<td>13/03/2025<td>1.5<tr><td>Pe&ntilde;ón&nbsp;<td>14/03/2025<td><b>8</b></table>"
EXPECTED = [("007", "2025-03-13 00:00", 1.5), ("Peñón", "2025-03-14 00:00", 8)]


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode("cp1252"),
        TABLE.encode("utf-16"),
        f'<meta charset="ibm850">{TABLE}'.encode("cp850"),
        f'<meta charset="utf-8">{TABLE}'.encode("cp1252"),
        f'<?xml version="1.0"?>\n<html><script>"<table><tr><td>"</script>{TABLE.upper().replace("PE&NTILDE;ÓN&NBSP;", "Peñón")}',
        f"<table><tr><td>Menú<td>{TABLE}</table><p>Impreso: hoy",
        TABLE.replace("1.5", "<table><tr><td>1.5</table>").removesuffix("</table>"),
        b"MIME-Version: 1.0\nContent-Type: text/html\nContent-Transfer-Encoding: quoted-printable\n\n"
        + quopri.encodestring(TABLE.encode()),
    ],
)
def test_web_pages(read, content):
    assert read("flow", content).rows(*COLUMNS) == EXPECTED


@pytest.mark.parametrize(
    "start", ["<h1>{}</h1><table>", "<table><caption>{}</caption>", "<table><tr><td>{}</table><table>"]
)
def test_a_title_gives_the_unit(read, start):
    page = start.format("Gasto en m<sup>3</sup>/h") + "<tr><td>Fecha<td>Gasto<tr><td>2025-03-13<td>36</table>"
    assert read("flow", page).rows("source_line", "flow_lps") == [(3, 10)]


def test_sort_keys_and_footnotes_do_not_join_a_number(read):
    page = TABLE.replace("1.5", '<span style="display: none">15</span>1.5').replace("<b>8</b>", "8<sup>1</sup>")
    found = read("flow", page)
    assert found.rows("flow_lps") == [1.5] and "'8^1' is not a number" in found.rejections[0][1]


@pytest.mark.parametrize("hiding", ['style="DISPLAY: none"', "hidden", 'class="a oculto"'])
def test_hidden_cells_and_rows_are_not_read(read, hiding):
    page = f"""<style>/* grid */ .b, .oculto {{ display: none }} @media print {{ .a {{ display: none }} }}</style>
        <table><tr><th>Cuenta<th>Mes<th>Consumo (m3)
        <tr><td class=a>1<td>2025-01<td {hiding}>9001<td>5
        <tr {hiding}><td>2<td>2025-01<td>70
        <tbody {hiding}><tr><td>3<td>2025-01<td>80</tbody>
        <tr><td {hiding}><b>9002</b></td><td>4<td>2025-01<td>6</table>"""
    found = read("billing", page)
    assert found.rows("source_line", "account_id", "volume_m3") == [(2, "1", 5), (5, "4", 6)]
    assert found.notes == "rows that the page hides were not read: 2"


def test_a_merged_id_serves_each_row_and_a_merged_volume_counts_once(read):
    page = """<table><tr><td rowspan=2>Cuenta<td rowspan=2 colspan=2>Mes<td>Consumo<tr><td>m3
        <tr><td rowspan=3>007<td colspan=2>2025-01<td>5<tr><td>2025-02<td><td rowspan=2>6<tr><td>2025-03<td></table>"""
    found = read("billing", page)
    assert found.rows("account_id", "period_start", "volume_m3") == [("007", "2025-01-01", 5), ("007", "2025-02-01", 6)]
    assert found.rejections[0][0] == 5 and "merged" in found.rejections[0][1]


@pytest.mark.parametrize(("head", "serial"), [("", 45_720.5), ("<!--[if mso]><x:Date1904/><![endif]-->", 44_258.5)])
def test_excels_stored_numbers(read, head, serial):
    row = f'<tr><td x:num="7">007<td x:num="{serial}">04/03/2025<td x:num="1234.56">1.235'
    assert read("flow", f"<html>{head}<table>{HEAD}{row}").rows(*COLUMNS) == [("007", "2025-03-04 12:00", 1234.56)]


def test_the_sheets_of_a_web_archive(read):
    names = '<x:Name>P1</x:Name><x:WorksheetSource HRef="a/sheet001.htm"/><frameset>'
    pages = {"a.htm": names, "a/sheet001.htm": "<table><tr><td>Fecha<td>Gasto (l/s)<tr><td>2025-03-13<td>1</table>"}
    pages["a/tabstrip.htm"] = "<table><tr><td>P1<td>P2</table>"
    items = "".join(f"--b\nContent-Location: {n}\nContent-Type: text/html\n\n{page}\n" for n, page in pages.items())
    content = f'MIME-Version: 1.0\r\nContent-Type: multipart/related; boundary="b"\n\n{items}'
    assert read("flow", content + "--b--").counts == (1, 0, 0, 0)
    assert "cut short" in read("flow", content).refusal


def workbook(*sheets, before=""):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    body = "".join(f'<Worksheet ss:Name="P{n}">{sheet}</Worksheet>' for n, sheet in enumerate(sheets, 1))
    return f'<?xml version="1.0"?>\n<Workbook xmlns="{space}" xmlns:ss="{space}">{before}{body}</Workbook>'


def cell(value, kind="String", options=""):
    return f'<Cell {options}><Data ss:Type="{kind}">{value}</Data><Comment><Data>nota</Data></Comment></Cell>'


def sheet(*rows):
    header = cell("Medidor", options='ss:MergeAcross="1"') + cell("Fecha") + cell("Gasto (l/s)")
    return f'<Table><Row ss:Index="3">{header}</Row>' + "".join(f"<Row>{row}</Row>" for row in rows) + "</Table>"


def test_an_xml_spreadsheet(read):
    first = cell("Peñón", options='ss:MergeDown="2"') + cell("2025-03-13T00:15:00.000", "DateTime", 'ss:Index="3"')
    serial = cell(44_268, "Number", 'ss:Index="3"')
    shown = sheet(first + cell(1.234, "Number"), serial + cell(8, "Number"), serial + '<Cell ss:Formula="=1+1"/>')
    hidden = shown + "<WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions>"
    content = workbook(hidden, shown, before="<ExcelWorkbook><Date1904/></ExcelWorkbook>")
    found = read("flow", content.encode("utf-16"), decimal=",")
    assert found.rows("source_line", *COLUMNS) == [
        (4, "Peñón", "2025-03-13 00:15", 1.234),
        (5, "Peñón", "2025-03-14 00:00", 8),
    ]
    assert found.rejections[0][0] == 6 and "recalculate" in found.rejections[0][1]
    assert "'P1' was not read: it is hidden" in found.notes


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<html><frameset><frame src="a_archivos/sheet001.htm"></frameset></html>', "in a folder beside it"),
        ("<html><p>Sesión caducada</html>", "not a table"),
        ('<?xml version="1.0"?><cfdi><table/></cfdi>', "not a table"),
        (f"<table>{HEAD}</tr><tr><td>A</td><td>2025-03-13</td><td>12", "cut short"),
        (workbook(sheet())[:-30], "cut short, at line 2"),
        (workbook(sheet(cell("&a;"))).replace("\n", '<!DOCTYPE Workbook [<!ENTITY a "b">]>'), "declares entities"),
    ],
)
def test_refusals(read, content, message):
    assert message in read("flow", content).refusal


def test_text_may_start_with_an_angle_bracket(read):
    assert read("flow", "<DATE>,flow_lps\n2025-03-13,1\n").rows("flow_lps") == [1]

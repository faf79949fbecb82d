"""Totals and footers are never data, and data is never taken for them."""

import pytest

BILLS = "Cuenta,Sector,Mes,Consumo (m3)\n1,Norte,2025-01,5\n2,Sur,2025-01,6\n"


@pytest.mark.parametrize("block_bytes", [8, 2**20])
@pytest.mark.parametrize(
    "line",
    [
        "Total,,,11",
        "TOTAL GENERAL,,2025-01,11",
        "Total enero,,2025-01,11",
        ",Subtotal Norte,2025-01,5",
        "Promedio,,,5.5",
        "Elaboró: Juan Pérez",
        "2 registros",
        ",,,-",
        "Cuenta,Sector,Mes,Consumo (m3)",
    ],
)
def test_skipped_lines_are_counted_and_told(read, small_blocks, block_bytes, line):
    small_blocks(block_bytes)
    found = read("billing", f"{BILLS}{line}\n")
    assert found.counts == (2, 0, 0, 1)
    assert f"line 4 '{line}'" in found.notes


def test_a_customer_in_a_zone_called_total(read):
    assert read("billing", BILLS + "3,Total,2025-01,7\n").rows("zone_id") == ["Norte", "Sur", "Total"]


def test_a_bad_row_with_a_totals_word_is_rejected(read):
    content = "Cuenta,Nombre,Mes,Consumo (m3),Importe\n1,Max Pérez,2025-01,4,x\n2,Total Gas,2025-13,6,\n3,,2025-01,6,\n"
    assert read("billing", content).counts == (1, 2, 0, 0)


def test_among_named_accounts(read):
    content = "Cuenta,Sector,Mes,Consumo (m3)\nEscuela,Norte,2025-01,5\nTotal Gas,Norte,2025-01,6\n"
    assert read("billing", content + "Total Norte,,2025-01,11\n").rows("account_id") == ["Escuela", "Total Gas"]


def test_a_lone_meter_called_total(read):
    assert read("production", "Fuente,Mes,Volumen (m3)\nTotal,2025-01,5\n").rows("meter_id") == ["Total"]


def test_a_register(read):
    found = read("zones", "zona,tomas\nNA,1\nM,2\nLomas de San Juan,\nTotal,3\nFuente: padrón\n3 registros\n")
    assert found.rows("zone_id") == ["NA", "M", "Lomas de San Juan"]
    assert found.counts == (3, 0, 0, 3)


def test_a_parent_zone_called_total(read):
    assert read("zones", "zona,padre,tomas\nA,Total,1\nTotal,,1\n").rows("zone_id") == ["A", "Total"]


def test_the_header_of_each_page(read):
    page = "Pozo 1\nPágina {0}\nFecha,Gasto (l/s)\n2025-01-0{0},3\n"
    assert read("flow", page.format(1) + page.format(2)).rows("flow_lps") == [3, 3]


@pytest.mark.parametrize(
    ("kind", "content", "line"),
    [
        ("flow", "Pozo 1\nFecha,Gasto (l/s)\n2025-01-01,3\n\nPozo 2\nFecha,Gasto (l/s)\n2025-01-01,4\n", 5),
        ("flow", "Fecha,A\n,l/s\n2025-01-01,36\nFecha,A\n,m3/h\n2025-01-02,37\n", 5),
        ("flow", "En l/s\nFecha,101,102\n2025-01-01,1,2\nFecha,103,104\n2025-01-01,3,4\n", 4),
        ("production", "2024 (m3)\nPozo,Ene,Feb\nP1,1,2\nAño 2025 (m3)\nPozo,Ene,Feb\nP1,3,4\n", 4),
        ("production", "2024 (m3)\nPozo,Ene,Feb\nP1,1,2\n2025\nPozo,Ene,Feb\nP1,3,4\n", 4),
        ("production", "En m3\nPozo,2024-01,2024-02\nP1,1,2\nPozo,2025-01,2025-02\nP1,3,4\n", 4),
    ],
)
def test_a_second_table_is_not_read_as_the_first(read, kind, content, line):
    refusal = read(kind, content).refusal
    assert refusal.startswith(f"line {line}:") and "of its own" in refusal

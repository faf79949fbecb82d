"""Headings in Portuguese, and names as a refusal gives them."""

import pytest


def test_bills_in_portuguese(read):
    content = "Matrícula;Setor;Referência;Consumo Medido;Consumo Faturado;Hidrômetro\n"
    found = read("billing", content + "1;Sul;out/2024;3;10;H1\n1;Sul;Março 2025;;12;H1\n", unit="m3")
    assert found.rows("account_id", "zone_id", "period_start", "volume_m3", "meter_id") == [
        ("1", "Sul", "2024-10-01", 10, "H1"),
        ("1", "Sul", "2025-03-01", 12, "H1"),
    ]


@pytest.mark.parametrize(
    ("kind", "heading", "column"),
    [
        ("flow", "Vazão (l/s)", "flow_lps"),
        ("pressure", "Pressão (mca)", "pressure_m"),
        ("readings", "Leitura (m³)", "reading_m3"),
    ],
)
def test_series_in_portuguese(read, kind, heading, column):
    found = read(kind, f"Hora;Data;{heading}\n08:00;13 de fevereiro de 2025;4,5\n")
    assert found.rows("timestamp", column) == [("2025-02-13 08:00", 4.5)]


def test_data_and_referencia_are_dates_only_over_dates(read):
    assert read("flow", "Time,Data\n2025-03-01 01:00,4.5\n", unit="l/s").rows("flow_lps") == [4.5]
    bills = read("billing", "Cuenta,Referencia,Fecha lectura,Consumo (m3)\n1,88120034,2025-03-14,9\n")
    assert bills.rows("period_end") == ["2025-03-14"]


def test_a_refusal_gives_every_heading_whole(read):
    headings = [f"Dato {letter}" for letter in "ABCDEFGHIJKLMN"] + ["Agua que se entregó al usuario en todo el periodo"]
    refusal = read("billing", f"Cuenta,Mes,{','.join(headings)}\n1,2025-03{',1' * 15}\n").refusal
    assert f"'{headings[-1]}'" in refusal

"""Rows that record nothing are dropped and counted; their look-alikes are kept."""

import pytest


def bills(heading, **counts):
    cells = [word.replace("_", " ").strip() for word, count in counts.items() for _ in range(count)]
    return f"Cuenta,Mes,Consumo (m3),{heading}\n" + "".join(f"{n},2025-01,10,{cell}\n" for n, cell in enumerate(cells))


def orders(heading, *cells):
    return f"Order,Date,Place,{heading}\n" + "".join(f"W{n},2025-03-14,main,{cell}\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("heading", "counts", "kept", "is_asked"),
    [
        ("Status", {"Posted": 8, "VOID": 1, "Canceled": 1}, 8, False),
        ("Estatus", {"VIGENTE": 8, "CANCELADO": 2}, 8, False),
        ("Estado", {"PAGADO": 5, "PENDIENTE": 3, "Cancelada": 2}, 8, False),
        ("Situação da fatura", {"PAGA": 8, "ESTORNADA": 2}, 8, False),
        ("Anulado", {"_": 8, "X": 2}, 8, False),
        ("Cancelado", {"No": 8, "Sí": 2}, 8, False),
        ("Estado", {"CANCELADO": 7, "PENDIENTE": 2, "VENCIDO": 1}, 10, False),
        ("Estado", {"CANCELADO": 7, "NO_CANCELADO": 3}, 10, False),
        ("Estado", {"CANCELADO": 7, "IMPAGO": 2, "ANULADO": 1}, 9, False),
        ("Estado", {"CANCELADO": 1, "PENDIENTE": 9}, 10, True),
        ("Estado", {"CANCELADO": 10}, 10, True),
        ("Estado", {"CANCELADO": 8, "VIGENTE": 2}, 10, True),
        ("Cancelado", {"No": 2, "Sí": 8}, 10, True),
        ("Estado de la cuenta", {"VIGENTE": 8, "CANCELADA": 2}, 10, False),
        ("AccountStatus", {"Active": 8, "Cancelled": 2}, 10, False),
        ("Estatus", {"ACTIVO": 7, "SUSPENDIDO": 1, "CANCELADO": 2}, 10, False),
        ("Status", {"Active": 8, "Cancelled": 2}, 10, True),
        ("Status", {"Posted": 2, "Void": 8}, 2, True),
        ("Estado de cuenta", {"EMITIDO": 8, "ANULADO": 2}, 10, True),
        ("Estatus", {"V": 8, "C": 2}, 10, True),
        ("Estatus", {"Emitido": 8, "Refacturado": 2}, 10, True),
        ("Movimiento", {"Alta": 8, "Anulado": 2}, 10, True),
        ("Concepto", {"Agua": 8, "Anulado": 2}, 10, True),
        ("Fecha de anulación", {"_": 8, "2025-02-01": 2}, 10, True),
        ("Monto cancelado", {"25.50": 7, "1": 1, "0.00": 2}, 10, False),
        ("Estado", {"Sonora": 8, "Sinaloa": 2}, 10, False),
    ],
)
def test_a_bill_is_dropped_only_if_it_is_void(read, heading, counts, kept, is_asked):
    result = read("billing", bills(heading, **counts))
    assert result.counts == (kept, 0, 0, 10 - kept)
    assert (result.reading.doubts or "").count("[[sources]]") == is_asked
    assert ("rows dropped" in result.notes) == (kept < 10)


def test_the_setting_answers_the_doubt_either_way(read):
    content = bills("Estado", CANCELADO=8, VIGENTE=2)
    for cells, kept in ((["cancel*"], 2), ([], 10)):
        result = read("billing", content, drop_rows={"estado": cells})
        assert (result.counts[0], result.reading.doubts) == (kept, None)
    assert read("billing", bills("Status", Void=3), ignore_columns=["Status"]).counts[0] == 3


def test_a_reversal_that_takes_back_a_standing_bill_is_kept(read):
    content = bills("Status", Posted=4)
    result = read("billing", content + "0,2025-01,-10,Reversed\n")
    assert sum(result.rows("volume_m3")) == 30 and "may be void" in result.reading.doubts
    result = read("billing", content + "9,2025-01,7,Reversed\n9,2025-01,-7,Reversed\n")
    assert (result.counts, result.reading.doubts) == ((4, 0, 0, 2), None)


def test_orders_that_were_cancelled_or_are_open_are_no_repairs(read):
    done = ["Repair completed", "Reparada - pendiente bacheo", "CERRADA", "Concluída", ""] * 2
    others = ["CANCELADA POR EL USUARIO", "Closed - duplicate", "En proceso", "NO REPARADA", "Open"]
    result = read("repairs", orders("Status", *done, *others) + "W99,,,CANCELLED\n")
    assert (result.counts, result.reading.doubts) == ((10, 0, 0, 6), None)
    assert "rows dropped for what the column 'Status' says: 'CANCELADA POR EL USUARIO' (1 row)" in result.notes


def test_an_orders_unknown_status_is_asked_about(read):
    result = read("repairs", orders("Status", "Done", "Done", "XCL"))
    assert result.counts[0] == 3 and 'drop_rows = { "Status" = ["XCL"] }' in result.reading.doubts
    assert read("repairs", orders("Estado del pavimento", "Pendiente", "Abierto")).counts[0] == 2


def test_an_orders_status_may_be_its_result_or_its_services(read):
    for heading in ("Resultado", "Situação do serviço"):
        assert read("repairs", orders(heading, "Executado", "Executado", "Cancelado")).counts == (2, 0, 0, 1)


def test_a_sample_keeps_the_meters_that_failed_and_the_accounts_found_cancelled(read):
    content = "meter_id,date,indicated,reference,Estado\nA,2025-03-14,99,100,Aprobado\nB,2025-03-14,70,100,Rechazado\n"
    assert read("meter_tests", content).rows("indicated") == [99, 70]
    result = read(
        "register_check", "site_id,date,finding,Estatus\nA,2025-03-14,ok,Activa\nB,2025-03-14,fraude,Cancelada\n"
    )
    assert result.rows("finding") == ["ok", "fraud"] and "may be void" in result.reading.doubts


def test_with_months_across_a_dropped_line_counts_once(read):
    content = "Cuenta,Estatus,ene-25 (m3),feb-25 (m3)\n1,Vigente,5,6\n2,Anulado,7,8\n3,Vigente,1,2\n"
    assert read("billing", content).counts == (4, 0, 0, 1)


def test_electricity_bills_and_series_drop_rows_too(read):
    content = "service_id,month,kWh,Estado\nA,2025-01,5,Pagado\nA,2025-02,6,Anulado\nA,2025-02,7,Pagado\n"
    assert read("electricity", content).rows("energy_kwh") == [5, 7]
    content = "Fecha,Gasto (l/s),Modo\n2025-03-14 00:00,5,PRUEBA\n2025-03-14 01:00,6,\n"
    result = read("flow", content, drop_rows={"Modo": "prueba"})
    assert (result.rows("flow_lps"), result.reading.dropped) == ([6], 1)

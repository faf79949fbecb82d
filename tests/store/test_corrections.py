"""A new version corrects an earlier one, or adds to it."""

import os
import random

import pytest

from aforo._store.feeds import judging
from aforo._store.feeds.changes import FILE_CHANGES
from support import hours

from .helper import FLOW

BILLS, REPAIRS = "Cuenta,Sector,Medidor,Mes,Consumo (m3)", "Fecha,Lugar,Calle"
CHANGES = f"SELECT COLUMNS('^rows_|_m3$') FROM ({FILE_CHANGES}) WHERE is_new"


def bills(month=3, accounts=range(40), m3=10, meter="M"):
    """Accounts 0 to 29 are in Norte, and the rest in Sur."""
    return [(f"A{n}", "Norte" if n < 30 else "Sur", f"{meter}{n}", f"2025-{month:02}", m3) for n in accounts]


def breaks(days, street="Olmo", each=3):
    return [(f"2025-02-{day:02}", "main", f"{street} {day}{n}") for day in days for n in range(each)]


WITHOUT_ONE = bills()[:7] + bills()[8:]
SECOND_FILES = {
    "saved again without a bill": ("marzo.csv", WITHOUT_ONE, 390, None),
    "without its last bill": ("marzo.csv", bills()[:-1], 390, None),
    "a copy": ("marzo (2).csv", WITHOUT_ONE, 390, None),
    "another name": ("export.csv", WITHOUT_ONE, 390, "taken_to_correct"),
    "every value changed": ("marzo corregido.csv", bills(m3=11)[1:], 429, None),
    "a third left out": ("marzo.csv", bills()[13:], 270, "taken_to_correct"),
    "a meter's number changed": ("marzo.csv", [*bills(accounts=[0], meter="N"), *bills()[1:]], 400, None),
    "a few bills with new meters": ("correccion.csv", bills(accounts=range(5), m3=8, meter="N"), 390, None),
    "a partial correction": ("marzo (2).csv", bills(accounts=range(12), m3=11), 412, None),
    "a large partial correction": ("ajustes.csv", bills(accounts=range(28), m3=11), 428, None),
    "late bills": ("marzo.csv", bills(accounts=range(40, 45)), 450, None),
    "one zone's extract": ("norte.csv", bills()[:30], 400, None),
    "one zone's extract, under the same name": ("marzo (2).csv", bills()[:30], 400, "taken_to_add"),
    "a filtered extract": ("morosos.csv", [row for n, row in enumerate(bills()) if n % 3], 400, "taken_to_add"),
    "a bill that cannot be read": ("marzo.csv", [*bills(accounts=[0], m3="diez"), *bills()[1:]], 400, "taken_to_add"),
    "one unreadable, one deleted": (
        "marzo.csv",
        [*bills(accounts=[0], m3="diez"), *bills()[2:]],
        380,
        "taken_to_correct",
    ),
    "another town's numbers": (
        "sur.csv",
        [(a, "Este", *rest, 11) for a, _, *rest, _ in bills()],
        440,
        "accounts_of_another_zone",
    ),
    "second meters": ("riego.csv", bills(accounts=range(5), m3=8, meter="N"), 440, "taken_as_other_numbers"),
}


@pytest.mark.parametrize("case", SECOND_FILES)
def test_a_second_file_of_bills(store, case):
    name, rows, billed_m3, question = SECOND_FILES[case]
    store.put("billing/marzo.csv", BILLS, bills())
    store.put(f"billing/{name}", BILLS, rows)
    assert (store.billed(), store.asked()) == ({3: billed_m3}, {name: question} if question else {})


def test_the_user_sees_what_a_correction_did_and_can_reverse_it(store):
    store.put("billing/marzo.csv", BILLS, bills())
    store.put("billing/marzo (2).csv", BILLS, [*bills(accounts=[0], m3=13), *bills()[2:], *bills(accounts=[40], m3=7)])
    assert store.rows(CHANGES) == [(1, 1, 1, 7, 3, 10)]
    store.sources(("billing/marzo (2).csv", 'update = "adds"'))
    store.load()
    assert (store.billed(), store.rows(CHANGES)) == ({3: 410}, [(1, 1, 0, 7, 3, 0)])
    store.sources()
    store.forget("billing/marzo (2).csv")
    assert store.billed() == {3: 400}


def test_a_rolling_export_withdraws_from_all_that_held_the_bill_and_nothing_that_rolled_off(store):
    for last in (3, 4, 5):
        rows = [row for month in range(last - 2, last + 1) for row in bills(month)]
        store.put("billing/export.csv", BILLS, rows[1:] if last == 5 else rows)
    assert (store.billed(), store.asked()) == ({1: 400, 2: 400, 3: 390, 4: 400, 5: 400}, {})
    store.check_against_rebuild()


def test_a_bill_put_in_the_wrong_month_gives_that_month_its_own_back(store):
    store.drop("billing/febrero.csv", BILLS, bills(2))
    store.put("billing/marzo.csv", BILLS, [*bills(2, [0], m3=99), *bills()[1:]])
    assert store.billed() == {2: 489, 3: 390}
    store.put("billing/marzo.csv", BILLS, [*bills(3, [0], m3=99), *bills()[1:]])
    assert store.billed() == {2: 400, 3: 489}
    store.check_against_rebuild()


def test_an_export_with_last_months_date_is_doubted_and_taken_back_whole_once_it_is_mended(store):
    store.drop("billing/marzo.csv", BILLS, bills())
    store.put("billing/abril.csv", BILLS, bills(m3=12))
    assert store.asked() == {"abril.csv": "may_be_misdated"}
    store.put("billing/abril.csv", BILLS, bills(4, m3=12))
    assert store.billed() == {3: 400, 4: 480}
    store.check_against_rebuild()


def test_an_original_that_comes_after_its_correction_does_not_undo_it(store):
    store.put("billing/marzo corregido.csv", BILLS, bills(accounts=range(5), m3=12))
    store.put("billing/marzo.csv", BILLS, bills())
    assert (store.billed(), store.asked()) == ({3: 410}, {"marzo.csv": "came_after_its_correction"})


@pytest.mark.parametrize(
    ("status", "m3", "billed_m3"), [("ANULADO", 10, 390), ("ANULADO", 7, 400), ("DUPLICADO", 10, 400)]
)
def test_a_bill_that_next_months_export_lists_as_cancelled_is_withdrawn(store, status, m3, billed_m3):
    store.put("billing/marzo.csv", f"{BILLS},Estatus", [(*row, "VIGENTE") for row in bills()])
    april = [(*bills(accounts=[3], m3=m3)[0], status), *((*row, "VIGENTE") for row in bills(4))]
    store.put("billing/abril.csv", f"{BILLS},Estatus", april)
    assert store.billed() == {3: billed_m3, 4: 400}
    store.check_against_rebuild()


def test_a_list_of_cancelled_bills_alone_withdraws_them(store):
    store.put("billing/marzo.csv", BILLS, bills())
    store.put("billing/anulados.csv", f"{BILLS},Estatus", [(*row, "ANULADO") for row in bills(accounts=[1, 2])])
    assert (store.billed(), store.rows(CHANGES)) == ({3: 380}, [(0, 0, 2, 0, 0, 20)])


def test_a_corrected_last_day_replaces_its_bill(store):
    for last_day in (14, 13):
        rows = [(f"A{n}", "2025-02-15", f"2025-03-{last_day}", 10) for n in range(30)]
        store.put("billing/ruta 4.csv", "Cuenta,Desde,Hasta,Consumo (m3)", rows)
    assert store.rows("SELECT count(*), count(DISTINCT period_end) FROM core.billing") == [(30, 1)]
    store.check_against_rebuild()


def test_a_file_saved_again_with_its_own_month_leaves_the_wrong_one(store):
    store.put("billing/abril.csv", BILLS, bills(5))
    store.put("billing/abril.csv", BILLS, bills(4))
    assert (store.billed(), store.asked()) == ({4: 400}, {"abril.csv": "taken_to_correct"})


def test_a_copy_of_a_file_that_has_since_grown_undoes_no_correction(store):
    first = store.drop("billing/2025.csv", BILLS, bills()).read_text()
    store.load()
    store.put("billing/2025.csv", BILLS, bills() + bills(4))
    store.put("billing/2025.csv", BILLS, bills(accounts=[0], m3=1) + bills()[1:] + bills(4))
    store.put("billing/2025 - copia.csv", first)
    assert store.billed() == {3: 391, 4: 400}
    store.check_against_rebuild()


def test_samples_deleted_from_the_end_of_a_log_are_asked_about(store):
    store.put("flow/N.csv", "timestamp,flow_lps", rows := [(stamp, stamp.hour) for stamp in hours("2025-03-01", 24)])
    store.put("flow/N (2).csv", "timestamp,flow_lps", rows[:-2])
    assert (len(store.flows()), store.asked()) == (24, {"N (2).csv": "taken_to_add"})
    store.sources(("flow/N (2).csv", 'update = "replaces"'))
    store.load()
    assert len(store.flows()) == 22


def test_an_order_whose_day_is_corrected_counts_once(store):
    for first_day in (3, 4):
        rows = [(f"R{n}", f"2025-02-{first_day if n == 3 else n:02}", "main") for n in range(3, 9)]
        store.put("repairs/fugas.csv", "Folio,Fecha,Lugar", rows)
    assert store.value("SELECT count(*) FROM core.repairs") == 6


def test_each_meter_of_a_log_adds_its_m3_at_its_own_step(store):
    rows = [(f"M{step}", stamp, 10) for step in (5, 60) for stamp in hours("2025-03-01", 24 * 60 // step, step)]
    store.put("flow/scada.csv", "meter_id,timestamp,flow_lps", rows)
    assert store.rows(CHANGES) == [(312, 0, 0, 2 * 864, 0, 0)]


def test_a_corrected_export_leaves_the_bills_of_second_meters_alone(store):
    store.put("billing/marzo.csv", BILLS, bills())
    store.put("billing/riego.csv", BILLS, bills(accounts=range(5), m3=8, meter="N"))
    store.put("billing/marzo corregido.csv", BILLS, bills(m3=11))
    assert store.billed() == {3: 480}


def test_one_wells_file_replaces_no_other_wells_of_the_same_name(store):
    store.sources(("flow/registro.csv", 'id = "A"'), ("flow/registro (2).csv", 'id = "B"\nupdate = "replaces"'))
    for name, start in (("registro", "2025-03-01"), ("registro (2)", "2025-04-01")):
        store.put(f"flow/{name}.csv", "timestamp,flow_lps", [(stamp, 10) for stamp in hours(start, 24)])
    assert store.meters() == ["A", "B"]


def test_a_log_that_is_read_in_a_batch_loses_its_withdrawn_samples(store):
    for meter in "ABCD":
        store.drop(f"flow/{meter}.csv", FLOW, rows := [(meter, stamp, 10.5) for stamp in hours("2025-03-01", 24)])
    store.put("flow/D (2).csv", FLOW, rows[:5] + rows[6:])
    assert store.value("SELECT count(*) FROM core.flow") == 4 * 24 - 1


@pytest.mark.parametrize("fewest_at_once", [1, 99], ids=["in one query", "one by one"])
def test_rolling_logs_give_the_same_however_they_are_compared(store, monkeypatch, fewest_at_once):
    monkeypatch.setattr(judging, "_FEWEST_AT_ONCE", fewest_at_once)
    for day in (1, 2, 3):
        for meter in "ABC":
            rows = [(meter, stamp, 10) for stamp in hours(f"2025-03-0{day}", 72)]
            rows[30:31] = {"B": [(*rows[30][:2], 12)], "C": []}.get(meter, [rows[30]]) if day == 3 else [rows[30]]
            store.drop(f"flow/2025-03-0{day} {meter}.csv", FLOW, rows)
        store.load()
    assert store.rows(CHANGES) == [(24, 0, 0, 864, 0, 0), (24, 1, 0, 864, 7.2, 0), (24, 0, 1, 864, 0, 36)]
    assert store.rows("SELECT count(*), sum(flow_lps) FROM core.flow") == [(359, 3592)]
    store.check_against_rebuild()


def test_a_second_correction_meets_the_first_through_the_export_that_came_between(store):
    store.put("billing/marzo corregido.csv", BILLS, bills())
    store.put("billing/export.csv", BILLS, bills() + bills(4))
    store.put("billing/marzo corregido (2).csv", BILLS, [*bills(accounts=[0], meter="N"), *bills()[1:]])
    assert (store.billed(), store.asked()) == ({3: 400, 4: 400}, {})


def test_a_register_is_corrected_by_its_copy_and_not_by_next_months(store):
    accounts = [(f"A{n}", "Norte") for n in range(30)]
    store.put("customers/padron marzo.csv", "Cuenta,Sector", accounts)
    store.put("customers/padron marzo.csv", "Cuenta,Sector", [("A0", "Sur"), *accounts[1:-1]])
    assert store.rows(CHANGES) == [(0, 1, 1, None, None, None)]
    store.drop("customers/padron marzo (2).csv", "Cuenta,Sector", accounts[:-2])
    store.put("customers/padron abril.csv", "Cuenta,Sector", accounts[1:-2])
    assert store.value("SELECT count(*) FROM core.customers") == 28
    store.check_against_rebuild()


def test_a_correction_of_a_forgotten_file_withdraws_nothing_from_the_one_that_it_then_meets(store):
    store.put("billing/marzo.csv", BILLS, bills())
    store.put("billing/marzo (2).csv", BILLS, bills(m3=11))
    store.put("billing/export.csv", BILLS, bills(m3=11)[1:])
    assert store.billed() == {3: 429}
    store.forget("billing/marzo (2).csv")
    assert store.billed() == {3: 439}


def test_a_file_said_to_replace_one_with_other_rows_takes_them_all_back(store):
    store.drop("billing/export.csv", BILLS, bills(2))
    store.drop("billing/export (2).csv", BILLS, bills(9))
    store.sources(("billing/export (3).csv", 'update = "replaces"'))
    store.put("billing/export (3).csv", BILLS, bills(3))
    assert store.billed() == {2: 400, 3: 400}
    store.check_against_rebuild()


def test_a_log_loses_the_samples_that_were_deleted_and_a_meter_its_mistyped_id(store):
    rows = [(meter, stamp, 10 + stamp.hour) for meter in ("Poso 1", "Pozo 2") for stamp in hours("2025-03-01", 24)]
    store.put("flow/scada.csv", "meter_id,timestamp,flow_lps", rows)
    mended = [
        (meter.replace("s", "z"), stamp, lps) for meter, stamp, lps in rows if (meter, stamp.hour) != ("Pozo 2", 5)
    ]
    store.put("flow/scada.csv", "meter_id,timestamp,flow_lps", mended)
    assert store.rows("SELECT meter_id, count(*) FROM core.flow GROUP BY ALL ORDER BY ALL") == [
        ("Pozo 1", 24),
        ("Pozo 2", 23),
    ]
    assert store.rows("SELECT id FROM store.ids ORDER BY id") == [("Pozo 1",), ("Pozo 2",)]
    store.check_against_rebuild()


def test_a_log_that_grows_adds_only_its_new_samples(store):
    for count in (24, 30):
        store.put("flow/Norte.csv", "timestamp,flow_lps", [(stamp, 10) for stamp in hours("2025-03-01", count)])
    assert store.rows(CHANGES) == [(6, 0, 0, 6 * 36, 0, 0)]


SECOND_LOGS = {
    "a later download": ("fugas abril.csv", breaks([3, 4, 5, 6, 9]), 15),
    "a later download from its last day": ("fugas abril.csv", [*breaks([6], each=4), *breaks([9])], 16),
    "saved again without one": ("fugas marzo.csv", breaks([3, 4, 5, 6])[1:], 11),
    "an older download": ("fugas enero.csv", breaks([3, 4]), 12),
    "the next week's, from the same day": ("fugas abril.csv", breaks([6, 9], "Pino", each=2), 16),
    "a busy crew's, of Pueblo Nuevo": ("Pueblo Nuevo.csv", breaks([3, 4, 5, 6], "Pino"), 24),
    "another crew's": ("cuadrilla 2.csv", breaks([3, 7, 8], "Pino", each=1), 15),
}


@pytest.mark.parametrize("case", SECOND_LOGS)
def test_like_breaks_are_counted(store, case):
    name, rows, count = SECOND_LOGS[case]
    store.put("repairs/fugas marzo.csv", REPAIRS, breaks([3, 4, 5, 6]))
    store.put(f"repairs/{name}", REPAIRS, rows)
    assert (store.value("SELECT count(*) FROM core.repairs"), store.asked()) == (count, {})


def test_a_repair_whose_cost_is_corrected_counts_once(store):
    store.put("repairs/fugas.csv", f"{REPAIRS},Costo", [(*row, 100) for row in breaks([3, 4])])
    store.put("repairs/fugas corregido.csv", f"{REPAIRS},Costo", [(*breaks([4])[0], 160)])
    assert store.rows("SELECT count(*), sum(cost) FROM core.repairs") == [(6, 660)]


def _any_file(chance):
    name = chance.choice(["export", "export", "export (2)", "export abril", "registro", "corregido"])
    first = chance.randrange(1, 4)
    months, kind = (
        range(first, first + chance.randrange(1, 3)),
        chance.choice(["billing", "flow", "repairs", "customers"]),
    )
    if kind == "billing":
        width, meter = chance.choice([1, 3]), chance.choice("MMMN")
        header = "Cuenta,Medidor,Mes,Consumo" + chance.choice([" (m3)", " (m3)", ""])
        rows = [
            (f"{n:0{width}}", f"{meter}{n}", f"2025-{m:02}", chance.choice([10] * 9 + [n]))
            for m in months
            for n in range(8)
        ]
    elif kind == "flow":
        header, dates, level = (
            "Fecha,Gasto (l/s)",
            chance.choice(["%m/%d/%Y", "%Y-%m-%d"]),
            chance.choice([10, 10, 10, 30]),
        )
        rows = [(f"{t:{dates} %H:%M}", level + t.hour) for m in months for t in hours(f"2025-03-{10 + m}", 6, 240)]
    elif kind == "customers":
        header, rows = "Cuenta,Sector", [(f"A{n}", chance.choice("NNNS")) for n in range(12)]
    else:
        header, rows = REPAIRS, breaks(months, chance.choice(["Olmo", "Olmo", "Pino"]), 5)
    return f"{kind}/{name}.csv", header, [row for row in rows if chance.random() > 0.08]


@pytest.mark.parametrize("seed", range(int(os.environ.get("AFORO_HISTORIES", "3"))))
def test_any_history_of_corrections_ends_where_a_rebuild_does(store, seed):
    chance, paths = random.Random(seed), []
    answers = [
        'update = "adds"',
        'update = "replaces"',
        "follow_feed = false",
        'unit = "m3"',
        'id = "P"',
        "ignore = true",
    ]
    for _ in range(7):
        for _ in range(3):
            paths.append((file := _any_file(chance))[0])
            store.drop(*file)
        if chance.random() < 0.4:
            store.sources(*((path, chance.choice(answers)) for path in sorted(set(chance.sample(paths, 2)))))
        store.load()
        if chance.random() < 0.25 and store.rows(
            "FROM store.loads WHERE path = ?", f"inbox/{(path := chance.choice(paths))}"
        ):
            store.forget(path)
    store.check_against_rebuild()

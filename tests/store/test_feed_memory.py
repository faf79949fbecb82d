"""What one file proves, or the user chooses for it, serves the rest of its feed, and no other."""

import re

import pytest

from aforo._reading.layout.families import family_of, lasting_id, turn_of
from support import hours

LOG, BILLS = "Fecha y hora,Gasto (l/s)", "Cuenta,Mes,Consumo (m3)"
SPAN = "SELECT min(timestamp)::DATE::VARCHAR, max(timestamp)::DATE::VARCHAR FROM core.flow WHERE source_file LIKE ?"


def log(start, days=2, level=10, dates="%Y-%m-%d", step_hours=4):
    stamps = hours(start, days * 24 // step_hours, 60 * step_hours)
    return [(f"{stamp:{dates} %H:%M}", level + stamp.hour / 8) for stamp in stamps]


def bills(month, accounts=range(1, 21), width=4):
    return [(f"{n:0{width}}", f"2025-{month:02}", 10 + n) for n in accounts]


@pytest.mark.parametrize(
    ("name", "meter"),
    [
        *[(name, "Pozo Norte") for name in ("Pozo Norte marzo", "Pozo Norte abril 2025 (2)", "marzo Pozo Norte")],
        *[
            (name, "Pozo Norte")
            for name in ("Pozo Norte sem12", "Pozo Norte del 1 al 7 de abril", "Pozo Norte 03-2025")
        ],
        *[(name, "Pozo 23") for name in ("Pozo 23 week 4", "Copia de Pozo 23", "Pozo 23(1)", "Pozo 23 mayo corregido")],
        *[(name, name) for name in ("Pozo 24", "Pozo 5 de Mayo", "Río Mayo", "Vista al Mar", "Pozo 1 bis", "FT-2021")],
        ("Pozo 5 de Mayo marzo", "Pozo 5 de Mayo"),
        ("Pozo_23_marzo_2025", "Pozo_23"),
        ("PozoNorteMarzo", "PozoNorte"),
        ("Pozo 5 03-25", "Pozo 5"),
        ("Pozo 2 (1) corregido", "Pozo 2"),
        ("W1/semana 3", "W1"),
        ("marzo", "(unnamed)"),
    ],
)
def test_a_month_week_or_copy_number_is_no_part_of_an_id(name, meter):
    assert lasting_id(f"{name}.csv", None) == meter


def test_a_copy_of_a_copy_is_of_its_family():
    assert family_of("registro (1) - copia.csv") == "registro"


def test_files_that_come_together_take_their_turns_by_date_then_copy_then_correction():
    names = [
        "abril",
        "mayo",
        "mayo 2",
        "x 9 feb",
        "x 28 feb",
        "x 3 mar",
        "mayo (2)",
        "mayo (10)",
        "corregido mayo",
        "mayo final",
    ]
    assert sorted((f"{name}.csv" for name in reversed(names)), key=turn_of) == [f"{name}.csv" for name in names]


@pytest.mark.parametrize(
    ("second_start", "meters"), [("2025-04-01", ["Pozo"]), ("2025-03-01", ["Pozo abril", "Pozo marzo"])]
)
def test_a_month_after_a_bare_noun_is_a_name_only_if_both_ran_together(store, second_start, meters):
    store.put("flow/Pozo marzo.csv", LOG, log("2025-03-01"))
    store.put("flow/Pozo abril.csv", LOG, log(second_start, level=11))
    assert store.meters() == meters
    store.check_against_rebuild()


@pytest.mark.parametrize("order", [1, -1], ids=["proved first", "proved later"])
def test_a_short_download_takes_the_order_of_dates_that_its_logger_proved(store, order):
    store.configure('date_order = "dmy"')
    files = [("marzo", log("2025-03-20", dates="%m/%d/%Y")), ("semana 14", log("2025-04-03", 1, dates="%m/%d/%Y"))]
    for month, rows in files[::order]:
        store.put(f"flow/Norte {month}.csv", LOG, rows)
    assert store.rows(SPAN, "%semana%") == [("2025-04-03", "2025-04-03")]
    assert "as in inbox/flow/Norte marzo.csv" in store.value(
        "SELECT message FROM store.loads WHERE path LIKE '%semana%'"
    )
    store.check_against_rebuild()
    store.forget("flow/Norte marzo.csv")
    assert store.rows(SPAN, "%semana%") == [("2025-03-04", "2025-03-04")]


def test_a_file_that_proves_another_order_is_read_so_and_the_next_open_one_is_asked_about(store):
    store.drop("flow/Norte marzo.csv", LOG, log("2025-03-20", dates="%m/%d/%Y"))
    store.drop("flow/Norte abril.csv", LOG, log("2025-04-20", dates="%d/%m/%Y"))
    store.put("flow/Norte semana 18.csv", LOG, log("2025-05-03", 1, dates="%m/%d/%Y"))
    assert store.rows(SPAN, "%abril%") == [("2025-04-20", "2025-04-21")]
    assert "unlike inbox/flow/Norte marzo" in store.value("SELECT message FROM store.loads WHERE path LIKE '%abril%'")
    assert store.asked() == {"Norte semana 18.csv": "date_order_ambiguous"}


def test_days_in_a_row_are_not_scattered_over_months_by_the_projects_default(store):
    store.configure('date_order = "dmy"')
    store.put("flow/Norte.csv", LOG, log("2025-04-01", 7, dates="%m/%d/%Y"))
    assert store.rows(SPAN, "%") == [("2025-04-01", "2025-04-07")]
    assert store.asked() == {"Norte.csv": "date_order_inferred"}


def test_a_logger_keeps_its_own_order_beside_one_that_writes_otherwise(store):
    store.drop("flow/Norte marzo.csv", LOG, log("2025-03-20", dates="%m/%d/%Y"))
    store.drop("flow/Sur marzo.csv", LOG, log("2025-03-20", dates="%d/%m/%Y"))
    store.drop("flow/Norte abril.csv", LOG, log("2025-04-03", 1, dates="%m/%d/%Y"))
    store.put("flow/Sur abril.csv", LOG, log("2025-04-03", 1, dates="%d/%m/%Y"))
    assert store.rows(SPAN, "%abril%") == [("2025-04-03", "2025-04-03")]


def test_a_new_column_is_no_new_feed(store):
    store.configure('date_order = "dmy"')
    store.drop("flow/Norte.csv", LOG, log("2025-03-20", dates="%m/%d/%Y"))
    store.put("flow/Norte (2).csv", f"{LOG},Batería", [(*row, 3.6) for row in log("2025-04-03", 1, dates="%m/%d/%Y")])
    assert (store.rows(SPAN, "%(2)%"), store.asked()) == ([("2025-04-03", "2025-04-03")], {})


@pytest.mark.parametrize(
    ("name", "day", "asked"), [("Sur abril", "2025-04-03", []), ("Sur", "2025-03-04", ["date_order_inferred"])]
)
def test_another_loggers_order_yields_to_the_month_in_a_name_and_is_else_doubted(store, name, day, asked):
    store.configure('date_order = "dmy"')
    store.drop("flow/Norte.csv", LOG, log("2025-03-20", dates="%m/%d/%Y"))
    store.put(f"flow/{name}.csv", LOG, log("2025-04-03", 1, dates="%d/%m/%Y"))
    assert (store.rows(SPAN, "%Sur%"), list(store.asked().values())) == ([(day, day)], asked)


@pytest.mark.parametrize(("level", "meters"), [(10, ["Norte"]), (12, ["Norte", "Norte_2"])])
def test_a_name_with_an_unknown_suffix_is_the_meter_whose_samples_it_repeats(store, level, meters):
    store.put("flow/Norte.csv", LOG, log("2025-03-01"))
    store.put("flow/Norte_2.csv", LOG, [("2025-03-01 00:00", 7), *log("2025-03-01", level=level)[1:]])
    assert store.meters() == meters


@pytest.mark.parametrize("name", ["SN4471_b", "corregido"])
def test_a_correction_under_any_name_gets_the_meter_that_its_log_was_given(store, name):
    store.sources(("flow/SN4471.csv", 'id = "Pozo 1"'))
    store.put("flow/SN4471.csv", LOG, log("2025-03-01"))
    store.put(f"flow/{name}.csv", LOG, [("2025-03-01 00:00", 7), *log("2025-03-01")[1:]])
    assert store.rows("SELECT meter_id, count(*), min(flow_lps) FROM core.flow GROUP BY ALL") == [("Pozo 1", 12, 7)]


def test_a_mending_for_one_file_alone_leaves_it_its_meter(store):
    store.sources(("flow/Norte abril.csv", "scale = 10\nfollow_feed = false"))
    store.drop("flow/Norte marzo.csv", LOG, log("2025-03-01"))
    store.put("flow/Norte abril.csv", LOG, log("2025-04-01"))
    assert store.rows("SELECT meter_id, min(flow_lps), max(flow_lps) FROM core.flow GROUP BY ALL") == [
        ("Norte", 10, 125)
    ]


def test_the_decimal_mark_that_one_month_proved_comes_before_the_projects(store):
    store.configure('decimal = "."')
    store.drop("production/marzo.csv", "Pozo;Mes;Volumen (m3)\nP1;2025-03;1.250,5\n")
    store.put("production/abril.csv", "Pozo;Mes;Volumen (m3)\nP1;2025-04;1.300\n")
    assert store.rows("SELECT volume_m3 FROM core.production ORDER BY month") == [(1250.5,), (1300,)]


@pytest.mark.parametrize(("good_rows", "loaded"), [(2, 14), (0, 12)])
def test_a_flag_keeps_its_meaning_in_a_month_of_bad_samples(store, good_rows, loaded):
    store.drop("flow/N marzo.csv", f"{LOG},Quality", [(*row, 1) for row in log("2025-03-01")])
    april = zip(log("2025-04-01"), log("2025-04-01", level=90), strict=True)
    store.put(
        "flow/N abril.csv", f"{LOG},Quality", [(*a, 1) if n < good_rows else (*b, 0) for n, (a, b) in enumerate(april)]
    )
    assert store.rows("SELECT count(*), max(flow_lps) < 20 FROM core.flow") == [(loaded, True)]


def test_one_unit_serves_twelve_files_and_outlives_the_file_that_it_was_chosen_for(store):
    for month in range(1, 13):
        store.drop(
            f"billing/lote {month}.csv" if month == 5 else f"billing/2025-{month:02}.csv",
            "Cuenta,Mes,Consumo",
            bills(month),
        )
    store.load()
    assert set(store.asked().values()) == {"unit_missing"}
    store.sources(("billing/2025-07.csv", 'unit = "L"'))
    store.load()
    assert store.billed() == pytest.approx(dict.fromkeys(range(1, 13), 0.41))
    store.check_against_rebuild()
    store.sources(("billing/2025-07.csv", 'unit = "L"\nignore = true'))
    store.load()
    assert set(store.billed()) == set(range(1, 13)) - {5, 7}


def test_a_unit_is_lent_neither_to_another_logger_nor_in_silence_to_other_values(store):
    store.sources(("flow/Norte marzo.csv", 'unit = "L/s"'))
    for name, rows in {"Norte marzo": log("2025-03-01"), "Sur marzo": log("2025-03-01")}.items():
        store.drop(f"flow/{name}.csv", "Fecha,Gasto", rows)
    store.put("flow/Norte abril.csv", "Fecha,Gasto", log("2025-04-01", level=40))
    assert store.asked() == {"Sur marzo.csv": "unit_missing", "Norte abril.csv": "level_unlike_unit"}


def test_a_zone_serves_its_own_family_and_a_pattern_reaches_no_further_than_it_says(store):
    store.sources(("billing/norte marzo.csv", 'zone = "Norte"'), ("billing/sur 2024*", "scale = 10"))
    store.drop("billing/norte marzo.csv", BILLS, bills(3))
    store.drop("billing/norte abril.csv", BILLS, bills(4))
    store.drop("billing/sur 2024-12.csv", BILLS, [("0100", "2024-12", 1)])
    store.put("billing/sur 2025-03.csv", BILLS, [("0100", "2025-03", 1)])
    assert store.rows("SELECT zone_id, sum(volume_m3) FROM core.billing GROUP BY ALL ORDER BY ALL") == [
        ("Norte", 820),
        (None, 11),
    ]


def test_a_named_log_gives_its_meter_to_its_correction_and_its_next_month(store):
    store.sources(("flow/descarga.csv", 'id = "Pozo 1"'))
    store.put("flow/descarga.csv", LOG, rows := log("2025-03-01"))
    store.drop("flow/descarga (2).csv", LOG, [(rows[0][0], 7), *rows[1:]])
    store.put("flow/descarga (3).csv", LOG, log("2025-04-01"))
    assert (store.meters(), store.asked()) == (["Pozo 1"], {})
    assert store.rows("SELECT count(*), min(flow_lps) FROM core.flow") == [(24, 7)]


@pytest.mark.parametrize("second", ["registro.csv", "registro (2).csv"])
def test_two_wells_that_export_one_name_are_asked_about_and_then_kept_apart(store, second):
    store.put("flow/registro.csv", LOG, log("2025-03-01"))
    outcome = store.put(f"flow/{second}", LOG, log("2025-03-01", level=25))
    assert (store.asked(), len(outcome.refused)) == ({second: "other_meter_or_correction"}, 1)
    assert store.value("SELECT max(flow_lps) FROM core.flow") < 20
    assert not store.put("zones/z.csv", "zone_id\nZ\n").refused  # it is news only once
    store.check_against_rebuild()
    version = store.value("SELECT sha256[:8] FROM store.loads WHERE status = 'refused'")
    store.sources((f"flow/{second}", f'id = "Pozo 2"\nversion = "{version}"'))
    store.put("flow/registro (3).csv", LOG, log("2025-04-01"))
    assert store.rows("SELECT meter_id, min(flow_lps) FROM core.flow GROUP BY ALL ORDER BY ALL") == [
        ("Pozo 2", 25),
        ("registro", 10),
    ]
    assert store.asked() == {"registro (3).csv": "feed_has_had_both"} | (
        {} if second == "registro.csv" else {"registro.csv": "one_of_two_meters"}
    )


def test_a_log_with_no_name_that_comes_back_at_another_level_is_doubted(store):
    store.drop("flow/registro.csv", LOG, log("2025-03-01"))
    store.put("flow/registro (2).csv", LOG, log("2025-04-01", level=25))
    assert store.asked() == {"registro (2).csv": "level_unlike_meter"}


def test_accounts_get_back_the_zeros_that_excel_dropped(store):
    store.put("billing/recibos marzo.csv", BILLS, bills(3))
    store.put("billing/recibos abril.csv", BILLS, bills(4, width=1))
    assert (store.value("SELECT count(DISTINCT account_id) FROM core.billing"), store.asked()) == (20, {})


def test_account_7_of_another_zone_is_not_account_0007(store):
    store.drop("billing/a.csv", f"{BILLS},Sector", [(*row, "Norte") for row in bills(3)])
    store.put("billing/b.csv", f"{BILLS},Sector", [(f"{n}", "2025-03", 5, "Sur") for n in range(1, 21)])
    assert store.billed() == {3: 510}


def test_older_files_keep_their_ids_and_figures_until_the_user_says_otherwise(store):
    store.configure(settings := 'date_order = "dmy"')
    store.drop("flow/Norte marzo.csv", LOG, log("2025-03-20", dates="%m/%d/%Y"))
    store.drop("flow/Norte abril.csv", LOG, log("2025-04-03", 2, dates="%m/%d/%Y"))
    store.drop("billing/marzo.csv", BILLS, bills(3))
    store.drop("billing/marzo (2).csv", BILLS, bills(3, range(2, 21)))
    store.as_before_feeds()
    store.put("flow/Norte marzo (2).csv", LOG, log("2025-03-20", 3, dates="%m/%d/%Y"))
    assert (store.meters(), store.billed()) == (["Norte abril", "Norte marzo"], {3: 410})
    assert store.rows(SPAN, "%abril%") == [("2025-03-04", "2025-04-04")]
    assert store.asked() == {
        "Norte marzo.csv": "older_reads_otherwise",
        "Norte abril.csv": "older_reads_otherwise",
        "marzo (2).csv": "older_would_withdraw",
    }
    for answer, meters, billed_m3 in (("false", ["Norte abril", "Norte marzo"], 410), ("true", ["Norte"], 399)):
        said = f"follow_feed = {answer}"
        store.sources(("flow/Norte abril.csv", said), ("billing/marzo (2).csv", said), settings=settings)
        store.load()
        assert (store.meters(), store.billed(), store.asked()) == (meters, {3: billed_m3}, {})
        store.check_against_rebuild()
    assert store.rows(SPAN, "%abril%") == [("2025-04-03", "2025-04-04")]


def test_an_older_file_that_overruled_its_later_copy_is_asked_about(store):
    store.drop("billing/mayo (2).csv", BILLS, [(account, month, 1) for account, month, _ in bills(5)])
    store.scan()
    store.drop("billing/mayo.csv", BILLS, bills(5))
    store.as_before_feeds()
    journal = store.project.store / "journal.jsonl"
    journal.write_text(re.sub(r'"at": "[^"]*"', '"at": "2025-06-01T00:00:00+00:00"', journal.read_text()))
    store.load()
    assert (store.billed(), store.asked()) == ({5: 410}, {"mayo.csv": "older_overrules_its_copy"})
    store.sources(("billing/mayo.csv", "follow_feed = true"))
    store.load()
    assert (store.billed(), store.asked()) == ({5: 20}, {})

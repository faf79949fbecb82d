"""What a user sees of feeds: in the summary, in `aforo check`, and in the warehouse."""

import datetime as dt

from aforo._pipeline.feed_lines import overdue_feeds
from aforo._pipeline.summary import summary_lines
from aforo._store.database import open_published
from support import Utility, hours
from support.small_town import command

BILLS = "Cuenta,Mes,Consumo (m3)"


def bills(month, accounts=range(20)):
    return [(f"A{n}", f"2025-{month:02}", 10) for n in accounts]


def test_a_run_says_what_each_file_did_and_which_feed_is_overdue(tmp_path):
    town = Utility(tmp_path)
    for month in (1, 2, 3):
        town.drop(f"billing/recibos 2025-{month:02}.csv", BILLS, bills(month))
        town.drop(f"production/viejo {month}.csv", "Pozo,Mes,Volumen (m3)", [("P", f"2025-{month:02}", 300 + month)])
    for month in (4, 5):
        town.drop(f"production/actual {month}.csv", "Fuente,Mes,Volumen (m3)", [("P", f"2025-{month:02}", 300 + month)])
    town.run()
    correction = town.drop("billing/recibos 2025-03 (2).csv", BILLS, [("A0", "2025-03", 14), *bills(3, range(2, 20))])
    did = "changes 1 row (+4 m3), withdraws 1 row (10 m3)"
    assert f"In the feed billing/recibos, it {did}." in command(town, "check", str(correction)).output

    lines = summary_lines(town.project, town.run())
    assert f"  inbox/billing/recibos 2025-03 (2).csv: {did}" in lines
    assert not [line for line in lines if "adds 20 rows" in line]
    assert "  billing/recibos: due on 2025-04-30; its rows end on 2025-03-31" in lines
    assert town.rows("SELECT feed, files, is_overdue FROM quality.feeds") == [
        ("billing/recibos", 4, True),
        ("production/actual 4", 2, False),
        ("production/viejo 1", 3, False),  # the other has taken its place
    ]
    assert "overdue_feed" in town.warnings()
    assert town.rows("SELECT path, line FROM quality.withdrawn_rows") == [("inbox/billing/recibos 2025-03.csv", 3)]


def test_a_feed_that_has_been_coming_is_overdue_by_the_calendar_though_nothing_else_comes(tmp_path):
    town, today = Utility(tmp_path), dt.date.today()
    for weeks in (1, 2, 3):
        stamps = hours(str(today - dt.timedelta(7 * weeks + 2)), 7, 24 * 60)
        town.drop(f"pressure/Norte semana {9 - weeks}.csv", "Fecha,Presión (m)", [(stamp, 20) for stamp in stamps])
    town.run()
    with open_published(town.project) as con:
        assert not overdue_feeds(con, today + dt.timedelta(9))
        assert [(f["feed"], f["rhythm_days"]) for f in overdue_feeds(con, today + dt.timedelta(13))] == [
            ("pressure/Norte", 7)
        ]


def test_a_wells_readings_that_are_taken_for_a_customers_are_named(tmp_path):
    town = Utility(tmp_path)
    town.drop("production/p.csv", "Pozo,Mes,Volumen (m3)", [("Pozo 1", "2025-01", 300)])
    rows = [(meter, f"2025-01-{day:02}", 10 * day) for meter in ("Pozo Cinco", "Casa 7") for day in (1, 8, 15)]
    town.drop("readings/r.csv", "Medidor,Fecha,Lectura (m3)", rows)
    town.run()
    named = town.rows("SELECT subject FROM quality.warnings WHERE check_name = 'source_read_as_customer'")
    assert named == [("Pozo Cinco",)]

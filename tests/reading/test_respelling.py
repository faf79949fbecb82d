"""However a table is spelled, it gives the same rows."""

import csv
import datetime as dt
import gzip
import io

from hypothesis import given, settings
from hypothesis import strategies as st

MONTHS = ["ene", "feb", "mar", "abr", "may", "jun", "jul", "ago", "sep", "oct", "nov", "dic"]
STAMPS = [
    lambda t: f"{t:%Y-%m-%d %H:%M}",
    lambda t: f"{t + dt.timedelta(hours=2):%Y-%m-%dT%H:%M:%S}+02:00",
    lambda t: f"{t:%d/%m/%Y %H:%M:%S}",
    lambda t: f"{t.month}/{t.day}/{t:%Y %I:%M} {'a. m.' if t.hour < 12 else 'p. m.'}",
    lambda t: f"{t.day}-{MONTHS[t.month - 1]}-{t:%y %H:%M}",
    lambda t: f"{(t - dt.datetime(1899, 12, 30)) / dt.timedelta(days=1):.8f}",
]
NUMBERS = [
    lambda n: f"{n:.2f}",
    lambda n: f"{n:,.2f}",
    lambda n: f"{n:.2f}".replace(".", ","),
    lambda n: f"{n:,.2f}".translate(str.maketrans(".,", ",.")),
]
HEADERS = [
    ["meter_id", "timestamp", "flow_lps"],
    ["MEDIDOR", "Fecha y hora", "Gasto (l/s)"],
    [" Pozo", "Fecha", "Q [L/s]"],
]
# One day over 12 shows the order of day and month.
ANCHOR = {("P1", dt.datetime(2025, 1, 28)): 1.5}
tables = st.dictionaries(
    st.tuples(
        st.sampled_from(["007", "41_10_1", "Peñón", "NA", "LT", "a,b;c", 'd "e"']),
        st.integers(0, 35_000).map(lambda n: dt.datetime(2024, 1, 1) + dt.timedelta(minutes=15 * n)),
    ),
    st.integers(-90_000, 600_000).map(lambda n: n / 100),
    max_size=8,
).map(ANCHOR.__or__)


@settings(max_examples=60)
@given(tables, st.data())
def test_respelling_changes_no_row(read, table, data):
    def one_of(*options):
        return data.draw(st.sampled_from(options))

    stamp, number, order = one_of(*STAMPS), one_of(*NUMBERS), data.draw(st.permutations(range(3)))
    rows = [
        [meter, stamp(time), number(flow)] for (meter, time), flow in data.draw(st.permutations(list(table.items())))
    ]
    rows = [one_of(*HEADERS), *rows, *one_of([], [["Total", "", number(9.5)]])]
    out = io.StringIO()
    writer = csv.writer(
        out, delimiter=one_of(*",;\t|"), lineterminator=one_of("\n", "\r\n", "\r"), quoting=one_of(0, csv.QUOTE_ALL)
    )
    writer.writerows(one_of([], [["Reporte de gastos"], []]))
    writer.writerows([row[i] for i in order] for row in rows)
    writer.writerows(one_of([], [[], ["Elaboró: Juan"]]))
    found = read("flow", one_of(bytes, gzip.compress)(out.getvalue().encode(one_of("utf-8", "utf-16", "cp1252"))))
    expected = sorted((meter, f"{time:%Y-%m-%d %H:%M}", flow) for (meter, time), flow in table.items())
    assert sorted(found.rows("meter_id", "timestamp", "flow_lps")) == expected
    assert found.counts[:3] == (len(table), 0, 0)

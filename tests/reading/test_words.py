"""The utility's own words: `values`, `constants`, the usual words, sizes, and words that are not known."""

import pytest

from aforo._contracts import contracts
from aforo._errors import AforoError
from aforo._reading.cells.sizes import size_mm
from aforo._reading.cells.tally import UnknownWord
from aforo._reading.cells.words import meaning_of, usual_words
from aforo._settings import load_settings


def repairs(*cells, heading="Lugar"):
    return f"Folio;Fecha;{heading}\n" + "".join(f"F{n};2025-03-14;{cell}\n" for n, cell in enumerate(cells))


def bills(heading, *cells, volume=10):
    return f"Cuenta;Mes;Consumo (m3);{heading}\n" + "".join(f"{n};2025-01;{volume};{c}\n" for n, c in enumerate(cells))


def test_no_usual_word_means_two_things():
    for column in (column for contract in contracts().values() for column in contract.readable):
        assert [(word, meaning_of(word, column)) for word, _ in usual_words(column)] == usual_words(column)


@pytest.mark.parametrize(
    ("kind", "name", "meanings"),
    [
        (
            "repairs",
            "place",
            {"SERVICE": "connection", "Fuga en toma": "connection", "02 - Ramal predial": "connection"},
        ),
        ("repairs", "place", {"Water main break": "main", "RED DE DISTRIBUCIÓN": "main", "Rede": "main"}),
        ("repairs", "place", {"Main Street": None, "Sewer main": None, "Red de drenaje": None, "Fuga": None}),
        ("billing", "metered", {"CUOTA FIJA": "no", "Doméstico sin medidor": "no", "Não": "no", "S/MEDIDOR": "no"}),
        ("billing", "metered", {"Servicio medido": "yes", "NO MEDIDO": "no", "No es medido": None, "Comercial": None}),
        ("billing", "estimated", {"10 - LEITURA NÃO INFORMADA": "yes", "Consumo promedio": "yes", "No read": "yes"}),
        ("billing", "estimated", {"01 LECTURA REAL": "no", "A - Actual": "no", "No estimada": "no", "P": None}),
        ("leak_survey", "has_leak", {"Con fuga": "yes", "SIN FUGA": "no", "Sim": "yes"}),
    ],
)
def test_the_usual_words_are_known_and_their_look_alikes_are_not(kind, name, meanings):
    assert {word: meaning_of(word, contracts()[kind][name]) for word in meanings} == meanings


def test_values_match_whatever_the_case_accents_and_spacing_and_the_closest_wins(read):
    values = {"place": {"*": "other", "linea*": "main", "LINEA  de Toma": "toma", "": "main"}}
    result = read("repairs", repairs("Línea de toma", "LÍNEA 4", "Banqueta", ""), values=values)
    assert result.rows("place") == ["connection", "main", "other", "main"]
    assert result.reading.doubts is None


@pytest.mark.parametrize("columns", [{"metered": "Categoria"}, {"metered": "Categoria", "use_class": "Categoria"}, {}])
def test_one_heading_gives_two_columns(read, columns):
    values = {"metered": {"*-F": False, "*": True}, "use_class": {"D*": "domestic"}}
    result = read("billing", bills("Categoria", "D-F", "D-M", "C-M"), columns=columns, values=values)
    assert result.rows("use_class", "metered") == [("domestic", False), ("domestic", True), ("C-M", True)]


def test_values_serve_numbers_and_months_with_a_decimal_point(read):
    content = "Cuenta;Mes;Consumo (m3)\n1;2025-01;3,5\n2;CIERRE;MINIMO\n"
    result = read("billing", content, values={"volume_m3": {"mínimo": 7.125}, "month": {"cierre": "2025-12"}})
    assert result.rows("period_end", "volume_m3") == [("2025-01-31", 3.5), ("2025-12-31", 7.125)]


@pytest.mark.parametrize("heading", ["Tarifa", "Tipo de servicio", "Rate code"])
def test_a_tariff_tells_a_flat_rate(read, heading):
    result = read("billing", bills(heading, "DOMESTICO", "Dom. cuota fija") + "7;2025-01;;CUOTA FIJA\n")
    assert result.rows("metered", "volume_m3") == [(True, 10), (False, 10), (False, None)]
    assert "taken as not metered" in result.notes and "not used" not in result.notes


def test_a_yes_under_flat_rate_is_not_metered_but_a_fixed_charge_says_nothing(read):
    assert read("billing", bills("Cuota fija", "Sí", "No")).rows("metered") == [False, True]
    assert read("billing", bills("Cuota fija", "85.50", "0")).rows("metered") == [True, True]
    assert read("billing", bills("Servicio pendiente", "Predio sin medidor")).rows("metered") == [True]
    assert read("billing", bills("Tipo de cargo", "Cuota fija", "Consumo")).rows("metered") == [True, True]


def test_a_constant_fills_a_column_and_the_refusal_offers_it(read):
    content = "Date,Street\n2025-01-13,Elm\n2025-01-14,Oak\n"
    refusal = read("repairs", content).refusal
    assert 'constants = { place = "main" }' in refusal and "connection, main, valve_box, other" in refusal
    result = read("repairs", content, constants={"place": "red", "diameter_mm": '4"', "count": 2})
    assert result.rows("place", "diameter_mm", "count") == [("main", 101.6, 2)] * 2
    assert read("repairs", repairs("Calle 5"), constants={"place": "main"}).rows("place") == ["main"]


def test_a_constant_month_stands_for_any_date_and_footers_are_still_known(read):
    content = "Cuenta,Fecha,Consumo (m3)\n1,2025-04-03,5\n2,2025-04-04,6\nTotal,,11\nElaboró: caja,,\n"
    result = read("billing", content, constants={"month": "2025-03", "metered": False}, period_months=2)
    assert result.rows("period_start", "period_end", "metered") == [("2025-02-01", "2025-03-31", False)] * 2
    assert result.counts == (2, 0, 0, 2)
    assert 'constants = { month = "2025-03" }' in read("billing", "Cuenta,Consumo (m3)\n1,5\n").refusal


def test_constants_give_a_round_of_readings_its_time_and_a_series_its_id(read):
    result = read("readings", "Medidor,Lectura (m3)\nA,5\nB,9\n", constants={"timestamp": "2025-03-31 08:00"})
    assert result.rows("meter_id", "timestamp") == [("A", "2025-03-31 08:00"), ("B", "2025-03-31 08:00")]
    result = read("flow", "Fecha,Gasto (l/s)\n2025-03-31 08:00,5\n", constants={"meter_id": "P1"})
    assert result.rows("meter_id") == ["P1"]


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ({"constants": {"place": "street"}}, "gives 'street' for place, which cannot hold that. Use one of connection"),
        ({"constants": {"date": "03/04/2025"}}, "Write it as 2025-03-31"),
        ({"values": {"place": {"X": "street"}}}, "`values` in its [[sources]] entry gives 'street'"),
        ({"values": {"Lugar": {"X": "main"}}}, "names the column 'Lugar'"),
        ({"drop_rows": {"Estado": "X"}}, "drops rows by the column 'Estado'"),
    ],
)
def test_a_setting_that_cannot_be_followed_is_refused(read, setting, said):
    assert said in read("repairs", repairs("toma"), **setting).refusal


@pytest.mark.parametrize(
    ("line", "said"),
    [('values = { "CUOTA FIJA" = "no" }', "line 4: sources.values: name"), ('constants = { place = "" }', "empty")],
)
def test_a_slip_in_the_settings_is_named(tmp_path, line, said):
    (tmp_path / "aforo.toml").write_text(f'timezone = "UTC"\n[[sources]]\npattern = "*"\n{line}\n')
    with pytest.raises(AforoError, match=said):
        load_settings(tmp_path / "aforo.toml")


def test_an_unknown_word_is_one_question_over_many_blocks(read, small_blocks):
    small_blocks(500)
    result = read("repairs", repairs("toma", *["BANQUETA"] * 277) + "Folio;Fecha;Lugar\n")
    assert result.counts == (1, 277, 0, 1)
    allowed = ("connection", "main", "valve_box", "other")
    assert result.reading.unknown_words == [UnknownWord("place", "Lugar", "BANQUETA", 277, allowed)]
    assert result.reading.doubts.count("'BANQUETA' (277 rows)") == 1
    assert 'values = { place = { "BANQUETA" = "connection" } }' in result.reading.doubts


def test_a_file_of_unknown_words_is_refused_with_the_question(read):
    result = read("repairs", repairs("T1", "T1"))
    assert 'constants = { place = "main" }' in result.refusal
    assert "'T1' (2 rows)" in result.refusal and result.reading.unknown_words[0].count == 2


def test_an_unknown_word_keeps_a_volume_unless_it_decides_what_the_volume_is(read):
    for heading in ("Medido", "Tipo lectura"):
        result = read("billing", bills(heading, "ZQ", "N/D", "no"))
        assert result.rows("volume_m3") == [10] * 3 and "'ZQ' (1 row)." in result.reading.doubts
    assert read("billing", bills("Facturado", "ZQ", "no")).counts == (1, 1, 0, 0)
    result = read("billing", bills("Medido", "ZQ", "no", volume=""))
    assert result.rejections == [
        (2, "column 'Medido': 'ZQ' is neither yes nor no; write sí, no, yes or leave it blank")
    ]


def test_among_numbered_codes_one_is_no_yes(read):
    result = read("billing", bills("Tipo lectura", 1, 1, 2, 3))
    assert result.rows("estimated") == [False] * 4 and "'1' (2 rows)" in result.reading.doubts
    assert read("billing", bills("Estimado", 1, 0)).rows("estimated") == [True, False]


def test_sizes():
    sizes = {'1/2"': 12.7, '1 1/2"': 38.1, "1-1/2 in": 38.1, "½": 12.7, "1½”": 38.1, "3/4 pulg": 19.05, "2''": 50.8}
    sizes |= {"20 MM": 20, "DN100": 100, "DN-63": 63, "Ø 110mm": 110, '2,5"': 63.5, "4 PULG.": 101.6, "3/4pol": 19.05}
    assert {cell: size_mm(cell) for cell in sizes} == pytest.approx(sizes)
    assert not any(map(size_mm, ["4", "11/2", "1/2/2025", "PVC", '-2"', "DN", '"', "4x2", "1/3"]))


def test_sizes_need_no_unit_in_the_heading_but_bare_numbers_do(read):
    def diameters(heading, *cells):
        return read("repairs", repairs(*cells, heading=heading), constants={"place": "main"})

    assert diameters("Diámetro", '1/2"', "20 MM", "DN100").rows("diameter_mm") == [12.7, 20, 100]
    assert diameters("Diámetro (pulg)", "2", "3/4", "20 mm").rows("diameter_mm") == [50.8, 19.05, 20]
    assert "no unit is stated" in diameters("Diámetro", '1/2"', "4").refusal
    assert diameters("Diámetro", "", "").rows("diameter_mm") == [None, None]
    result = diameters("Diámetro", '2"', "4x2")
    assert result.rows("diameter_mm") == [50.8, None] and "'4x2' (1 row)" in result.reading.doubts


def test_a_word_in_place_of_an_amount_costs_no_volume_but_a_mistyped_amount_is_a_bad_row(read):
    content = bills("Importe", "85.50", "EXENTO", "8o.5")
    result = read("billing", content)
    assert result.rows("volume_m3", "amount_billed") == [(10, 85.5), (10, None)] and result.counts[1] == 1
    assert 'values = { amount_billed = { "EXENTO" = "" } }' in result.reading.doubts
    for meaning, amount in (("", None), (0, 0)):
        result = read("billing", content, values={"amount_billed": {"EXENTO": meaning}})
        assert (result.rows("amount_billed"), result.reading.doubts) == ([85.5, amount], None)


def test_values_find_the_one_column_that_holds_their_words(read):
    values = {"use_class": {"D*": "domestic"}, "metered": {"*-F": "no", "*-M": "yes"}}
    result = read("billing", bills("Cve", "D-F", "C-M"), values=values)
    assert result.rows("use_class", "metered") == [("domestic", False), ("C-M", True)]
    result = read("billing", bills("Cve;Anterior", "D-F;D-F"), values={"metered": values["metered"]})
    assert 'columns = { metered = "Cve" }' in result.reading.doubts


def test_a_flat_rate_may_stand_in_place_of_the_volume_the_meter_or_the_kind_of_read(read):
    content = "Cuenta,Medidor,Mes,Consumo (m3),Tipo lectura\n1,A1,2025-01,5,Real\n2,,2025-01,CUOTA FIJA,\n"
    result = read("billing", content + "3,SIN MEDIDOR,2025-01,,\n4,,2025-01,20,Cuota fija\n")
    expected = [("A1", 5, True), (None, None, False), (None, None, False), (None, 20, False)]
    assert (result.rows("meter_id", "volume_m3", "metered"), result.reading.doubts) == (expected, None)


def test_a_bare_word_is_a_flat_rate_only_beside_one_for_metered(read):
    assert read("billing", bills("Servicio", "FIJO", "MEDIDO", "CF")).rows("metered") == [False, True, False]
    assert read("billing", bills("Meter type", "Fixed", "No meter access")).rows("metered") == [True, True]


def test_a_file_of_flat_rates_needs_no_volumes(read):
    content = "Cuenta,Mes,Importe\n1,2025-01,80\n"
    assert read("billing", content, constants={"metered": "no"}).rows("volume_m3", "metered") == [(None, False)]
    assert "volume_m3" in read("billing", content, constants={"metered": "yes"}).refusal


def test_the_place_is_the_one_column_that_holds_its_words(read):
    result = read("repairs", repairs("Calle 5;Toma", "Av. Juárez;Red", heading="Ubicación;Clase de daño"))
    assert result.rows("place") == ["connection", "main"] and "'Clase de daño' was taken as place" in result.notes
    assert read("repairs", repairs("Main;Service", heading="Asset;Crew")).refusal


def test_no_constant_stands_for_the_values_or_for_the_periods_across(read):
    assert "Remove it" in read("flow", "Fecha,Gasto (l/s)\n2025-03-31 08:00,5\n", constants={"flow_lps": 5}).refusal
    assert (
        "Remove it"
        in read("billing", "Cuenta,ene-25 (m3),feb-25 (m3)\n1,5,6\n", constants={"month": "2025-01"}).refusal
    )
    result = read("billing", "Cuenta,Consumo (m3)\n1,5\n", name="abril 2025.csv", constants={"month": "2025-03"})
    assert result.rows("month") == ["2025-03-01"]

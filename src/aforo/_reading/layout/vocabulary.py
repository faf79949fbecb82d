"""The words by which a heading or a tag says what it measures, in English, Spanish and Portuguese."""

import re
from functools import lru_cache

from aforo._text import words


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_FLOW = "q flow flows flowrate inflow discharge gasto gastos caudal caudales flujo vazao vazoes"
_PRESSURE = "pressure pressures pres press presion presiones pressao pressoes"
_LEVEL = "level lvl depth stage height nivel tirante altura profundidad profundidade"
_HEAD = "head carga"
_REGISTER = (
    "reading readings read index register totaliser totalizer cumulative counter odometer "
    "lectura lecturas lect indice totalizador acum acumulado acumulada leitura leituras"
)
_PULSES = "pulse pulses counts pulsos impulsos"
_USE = "consumption usage use volume vol delta advance pumped consumo volumen avance bombeado produccion production producao"
PULSE_WORDS = word_set(_PULSES)
USE_WORDS = word_set(_USE)
REGISTER_WORDS = word_set(_REGISTER)
# By the column that holds the quantity.
QUANTITY_WORDS = {
    "flow_lps": word_set(_FLOW),
    "pressure_m": word_set(f"{_PRESSURE} {_HEAD}"),
    "level_m": word_set(f"{_LEVEL} {_HEAD}"),
    "reading_m3": REGISTER_WORDS | PULSE_WORDS,
    "volume_m3": USE_WORDS | PULSE_WORDS,
}
# ISA 5.1 tags, as FIT-201: the first letters give the quantity.
_ISA = {"f": "flow_lps", "fq": "reading_m3", "p": "pressure_m", "l": "level_m", **dict.fromkeys("tazsi", "")}
_ISA_TAG = re.compile(r"(?:^| )(fq|[fpltazsi])(?:it|t|ic|i) ?\d")
_QUALIFIERS = word_set(
    "start end this present inicial final act med de del en el la of the in per por water agua line linea rate net "
    "neto neta forward reverse directo inverso raw scaled corrected corregido corregida compensated abs absolute "
    "absoluta gauge manometrica total tot medio media promedio prom avg average mean smp inst instant instantaneous "
    "instantaneo instantanea actual current registrado registrada measured medido medida mensual monthly diario "
    "diaria daily day dia hourly horario hour hora interval intervalo period periodo value valor meter medidor "
    "billed facturado faturado atual mensal da do"
)
# Wherever they stand in a heading, these name something that no kind of file holds.
_INSTRUMENT = word_set(
    "marcha running corriente battery batt bat battv vbat bateria volt volts voltage voltaje mv temp temperature "
    "temperatura ptemp airtc rssi rsrp snr signal humidity humedad latitude longitude latitud conductivity "
    "conductividad turbidity turbiedad chlorine cloro rainfall velocity velocidad speed rpm frequency frecuencia hz "
    "kw kwh power potencia amps amperes alarm alarma firmware runtime horometro elapsed uptime memory memoria "
    "checksum horimetro tensao corrente"
)
_PLACES = word_set(
    "pozo pozos well sector zona zone dma district distrito tanque tank deposito reservoir reservorio manantial "
    "spring fuente source planta plant bomba pump rebombeo booster linea line main acueducto entrada inlet salida "
    "outlet upstream downstream medidor macro macromedidor meter punto point logger sensor channel canal ch "
    "estacion station colonia col calle street st av norte sur este oeste oriente poniente centro north south east "
    "west centre center alta alto baja bajo upper lower el la los las san santa presa rio galeria noria carcamo prv "
    "vrp poco pocos setor reservatorio captacao fonte saida sul leste"
)


@lru_cache(maxsize=4096)
def tokens(text: str) -> tuple[str, ...]:
    """Its words, also where they are joined as in `BattVolt_Min`."""
    return tuple(words(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)).split())


def only_names(label: str, quantity: frozenset[str]) -> bool:
    """Whether a label such as `Water head` or `Flow_Avg` says what is measured, and not where."""
    own = set(tokens(label))
    return bool(own & quantity) and own <= quantity | _QUALIFIERS | USE_WORDS


def only_names_any(label: str) -> bool:
    return any(only_names(label, quantity) for quantity in QUANTITY_WORDS.values())


def says_register(name: str) -> bool | None:
    """Whether a heading or a title speaks of readings, or else of use. None if of both, or of neither."""
    own = {word.removesuffix("s") for word in tokens(name)}
    if own & {"acumulado", "acumulada", "cumulative"}:
        return True
    is_register, is_use = not own.isdisjoint(REGISTER_WORDS - {"index", "read"}), not own.isdisjoint(USE_WORDS)
    return None if is_register == is_use else is_register


def names_instrument(label: str) -> bool:
    """`Pump 1 speed` does. `Batería Norte` and `La Señal` are places."""
    own = tokens(label)
    is_place = names_place(label) and (own[0] in _INSTRUMENT or own[0] in ("el", "la"))
    return not is_place and not _INSTRUMENT.isdisjoint((*own, *words(label).split()))


def names_place(label: str) -> bool:
    return not _PLACES.isdisjoint(re.findall(r"[^\W\d]+", " ".join(tokens(label))))


def _quantities(label: str) -> set[str]:
    """The columns whose quantity it names. An empty name stands for any that Aforo does not read."""
    own = tokens(label)
    named = {column for column, known in QUANTITY_WORDS.items() if not known.isdisjoint(own)}
    if "flow_lps" in named and {"total", "tot"} & set(own):
        return {"reading_m3"}
    if names_instrument(label):
        return {""}
    return named or {_ISA[match[1]] for match in _ISA_TAG.finditer(" ".join(own))}


def names_quantity(label: str, column: str) -> bool:
    return column in _quantities(label)


def of_other_quantities(labels: list[str], column: str) -> set[str]:
    """Of a historian's tags, those of another quantity: PIT_1 beside FIT_1, or W1.RUN beside W1.FLOW."""
    named = {label: _quantities(label) for label in labels}
    ours = [label for label, own in named.items() if column in own]
    if not ours:
        return set(filter(names_instrument, labels))
    sites = {tokens(label)[:-1] for label in ours if tokens(label)[-1] in QUANTITY_WORDS[column]} - {()}

    def is_other_signal(label: str) -> bool:
        return tokens(label)[:-1] in sites and tokens(label)[-1].isalpha() and not names_place(tokens(label)[-1])

    return {label for label, own in named.items() if column not in own and (own or is_other_signal(label))}

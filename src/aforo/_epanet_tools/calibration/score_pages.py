"""A model's scores against the field, for a reader."""

import numpy as np

from aforo._epanet_model.zones import Places
from aforo._epanet_tools.calibration.field_days import FLOWS, PRESSURES, Field
from aforo._epanet_tools.calibration.fit_results import Data
from aforo._epanet_tools.calibration.scoring import Score, rms
from aforo._epanet_tools.pages import labels, network_map, place_notes, points
from aforo._messages import say
from aforo._report.language import Language
from aforo._report.model import Block, Chart, Charts, Column, Line, MapLayer, Section, Table, Text, table_of
from aforo._text import listed

_MOST_CHARTS = 4  # of each kind of gauge
_MOST_LABELS = 12
_KINDS = {
    "logger": say("pressure logger"),
    "spot": say("spot pressure"),
    "meter": say("hourly flow"),
    "volume": say("mean flow"),
    "tank": say("tank level"),
}
_CAUTIONS = {
    "tank_phase": say(
        "The model's tanks and pumps may be out of step with the field's. That alone can spoil the hourly scores "
        "near them. Tank levels are compared about their means."
    ),
    "long_patterns": say("The model's patterns last over a day, and only its first day was used."),
    "negative_pressure": say(
        "The model has negative pressures. Its flows and leakage cannot be trusted until they are mended."
    ),
}


def criteria_blocks(t: Language, totals: dict[str, Data]) -> list[Block]:
    """`totals` go by their column's heading."""
    by_code: dict[str, list[Data]] = {}
    for total in totals.values():
        for criterion in total["criteria"]:
            by_code.setdefault(criterion["code"], []).append(criterion)
    rows: list[Data] = []
    for code, own in by_code.items():
        limit = {"m": t.number(own[0]["limit_m"], 2), "pct": t.number(own[0]["limit_pct"], 1)}
        names = {"flow": t("Flows within {pct} %", **limit), "small_flow": t("Small flows within {pct} %", **limit)}
        name = names.get(code) or t("Pressures within {m} m, or {pct} % of the head loss", **limit)
        rows.append({"name": name, "needed": own[0]["needed_pct"]})
        for heading, total in totals.items():
            rows[-1][heading] = next((each["within_pct"] for each in total["criteria"] if each["code"] == code), None)
    columns = {"name": Column(t("Criterion")), "needed": Column(t("Aim"), "%", 0)}
    note = t(
        "Each reading is one hour of the mean day. The default limits are commonly quoted after WRc (1989) and were "
        "not checked against it, so meeting them certifies nothing."
    )
    table = table_of(rows, columns | {heading: Column(heading, "%", 1) for heading in totals})
    return [table, Text(note, "note")] if rows else []


def gauge_tables(t: Language, gauges: list[Data], shown: dict[str, str]) -> list[Table]:
    """One in metres and one in L/s. `shown` gives the heading of each column, named without its unit."""
    tables = []
    scored_on: dict[bool | None, str] = {True: t("days kept out"), False: t("fitted days")}
    for suffix, unit in (("m", "m"), ("lps", "L/s")):
        rows = [
            row | {"kind": t(_KINDS[row["kind"]]), "days": scored_on.get(row.get("is_held_out"))}
            for row in gauges
            if f"measured_{suffix}" in row
        ]
        columns = {"id": Column(t("Gauge")), "kind": Column(t("Reads")), "model_id": Column(t("In the model"))}
        numbers = {"measured": t("Field mean")} | shown
        columns |= {f"{name}_{suffix}": Column(label, unit, 2) for name, label in numbers.items()}
        if rows:
            tables.append(table_of(rows, columns | {"days": Column(t("Scored on"))}))
    return tables


def picture_section(t: Language, places: Places, field: Field, scores: dict[str, Score], limit_m: float) -> Section:
    """The map, and the day at the gauges that fit worst, both by the last of the scores."""
    network, last = places.network, list(scores.values())[-1]
    errors = [rms(gaps) or 0.0 for gaps in (last.simulated - last.measured).T]
    worst = sorted(enumerate(field.gauges), key=lambda pair: -errors[pair[0]])
    near = [gauge.place for i, gauge in worst if gauge.kind in PRESSURES and errors[i] <= limit_m]
    far = {gauge.name: gauge.place for i, gauge in worst if gauge.kind in PRESSURES and errors[i] > limit_m}
    limit = t.amount(limit_m, "m", 2)
    layers = [
        MapLayer(t("Pressure within {limit} RMS", limit=limit), "other", points=points(network, near)),
        MapLayer(t("Pressure further off"), "strong", points=points(network, far.values())),
    ]

    def line(label: str, values: list[float], is_reference: bool = False) -> Line:
        return Line(label, [(hour, v if np.isfinite(v) else None) for hour, v in enumerate(values)], is_reference)

    charts = [
        Chart(
            gauge.name,
            "L/s" if kind in FLOWS else "m",
            "hour",
            [
                line(t("Field mean"), last.measured[:, i].tolist()),
                *(line(name, own.simulated[:, i].tolist(), own is not last) for name, own in scores.items()),
            ],
        )
        for kind in ("logger", "meter", "tank")
        for i, gauge in [pair for pair in worst if pair[1].kind == kind][:_MOST_CHARTS]
    ]
    named = labels(network, dict(list(far.items())[:_MOST_LABELS]))
    blocks = [network_map(t, network, t("Pressure gauges"), [layer for layer in layers if layer.points], named)]
    return Section("map", t("Where the model fits worst"), [*blocks, Charts(charts)] if charts else blocks)


def cautions(t: Language, places: Places, field: Field, data: Data) -> list[Block]:
    blocks: list[Block] = [
        Text(t(_CAUTIONS[code]), "warning" if code == "negative_pressure" else "note") for code in data["cautions"]
    ]
    if field.stray_spots:
        sentence = t(
            "These spot pressures name no junction, and were not used: {names}.", names=listed(field.stray_spots)
        )
        blocks.append(Text(sentence, "note"))
    return blocks + place_notes(t, places)


def comparison_page(
    t: Language, places: Places, field: Field, score: Score, data: Data, limit_m: float
) -> tuple[str, list[Section]]:
    span = {"first": t.day(data["first_day"]), "last": t.day(data["last_day"])}
    blocks = [
        Text(t("The model's first day against the field's mean day, from {first} to {last}.", **span), "lead"),
        *criteria_blocks(t, {t("Reached"): data}),
        *gauge_tables(t, data["gauges"], {"difference": t("Model less field"), "rms": t("RMS error")}),
        *cautions(t, places, field, data),
    ]
    picture = picture_section(t, places, field, {t("Simulated day"): score}, limit_m)
    return t("The model against the field"), [Section("scores", t("Agreement with the field"), blocks), picture]

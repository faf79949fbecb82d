"""What `aforo epanet load` shows."""

from pathlib import Path
from typing import Any

import numpy as np

from aforo._epanet_tools.demands.loading import Loaded
from aforo._epanet_tools.pages import labels, lines, network_map, place_notes, points
from aforo._messages import say
from aforo._report.language import Language
from aforo._report.model import Block, Chart, Charts, Column, Items, Line, MapLayer, Section, Table, Text
from aforo._text import listed

_SYSTEM_GAP_FRAC = 0.02  # less is within any bulk meter's error
_WORDS = {
    "balance": say("water balance"),
    "night_flow": say("minimum night flow"),
    "inflow_less_night_flow": say("inflow less leakage"),
    "length": say("by length of pipe"),
    "model": say("as in the model"),
    "equal": say("in equal parts"),
    "billed": say("its bills"),
    "declared": say("its declared night flow"),
}
# What makes the written model differ from the audit.
_WARNINGS = {
    "no_data": say(
        "{names}: the audit has no consumption for this month, so the model keeps its own demands and emitters."
    ),
    "no_junctions": say("{names}: water reaches no junction of its own in the model, so nothing was loaded."),
    "children_exceed": say(
        "{names}: the zones inside it consume more than the whole, so its own junctions keep their demands and emitters."
    ),
    "negative_losses": say(
        "{names}: the balance gives negative real losses, so a record is wrong and they were not used."
    ),
    "negative_rest": say("{names}: the zones inside it leak more than the whole."),
    "leakage_unknown": say(
        "{names}: leakage is unknown. Only consumption was loaded, and any emitters are the model's own."
    ),
    "leakage_rejected": say(
        "{names}: the model lacks the pressure to leak this much, so no leakage was loaded. Check its levels, bores and pumps."
    ),
    "consumption_unmet": say(
        "{names}: the model does not deliver the consumption that it was given. Check its pressures."
    ),
    "intermittent": say(
        "{names}: supply is intermittent. The day's volumes hold, but unless the model cuts the supply too, "
        "it leaks all day and its C is too low."
    ),
    "negative_pressure": say(
        "Pressure falls below zero at these junctions, so the model cannot be trusted there: {names}."
    ),
    "emitters_rejected": say(
        "These junctions have no emitter, as it would draw water in, and the rest of their zone takes their leakage: {names}."
    ),
    "outlets_missing": say(
        "The water that leaves by these meters is not in the loaded model: {names}. If a junction's demand stands for one, "
        "give that junction as its link_id, and load the original again."
    ),
}
_NOTES = {
    "whole_system": say("{names}: no junction lies in a zone with figures, so the whole model was loaded as one zone."),
    "provisional": say("{names}: this month's balance is provisional."),
    "estimates_disagree": say("{names}: night flow gives another leakage than the balance, beyond their margins."),
    "unassessed_losses": say("{names}: some apparent losses were not assessed, so they are loaded as leakage."),
    "loose_bills": say("{names}: part of the leakage is likely to be bills with no zone."),
    "roof_tanks": say("{names}: roof tanks fill at night, so leakage may be far less."),
    "month_mean": say("{names}: no curve of its own was measured on such days, so consumption is the month's mean."),
    "model_rota": say("{names}: consumption falls only in the hours in which the model supplies it."),
    "rest": say("{names}: the figures are those left after the zones inside it."),
    "rest_by_model": say("{names}: the audit lacks a figure for a zone inside it, so the model's own was taken off."),
    "curve_clipped": say(
        "{names}: in some hours leakage and large users exceed the curve's inflow. "
        "Other consumption is zero then, and less in the other hours."
    ),
    "users_cut": say("{names}: its large users exceed its consumption, and were cut down to it."),
    "share_changed": say("{names}: there was nothing to share consumption by as asked, so another way was used."),
    "lengths_differ": say("{names}: the model and the audit differ in length of pipe, and C is per km of the model."),
    "emitters_rescaled": say(
        "These emitters were not replaced. They were converted to the new exponent, to keep their mean flow: {names}."
    ),
    "exports_kept": say("These junctions stand for water metered out of the zones, and keep their demands: {names}."),
    "no_zone": say("Junctions in no zone keep their demands and emitters."),
    "cut_off": say("Closed links cut these junctions off, so they were left as they were: {names}."),
    "users_elsewhere": say(
        "These large users were not placed, as the junction of that name lies outside their zone: {names}."
    ),
}


def _said(t: Language, result: dict[str, Any], sentences: dict[str, str]) -> list[str]:
    said = []
    for code, sentence in sentences.items():
        zones = [zone["zone_id"] for zone in result["zones"] if code in zone["cautions"]]
        if names := zones or result["cautions"].get(code):
            said.append(t(sentence, names=listed(names, len(zones) or 8)))
    return said


def _curve(t: Language, zone: dict[str, Any]) -> str:
    if zone["curve_basis"] == "national":
        return t("the national curve")
    return t("its own curve") if zone["curve_basis"] == "own" else t("that of {zone}", zone=zone["curve_zone_id"])


def _tables(t: Language, zones: list[dict[str, Any]]) -> list[Block]:
    flows = {
        "zone_id": Column(t("Zone")),
        "target_consumption_lps": Column(t("Audited use"), "L/s", 2),
        "simulated_consumption_lps": Column(t("Modelled use"), "L/s", 2),
        "target_leakage_lps": Column(t("Audited leakage"), "L/s", 2),
        "leakage_margin_lps": Column("±", "L/s", 2),
        "simulated_leakage_lps": Column(t("Modelled leakage"), "L/s", 2),
        "emitter_lps_per_km": Column("C", t("L/s per km at 1 m"), 6),
    }
    bases = [Column(t("Zone")), Column(t("Use from")), Column(t("Leakage from")), Column(t("Hourly curve"))]
    bases += [Column(t("Use shared")), Column(t("Pipe in the model"), "km", 1), Column(t("Pipe in the audit"), "km", 1)]
    loaded = [zone for zone in zones if zone["is_loaded"]]

    def word(code: str | None) -> str | None:
        return t(_WORDS[code]) if code else None

    tables: list[Block] = [
        Table(list(flows.values()), [[zone.get(name) for name in flows] for zone in zones]),
        Table(
            bases,
            [
                [
                    z["zone_id"],
                    word(z["consumption_basis"]),
                    word(z["leakage_basis"]),
                    _curve(t, z),
                    word(z["share"]),
                    z["model_km"],
                    z["audit_km"],
                ]
                for z in loaded
            ],
        ),
    ]
    if users := [
        [u["junction"], z["zone_id"], u["mean_lps"], word(u["basis"])] for z in loaded for u in z["large_users"]
    ]:
        columns = [Column(t("Large user's junction")), Column(t("Zone")), Column(t("Steady use"), "L/s", 2)]
        tables.append(Table([*columns, Column(t("Use from"))], users))
    return tables


def _chart(t: Language, zone: dict[str, Any]) -> Chart:
    leakage_lps = zone["simulated_hourly_leakage_lps"]
    total_lps = np.add(zone["simulated_hourly_consumption_lps"], leakage_lps).tolist()
    drawn = [
        Line(t("Use and leakage"), list(enumerate(total_lps))),
        Line(t("Leakage"), list(enumerate(leakage_lps))),
    ]
    if measured_lps := zone["target_hourly_inflow_lps"]:
        drawn.append(Line(t("Audited"), list(enumerate(measured_lps)), is_reference=True))
    return Chart(zone["zone_id"], "L/s", "hour", drawn)


def _map(t: Language, loaded: Loaded) -> Block:
    network, result = loaded.places.network, loaded.result
    is_loaded, is_leaking, named = np.zeros(len(network.node_ids), bool), np.zeros(len(network.node_ids), bool), {}
    for load, zone in zip(loaded.loads, result["zones"], strict=True):
        is_loaded |= load.junctions & zone["is_loaded"]
        is_leaking |= load.junctions & (zone.get("emitter_lps_per_km") is not None)
        if drawn := [node for node in np.flatnonzero(load.junctions).tolist() if network.points[node]]:
            xy = np.array(points(network, drawn))
            named[load.zone] = drawn[int(np.argmin(np.linalg.norm(xy - xy.mean(axis=0), axis=1)))]
    negative = np.flatnonzero(np.isin(network.node_ids, result["cautions"].get("negative_pressure", [])))
    layers = [
        MapLayer(t("Use and leakage"), "notable", lines(network, np.flatnonzero(is_leaking[network.ends].any(axis=1)))),
        MapLayer(
            t("Use only"), "other", lines(network, np.flatnonzero((is_loaded & ~is_leaking)[network.ends].any(axis=1)))
        ),
        MapLayer(t("Pressure under zero"), "strong", points=points(network, negative)),
    ]
    shown = [layer for layer in layers if layer.lines or layer.points]
    return network_map(t, network, t("What was loaded"), shown, labels(network, named))


def loading_page(t: Language, loaded: Loaded, out: Path) -> tuple[str, list[Section]]:
    result = loaded.result
    days = {"all": t("a mean day"), "weekday": t("a mean weekday"), "weekend": t("a mean weekend day")}[result["days"]]
    lead = t("{file} holds {day} of {month}.", file=str(out), day=days, month=t.month(result["month"]))
    notes = _said(t, result, _NOTES)
    notes.append(
        t("Use is authorised consumption and apparent losses. Modelled figures are means of the first 24 hours.")
    )
    if any(zone.get("emitter_lps_per_km") for zone in result["zones"]):
        exponent = t.number(result["emitter_exponent"], 2)
        notes.append(
            t(
                "Leakage is spread along the pipes, with one exponent, {exponent}: the zones' N1 weighted by their leakage.",
                exponent=exponent,
            )
        )
    if result["pattern_step_s"] != result["previous_pattern_step_s"]:
        minutes = t.number(result["pattern_step_s"] / 60)
        notes.append(
            t(
                "The pattern step is now {minutes} minutes. The other patterns repeat their values, and mean the same.",
                minutes=minutes,
            )
        )
    warnings = [Text(sentence, "warning") for sentence in _said(t, result, _WARNINGS)]
    audit_lps, model_lps = result["system_target_lps"], result["system_simulated_lps"]
    if audit_lps is not None and not np.isclose(model_lps, audit_lps, rtol=_SYSTEM_GAP_FRAC):
        gap = t(
            "The whole system uses and leaks {audit}, and the model {model}. Some zones or mains are not in it, or were not loaded.",
            audit=t.amount(audit_lps, "L/s", 1),
            model=t.amount(model_lps, "L/s", 1),
        )
        warnings.append(Text(gap, "warning"))
    charts = Charts([_chart(t, zone) for zone in result["zones"] if zone["is_loaded"]])
    return t("The model, loaded from the audit"), [
        Section("zones", t("Use and leakage"), [Text(lead, "lead"), *warnings, *_tables(t, result["zones"])]),
        Section("day", t("The loaded day"), [charts, _map(t, loaded)]),
        Section("notes", t("What the load rests on"), [Items(notes), *place_notes(t, loaded.places)]),
    ]

"""A calibration, for a reader."""

from aforo._epanet_model.zones import Places
from aforo._epanet_tools.calibration.calibrating import Calibrated
from aforo._epanet_tools.calibration.field_days import Field
from aforo._epanet_tools.calibration.fit_results import Data
from aforo._epanet_tools.calibration.score_pages import cautions, criteria_blocks, gauge_tables, picture_section
from aforo._messages import say
from aforo._report.language import Language
from aforo._report.model import Block, Column, Figure, Items, Section, Table, Text, table_of
from aforo._text import listed

_VERDICTS = {
    "improved": say("The calibrated model is closer to the field on days that were not fitted."),
    "not_improved": say("The days that were not fitted did not improve. Keep the model that you had."),
    "untested": say("No day could be kept out of the fit, so these scores do not test it."),
    "unchanged": say("The data fixed no factor, so the new model is the same as the old."),
}
# Each status in a word, and what to do about it.
_STATUSES = {
    "fitted": (say("fitted"), None),
    "insensitive": (
        say("not seen"),
        say("Not seen: it moves the gauges too little, and was left as it was. Measure nearer, or at higher flows."),
    ),
    "confounded": (
        say("not separable"),
        say(
            "Not separable: another factor or a level has the same effect, so it was left as it was. "
            "Add a logger or an hourly meter, or give such pipes one tag."
        ),
    ),
    "poor_fit": (
        say("poor fit"),
        say("Poor fit: too much is unexplained, so it was left as it was. Check the patterns, valves and pumps."),
    ),
    "at_bound": (
        say("at its bound"),
        say(
            "At its bound: the fit asked for a value beyond belief, so it was left as it was. "
            "Look for a shut valve, a wrong bore or a wrong meter."
        ),
    ),
    "none_found": (
        say("none found"),
        say("None found: no leakage shows beyond what the model's demands and patterns may already hold."),
    ),
}


def _summary(t: Language, data: Data) -> list[Block]:
    days = t(
        "From {first} to {last}. Days fitted: {fitted}. Days kept out to test the fit: {held}.",
        first=t.day(data["first_day"]),
        last=t.day(data["last_day"]),
        fitted=len(data["fitted_days"]),
        held=len(data["held_out_days"]),
    )
    poor = t(
        "Much is still unexplained, so the factors may be making up for other errors. Check the worst gauges first."
    )
    names = {"pressure_rms_m": t("Pressures, m"), "flow_rms_lps": t("Flows, L/s"), "level_rms_m": t("Tank levels, m")}
    errors = Table(
        [Column(t("RMS error")), Column(t("As given"), digits=2), Column(t("Calibrated"), digits=2)],
        [
            [name, data["before"][key], data["after"][key]]
            for key, name in names.items()
            if data["after"][key] is not None
        ],
    )
    return [
        Text(t(_VERDICTS[data["verdict"]]), "lead" if data["verdict"] == "improved" else "warning"),
        *([Text(poor, "warning")] if data["is_poor_fit"] else []),
        Text(days),
        Text(t("The new model is {path}", path=data["model"])),
        errors,
        *criteria_blocks(t, {t("As given"): data["before"], t("Calibrated"): data["after"]}),
    ]


def _factors(t: Language, data: Data) -> list[Block]:
    digits = {"H-W": 0, "D-W": 3, "C-M": 4}[data["head_loss_law"]]
    groups = table_of(
        [row | {"status": t(_STATUSES[row["status"]][0])} for row in data["roughness"]],
        {
            "group": Column(t("Pipe group")),
            "length_km": Column(t("Pipe length"), "km", 1),
            "factor": Column(t("Roughness factor"), digits=2),
            "factor_low": Column(t("At least"), digits=2),
            "factor_high": Column(t("At most"), digits=2),
            "roughness_before": Column(t("As given"), data["head_loss_law"], digits),
            "roughness_after": Column(t("Calibrated"), data["head_loss_law"], digits),
            "status": Column(t("Outcome of the fit")),
        },
    )
    kinds = {"supply": t("demand and leakage"), "leakage": t("leakage alone")}
    zones = Table(
        [
            Column(t("Zone")),
            Column(t("Water drawn")),
            Column(t("As given"), "L/s", 2),
            Column(t("Calibrated"), "L/s", 2),
            Column(t("Outcome of the fit")),
        ],
        [
            [
                t(zone["zone_id"]) if zone["zone_id"].startswith("(") else zone["zone_id"],
                name,
                zone[f"{kind}_before_lps"],
                Figure(zone[f"{kind}_after_lps"], digits=2, margin=zone[f"{kind}_margin_lps"]),
                t(_STATUSES[zone[f"{kind}_status"]][0]),
            ]
            for zone in data["zones"]
            for kind, name in kinds.items()
        ],
    )
    found = {row["status"] for row in data["roughness"]} | {z[f"{k}_status"] for z in data["zones"] for k in kinds}
    advice = [t(sentence) for status, (_, sentence) in _STATUSES.items() if sentence and status in found]
    basis = t(
        "Margins are 95 %, if the model's layout, bores and patterns are right. Leakage is told from demand by the "
        "shape of the day, with an exponent of {exponent}: a wrong pattern gives a wrong leakage. "
        "The rest of a zone's change goes to its demands.",
        exponent=t.number(data["emitter_exponent"], 2),
    )
    tables = [table for table in (groups, zones) if table.rows]
    return [*tables, *([Items(advice)] if advice else []), Text(basis, "note")]


def _levels(t: Language, data: Data) -> list[Block]:
    columns = [Column(t("Gauge")), Column(t("In the model")), Column(t("Field less model"), "m", 2)]
    table = Table(
        columns,
        [
            [row["id"], row["model_id"], Figure(row["offset_m"], digits=2, margin=row["margin_m"], is_signed=True)]
            for row in data["wrong_levels"]
        ],
    )
    advice = t(
        "A steady offset points to a wrong level, not to roughness. Check the junction's elevation, and the gauge's "
        "height and zero. If neighbours share it, check the tank or valve that feeds them. The offset was kept out "
        "of the fit and of both scores, and no elevation was changed."
    )
    return [table, Text(advice, "warning")]


def calibration_page(
    t: Language, places: Places, field: Field, result: Calibrated, data: Data, limit_m: float
) -> tuple[str, list[Section]]:
    shown = {
        "before_rms": t("RMS as given"),
        "after_rms": t("RMS calibrated"),
        "after_difference": t("Model less field"),
    }
    scores = dict(zip((t("As given"), t("Calibrated")), result.scores, strict=True))
    sections = [
        Section("summary", t("Agreement with the field"), _summary(t, data) + cautions(t, places, field, data)),
        Section("factors", t("Roughness and leakage"), _factors(t, data)),
    ]
    if bursts := data["zones_with_bursts"]:
        warning = t(
            "A burst ran in {zones} on these days, and may pass for roughness. Calibrate on other days.",
            zones=listed(bursts),
        )
        sections[0].blocks.insert(1, Text(warning, "warning"))
    if data["wrong_levels"]:
        sections.append(Section("levels", t("Levels that look wrong"), _levels(t, data)))
    sections.append(Section("gauges", t("Each gauge"), [*gauge_tables(t, data["gauges"], shown)]))
    return t("Calibration of the model"), [*sections, picture_section(t, places, field, scores, limit_m)]

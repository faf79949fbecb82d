"""The sections on the water balance: the IWA diagram, CONAGUA's worksheet, trends and the zones."""

from aforo._report.facts import APPARENT_TERMS, UNBILLED_TERMS, Facts, Row, with_gaps
from aforo._report.model import Block, Box, Cell, Chart, Charts, Column, Diagram, Figure, Line, Section, Table, Text

# Meters may over-register, and flat rates be assigned more than is used.
SIGNED_TERMS = ("meter_inaccuracy", "data_handling", "apparent_losses")
_IDENTIFIED_TOTAL, _IDENTIFIED_LINES = "24", ("14", "15", "17", "18", "19", "20", "21", "22", "23")


def _diagram(facts: Facts) -> Diagram:
    t, now = facts.t, facts.now

    def term(name: str) -> Figure:
        return Figure(now[f"{name}_m3"], "m³", 0, now[f"{name}_margin_m3"], is_signed=name in SIGNED_TERMS)

    def total(*names: str) -> Figure:
        margin = sum((now[f"{name}_margin_m3"] or 0) ** 2 for name in names) ** 0.5
        return Figure(sum(now[f"{name}_m3"] for name in names), "m³", 0, margin)

    def note(*terms: str) -> str:
        return t("not assessed") if facts.is_unassessed(*terms) else ""

    # Real losses are what is left over, so the margin of all losses is that of input and authorised use.
    losses = Figure(now["system_input_m3"] - now["authorised_m3"], "m³", 0, total("system_input", "authorised").margin)
    billed = total("billed_metered", "billed_unmetered")
    return Diagram(
        [
            Box(t("System input"), term("system_input"), 0, 0, 8, "input"),
            Box(t("Authorised consumption"), term("authorised"), 1, 0, 4, "input"),
            Box(t("Billed authorised"), billed, 2, 0, 2, "revenue"),
            Box(t("Billed metered"), term("billed_metered"), 3, 0, 1, "revenue"),
            Box(t("Billed unmetered"), term("billed_unmetered"), 3, 1, 1, "revenue"),
            Box(
                t("Unbilled authorised"),
                total(*UNBILLED_TERMS),
                2,
                2,
                2,
                "unbilled",
                note(*UNBILLED_TERMS),
            ),
            Box(t("Unbilled metered"), term("unbilled_metered"), 3, 2, 1, "unbilled", note("unbilled_metered")),
            Box(t("Unbilled unmetered"), term("unbilled_unmetered"), 3, 3, 1, "unbilled", note("unbilled_unmetered")),
            Box(t("Water losses"), losses, 1, 4, 4, "loss"),
            Box(t("Apparent losses"), term("apparent_losses"), 2, 4, 3, "apparent", note(*APPARENT_TERMS)),
            Box(t("Unauthorised use"), term("unauthorised"), 3, 4, 1, "apparent", note("unauthorised")),
            Box(t("Meter inaccuracy"), term("meter_inaccuracy"), 3, 5, 1, "apparent", note("meter_inaccuracy")),
            Box(
                t("Data handling and flat-rate error"),
                term("data_handling"),
                3,
                6,
                1,
                "apparent",
                note("data_handling"),
            ),
            Box(t("Real losses"), term("real_losses"), 2, 7, 1, "real", columns=2),
            Box(t("Revenue water"), billed, 4, 0, 2, "revenue"),
            Box(t("Non-revenue water"), term("nrw"), 4, 2, 6, "loss"),
        ]
    )


def iwa(facts: Facts) -> Section:
    t, now = facts.t, facts.now
    blocks: list[Block]
    if now.get("real_losses_m3") is None:
        return Section(
            "balance",
            t("Water balance"),
            [*facts.missing("billing" if now.get("system_input_m3") is not None else "flow")],
        )
    months = facts.rows(
        "FROM marts.water_balance WHERE zone_id = $zone AND month BETWEEN $first AND $month AND real_losses_m3 IS NOT NULL"
    )
    key = t(
        "This is the standard balance of the International Water Association (IWA). Real losses are leaks, and "
        "apparent losses are water that was used but not recorded. ± is the margin of error, with 95 % confidence."
    )
    if any(map(facts.is_unassessed, now["unassessed_terms"])):
        key += " " + t("Any water in a term that was not assessed is counted among the real losses.")
    blocks = [_diagram(facts), Text(key, "note")]
    if not facts.scope.is_year and (month := months[0])["estimates_agree"] is not None:
        night = t.figure(Figure(month["night_flow_losses_m3"], "m³", 0, month["night_flow_margin_m3"]))
        if month["estimates_agree"]:
            blocks.append(
                Text(t("Night flow puts real losses at {night}, which agrees with the balance.", night=night))
            )
            blocks += facts.note(t("Note"), month["comparison"])
        else:
            blocks.append(
                Text(
                    t("Night flow puts real losses at {night}, which does not agree with the balance.", night=night),
                    "warning",
                )
            )
            blocks += facts.note(t("Likely causes"), month["comparison"])
    blocks += facts.note(t("Assumptions"), *(month["assumptions"] for month in months), now["assumptions"])
    return Section("balance", t("Water balance"), blocks)


def _is_assessed(line: Row, lines: list[Row]) -> bool:
    """The reading lag is always zero, and does not make its total a finding."""
    if line["line"] == _IDENTIFIED_TOTAL:
        return any(other["is_assessed"] for other in lines if other["line"] in _IDENTIFIED_LINES)
    return bool(line["is_assessed"])


def worksheet(facts: Facts) -> Section:
    t, title = facts.t, facts.t("CONAGUA worksheet")
    lines = facts.rows("""
        SELECT line, label, label_codes, is_total, sum(volume_m3) AS volume_m3, bool_or(is_assessed) AS is_assessed
        FROM marts.conagua_worksheet WHERE zone_id = $zone AND month BETWEEN $first AND $month
        GROUP BY position, line, label, label_codes, is_total ORDER BY position""")
    if not lines:
        return Section(
            "worksheet", title, [*facts.missing("billing" if facts.now.get("system_input_m3") is not None else "flow")]
        )
    rows: list[list[Cell | Figure]] = [
        [r["line"], t(r["label"]), r["volume_m3"] if _is_assessed(r, lines) else t("not assessed")] for r in lines
    ]
    totals = frozenset(place for place, line in enumerate(lines) if line["is_total"])
    pigoo = facts.row("FROM marts.pigoo WHERE zone_id = $zone AND month = $month AND span = $span")
    indicators = {
        t("Physical efficiency 1: consumed over produced"): "consumed_efficiency_pct",
        t("Physical efficiency 2: billed over produced"): "billed_efficiency_pct",
        t("Physical efficiency by the worksheet"): "worksheet_efficiency_pct",
        t("Commercial efficiency"): "commercial_efficiency_pct",
        t("Collection efficiency"): "collection_efficiency_pct",
        t("Global efficiency"): "global_efficiency_pct",
        t("Customer metering"): "customer_metering_pct",
        t("Bulk metering"): "bulk_metering_pct",
    }
    blocks: list[Block] = [
        Table([Column(t("Line")), Column(t("Item")), Column(t("Volume"), "m³", 0)], rows, totals),
        Text(t("Indicators for comparing Mexican utilities (PIGOO)"), "heading"),
        Table(
            [Column(t("Indicator")), Column(t("Value"), "%", 1)],
            [[k, pigoo[v]] for k, v in indicators.items() if pigoo.get(v) is not None],
        ),
    ]
    if not facts.now.get("is_impossible") and (
        reducible := facts.rows(
            """FROM marts.reducible_leakage WHERE zone_id = $zone AND month = $month AND reducible_m3 > 0
            ORDER BY benefit_cost_ratio DESC"""
        )
    ):
        currency = facts.settings.currency
        columns = {
            "reducible_m3": Column(t("Reducible"), "m³", 0),
            "energy_saved_kwh": Column(t("Energy"), "kWh", 0),
            "benefit": Column(t("Benefit"), currency, 0),
            "leaks_to_repair": Column(t("Leaks to repair"), "", 0),
            "cost": Column(t("Cost"), currency, 0),
            "benefit_cost_ratio": Column(t("Benefit over cost"), t("it pays above 1"), 1),
        }
        blocks += [
            Text(
                t("Leakage above the target, over the last {days} days with a balance", days=reducible[0]["days"]),
                "heading",
            ),
            facts.table(reducible, {"place": Column(t("Place"))} | columns, translated=("place",)),
            *facts.note(t("What is missing"), *(row["reason"] for row in reducible)),
        ]
    return Section("worksheet", title, blocks)


def trends(facts: Facts) -> Section:
    t = facts.t
    found = facts.rows("""
        SELECT *, system_input_m3 / days AS input_m3_per_day, system_input_margin_m3 / days AS input_margin,
            real_losses_m3 / days AS real_m3_per_day, real_losses_margin_m3 / days AS real_margin,
            night_flow_losses_m3 / days AS night_m3_per_day
        FROM marts.headlines JOIN (SELECT zone_id, month, night_flow_losses_m3 FROM marts.water_balance) USING (zone_id, month)
        WHERE zone_id = $zone AND span = 'month' AND month BETWEEN $year_ago AND $month
            AND coalesce(system_input_m3, night_m3_per_day) IS NOT NULL ORDER BY month""")
    months = with_gaps(found)

    def line(label: str, name: str, margin: str | None = None, is_reference: bool = False) -> Line:
        return Line(
            label,
            [(m["month"], m[name]) for m in months],
            is_reference,
            [m[margin] for m in months] if margin else None,
        )

    def target(value: float) -> Line:
        return Line(t("Target"), [(m["month"], value) for m in months], is_reference=True)

    targets, per_day = facts.settings.targets, t("m³/day")
    charts = [
        Chart(
            t("Physical efficiency"),
            "%",
            "month",
            [
                line(t("Balance"), "physical_efficiency_pct", "nrw_margin_points"),
                target(targets.physical_efficiency_pct),
            ],
        ),
        Chart(
            t("Real losses"),
            per_day,
            "month",
            [line(t("Balance"), "real_m3_per_day", "real_margin"), line(t("Night flow"), "night_m3_per_day")],
        ),
        Chart(t("Leakage index (ILI)"), "", "month", [line(t("Balance"), "ili", "ili_margin"), target(targets.ili)]),
        Chart(t("System input"), per_day, "month", [line(t("System input"), "input_m3_per_day", "input_margin")]),
    ]
    drawn = [chart for chart in charts if chart.has_course]
    if not drawn:
        return Section("trends", t("Trends"), [*facts.missing("flow", "billing")])
    return Section(
        "trends",
        t("Trends"),
        [
            Charts(drawn),
            Text(t("The shaded band is the margin of error. A line breaks where a month has no figure."), "note"),
        ],
    )


def zones(facts: Facts) -> Section:
    t, currency = facts.t, facts.settings.currency
    found = facts.rows("""
        SELECT zone_id, system_input_m3, nrw_pct, real_losses_m3, ili,
            priorities.* EXCLUDE (zone_id, reason, reason_codes),
            priorities.reason AS missing, priorities.reason_codes AS missing_codes
        FROM (FROM marts.headlines JOIN marts.zones USING (zone_id) WHERE month = $month AND span = $span)
        FULL JOIN (FROM marts.zone_priorities WHERE month = $month) AS priorities USING (zone_id)
        WHERE coalesce(rest_of, zone_id) IN_SCOPE AND (is_leaf OR rank IS NOT NULL)
            AND coalesce(system_input_m3, losses_m3_per_day) IS NOT NULL
        ORDER BY rank NULLS LAST, system_input_m3 DESC, zone_id""")
    if not found:
        return Section("zones", t("Zones"), [*facts.missing("zones", "meters")])
    zone = {"zone_id": Column(t("Zone"))}
    losses = {
        "system_input_m3": Column(t("System input"), "m³", 0),
        "nrw_pct": Column(t("Non-revenue water"), "%", 1),
        "real_losses_m3": Column(t("Real losses"), "m³", 0),
        "ili": Column(t("Leakage index (ILI)"), "", 1),
        "recoverable_m3_per_year": Column(t("Recoverable"), t("m³/year"), 0),
        "recoverable_cost_per_year": Column(t("Its worth"), t("{currency}/year", currency=currency), 0),
    }
    means = {
        "background_m3_per_day": Column(t("Leaks too small to detect"), t("m³/day"), 0),
        "bursts_m3_per_day": Column(t("Detectable leaks"), t("m³/day"), 0),
        "survey_interval_months": Column(t("Search for leaks every"), t("months"), 0),
        "pressure_cut_m": Column(t("Lower the pressure by"), "m", 0),
        "pressure_saving_m3_per_year": Column(t("Lower pressure would save"), t("m³/year"), 0),
    }
    blocks: list[Block] = [facts.table(found, zone | losses, most_rows=25)]
    if any(row["rank"] for row in found):
        ili = t.number(facts.settings.targets.ili, 1)
        blocks.append(
            Text(
                t(
                    "The zones with the most water to recover come first. That is what a zone would save by lowering "
                    "its leakage index to {ili}, or by meeting the target if it has no index, going by the last six months.",
                    ili=ili,
                ),
                "note",
            )
        )
    if doubtful := [
        facts.name(row["zone_id"]) for row in found if row["recoverable_m3_per_year"] and not row["is_clear"]
    ]:
        blocks += [
            Text(
                t(
                    "In {zones} the water to recover is within the margin of error, and may be nothing.",
                    zones=", ".join(doubtful[:8]),
                ),
                "note",
            )
        ]
    if known := [row for row in found if row["background_m3_per_day"] is not None]:
        blocks += [Text(t("How to recover it"), "heading"), facts.table(known, zone | means, most_rows=10)]
        blocks += facts.note_on_rows(t("What is missing"), known, "missing")
    return Section("zones", t("Zones"), blocks)

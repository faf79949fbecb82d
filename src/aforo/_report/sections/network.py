"""The sections on the network: night flow, demand, pressure, meters and repairs."""

from aforo._methods.references import NATIONAL_DEMAND_CURVE
from aforo._report.facts import Facts, Row
from aforo._report.model import Block, Chart, Charts, Column, Line, Section, Text
from aforo._report.sections.events import customer_leak_blocks, event_blocks, recent_events
from aforo._report.sections.locations import location_blocks

_MOST_CHARTS = 6


def _without_repeats(facts: Facts, rows: list[Row]) -> list[Row]:
    return [row for row in rows if row["zone_id"] != "(system)" or not facts.is_lone_zone]


def night_flow(facts: Facts) -> Section:
    t, title = facts.t, facts.t("Night flow and leak events")
    zones = facts.rows("""
        SELECT zone_id, is_leaf, count(mnf_lps) AS nights, avg(mnf_lps) AS mnf_lps, avg(flow.night_use_lps) AS night_use_lps,
            avg(night_day_factor_h) AS factor_h, avg(leakage_m3) AS leakage_m3,
            mode(assumptions) AS assumptions, mode(assumptions_codes) AS assumptions_codes,
            CASE WHEN count(leakage_m3) < nights / 2 THEN mode(reason) FILTER (mnf_lps IS NOT NULL) END AS reason,
            mode(reason_codes) FILTER (mnf_lps IS NOT NULL) AS reason_codes
        FROM marts.night_flow AS flow JOIN marts.zones USING (zone_id)
        WHERE zone_id IN_SCOPE AND day BETWEEN $first AND $last_day
        GROUP BY zone_id, is_leaf HAVING nights > 0 ORDER BY is_leaf DESC, leakage_m3 DESC NULLS LAST, mnf_lps DESC, zone_id""")
    if not (zones := _without_repeats(facts, zones)):
        return Section("night_flow", title, [*facts.missing("flow"), *customer_leak_blocks(facts)])
    events, charts = recent_events(facts), []
    leaking = {event["zone_id"] for event in events if event["is_open"]}
    drawn = [zone for zone in zones if zone["is_leaf"]] or zones
    for zone in sorted(drawn, key=lambda zone: zone["zone_id"] not in leaking)[:_MOST_CHARTS]:
        query = "FROM marts.night_flow WHERE zone_id = $zone AND day BETWEEN $year_ago + INTERVAL 1 MONTH AND $last_day ORDER BY day"
        nights = facts.rows(query, zone=zone["zone_id"])
        lines = [
            Line(t("Minimum night flow"), [(night["day"], night["mnf_lps"]) for night in nights]),
            Line(t("Night use"), [(night["day"], night["night_use_lps"]) for night in nights], is_reference=True),
        ]
        first, last = nights[0]["day"], nights[-1]["day"]
        shaded = [
            (max(e["started_on"], first), min(e["ended_on"] or last, last))
            for e in events
            if e["zone_id"] == zone["zone_id"] and e["verdict"] in (None, "confirmed")
        ]
        charts.append(Chart(facts.name(zone["zone_id"]), "L/s", "day", lines, shaded))
    means = {
        "zone_id": Column(t("Zone")),
        "nights": Column(t("Nights"), "", 0),
        "mnf_lps": Column(t("Minimum night flow"), "L/s", 1),
        "night_use_lps": Column(t("Night use"), "L/s", 1),
        "factor_h": Column(t("Night-day factor"), "h", 1),
        "leakage_m3": Column(t("Leakage"), t("m³/day"), 0),
    }
    why = t("Little water is used at night, so what flows then beyond the customers' use is taken to be leaking.")
    factor = t("The night-day factor turns an hour of night leakage into a day's, allowing for changes in pressure.")
    blocks: list[Block] = [
        Text(why),
        Charts(charts),
        Text(t("Means of the nights"), "heading"),
        facts.table(zones, means, most_rows=15),
        *([Text(factor, "note")] if any(zone["factor_h"] for zone in zones) else []),
    ]
    blocks += facts.note_on_rows(t("Why no leakage is given"), zones, "reason")
    blocks += facts.note_on_rows(t("Assumptions"), zones, "assumptions")
    blocks += [*event_blocks(facts, events), *location_blocks(facts)]
    return Section("night_flow", title, [*blocks, *customer_leak_blocks(facts)])


def demand(facts: Facts) -> Section:
    t, title = facts.t, facts.t("Demand")
    zones = facts.rows("""
        SELECT zone_id, is_leaf, max(cvh) AS cvh, arg_max(peak_hour, cvh) AS peak_hour,
            min(night_index) AS night_index, max(cvd) AS cvd
        FROM marts.demand_coefficients JOIN marts.zones USING (zone_id)
        WHERE zone_id IN_SCOPE AND month BETWEEN $first AND $month AND cvh IS NOT NULL
        GROUP BY zone_id, is_leaf, connections ORDER BY zone_id = $zone DESC, is_leaf DESC, connections DESC, zone_id""")
    if not (zones := _without_repeats(facts, zones)):
        return Section("demand", title, [*facts.missing("flow")])
    charts = []
    for zone in zones[:4]:
        query = """SELECT day_type, hour, avg(coefficient) AS coefficient FROM marts.demand_pattern
            WHERE zone_id = $zone AND month BETWEEN $first AND $month GROUP BY ALL ORDER BY hour"""
        hours = facts.rows(query, zone=zone["zone_id"])
        kinds = {"weekday": t("Weekday"), "weekend": t("Weekend")}
        lines = [
            Line(label, [(h["hour"], h["coefficient"]) for h in hours if h["day_type"] == kind])
            for kind, label in kinds.items()
        ]
        if not any(line.points for line in lines):
            lines = [Line(t("All days"), [(h["hour"], h["coefficient"]) for h in hours])]
        national = Line(t("National"), list(enumerate(NATIONAL_DEMAND_CURVE)), is_reference=True)
        charts.append(Chart(facts.name(zone["zone_id"]), "", "hour", [*lines, national]))
    columns = {
        "zone_id": Column(t("Zone")),
        "cvh": Column(t("Highest hour (CVH)"), t("times the average"), 2),
        "peak_hour": Column(t("Peak hour"), "h", 0),
        "night_index": Column(t("Lowest hour"), t("times the average"), 2),
        "cvd": Column(t("Highest day (CVD)"), t("times the average"), 2),
    }
    note = t(
        "The curves show the water that enters in each hour, leaks included, where 1 is the day's average. "
        "The national curve is CONAGUA's average of 26 Mexican cities (1994)."
    )
    return Section("demand", title, [Charts(charts), Text(note, "note"), facts.table(zones, columns, most_rows=15)])


def _capacity(facts: Facts) -> list[Block]:
    t = facts.t
    zones = facts.rows("""
        WITH months AS (FROM marts.hydraulic_efficiency WHERE month BETWEEN $first AND $month)
        SELECT *, (SELECT avg(supply_l_per_person_day) FROM months WHERE months.zone_id = capacity.zone_id) AS supply_l,
            (SELECT avg(domestic_l_per_person_day) FROM months WHERE months.zone_id = capacity.zone_id) AS domestic_l
        FROM marts.zone_capacity AS capacity
        WHERE zone_id IN_SCOPE AND feed IS NOT NULL AND mean_lps IS NOT NULL ORDER BY surplus_lps NULLS LAST, mean_lps DESC""")
    if not zones:
        return []
    columns = {
        "zone_id": Column(t("Zone")),
        "supply_l": Column(t("Supply per person"), t("L/day"), 0),
        "domestic_l": Column(t("Domestic use per person"), t("L/day"), 0),
        "required_lps": Column(t("Required flow"), "L/s", 1),
        "available_lps": Column(t("Available flow"), "L/s", 1),
        "tank_needed_m3": Column(t("Tank needed"), "m³", 0),
    }
    blocks: list[Block] = [Text(t("Supply and capacity"), "heading"), facts.table(zones, columns, most_rows=15)]
    if any(zone["supply_l"] for zone in zones):
        guide = facts.row("FROM marts.hydraulic_efficiency LIMIT 1")
        values = {"supply": t.number(guide["reference_supply_l"]), "use": t.number(guide["reference_domestic_l"])}
        blocks.append(
            Text(
                t("CONAGUA's references are {supply} L/day of supply and {use} L/day of domestic use.", **values),
                "note",
            )
        )
    return [*blocks, *facts.note_on_rows(t("Assumptions"), zones, "assumptions")]


def pressure(facts: Facts) -> Section:
    t, title = facts.t, facts.t("Pressure and continuity")
    zones = facts.rows("""
        SELECT zone_id, avg(average_pressure_m) AS pressure_m, mode(pressure_basis) AS basis, avg(low_pressure_pct) AS low_pct,
            avg(high_pressure_pct) AS high_pct, avg(declared_hours) AS declared_hours, avg(measured_hours) AS measured_hours
        FROM marts.indicators JOIN marts.hydraulic_efficiency USING (zone_id, month) JOIN marts.zones USING (zone_id)
        WHERE zone_id IN_SCOPE AND is_leaf AND month BETWEEN $first AND $month
            AND coalesce(average_pressure_m, declared_hours) IS NOT NULL
        GROUP BY zone_id ORDER BY pressure_m DESC NULLS LAST, zone_id""")
    columns = {
        "zone_id": Column(t("Zone")),
        "pressure_m": Column(t("Average pressure"), "m", 1),
        "basis": Column(t("How it is known")),
        "low_pct": Column(t("Time under 10 m"), "%", 0),
        "high_pct": Column(t("Time over 50 m"), "%", 0),
        "declared_hours": Column(t("Supply, declared"), t("h/day"), 1),
        "measured_hours": Column(t("Supply, measured"), t("h/day"), 1),
    }
    blocks: list[Block] = [facts.table(zones, columns, ("basis",), 15)] if zones else [*facts.missing("pressure")]
    return Section("pressure", title, blocks + _capacity(facts))


def meters(facts: Facts) -> Section:
    t, currency = facts.t, facts.settings.currency
    bulk = facts.rows("""
        FROM marts.bulk_meter_tests
        WHERE is_applied AND date <= $last_day AND meter_id IN (
            SELECT id FROM marts.zone_assets WHERE asset = 'meter' AND zone_id IN_SCOPE)
        QUALIFY date = max(date) OVER (PARTITION BY meter_id) ORDER BY abs(error_pct) DESC, meter_id""")
    classes = facts.rows("""
        SELECT samples.*, error_high_pct - samples.error_pct AS margin_pct, revenue_per_year, payback_years
        FROM marts.customer_meter_error AS samples
        LEFT JOIN marts.meter_replacement AS replacement
            ON replacement.class_key = samples.class_key AND month = $month AND $zone = '(system)'
        WHERE is_applied ORDER BY samples.error_pct""")
    blocks: list[Block] = []
    if bulk:
        columns = {
            "meter_id": Column(t("Bulk meter")),
            "date": Column(t("Last test")),
            "error_pct": Column(t("Error"), "%", 1),
        }
        blocks.append(facts.table(bulk, columns, most_rows=12))
    if classes:
        columns = {
            "use_class": Column(t("Customer meters")),
            "meters": Column(t("Tested"), "", 0),
            "error_pct": Column(t("Mean error"), "%", 1),
            "margin_pct": Column(t("Margin of error"), "± %", 1),
            "revenue_per_year": Column(t("Revenue missed"), t("{currency}/year", currency=currency), 0),
            "payback_years": Column(t("New meters pay for themselves in"), t("years"), 1),
        }
        blocks.append(facts.table([row | {"use_class": row["use_class"] or t("no class")} for row in classes], columns))
    note = Text(t("A negative error means that the meter records less than passes."), "note")
    return Section("meters", t("Meter errors"), [*blocks, note] if blocks else [*facts.missing("meter_tests")])


def repairs(facts: Facts) -> Section:
    t = facts.t
    found = facts.rows("""
        FROM marts.leak_statistics
        WHERE zone_id = $zone AND year = year($month)
            AND attribute IN ('place', 'material', 'diameter', 'failure') AND value IS NOT NULL
        QUALIFY row_number() OVER (PARTITION BY attribute ORDER BY count DESC, value) <= 4
        ORDER BY attribute DESC, count DESC, value""")
    title = t("Leaks repaired in {year}", year=facts.scope.month.year)
    if not found:
        return Section("repairs", title, [*facts.missing("repairs")])
    columns = {
        "attribute": Column(t("Grouped by")),
        "value": Column(t("Kind of leak")),
        "count": Column(t("Leaks"), "", 0),
        "share_pct": Column(t("Share of the leaks"), "%", 0),
        "volume_m3": Column(t("Water lost"), "m³", 0),
    }
    rows = [row | {"value": t(row["value"])} if row["attribute"] == "place" else row for row in found]
    withheld = facts.note(t("No shares"), found[0].get("reason"))
    if withheld:
        del columns["share_pct"]
    return Section("repairs", title, [facts.table(rows, columns, ("attribute",)), *withheld])

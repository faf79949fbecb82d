"""The section on energy: what the water's pumping costs, the pumps, the bills and the measures."""

from aforo._report.facts import Facts, Row
from aforo._report.model import Block, Column, Section, Text

_IN_SCOPE = """($zone = '(system)' OR {name} IN (
    SELECT id FROM marts.zone_assets WHERE zone_id = $zone AND asset IN ('pump', 'service')))"""


def energy_measures(facts: Facts) -> list[Row]:
    return facts.rows(f"FROM marts.energy_measures WHERE {_IN_SCOPE.format(name='subject')} ORDER BY rank")


def measure_name(facts: Facts, row: Row) -> str:
    t = facts.t
    size = (
        row["size_unit"]
        if row["size"] is None
        else t.amount(row["size"], row["size_unit"], 2 if row["size"] < 1 else 0)
    )
    values = {"name": row["subject"], "size": size}
    pump = facts.row("FROM marts.pump_audits WHERE pump_id = $pump", pump=row["subject"])
    return {
        "replace_pump": t(
            "Replace the pump and motor of {name}, to raise their efficiency from {now} to {size}",
            now=t.amount(pump.get("overall_efficiency_pct"), "%"),
            **values,
        ),
        "replace_motor": t(
            "Replace the motor of {name}, to raise its efficiency from {now} to {size}",
            now=t.amount(pump.get("motor_efficiency_pct"), "%"),
            **values,
        ),
        "larger_cable": t("Fit {name} with a thicker cable ({size}), which wastes less energy", **values),
        "larger_main": t("Widen the pipe from {name} to a diameter of {size}", **values),
        "speed_drive": t("Fit {name} with a variable-speed drive", **values),
        "retire_pump": t("Repair enough leaks to shut down {name}", **values),
        "power_factor": t("Fit {name} with capacitors ({size}), to correct its power factor", **values),
        "change_tariff": t("Move {name} to the electricity tariff {size}", **values),
        "stop_in_peak": t("Stop {name} in the hours when electricity is dearest, with a tank of {size}", **values)
        if row["size"]
        else t("Stop {name} in the hours when electricity is dearest", **values),
    }[row["measure"]]


def _use(facts: Facts) -> list[Block]:
    t = facts.t
    used = facts.row("""
        SELECT sum(energy_kwh) AS kwh, sum(energy_cost) AS cost, sum(leaked_kwh) AS leaked_kwh, sum(leaked_cost) AS leaked_cost,
            count(energy_kwh) AS months, min(assumptions) AS assumptions, min(assumptions_codes) AS assumptions_codes
        FROM marts.energy WHERE zone_id = $zone AND month BETWEEN $first AND $month""")
    if used["kwh"] is None:
        return []
    sentences = [
        t(
            "Pumping used {energy}, which cost {money}.",
            energy=t.amount(used["kwh"], "kWh"),
            money=facts.money(used["cost"]),
        )
    ]
    if used["leaked_kwh"] and used["leaked_kwh"] > 0:
        values = {"energy": t.amount(used["leaked_kwh"], "kWh"), "money": facts.money(used["leaked_cost"])}
        sentences.append(t("Of that, {energy} and {money} went into leaks.", **values))
    if facts.scope.is_year and used["months"] < 12:
        sentences.append(
            t.plural(
                "The electricity bills cover only {count} whole month.",
                "The electricity bills cover only {count} whole months.",
                used["months"],
            )
        )
    return [Text(" ".join(sentences)), *facts.note(t("Assumptions"), used["assumptions"])]


def _pumps(facts: Facts) -> list[Block]:
    t = facts.t
    pumps = facts.rows(
        f"FROM marts.pump_audits WHERE {_IN_SCOPE.format(name='pump_id')} ORDER BY overall_efficiency_pct, pump_id"
    )
    columns = {
        "pump_id": Column(t("Pump")),
        "flow_lps": Column(t("Flow"), "L/s", 1),
        "head_m": Column(t("Head"), "m", 1),
        "kwh_per_m3": Column(t("Energy"), "kWh/m³", 3),
        "overall_efficiency_pct": Column(t("Overall efficiency"), "%", 1),
        "minimum_efficiency_pct": Column(t("Standard's minimum"), "%", 0),
        "findings": Column(t("Findings")),
    }
    rows = [
        row | {"findings": "; ".join(t.notes(row["findings"] if row["readings"] else row["reason"])) or None}
        for row in pumps
    ]
    table: list[Block] = [Text(t("Pumps, by their latest test"), "heading"), facts.table(rows, columns, most_rows=15)]
    return [*table, *facts.note_on_rows(t("Assumptions"), pumps, "assumptions", "pump_id")] if pumps else []


def _measures(facts: Facts) -> list[Block]:
    t, currency, energy = facts.t, facts.settings.currency, facts.settings.energy
    measures = [row for row in energy_measures(facts) if row["saving_per_year"] != 0 or row["kwh_per_year"]]
    if not measures:
        return []
    columns = {
        "name": Column(t("Measure")),
        "kwh_per_year": Column(t("Energy"), t("kWh/year"), 0),
        "water_m3_per_year": Column(t("Water"), t("m³/year"), 0),
        "saving_per_year": Column(t("Saving"), t("{currency}/year", currency=currency), 0),
        "investment": Column(t("Investment"), currency, 0),
        "payback_years": Column(t("Payback"), t("years"), 1),
        "npv": Column(t("Net gain (NPV)"), currency, 0),
        "irr_pct": Column(t("Yearly return (IRR)"), "%", 0),
    }
    note = t(
        "The savings can be added up, as each counts only what those above it leave. "
        "The net gain is {years} years of savings, discounted at {rate} a year, less the investment.",
        rate=t.amount(energy.discount_pct, "%"),
        years=energy.horizon_years,
    )
    return [
        Text(t("Ways to save energy, the best first"), "heading"),
        facts.table([row | {"name": measure_name(facts, row)} for row in measures], columns, most_rows=15),
        Text(note, "note"),
        *facts.note_on_rows(t("What is missing"), measures, "reason", "subject"),
        *facts.note_on_rows(t("Assumptions"), measures, "assumptions", "subject"),
    ]


def _bills_and_options(facts: Facts) -> list[Block]:
    t, currency, blocks = facts.t, facts.settings.currency, list[Block]()
    if bills := facts.rows(f"""
        FROM marts.electricity_bills
        WHERE {_IN_SCOPE.format(name="service_id")} AND period_end BETWEEN $year_ago AND $last_day AND difference IS NOT NULL
            AND verdict_code != 'matches' ORDER BY abs(difference) DESC"""):
        columns = {
            "service_id": Column(t("Electricity account")),
            "period_end": Column(t("Billed up to")),
            "amount": Column(t("Charged"), currency, 0),
            "expected_amount": Column(t("Due by its tariff"), currency, 0),
        }
        blocks += [Text(t("Bills that do not match their tariff"), "heading"), facts.table(bills, columns, most_rows=8)]
    if options := facts.rows(
        "FROM marts.life_cycle_costs WHERE $zone = '(system)' ORDER BY comparison, life_cycle_cost"
    ):
        columns = {
            "comparison": Column(t("Choice")),
            "option": Column(t("Option")),
            "capital_present_value": Column(t("Investment"), currency, 0),
            "energy_cost_per_year": Column(t("Energy"), t("{currency}/year", currency=currency), 0),
            "life_cycle_cost": Column(t("Present cost"), currency, 0),
        }
        blocks += [
            Text(t("Options over {years} years", years=options[0]["years"]), "heading"),
            facts.table(options, columns),
        ]
        blocks += facts.note(t("What is missing"), *(row["reason"] for row in options))
    return blocks


def section(facts: Facts) -> Section:
    blocks = [*_use(facts), *_pumps(facts), *_measures(facts), *_bills_and_options(facts)]
    return Section("energy", facts.t("Energy"), blocks or [*facts.missing("electricity", "pump_tests")])

"""A study's results as a report's content, for the terminal and for HTML."""

from dataclasses import asdict
from typing import Any

import numpy as np

from aforo._report.language import Language, sentence
from aforo._report.model import (
    Block,
    Chart,
    Charts,
    Column,
    Document,
    Figure,
    Items,
    Line,
    Section,
    Table,
    Text,
    Tile,
    Tiles,
    table_of,
)
from aforo._study import main, station
from aforo._study.inputs import Study
from aforo._study.solving import NOT_A_SIMULATION, Results
from aforo._study.transient.document import trip_sections


def _figures(t: Language, figures: dict[str, Figure]) -> Table:
    rows: list[Any] = [[label, figure] for label, figure in figures.items() if figure.value is not None]
    return Table([Column(t("Figure")), Column(t("Value"), digits=0)], rows)


def _summary(results: Results, t: Language) -> Section:
    duty = results.design_duty
    tiles = [
        Tile(t("Flow"), Figure(duty.flow_m3s, "m³/s", 3)),
        Tile(t("Head"), Figure(duty.head_m, "m", 1)),
        Tile(t("Shaft energy"), Figure(duty.shaft_kwh_per_m3, "kWh/m³", 3)),
        Tile(t("Cost per m³"), Figure(results.cost_per_m3, "", 2)),
    ]
    blocks: list[Block] = [Tiles([tile for tile in tiles if tile.figure.value is not None])]
    if results.warnings:
        blocks += [
            Text(t("Warnings"), "heading"),
            Items([sentence(t.message(note)) for note in results.warnings]),
        ]
    if results.assumptions:
        blocks.append(Text(f"{t('Assumptions')}: {'; '.join(t.notes(*results.assumptions))}.", "note"))
    return Section("summary", t("Design duty"), blocks)


def _demand(results: Results, t: Language) -> list[Section]:
    if (demand := results.demand) is None:
        return []
    figures = {
        t("Population, {method} projection", method=t(name)): Figure(people)
        for name, people in demand.projections.items()
    } | {
        t("Design population"): Figure(demand.population),
        t("Supply per person"): Figure(demand.supply_l_per_person_day, t("L/day")),
        t("Water losses"): Figure(demand.losses_pct, "%", 1),
        "CVD": Figure(demand.cvd, "", 2),
        "CVH": Figure(demand.cvh, "", 2),
        t("Mean flow"): Figure(1000 * demand.mean_m3s, "L/s", 1),
        t("Peak-day flow"): Figure(1000 * demand.peak_day_m3s, "L/s", 1),
        t("Peak-hour flow"): Figure(1000 * demand.peak_hour_m3s, "L/s", 1),
        t("Flow to pump"): Figure(1000 * demand.pumped_m3s, "L/s", 1),
        t("Surplus of the sources"): Figure(demand.surplus_m3s and 1000 * demand.surplus_m3s, "L/s", 1),
    }
    return [Section("demand", t("Design flows"), [_figures(t, figures)])]


def _charts(study: Study, results: Results, t: Language) -> Charts:
    count, top_m3s = study.pump.count, 1.08 * max(duty.flow_m3s for duty in (results.design_duty, *results.duty_points))
    levels_m, flows = (
        sorted({min(study.source_levels_m), study.design_level_m, max(study.source_levels_m)}),
        np.linspace(0, top_m3s, 50).tolist(),
    )
    lines = []
    if curves := station.curves_of(study.pump):
        each_m3s = 1.08 * max(duty.flow_m3s / duty.pumps for duty in (results.design_duty, *results.duty_points))
        for running in sorted({1, count}, reverse=True):
            points = [(running * q, curves.head_m(q, results.ratio)) for q in np.linspace(0, each_m3s, 50).tolist()]
            lines.append(Line(t("Pumps: {count}", count=running), [*points]))
    lines += [
        Line(t("System"), [(q, main.system_head_m(study, level_m, q)) for q in flows], is_reference=True)
        for level_m in levels_m
    ]
    lines.append(
        Line(t("Duty points"), [(duty.flow_m3s, duty.head_m) for duty in results.duty_points], is_scatter=True)
    )
    grade = [
        Line(t("Grade line"), [(point.distance_m / 1000, point.grade_m) for point in results.grade_line]),
        Line(t("Pipe"), [(point.distance_m / 1000, point.pipe_m) for point in results.grade_line]),
    ]
    return Charts(
        [
            Chart(t("Pump and system curves"), "m", "number", lines, x_unit="m³/s"),
            Chart(t("Grade line"), "m", "number", grade, x_unit="km"),
        ]
    )


def _main(study: Study, results: Results, t: Language) -> Section:
    columns = {
        "name": Column(t("Reach")),
        "diameter_mm": Column(t("Bore"), "mm", 0),
        "velocity_m_s": Column(t("Velocity"), "m/s", 2),
        "friction_factor": Column("f", "", 4),
        "loss_m": Column(t("Head loss"), "m", 2),
        "economic_mm": Column(t("Economic bore"), "mm", 0),
    }
    rows = [asdict(reach) | {"economic_mm": results.economic_diameters_mm.get(reach.name)} for reach in results.reaches]
    low, high = (t.amount(mm, "mm") for mm in results.first_guess_mm)
    guess = Text(t("The rule of thumb for this flow is a bore of {low} to {high}.", low=low, high=high), "note")
    return Section("main", t("The main"), [_charts(study, results, t), table_of(rows, columns), guess])


def _station(results: Results, t: Language) -> Section:
    columns = {
        "source_level_m": Column(t("Source level"), "m", 1),
        "pumps": Column(t("Pumps"), "", 0),
        "flow_m3s": Column(t("Flow"), "m³/s", 3),
        "head_m": Column(t("Head"), "m", 2),
        "efficiency_pct": Column(t("Efficiency"), "%", 2),
        "shaft_kw_per_pump": Column(t("Shaft power"), "kW", 1),
        "shaft_kwh_per_m3": Column(t("Shaft energy"), "kWh/m³", 4),
        "npsh_available_m": Column(t("NPSH available"), "m", 2),
        "npsh_required_m": Column(t("NPSH required"), "m", 2),
    }
    drive = results.drive
    figures = {
        t("Trimmed impeller"): Figure(results.trim_mm, "mm", 2),
        t("Speed"): Figure(results.speed_rpm, "rpm"),
        t("Speed or diameter, against the curves'"): Figure(
            100 * results.ratio if results.ratio != 1 else None, "%", 1
        ),
        t("Motor of each pump"): Figure(drive.motor_hp, "hp", int(drive.motor_hp % 1 > 0)),
        t("Its load at the design duty"): Figure(drive.motor_load_pct, "%"),
        t("Its full-load current"): Figure(drive.full_load_current_a, "A", 1),
        t("Transformer"): Figure(drive.transformer_kva, "kVA", int(drive.transformer_kva % 1 > 0)),
    }
    return Section(
        "station",
        t("The station"),
        [table_of([asdict(duty) for duty in results.duty_points], columns), _figures(t, figures)],
    )


def _surge(results: Results, t: Language) -> list[Section]:
    if results.surge is None:
        return []
    columns = {
        "name": Column(t("Reach")),
        "wave_speed_m_s": Column(t("Wave speed"), "m/s", 0),
        "surge_m": Column(t("Rise and fall"), "m", 1),
        "highest_pressure_m": Column(t("Highest pressure"), "m", 1),
        "lowest_pressure_m": Column(t("Lowest pressure"), "m", 1),
        "burst_wall_mm": Column(t("Wall against bursting"), "mm", 1),
        "collapse_wall_mm": Column(t("Wall against collapse"), "mm", 1),
        "pipe_class": Column(t("Pipe class")),
    }
    time = t(
        "At the largest flow, with no protection. A stop in under {time} gives the full surge.",
        time=t.amount(results.surge.critical_time_s, "s", 1),
    )
    table = table_of([asdict(reach) for reach in results.surge.reaches], columns)
    caution = Text(t(NOT_A_SIMULATION), "warning")
    if results.transient:
        caution = Text(t("This is a screening by Joukowsky's formula. Go by the simulation below."), "note")
    return [Section("surge", t("Surge screening"), [caution, table, Text(time, "note")])]


def _costs(study: Study, results: Results, t: Language) -> list[Section]:
    blocks: list[Block] = []
    if study.cost:
        figures = {
            t("Capital charge"): Figure(results.annual_capital_cost),
            t("Upkeep"): Figure(study.cost.annual_upkeep),
            t("Energy"): Figure(results.annual_energy_cost),
            t("Yearly cost"): Figure(results.annual_cost),
            t("Volume"): Figure(results.annual_volume_m3, "m³"),
            t("Cost per m³"): Figure(results.cost_per_m3, "", 4),
        }
        blocks.append(_figures(t, figures))
    if results.alternatives:
        columns = {
            "name": Column(t("Option")),
            "flow_m3s": Column(t("Flow"), "m³/s", 3),
            "head_m": Column(t("Head"), "m", 1),
            "annual_cost": Column(t("Yearly cost"), "", 0),
            "cost_per_m3": Column(t("Cost per m³"), "", 4),
            "notes": Column(t("Warnings")),
        }
        rows = [
            row | {"notes": t.message(row["error"]) or "; ".join(map(t.message, row["warnings"])) or None}
            for row in results.alternatives
        ]
        blocks += [Text(t("Alternatives, cheapest first"), "heading"), table_of(rows, columns)]
    return [Section("cost", t("Yearly cost"), blocks)] if blocks else []


def study_document(study: Study, results: Results, file_name: str, t: Language) -> Document:
    sections = [_summary(results, t), *_demand(results, t), _main(study, results, t), _station(results, t)]
    trips = trip_sections(results.transient, t) if results.transient else []
    return Document(
        file_name,
        t("Study of a pumped main"),
        study.name or "",
        [*sections, *_surge(results, t), *trips, *_costs(study, results, t)],
    )

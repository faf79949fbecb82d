"""A whole study, from its inputs to its results."""

from dataclasses import asdict, dataclass, field
from statistics import fmean
from typing import Any

from aforo._errors import AforoError
from aforo._messages import say
from aforo._methods.money import annuity_factor
from aforo._project import Project
from aforo._study import main, station, surge
from aforo._study.design_flows import DesignFlows, design_flows
from aforo._study.inputs import Cost, Study
from aforo._study.transient.results import Trips
from aforo._study.transient.trips import simulate
from aforo._units import HOUR_S

NOT_A_SIMULATION = say(
    "This is a screening by Joukowsky's formula, not a transient simulation. Design the protection with one."
)


@dataclass
class Results:
    name: str | None
    design_flow_m3s: float
    demand: DesignFlows | None
    reaches: list[main.ReachFlow]
    grade_line: list[main.GradePoint]
    first_guess_mm: tuple[float, float]
    ratio: float
    trim_mm: float | None
    speed_rpm: float | None
    design_duty: station.DutyPoint
    duty_points: list[station.DutyPoint]
    mean_shaft_kwh_per_m3: float
    drive: station.Drive
    surge: surge.Screening | None
    transient: Trips | None
    electric_kw: float | None = None
    annual_energy_cost: float | None = None
    annual_capital_cost: float | None = None
    annual_cost: float | None = None
    annual_volume_m3: float | None = None
    cost_per_m3: float | None = None
    economic_diameters_mm: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    alternatives: list[dict[str, Any]] = field(default_factory=list)


def annual_energy_cost(electric_kw: float, cost: Cost) -> float:
    return electric_kw * (
        sum(band.hours * band.price_per_kwh for band in cost.energy) + 12 * cost.demand_price_per_kw_month
    )


def _add_costs(results: Results, study: Study, cost: Cost) -> None:
    duty, recovery = results.design_duty, 1 / annuity_factor(cost.interest_pct, cost.years)
    results.electric_kw = duty.pumps * duty.shaft_kw_per_pump / ((study.pump.motor_efficiency_pct or 0) / 100)
    results.annual_energy_cost = annual_energy_cost(results.electric_kw, cost)
    results.annual_capital_cost = recovery * cost.investment
    results.annual_cost = results.annual_capital_cost + cost.annual_upkeep + results.annual_energy_cost
    pumped_m3 = duty.flow_m3s * HOUR_S * sum(band.hours for band in cost.energy)
    results.annual_volume_m3 = cost.annual_volume_m3 or pumped_m3
    results.cost_per_m3 = results.annual_cost / results.annual_volume_m3
    if abs(results.annual_volume_m3 / pumped_m3 - 1) > 0.02:
        results.warnings.append(say("the yearly volume is not what the design duty pumps in the running hours"))
    results.assumptions.append(say("the year's energy is that of the design duty in all the running hours"))
    for reach, flow in zip(study.reaches, results.reaches, strict=True):
        if cost.pipe_per_m_per_m and not reach.suction:
            head_per_m_year = results.annual_energy_cost / duty.head_m
            diameter_mm = main.economic_diameter_mm(
                reach, duty.flow_m3s, recovery * cost.pipe_per_m_per_m, head_per_m_year
            )
            results.economic_diameters_mm[flow.name] = diameter_mm


def _warnings(results: Results, study: Study, has_curves: bool) -> list[str]:
    trips, duties = results.transient, results.duty_points
    # A simulation's verdict replaces the screening's.
    screened, verdict = (
        (results.surge.reaches if results.surge and not trips else []),
        trips and trips.as_designed.verdict,
    )
    expected = len(set(study.source_levels_m)) * study.pump.count
    return [
        sentence
        for applies, sentence in (
            (
                results.design_duty.flow_m3s < 0.99 * results.design_flow_m3s,
                say("the pumps give less than the design flow"),
            ),
            (has_curves and len(duties) < expected, say("the pump cannot reach the head from every source level")),
            (
                study.pump.trim_to_design and results.ratio < 0.96,
                say("the trim is over 4 %, so ask the maker for the curves"),
            ),
            (
                any(d.npsh_available_m < (d.npsh_required_m or 0) for d in duties),
                say("the pumps cavitate at some duty points"),
            ),
            (any(reach.velocity_m_s > 2.5 for reach in results.reaches), say("velocity is over 2.5 m/s in a reach")),
            (any(reach.velocity_m_s < 0.5 for reach in results.reaches), say("velocity is under 0.5 m/s in a reach")),
            (
                any((point.pressure_m or 0) < -1e-6 for point in results.grade_line),
                say("the grade line falls below the pipe, so a high point sets the head"),
            ),
            (any(reach.is_within_rating is False for reach in screened), say("a surge would exceed a pipe's rating")),
            (
                any(reach.is_wall_enough is False for reach in screened),
                say("a wall is too thin against bursting or collapse"),
            ),
            (
                any((reach.lowest_pressure_m or 0) < 0 for reach in screened),
                say("a pump trip would draw the pressure below zero, and may part the column"),
            ),
            (verdict == "fails", say("the main does not withstand a pump trip")),
            (verdict == "unsure", say("it is not known whether the main withstands a pump trip")),
            (
                bool(trips) and any(map(surge.may_collapse, study.reaches)),
                say("a wall is too thin against collapse under a vacuum"),
            ),
        )
        if applies
    ] + (trips.warnings if trips else [])


def _assumptions(results: Results, study: Study, has_curves: bool) -> list[str]:
    return [
        *(results.demand.assumptions if results.demand else []),
        *[say("with no curve, the pump is taken to just meet the design")] * (not has_curves),
        *[say("with no required NPSH, cavitation is not judged")] * (not study.pump.npsh_required_m),
        *[say("power factor times motor efficiency is taken as 0.85")]
        * (not (study.pump.power_factor and study.pump.motor_efficiency_pct)),
        *[say("surge needs each reach's material and wall, or its wave speed")] * (not results.surge),
        *[say("with no profile, the main is taken to lie at the pumps' level")]
        * bool(results.surge and not study.profile),
    ]


def solve(study: Study, project: Project | None) -> Results:
    demand, pump = design_flows(study.demand, project) if study.demand else None, study.pump
    flow_m3s = study.design_flow_m3s or (demand.pumped_m3s if demand else 0)
    curves = station.curves_of(pump)
    ratio = station.design_ratio(study, curves, flow_m3s)
    design, duties = station.design_duty(study, curves, ratio, flow_m3s), []
    for level_m in dict.fromkeys(study.source_levels_m):
        if curves is None:
            duties.append(station.duty_at(study, level_m, pump.count, flow_m3s, design.efficiency_pct))
        else:
            found = (
                station.duty_point(study, curves, ratio, level_m, count, flow_m3s) for count in range(1, pump.count + 1)
            )
            duties += filter(None, found)
    speed_rpm, largest = station.running_rpm(pump, ratio), max((design, *duties), key=lambda duty: duty.flow_m3s)
    results = Results(
        name=study.name,
        design_flow_m3s=flow_m3s,
        demand=demand,
        reaches=main.reach_flows(study, design.flow_m3s),
        grade_line=main.grade_line(study, design.flow_m3s),
        first_guess_mm=main.first_guess_mm(flow_m3s),
        ratio=ratio,
        trim_mm=ratio * (pump.impeller_mm or 0) if pump.trim_to_design else None,
        speed_rpm=speed_rpm,
        design_duty=design,
        duty_points=duties,
        mean_shaft_kwh_per_m3=fmean(duty.shaft_kwh_per_m3 for duty in duties or [design]),
        drive=station.size_drive(pump, design, max(duty.shaft_kw_per_pump for duty in (design, *duties)), speed_rpm),
        surge=surge.screen(study, largest.flow_m3s),
        transient=simulate(study, study.transient, largest, ratio) if study.transient else None,
    )
    results.warnings, results.assumptions = (
        _warnings(results, study, bool(curves)),
        _assumptions(results, study, bool(curves)),
    )
    if study.cost:
        _add_costs(results, study, study.cost)
    return results


def solve_all(studies: list[Study], project: Project | None) -> Results:
    """The first study's results, with all side by side, cheapest first. One that cannot work says why."""
    first = solve(studies[0], project)
    for study in studies if len(studies) > 1 else []:
        row: dict[str, Any] = {"name": study.name or say("base"), "cost_per_m3": None, "error": None}
        try:
            found = first if study is studies[0] else solve(study, project)
        except AforoError as error:
            row["error"] = str(error)
        else:
            row |= {
                name: getattr(found, name) for name in ("annual_energy_cost", "annual_cost", "cost_per_m3", "warnings")
            }
            row |= {name: getattr(found.design_duty, name) for name in ("flow_m3s", "head_m", "shaft_kwh_per_m3")}
        first.alternatives.append(row)
    first.alternatives.sort(key=lambda row: (row["cost_per_m3"] is None, row["cost_per_m3"]))
    return first


def as_json(results: Results) -> dict[str, Any]:
    document = asdict(results)
    if results.transient is None:
        del document["transient"]
    if document["surge"]:
        document["surge"]["note"] = NOT_A_SIMULATION
    return document

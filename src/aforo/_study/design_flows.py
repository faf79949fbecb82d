"""From censuses and use per person to design flows."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from aforo._errors import AforoError
from aforo._messages import say
from aforo._methods import demand as formulas
from aforo._project import Project
from aforo._report.zones import find_zone
from aforo._store.database import open_published, records
from aforo._study.inputs import Demand, Projection

_MEASURED = """
    SELECT
        cvd, cvh, people,
        (SELECT arg_max(nrw_pct, month) FROM marts.rolling_year WHERE zone_id = $zone) AS losses_pct,
        (SELECT arg_max(supply_l_per_person_day * physical_efficiency_pct / 100, month)
            FROM marts.rolling_year WHERE zone_id = $zone) AS use_l
    FROM calc.zone_demands WHERE zone_id = $zone"""


@dataclass(frozen=True)
class DesignFlows:
    projections: dict[str, float]
    population: float
    supply_l_per_person_day: float
    losses_pct: float | None
    cvd: float
    cvh: float
    mean_m3s: float
    peak_day_m3s: float
    peak_hour_m3s: float
    pumped_m3s: float
    surplus_m3s: float | None
    assumptions: list[str]


def project_population(censuses: dict[int, float], year: int, method: str) -> float:
    """Least squares on the plain or logarithmic scales, or growth from the last census (Magaña Orozco 2005, 2.1)."""
    years, people = (np.array(values, float) for values in zip(*sorted(censuses.items()), strict=True))
    if method == "arithmetic":
        return float(people[-1] + (people[-1] - people[0]) / (years[-1] - years[0]) * (year - years[-1]))
    if method == "compound":
        return float(people[-1] * np.exp(np.mean(np.diff(np.log(people)) / np.diff(years)) * (year - years[-1])))
    logs_time, logs_people = method in ("logarithmic", "power"), method in ("exponential", "power")
    line = np.polynomial.Polynomial.fit(
        np.log(years) if logs_time else years, np.log(people) if logs_people else people, 1
    )
    fitted = line(np.log(year) if logs_time else year)
    return float(np.exp(fitted) if logs_people else fitted)


def _measured(zone: str | None, project: Project | None) -> dict[str, float | None]:
    if zone is None:
        return {}
    if project is None:
        raise AforoError(say("demand.zone needs a project. Run the study in its folder, or add --project DIR."))
    with open_published(project) as con:
        return records(con, _MEASURED, {"zone": find_zone(con, zone)})[0]


def design_flows(demand: Demand, project: Project | None) -> DesignFlows:
    measured = _measured(demand.zone, project)
    projections = {
        name: project_population(demand.censuses, demand.year or 0, name)
        for name in get_args(Projection)
        if demand.censuses
    }
    people = demand.population or projections.get(demand.projection) or measured.get("people")
    if not people or people < 0:
        raise AforoError(
            say("demand: give population, or censuses that project to some people, or a zone that has one.")
        )
    supply_l, losses_pct = demand.supply_l_per_person_day, None
    if supply_l is None:
        use_l = demand.use_l_per_person_day or measured.get("use_l")
        losses_pct = measured.get("losses_pct") if demand.losses_pct is None else demand.losses_pct
        if not use_l or losses_pct is None or not 0 <= losses_pct < 100:
            raise AforoError(
                say(
                    "demand: give supply_l_per_person_day; or use_l_per_person_day and losses_pct; or a zone with a "
                    "balance."
                )
            )
        supply_l = use_l / (1 - losses_pct / 100)
    cvd, cvh = demand.cvd or measured.get("cvd"), demand.cvh or measured.get("cvh")
    assumptions = [
        *[say("the CVD is the national 1.40")] * (not cvd),
        *[say("the CVH is the national 1.55")] * (not cvh),
        *[say("figures that the study leaves empty are the zone's, over its last year")] * bool(measured),
    ]
    cvd, cvh, mean_lps = (
        cvd or formulas.NATIONAL_CVD,
        cvh or formulas.NATIONAL_CVH,
        formulas.mean_flow_lps(people, supply_l),
    )
    mean, day, hour = (lps / 1000 for lps in (mean_lps, *formulas.peak_flows_lps(mean_lps, cvd, cvh)))
    pumped = {"mean": mean, "peak_day": day, "peak_hour": hour}[demand.sized_for] * 24 / demand.pumping_hours
    surplus = demand.yield_m3s and demand.yield_m3s - mean
    return DesignFlows(
        projections, people, supply_l, losses_pct, cvd, cvh, mean, day, hour, pumped, surplus, assumptions
    )

"""What a project adds to a diagnosis or a trial, if there is one: its zones and its prices."""

from dataclasses import dataclass, field

from aforo._epanet_model.model import Model
from aforo._epanet_model.zones import find_places
from aforo._epanet_tools.diagnosis.findings import tagged_zones
from aforo._epanet_tools.diagnosis.service import Service
from aforo._epanet_tools.trials.savings import ProjectPrices
from aforo._methods.intervals import Bools
from aforo._project import Project
from aforo._store.database import one, open_published


@dataclass(frozen=True)
class Surroundings:
    zones: dict[str, Bools]
    zones_from: str | None  # project or tags
    prices: ProjectPrices = field(default_factory=ProjectPrices)
    currency: str | None = None
    notes: list[tuple[str, str]] = field(default_factory=list)  # as in `Places`


def surroundings(project: Project | None, service: Service) -> Surroundings:
    tagged = tagged_zones(service.network)
    tagged_from = "tags" if tagged else None
    if project is None:
        return Surroundings(tagged, tagged_from)
    costs, currency = project.settings.costs, project.settings.currency
    per_m3, per_kwh, zones, notes = costs.water_per_m3, costs.energy_per_kwh, {}, []
    if project.warehouse.is_file():
        with open_published(project) as con, Model(service.inp) as model:
            found = find_places(con, model, service.run.mean(service.run.flow_lps))
            audited_per_m3 = one(con, "SELECT arg_max(water_cost_per_m3, month) FROM calc.prices")
            billed_per_kwh = one(
                con,
                "SELECT arg_max(energy_cost / energy_kwh, month) FROM calc.zone_energy "
                "WHERE zone_id = '(system)' AND energy_kwh > 0",
            )
        zones = {zone: found.own(zone) for zone in found.zones}
        notes = found.notes if zones else []
        per_m3 = audited_per_m3 if per_m3 is None else per_m3
        per_kwh = per_kwh if billed_per_kwh is None else billed_per_kwh
    if per_m3 is None and costs.energy_kwh_per_m3 is not None and per_kwh is not None:
        per_m3 = costs.energy_kwh_per_m3 * per_kwh
    prices = ProjectPrices(per_m3, per_kwh)
    return Surroundings(zones or tagged, "project" if zones else tagged_from, prices, currency, notes)

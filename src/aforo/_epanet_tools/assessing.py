"""The whole of `diagnose` and of `try`: each gives its JSON, and what makes its page."""

from collections import Counter
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from aforo._epanet_model.inp import Inp
from aforo._epanet_model.network import Network
from aforo._epanet_model.zones import SYSTEM
from aforo._epanet_tools.diagnosis.connectivity import places, pressure_areas
from aforo._epanet_tools.diagnosis.findings import findings, zone_pressure
from aforo._epanet_tools.diagnosis.page import diagnosis_page
from aforo._epanet_tools.diagnosis.service import Service, serve
from aforo._epanet_tools.project_facts import surroundings
from aforo._epanet_tools.trials.changes import Changes, read_changes
from aforo._epanet_tools.trials.savings import energy_kwh_day, savings
from aforo._epanet_tools.trials.sectors import check_sectors
from aforo._epanet_tools.trials.trial import fuller_tanks, lowest_lowered, node_places, try_changes, zone_sides
from aforo._epanet_tools.trials.trial_page import Outcome, trial_page
from aforo._epanet_tools.trials.works import ChangeError, Work, find
from aforo._errors import AforoError
from aforo._messages import joined
from aforo._project import Project
from aforo._report.language import Language
from aforo._report.model import Section
from aforo._store.disk.outputs import write_files

_DAY_HOURS, _WEEK_HOURS = 24, 168
Result = tuple[dict[str, Any], Callable[[Language], tuple[str, list[Section]]]]


def _figures(service: Service) -> dict[str, Any]:
    return asdict(service.totals()) | {
        "energy_kwh_day": energy_kwh_day(service),
        "on_the_hour": asdict(service.on_the_hour().totals()),
        "tanks": [asdict(tank) for tank in service.tanks],
    }


def diagnose(project: Project | None, model: Path, hours: int) -> Result:
    service = serve(Inp.read(model), hours)
    network, around = service.network, surroundings(project, service)
    areas = around.zones or {SYSTEM: network.is_junction}
    zones = [own for zone, nodes in areas.items() if (own := zone_pressure(service, zone, nodes))]
    found = findings(service, zones)
    data = {
        "hours": hours,
        "junctions": int(network.is_junction.sum()),
        "mains_km": float(network.length_m.sum() / 1000),
        "junctions_by_pressure_area": sorted(Counter(pressure_areas(network)[network.is_junction]).values())[::-1],
        **_figures(service),
        "zones_from": around.zones_from,
        "zones": [asdict(zone) for zone in zones],
        "findings": [asdict(finding) for finding in found],
    }
    return data, lambda t: diagnosis_page(t, service, data, found, zones, around)


def _meters(network: Network, changes: Changes) -> list[Work]:
    links = dict.fromkeys(find(network, name, "sector") for own in changes.sector for name in own.inlets + own.outlets)
    return [Work("meter", network.link_ids[link], float(network.diameter_mm[link]) or None) for link in links]


def try_file(project: Project | None, model: Path, file: Path, hours: int | None, out: Path | None) -> Result:
    changes, inp = read_changes(file), Inp.read(model)
    # A tank can hide a shortfall for days.
    hours = hours or (_WEEK_HOURS if inp.rows("TANKS") else _DAY_HOURS)
    before = serve(inp, hours)
    network, around = before.network, surroundings(project, before)
    try:
        meters = _meters(network, changes)
        trial = try_changes(before, changes, hours)
        sectors = check_sectors(trial, changes, around.zones)
    except ChangeError as error:
        raise AforoError(joined(": ", (file.name, str(error)))) from None
    is_lost = trial.after.is_cut_off[node_places(network, trial.after.network)] & ~before.is_cut_off
    outcome = Outcome(
        trial=trial,
        works=trial.works + meters,
        savings=savings(trial, changes.prices, around.prices),
        sectors=sectors,
        zones={zone: zone_sides(trial, zone, nodes) for zone, nodes in around.zones.items()},
        without_source=[network.node_ids[node] for node in places(is_lost)],
        min_pressure_m=changes.min_pressure_m,
        hours=hours,
        currency=around.currency,
        written=out,
    )
    junction, pressure_m = lowest_lowered(trial) or (None, None)
    if out:
        write_files({out: trial.after.inp.as_bytes()})
    data = {
        "hours": hours,
        "min_pressure_m": changes.min_pressure_m,
        "service_holds": not trial.failures,
        "failures": [asdict(failure) for failure in trial.failures],
        "without_source": outcome.without_source,
        "fuller_tanks": fuller_tanks(trial),
        "before": _figures(before),
        "after": _figures(trial.after),
        "lowest_lowered": {"junction": junction, "pressure_m": pressure_m},
        "zones": [
            {"zone": zone, "before": old and asdict(old), "after": new and asdict(new)}
            for zone, (old, new) in outcome.zones.items()
        ],
        "savings": asdict(outcome.savings) | {"currency": around.currency},
        "sectors": [asdict(sector) for sector in sectors],
        "works": [asdict(work) for work in outcome.works],
        "model": out and str(out),
    }
    return data, lambda t: trial_page(t, outcome)

"""What each zone's own junctions are to carry, so that no water is counted twice."""

import datetime as dt
from dataclasses import dataclass, field, replace

import numpy as np

from aforo._epanet_model.model import Run
from aforo._epanet_model.network import Network
from aforo._epanet_model.zones import SYSTEM, Places
from aforo._epanet_tools.demands.audited import Audited, audited, best_month, large_users, outlets
from aforo._errors import AforoError
from aforo._messages import say
from aforo._methods.faults import NO_PRESSURE_M
from aforo._methods.intervals import Bools, Floats
from aforo._store.database import Connection


@dataclass(frozen=True)
class LargeUser:
    junction: int
    mean_lps: float
    basis: str


@dataclass
class ZoneLoad:
    zone: str
    junctions: Bools
    audit: Audited | None  # less the zones inside it; None where it keeps what the model had
    cautions: list[str]
    curve_leakage_frac: float = 0.0  # the share of its curve that is leakage
    users: list[LargeUser] = field(default_factory=list)
    is_supplied: Bools = field(default_factory=lambda: np.ones(24, bool))  # in each hour from midnight


@dataclass(frozen=True)
class Plan:
    month: dt.date
    loads: list[ZoneLoad]
    names: dict[str, list[str]]  # of meters, junctions or accounts, by the code of what is to be said of them
    is_export: Bools
    system_lps: float | None  # the whole system's consumption and leakage


def _fed(network: Network) -> Bools:
    """Nodes that water can reach. A demand anywhere else would wreck the solution."""
    part = network.groups(~network.is_shut)
    inflows = [demand.junction for demand in network.demands if network.mean_lps(demand) < 0]
    return np.isin(part, [*part[~network.is_junction], *part[inflows]])


def _exports(con: Connection, places: Places, month: dt.date, is_whole: bool) -> tuple[Bools, list[str]]:
    """The junctions that stand for water metered out of the modelled zones, and the outlets that the model lacks."""
    network, modelled = places.network, set(places.zones)
    is_export, missing = np.zeros(len(network.node_ids), bool), []
    boundary = [meter.link for meter in places.meters if meter.from_zone != meter.to_zone]
    part = network.groups(~network.is_shut & ~np.isin(np.arange(len(network.link_ids)), boundary))
    for meter_id, place, from_zone, to_zone in outlets(con, month):
        # Its water is in the figures of the zone that it enters, or of one around that.
        is_loaded = any(to_zone in places.members[zone] for zone in modelled) or (is_whole and to_zone is not None)
        if is_loaded or not (is_whole or any(from_zone in places.members[zone] for zone in modelled)):
            continue
        if meter := next((meter for meter in places.meters if meter.meter_id == meter_id), None):
            before, beyond = part[network.ends[meter.link, :: meter.sign]]
            if before == beyond:  # an unmetered pipe runs round it
                missing.append(meter_id)
            else:
                is_export |= part == beyond
        elif (node := network.node(place)) is not None:
            is_export[node] = True
        else:
            missing.append(meter_id)
    return is_export & network.is_junction, missing


def _inflow_lps(audit: Audited) -> Floats:
    return audit.curve.factors * (audit.consumption_lps + (audit.leakage_lps or 0))


def _rest(whole: Audited, parts: list[Audited | None], masks: list[Bools], before: Run) -> Audited | None:
    """A parent less the zones inside it. What the audit does not know of one of them is as the model has it."""
    use_lps, leakage_lps, codes = whole.consumption_lps, whole.leakage_lps, ["rest"]
    for part, mask in zip(parts, masks, strict=True):
        modelled_use_lps = float(before.mean(np.maximum(before.demand_lps, 0))[mask].sum())
        use_lps -= part.consumption_lps if part else modelled_use_lps
        part_lps = part.leakage_lps if part else None
        if leakage_lps is not None:
            leakage_lps -= float(before.mean(before.leakage_lps)[mask].sum()) if part_lps is None else part_lps
        if part is None or (part_lps is None and leakage_lps is not None):
            codes = ["rest", "rest_by_model"]
    if use_lps < 0 and not np.isclose(use_lps, 0, atol=1e-6):
        return None
    use_lps = max(use_lps, 0.0)
    if leakage_lps is not None and leakage_lps < 0:
        leakage_lps, codes = None, [*codes, "negative_rest"]
    known = [part for part in parts if part]
    curve = replace(whole.curve, basis="parent") if whole.curve.basis == "own" else whole.curve
    if len(known) == len(parts) and all(one.curve.basis == "own" for one in (whole, *known)):
        rest_lps = _inflow_lps(whole) - sum(map(_inflow_lps, known))
        curve = replace(whole.curve, factors=rest_lps / rest_lps.mean()) if rest_lps.mean() > 0 else curve
    lengths_km = [part.mains_km if part else None for part in parts]
    return replace(
        whole,
        consumption_lps=use_lps,
        leakage_lps=leakage_lps,
        leakage_basis=None if leakage_lps is None else whole.leakage_basis,
        leakage_margin_lps=None,
        curve=curve,
        mains_km=whole.mains_km - sum(filter(None, lengths_km)) if whole.mains_km and all(lengths_km) else None,
        cautions=whole.cautions + codes,
    )


def _nearest_inside(places: Places, zone: str) -> list[str]:
    """The modelled zones inside this one that lie in no other of them."""
    inside = [other for other in places.zones if other != zone and other in places.members[zone]]
    return [one for one in inside if not any(other != one and one in places.members[other] for other in inside)]


def _follow_rota(load: ZoneLoad, before: Run) -> None:
    """A borrowed curve knows nothing of a zone's rota, so it keeps to the hours in which the model supplies it."""
    if "intermittent" not in load.cautions or not load.audit or load.audit.curve.basis == "own":
        return
    is_supplied = before.by_clock_hour(np.median(before.pressure_m[:, load.junctions], axis=1)) >= NO_PRESSURE_M
    use_lps = before.by_clock_hour(np.maximum(before.demand_lps[:, load.junctions], 0).sum(axis=1))
    if use_lps.any():  # behind a shut valve, EPANET keeps the pressure of junctions that draw nothing
        is_supplied &= ~np.isclose(use_lps, 0, atol=1e-6)
    if is_supplied.any() and not is_supplied.all():
        load.is_supplied = is_supplied
        load.cautions.append("model_rota")


def plan_loads(con: Connection, places: Places, before: Run, month: dt.date | None, day_type: str) -> Plan:
    """With no junction in a zone that has figures, the model is loaded as the whole system."""
    network = places.network
    if not (month := month or best_month(con, places.zones) or best_month(con, [SYSTEM])):
        raise AforoError(
            say("The audit has no consumption or leakage to load. Add bills or hourly flows, and run: aforo run")
        )
    audits = {zone: audited(con, zone, month, day_type) for zone in places.zones}
    if is_whole := not any(audits.values()):
        audits = {SYSTEM: audited(con, SYSTEM, month, day_type)}
    if not any(audits.values()):
        raise AforoError(
            say(
                "The audit has no consumption or leakage for {month}. Name another with --month.",
                month=f"{month:%Y-%m}",
            )
        )
    is_export, missing = _exports(con, places, month, is_whole)
    is_fed, loads = _fed(network), []
    is_usable = network.is_junction & is_fed & ~is_export
    for zone, whole in audits.items():
        junctions, audit = is_usable if is_whole else is_usable & places.own(zone), whole
        if whole and not is_whole and (inside := _nearest_inside(places, zone)):
            masks = [places.inside(part) & is_usable for part in inside]
            audit = _rest(whole, [audits[part] for part in inside], masks, before)
        if not junctions.any():
            loads.append(ZoneLoad(zone, junctions, None, ["no_junctions"]))
        elif not audit:
            loads.append(ZoneLoad(zone, junctions, None, ["children_exceed" if whole else "no_data"]))
        else:
            lender = audit.curve.zone if audit.curve.basis == "parent" else None
            measured = audited(con, lender, month, day_type) if lender else audit if audit.curve.zone else None
            codes = audit.cautions + (["leakage_unknown"] if audit.leakage_lps is None else [])
            codes += ["whole_system"] if is_whole else []
            loads.append(ZoneLoad(zone, junctions, audit, codes, measured.leakage_frac if measured else 0.0))
            _follow_rota(loads[-1], before)
    is_left = is_usable & ~np.any([load.junctions for load in loads], axis=0)
    names = {
        "exports_kept": [network.node_ids[node] for node in np.flatnonzero(is_export)],
        "outlets_missing": missing,
        "no_zone": [network.node_ids[node] for node in np.flatnonzero(is_left)],
        "cut_off": [network.node_ids[node] for node in np.flatnonzero(network.is_junction & ~is_fed)],
        "users_elsewhere": _place_users(con, places, month, loads),
    }
    system = audited(con, SYSTEM, month, day_type)
    system_lps = system.consumption_lps + system.leakage_lps if system and system.leakage_lps is not None else None
    return Plan(month, loads, names, is_export, system_lps)


def _place_users(con: Connection, places: Places, month: dt.date, loads: list[ZoneLoad]) -> list[str]:
    """Gives the accounts whose junction lies outside their own zone, which is where the audit counts their water."""
    elsewhere = []
    for account, zone, mean_lps, basis in large_users(con, month):
        if (node := places.network.node(account)) is None:
            continue
        load = next((load for load in loads if load.junctions[node]), None)
        if not load or zone not in places.members[load.zone]:
            elsewhere.append(account)
        elif load.audit:
            load.users.append(LargeUser(node, mean_lps, basis))
    return elsewhere

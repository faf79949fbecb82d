"""A model loaded from the audit: consumption as demands, and leakage as emitters."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np

from aforo._epanet_model.inp import Inp
from aforo._epanet_model.model import Model, Run
from aforo._epanet_model.network import Network
from aforo._epanet_model.zones import Places, find_places
from aforo._epanet_tools.demands.audited import Audited
from aforo._epanet_tools.demands.demand_rows import hourly_step_s, replace_demands
from aforo._epanet_tools.demands.leakage import MET_FRAC, NEGATIVE_M, Leaking, LeakTarget, with_leakage
from aforo._epanet_tools.demands.zone_loads import ZoneLoad, plan_loads
from aforo._methods.intervals import Bools, Floats
from aforo._store.database import Connection

_STEADY = np.ones(24)
_ROUNDS = 3  # consumption's curve and the hourly leakage depend on each other, but weakly
_CLIPPED_FRAC = 0.005  # of a day's consumption; less is the meters' noise
_LENGTH_RATIO = 1.25  # between the model's km and the audit's, past which C per km misleads


@dataclass(frozen=True)
class Loaded:
    inp: Inp
    places: Places
    loads: list[ZoneLoad]
    result: dict[str, Any]  # the JSON


def _shares(network: Network, load: ZoneLoad, share: str) -> tuple[str, Floats]:
    """How the zone's ordinary consumption is shared, and each junction's part. A large user's junction has none."""
    is_shared = load.junctions.copy()
    is_shared[[user.junction for user in load.users]] = False
    modelled_lps = np.zeros(len(is_shared))
    for demand in network.demands:
        modelled_lps[demand.junction] += max(network.mean_lps(demand), 0)
    weights = {"model": modelled_lps, "length": network.served_m, "equal": np.ones(len(is_shared))}
    for way in (share, "length", "equal"):
        if (own := weights[way] * is_shared).any():
            return way, own / own.sum()
    return "equal", load.junctions / load.junctions.sum()


def _users_lps(load: ZoneLoad, audit: Audited) -> dict[int, float]:
    """Cut down together where they would exceed the zone's consumption."""
    factor = min(1.0, audit.consumption_lps / sum(user.mean_lps for user in load.users)) if load.users else 1.0
    return {user.junction: user.mean_lps * factor for user in load.users}


def _ordinary_lps(load: ZoneLoad, audit: Audited, leakage_factors: Floats) -> Floats:
    """By the hour: the curve less leakage and the large users. It is negative where they exceed what came in."""
    frac = load.curve_leakage_frac
    use_factors = (audit.curve.factors - frac * leakage_factors) / (1 - frac) if frac < 1 else _STEADY
    users_lps = sum(_users_lps(load, audit).values())
    if audit.curve.basis == "own":
        return audit.consumption_lps * use_factors - users_lps
    if (supplied := use_factors * load.is_supplied).mean() > 0:
        use_factors = supplied / supplied.mean()
    return (audit.consumption_lps - users_lps) * use_factors


def _with_demands(model: Model, loads: list[ZoneLoad], share: str, leakage_factors: dict[str, Floats]) -> Inp:
    demands: dict[str, tuple[Floats, dict[int, float]]] = {}
    users: dict[int, float] = {}
    junctions: set[int] = set()
    for load in loads:
        if not load.audit:
            continue
        junctions |= set(np.flatnonzero(load.junctions).tolist())
        users |= _users_lps(load, load.audit)
        hourly_lps = _ordinary_lps(load, load.audit, leakage_factors[load.zone])
        if hourly_lps.mean() > 0:
            means_lps, kept_lps = hourly_lps.mean() * _shares(model.network, load, share)[1], np.maximum(hourly_lps, 0)
            by_junction = {node: float(means_lps[node]) for node in np.flatnonzero(means_lps).tolist()}
            demands[load.zone] = kept_lps / kept_lps.mean(), by_junction
    if users:
        demands["(large users)"] = _STEADY, users
    replace_demands(inp := model.inp.copy(), model.network, junctions, demands)
    return inp


def _leakage_lps(run: Run, junctions: Bools) -> Floats:
    """By the hour, without what is drawn in."""
    return run.by_clock_hour(np.maximum(run.leakage_lps[:, junctions], 0).sum(axis=1))


def _use_lps(network: Network, run: Run, junctions: Bools) -> Floats:
    """By the hour. EPANET nets an inflow off its junction's demand, so consumption there counts at its mean."""
    means_lps = [(demand.junction, network.mean_lps(demand)) for demand in network.demands]
    has_inflow = junctions & np.isin(np.arange(len(junctions)), [node for node, lps in means_lps if lps < 0])
    hidden_lps = sum(lps for node, lps in means_lps if has_inflow[node] and lps > 0)
    return run.by_clock_hour(run.demand_lps[:, junctions & ~has_inflow].sum(axis=1)) + hidden_lps


def _zone_result(
    network: Network, load: ZoneLoad, share: str, run: Run, leaking: Leaking | None, leakage_factors: Floats
) -> dict[str, Any]:
    audit, inside = load.audit, load.junctions
    hourly_use_lps, hourly_leakage_lps = _use_lps(network, run, inside), _leakage_lps(run, inside)
    model_km, used_lps = float(network.served_m[inside].sum() / 1000), float(hourly_use_lps.mean())
    row: dict[str, Any] = {
        "zone_id": load.zone,
        "is_loaded": audit is not None,
        "junctions": int(inside.sum()),
        "model_km": model_km,
        "simulated_consumption_lps": used_lps,
        "simulated_leakage_lps": float(hourly_leakage_lps.mean()),
        "simulated_hourly_consumption_lps": hourly_use_lps.tolist(),
        "simulated_hourly_leakage_lps": hourly_leakage_lps.tolist(),
    }
    if not audit:
        return row | {"cautions": load.cautions}
    way, ordinary_lps = _shares(network, load, share)[0], _ordinary_lps(load, audit, leakage_factors)
    lps_per_km = leaking.lps_per_km.get(load.zone) if leaking else None
    found = {
        "leakage_rejected": audit.leakage_lps is not None and lps_per_km is None,
        "consumption_unmet": not np.isclose(used_lps, audit.consumption_lps, rtol=MET_FRAC, atol=1e-6),
        "curve_clipped": -np.minimum(ordinary_lps, 0).mean() > _CLIPPED_FRAC * audit.consumption_lps + 1e-9,
        "users_cut": sum(user.mean_lps for user in load.users) > audit.consumption_lps,
        "share_changed": way != share,
        "lengths_differ": audit.mains_km and not 1 / _LENGTH_RATIO <= model_km / audit.mains_km <= _LENGTH_RATIO,
    }
    is_measured, users_lps = audit.curve.basis == "own" and audit.leakage_lps is not None, _users_lps(load, audit)
    inflow_lps = audit.curve.factors * (audit.consumption_lps + (audit.leakage_lps or 0))
    return row | {
        "audit_km": audit.mains_km,
        "target_consumption_lps": audit.consumption_lps,
        "consumption_basis": audit.consumption_basis,
        "target_leakage_lps": audit.leakage_lps,
        "leakage_margin_lps": audit.leakage_margin_lps,
        "leakage_basis": audit.leakage_basis,
        "emitter_lps_per_km": lps_per_km,
        "n1": audit.n1,
        "share": way,
        "curve_basis": audit.curve.basis,
        "curve_zone_id": audit.curve.zone,
        "target_hourly_inflow_lps": inflow_lps.tolist() if is_measured else None,
        "large_users": [
            {"junction": network.node_ids[user.junction], "mean_lps": users_lps[user.junction], "basis": user.basis}
            for user in load.users
        ],
        "cautions": load.cautions + [code for code, holds in found.items() if holds],
    }


def load_model(con: Connection, model: Model, month: dt.date | None, day_type: str, share: str) -> Loaded:
    before = model.simulate()
    places = find_places(con, model, before.mean(before.flow_lps))
    plan = plan_loads(con, places, before, month, day_type)
    targets, weighted_n1 = {}, 0.0
    for load in plan.loads:
        if load.audit and load.audit.leakage_lps is not None:
            targets[load.zone] = LeakTarget(load.junctions, load.audit.leakage_lps)
            weighted_n1 += load.audit.n1 * load.audit.leakage_lps
    total_lps = sum(target.mean_lps for target in targets.values())
    exponent = round(weighted_n1 / total_lps, 3) if weighted_n1 else model.network.emitter_exponent
    factors, leaking = dict.fromkeys((load.zone for load in plan.loads), _STEADY), None
    for _ in range(_ROUNDS if targets else 1):
        inp = _with_demands(model, plan.loads, share, factors)
        if targets:
            inp = (leaking := with_leakage(inp, targets, exponent)).inp
        with Model(inp) as loaded:
            network, run = loaded.network, loaded.simulate()
        for load in plan.loads:
            if (hourly_lps := _leakage_lps(run, load.junctions)).any():
                factors[load.zone] = hourly_lps / hourly_lps.mean()

    masks = {"negative_pressure": network.is_junction & (run.pressure_m.min(axis=0) < NEGATIVE_M)}
    if leaking:
        masks |= {"emitters_rejected": leaking.rejected, "emitters_rescaled": leaking.rescaled}
    names = {code: [network.node_ids[node] for node in np.flatnonzero(mask)] for code, mask in masks.items()}
    is_inside = network.is_junction & ~plan.is_export
    result = {
        "month": plan.month,
        "days": day_type,
        "emitter_exponent": exponent,
        "previous_emitter_exponent": model.network.emitter_exponent,
        "pattern_step_s": hourly_step_s(model.network),
        "previous_pattern_step_s": model.network.pattern_step_s,
        "system_target_lps": plan.system_lps,
        "system_simulated_lps": float((_use_lps(network, run, is_inside) + _leakage_lps(run, is_inside)).mean()),
        "zones": [_zone_result(network, load, share, run, leaking, factors[load.zone]) for load in plan.loads],
        "cautions": {code: found for code, found in (names | plan.names).items() if found},
    }
    return Loaded(inp, places, plan.loads, result)

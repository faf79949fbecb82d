"""A comparison and a calibration as plain data: the JSON, which the pages also read."""

from dataclasses import asdict
from typing import Any

import numpy as np

from aforo._epanet_model.model import Run
from aforo._epanet_model.network import Network
from aforo._epanet_model.zones import Places
from aforo._epanet_tools.calibration.calibrating import Calibrated
from aforo._epanet_tools.calibration.field_days import FLOWS, Field, known_mean
from aforo._epanet_tools.calibration.scoring import Score, rms
from aforo._methods.intervals import Bools
from aforo._units import DAY_S

Data = dict[str, Any]
_POOR_SCATTER = 2  # times the expected gaps


def _totals(score: Score) -> Data:
    names = ("pressure_rms_m", "flow_rms_lps", "level_rms_m")
    return {name: getattr(score, name) for name in names} | {"criteria": [asdict(each) for each in score.criteria]}


def _gauges(network: Network, field: Field, scores: dict[str, Score]) -> list[Data]:
    """`scores` go by the prefix of their columns."""
    rows = []
    for place, gauge in enumerate(field.gauges):
        unit, ids = ("lps", network.link_ids) if gauge.kind in FLOWS else ("m", network.node_ids)
        row: Data = {"kind": gauge.kind, "id": gauge.name, "model_id": ids[gauge.place]}
        for prefix, score in scores.items():
            gaps = (score.simulated - score.measured)[:, place]
            row[f"measured_{unit}"] = float(known_mean(score.measured[:, place]))
            row |= {f"{prefix}difference_{unit}": float(known_mean(gaps)), f"{prefix}rms_{unit}": rms(gaps)}
        rows.append(row)
    return rows


def _context(places: Places, field: Field, run: Run) -> Data:
    network = places.network
    day_steps = max(DAY_S // network.pattern_step_s, 1)
    patterns = [network.patterns[name] for name in {demand.pattern for demand in network.demands} if name]
    cautions = {
        "tank_phase": bool(network.tank_levels_m),
        "long_patterns": any(len(pattern) > day_steps for pattern in patterns),
        "negative_pressure": bool((run.pressure_m[:, network.is_junction] < 0).any()),
    }
    return {
        "first_day": field.days[0],
        "last_day": field.days[-1],
        "cautions": [code for code, applies in cautions.items() if applies],
        "not_in_model": places.strays + field.stray_spots,
    }


def comparison_data(places: Places, field: Field, run: Run, score: Score) -> Data:
    return _context(places, field, run) | _totals(score) | {"gauges": _gauges(places.network, field, {"": score})}


def _factors(network: Network, result: Calibrated) -> Data:
    roughness = []
    zones: dict[str, Data] = {}
    fit = result.fit
    for factor, value, margin, status in zip(result.factors, fit.values, fit.margins, fit.statuses, strict=True):
        members = factor.members
        width = float(margin * factor.unit) if status in ("fitted", "none_found") else None
        if factor.kind == "roughness":
            times = float(np.exp(value * factor.unit))
            mean = float(np.average(network.roughness[members], weights=network.length_m[members]))
            roughness.append(
                {
                    "group": factor.name,
                    "length_km": float(network.length_m[members].sum() / 1000),
                    "status": status,
                    "factor": times,
                    "factor_low": width and times * float(np.exp(-width)),
                    "factor_high": width and times * float(np.exp(width)),
                    "roughness_before": mean,
                    "roughness_after": mean * times,
                }
            )
            continue
        zone = zones.setdefault(factor.name, {"zone_id": factor.name})
        zone |= {f"{factor.kind}_status": status, f"{factor.kind}_margin_lps": width}
        for when, run in zip(("before", "after"), result.runs, strict=True):
            drawn_lps = run.leakage_lps + (run.demand_lps.clip(0) if factor.kind == "supply" else 0)
            zone[f"{factor.kind}_{when}_lps"] = float(run.mean(drawn_lps)[members].sum())
    for zone in zones.values():
        before, after = (zone[f"supply_{when}_lps"] - zone[f"leakage_{when}_lps"] for when in ("before", "after"))
        zone["demand_factor"] = after / before if before else None
    return {"head_loss_law": network.head_loss_law, "roughness": roughness, "zones": list(zones.values())}


def calibration_data(places: Places, field: Field, result: Calibrated) -> Data:
    network, (before, after) = places.network, result.scores

    def days(is_own: Bools) -> list[Any]:
        return [field.days[day] for day in np.flatnonzero(is_own & field.has_data)]

    gauges = _gauges(network, field, {"before_": before, "after_": after})
    return {
        "verdict": result.verdict,
        **_context(places, field, result.runs[1]),
        "is_poor_fit": result.fit.scatter > _POOR_SCATTER,
        "fitted_days": days(~field.is_held_out),
        "held_out_days": days(field.is_held_out),
        **_factors(network, result),
        "emitter_exponent": result.emitter_exponent,
        "wrong_levels": [
            {name: gauges[gauge][name] for name in ("kind", "id", "model_id")}
            | {"offset_m": offset_m, "margin_m": margin_m}
            for gauge, (offset_m, margin_m) in result.fit.offsets_m.items()
        ],
        "before": _totals(before),
        "after": _totals(after),
        "gauges": [row | {"is_held_out": bool(own)} for row, own in zip(gauges, result.is_tested, strict=True)],
    }

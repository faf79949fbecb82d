"""Measured demand patterns into an EPANET model. Each junction keeps its mean demand."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass

import numpy as np

from aforo._epanet_model.inp import Inp
from aforo._epanet_model.model import Model
from aforo._epanet_model.toolkit import ModelError
from aforo._epanet_model.zones import SYSTEM, Places, find_places
from aforo._epanet_tools.demands.curves import find_curve
from aforo._epanet_tools.demands.demand_rows import demand_rows, hourly_step_s, write_curves
from aforo._messages import filled, say
from aforo._store.database import Connection

_NATIONAL = "(national)"


@dataclass(frozen=True)
class Patterned:
    inp: Inp
    junctions: dict[str, int]  # by the zone whose curve they took
    notes: list[str]


def _places(con: Connection, model: Model) -> Places:
    try:
        return find_places(con, model)
    except ModelError:  # a model that does not yet balance can still take patterns
        return find_places(con, model, np.zeros(len(model.network.link_ids)))


def _borrowing(zone: str, lender: str | None, month: dt.date | None, day_type: str) -> str:
    lacks = (
        say("The whole system has no measured curve")
        if zone == SYSTEM
        else say("{zone} has no measured curve", zone=zone)
    )
    if month and zone == SYSTEM:
        lacks = say("The whole system has no measured curve for {what}", what=f"{month:%Y-%m}")
    elif month:
        lacks = say("{zone} has no measured curve for {what}", zone=zone, what=f"{month:%Y-%m}")
    if day_type != "all":
        lacks = (
            say("{what} on weekdays", what=lacks) if day_type == "weekday" else say("{what} on weekends", what=lacks)
        )
    if lender:
        return say("{what}, so it takes that of {zone}.", what=lacks, zone=lender)
    return say("{what}, so it takes the national one.", what=lacks)


def with_patterns(con: Connection, model: Model, zone: str, month: dt.date | None, day_type: str) -> Patterned:
    """Each junction takes the curve of its own zone, or of `zone` if it lies in none."""
    network, inp, places = model.network, model.inp.copy(), _places(con, model)
    zone_of = {node: places.zone_of[node] or zone for node in np.flatnonzero(network.is_junction).tolist()}
    curves = {own: find_curve(con, own, month, day_type) for own in sorted(set(zone_of.values()))}
    lenders = {own: curve.zone or _NATIONAL for own, curve in curves.items()}
    # A negative demand is an inflow, and keeps its own pattern.
    rows = [old for old in demand_rows(inp, network) if old.demand.base_lps > 0 and network.mean_lps(old.demand) > 0]
    ids = write_curves(inp, network, {lenders[own]: curve.factors for own, curve in curves.items()}, rows)
    for old in rows:
        base = network.mean_lps(old.demand) / network.demand_multiplier / network.units.flow_lps
        if not np.isclose(base, float(old.row.tokens[old.column]), rtol=1e-6, atol=0):
            inp.set(old.row, old.column, base)
        inp.set(old.row, old.column + 1, ids[lenders[zone_of[old.demand.junction]]])

    notes = [_borrowing(own, curve.zone, month, day_type) for own, curve in curves.items() if curve.basis != "own"]
    if months := sorted({f"{curve.month:%Y-%m}" for curve in curves.values() if curve.month}):
        notes.append(say("The curves were measured in {months}.", months=", ".join(months)))
    if (step_s := hourly_step_s(network)) != network.pattern_step_s:
        notes.append(
            say(
                "The pattern step is now {minutes} minutes. The other patterns repeat their values.",
                minutes=f"{step_s / 60:g}",
            )
        )
    if network.emitter_lps.any() or inp.rows("LEAKAGE"):
        notes.append(say("The curves include leakage, which this model also has of its own. Prefer: aforo epanet load"))
    notes += [filled(sentence, names=names) for sentence, names in places.notes]
    return Patterned(inp, Counter(lenders[own] for own in zone_of.values()), notes)

"""The true heads in the town's mains, worked out without EPANET."""

import numpy as np

from aforo._demo.streets import DRAWN_ROUGHNESS, TRUE_ROUGHNESS, Streets
from aforo._methods import pipes
from aforo._methods.intervals import Floats

TANK_FLOOR_M = 1884.0
OUTLET_LENGTH_M, OUTLET_MATERIAL = 40, "AC"
OUTLETS_MM = {"Centro": 300, "Norte": 200, "Sur": 100}  # from the tank; Sur's is too narrow
WELL_3_WATER_M, _WELL_3_SHUT_OFF_M, _WELL_3_DROOP = 1788.0, 93.8, 0.004
VILLAGE_HEAD_M = 1889.0  # while its wells run
_EXPONENT = 1.852  # of Hazen-Williams
_BURST_FRACS = np.linspace(0, 1, 41)  # of the inflow
_NEWTON_STEPS = 15
_LEAST_FLOW = 1e-6  # keeps a still pipe's slope above zero


def _resistance(length_m: float, diameter_mm: float, roughness: float) -> float:
    """The loss in m at 1 L/s."""
    friction = pipes.hazen_williams_friction(0.001, diameter_mm / 1000, roughness)
    return pipes.head_loss_m(flow_m3s=0.001, diameter_m=diameter_mm / 1000, length_m=length_m, friction=friction)


def well_3_lift_m(flow_lps: Floats) -> Floats:
    return _WELL_3_SHUT_OFF_M - _WELL_3_DROOP * flow_lps**2


def entry_head_m(zone_id: str, inflow_lps: Floats, tank_level_m: Floats) -> Floats:
    if zone_id in OUTLETS_MM:
        outlet = _resistance(OUTLET_LENGTH_M, OUTLETS_MM[zone_id], DRAWN_ROUGHNESS[OUTLET_MATERIAL])
        return TANK_FLOOR_M + tank_level_m - outlet * inflow_lps**_EXPONENT
    if zone_id == "Oriente":
        return WELL_3_WATER_M + well_3_lift_m(inflow_lps)
    return np.full(len(inflow_lps), VILLAGE_HEAD_M)


def _losses_m(streets: Streets, drawn_lps: Floats) -> Floats:
    """From the entry to each junction, for each row of draws, by the gradient method (Todini and Pilati, 1988)."""
    roughness = [TRUE_ROUGHNESS[material] for material in streets.materials]
    resistance = np.vectorize(_resistance)(streets.length_m, streets.diameter_mm, roughness)
    nodes = np.eye(len(streets.node_ids))[:, 1:]
    into = nodes[streets.ends[:, 1]] - nodes[streets.ends[:, 0]]  # a row for each pipe
    flow_lps = np.full((len(drawn_lps), len(into)), 0.1)
    for _ in range(_NEWTON_STEPS):
        conductance = 1 / (_EXPONENT * resistance * np.maximum(np.abs(flow_lps), _LEAST_FLOW) ** (_EXPONENT - 1))
        kept_lps = flow_lps * (1 - 1 / _EXPONENT)
        unmet_lps = drawn_lps[:, 1:] - kept_lps @ into
        loss_m = np.linalg.solve(into.T * conductance[:, None, :] @ into, unmet_lps[..., None])[..., 0]
        flow_lps = kept_lps + conductance * (loss_m @ into.T)
    return np.pad(loss_m, ((0, 0), (1, 0)))


class Mains:
    """With one entry, every loss grows as the inflow to the power 1.852, so a year needs only a few solutions."""

    def __init__(self, streets: Streets, burst_pipe: str | None) -> None:
        self.streets = streets
        at_burst = streets.share
        if burst_pipe:  # half at each of its ends
            at_burst = np.bincount(streets.ends[streets.pipe_ids.index(burst_pipe)], minlength=len(at_burst)) / 2
        fracs = _BURST_FRACS if burst_pipe else _BURST_FRACS[:1]
        self._fracs = fracs
        self._unit_losses_m = _losses_m(streets, np.outer(1 - fracs, streets.share) + np.outer(fracs, at_burst))

    def pressure_m(self, head_m: Floats, inflow_lps: Floats, burst_lps: Floats, node_id: str | None = None) -> Floats:
        """At a junction, or else the zone's mean. The head is the entry's, and the inflow includes the burst."""
        weights = np.equal(self.streets.node_ids, node_id) if node_id else self.streets.share
        unit_loss_m = np.interp(
            burst_lps / np.maximum(inflow_lps, _LEAST_FLOW), self._fracs, self._unit_losses_m @ weights
        )
        return np.asarray(head_m - weights @ self.streets.elevation_m - unit_loss_m * inflow_lps**_EXPONENT)

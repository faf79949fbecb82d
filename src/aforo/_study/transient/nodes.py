"""The balance of flows at a node that pumps or devices feed."""

import math
from collections.abc import Sequence
from typing import Protocol

_MOST_ROUNDS, _UNDAMPED_ROUNDS = 200, 30
_LEAST_RESISTANCE_FRAC = 1e-6  # of the pipes'. Below it, rounding would swamp the flow of a very wide tank.


class Feeder(Protocol):
    """Its flow is what it gives to the main, and its head falls as that rises."""

    flow_m3s: float

    def bounds_m3s(self, time_s: float, step_s: float) -> tuple[float, float]:
        """Begins the step that ends at this time, and gives the least and most that it can feed then."""

    def tangent(self, flow_m3s: float) -> tuple[float, float]:
        """Its head if the step ends with this flow, and how fast that falls with the flow."""

    def accept(self, flow_m3s: float) -> None:
        """Ends the step."""


class UnbalancedError(ArithmeticError):
    pass


# A feeder near its last flow: q = clip(shut_m3s - H * slope_m2s, least, most).
Line = tuple[float, float, float, float]


def _fed_m3s(line: Line, head_m: float) -> float:
    shut_m3s, slope_m2s, least_m3s, most_m3s = line
    return min(max(shut_m3s - head_m * slope_m2s, least_m3s), most_m3s)


def _meeting_flows_m3s(lines: list[Line], free_head_m: float, admittance_m2s: float) -> list[float]:
    """Solves S (H − H*) = Σ q(H) exactly. The left rises with H and the right falls, so each bound is tried alone."""

    def excess_m3s(head_m: float) -> float:
        return admittance_m2s * (head_m - free_head_m) - sum([_fed_m3s(line, head_m) for line in lines])

    given_m3s, slopes_m2s = admittance_m2s * free_head_m, admittance_m2s
    for shut_m3s, slope_m2s, least_m3s, most_m3s in lines:
        if len(lines) == 1:  # the usual case, in which a bound only clips the answer
            return [_fed_m3s(lines[0], (given_m3s + shut_m3s) / (slopes_m2s + slope_m2s))]
        if least_m3s == most_m3s or (least_m3s > -math.inf and excess_m3s((shut_m3s - least_m3s) / slope_m2s) <= 0):
            given_m3s += least_m3s
        elif most_m3s < math.inf and excess_m3s((shut_m3s - most_m3s) / slope_m2s) >= 0:
            given_m3s += most_m3s
        else:
            given_m3s, slopes_m2s = given_m3s + shut_m3s, slopes_m2s + slope_m2s
    return [_fed_m3s(line, given_m3s / slopes_m2s) for line in lines]


def feed(
    feeders: Sequence[Feeder],
    free_head_m: float,
    admittance_m2s: float,
    vapour_m: float,
    clock_s: tuple[float, float],
    tolerance_m3s: float,
) -> float:
    """Takes the feeders through a step, by Newton's method, and gives all that they feed. `clock_s` is time and step.

    The pipes alone would give the node `free_head_m`. Below `vapour_m` a cavity takes up the difference.
    """
    bounds = [feeder.bounds_m3s(*clock_s) for feeder in feeders]
    flows = [min(max(feeder.flow_m3s, least), most) for feeder, (least, most) in zip(feeders, bounds, strict=True)]
    for round_ in range(_MOST_ROUNDS):
        lines = []
        for feeder, flow_m3s, (least, most) in zip(feeders, flows, bounds, strict=True):
            head_m, resistance = (0.0, 1.0) if least == most else feeder.tangent(flow_m3s)
            resistance = max(resistance, _LEAST_RESISTANCE_FRAC / admittance_m2s)
            lines.append((flow_m3s + head_m / resistance, 1 / resistance, least, most))
        last, flows = flows, _meeting_flows_m3s(lines, free_head_m, admittance_m2s)
        if free_head_m + sum(flows) / admittance_m2s < vapour_m:
            flows = [_fed_m3s(line, vapour_m) for line in lines]
        if math.dist(flows, last) < tolerance_m3s:
            for feeder, flow_m3s in zip(feeders, flows, strict=True):
                feeder.accept(flow_m3s)
            return sum(flows)
        if round_ >= _UNDAMPED_ROUNDS:  # it may be hopping across a kink
            flows = [(now + 3 * before) / 4 for now, before in zip(flows, last, strict=True)]
    raise UnbalancedError

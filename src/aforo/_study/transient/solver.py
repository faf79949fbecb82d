"""Steps the heads and flows through time, and keeps their extremes."""

from collections import defaultdict

import numpy as np

from aforo._methods.intervals import Floats
from aforo._study.transient.devices import Device
from aforo._study.transient.grid import Main, grid_of
from aforo._study.transient.nodes import Feeder, feed
from aforo._study.transient.pumps import Pumps

_TOLERANCE_FRAC = 1e-5  # of the steady flow
_ROUNDING_M = 1e-6  # a head that falls short of the vapour's by less opens no cavity


class Simulation:
    """Starts in the steady state, at the moment of the trip.

    From the last step, a segment brings its downstream node Cp = H + B Q, through Bp = B + R |Q|, and its upstream node
    Cm = H − B Q, through Bm. With S = 1/Bp + 1/Bm, a node takes H = (Cp/Bp + Cm/Bm + q − V/Δt) / S, where q is what is
    fed to it and V its cavity. If that is below the vapour's head, it takes that, and the rest is the new cavity.
    """

    def __init__(self, main: Main, step_s: float) -> None:
        self.main, self.grid = main, grid_of(main, step_s)
        distances_m = self.grid.distances_m
        self.pumps = Pumps(main.station) if main.station else None
        self.devices = [Device(store) for store in main.stores]
        self.device_nodes = [self.grid.node_at(store.distance_m) for store in main.stores]
        self._feeders: dict[int, list[Feeder]] = defaultdict(list, {0: [self.pumps]} if self.pumps else {})
        for node, device in zip(self.device_nodes, self.devices, strict=True):
            self._feeders[node].append(device)

        self._heads_m = main.steady_heads_m(distances_m)
        self._vapour_m = (main.levels_m(distances_m) + main.vapour_m)[:-1]
        # Of each segment: the flow that leaves its upstream node, and that which reaches its downstream one.
        self._leaving_m3s, self._arriving_m3s = np.full((2, len(distances_m) - 1), main.flow_m3s)
        self._cavities_m3, self._cavity_m3 = np.zeros(len(distances_m) - 1), 0.0
        self.min_heads_m, self.max_heads_m = self._heads_m.copy(), self._heads_m.copy()
        self.largest_cavities_m3 = self._cavities_m3.copy()
        self._rows = [self._row()]

    def _row(self) -> list[float]:
        heads_m = [self._heads_m.item(node) for node in (0, *self.device_nodes)]
        speed = self.pumps.speed if self.pumps else 0
        return [self._cavity_m3, speed, *heads_m, *[device.given_m3 for device in self.devices]]

    @property
    def time_s(self) -> float:
        return (len(self._rows) - 1) * self.grid.step_s

    def courses(self) -> dict[str, Floats]:
        """A row for each step. `heads_m` has the pumps' and then each device's."""
        rows, heads_end = np.array(self._rows), 3 + len(self.devices)
        return {
            "time_s": np.arange(len(rows)) * self.grid.step_s,
            "cavity_m3": rows[:, 0],
            "speed": rows[:, 1],
            "heads_m": rows[:, 2:heads_end],
            "given_m3": rows[:, heads_end:],
        }

    def _open_cavities(self, heads_m: Floats, admittances_m2s: Floats) -> None:
        short_m = self._vapour_m - heads_m
        if self._cavity_m3 or short_m.max() > _ROUNDING_M:
            short_m[short_m <= _ROUNDING_M] = 0
            heads_m += short_m
            self._cavities_m3 = self.grid.step_s * admittances_m2s * short_m
            self._cavity_m3 = float(self._cavities_m3.sum())
            np.maximum(self.largest_cavities_m3, self._cavities_m3, out=self.largest_cavities_m3)

    def _step(self) -> None:
        grid, heads_m, leaving_m3s, arriving_m3s = self.grid, self._heads_m, self._leaving_m3s, self._arriving_m3s
        impedances, frictions = grid.impedances_s_m2, grid.frictions_s2_m5
        cp_m, over_bp = heads_m[:-1] + impedances * leaving_m3s, 1 / (impedances + frictions * np.abs(leaving_m3s))
        cm_m, over_bm = heads_m[1:] - impedances * arriving_m3s, 1 / (impedances + frictions * np.abs(arriving_m3s))

        # The first node has no upstream side, and the last keeps the delivery's level.
        admittances_m2s, drawn_m3s = over_bm.copy(), cm_m * over_bm
        admittances_m2s[1:] += over_bp[:-1]
        drawn_m3s[1:] += (cp_m * over_bp)[:-1]
        if self._cavity_m3:
            drawn_m3s -= self._cavities_m3 / grid.step_s
        free_m = drawn_m3s / admittances_m2s
        clock_s, tolerance_m3s = (self.time_s + grid.step_s, grid.step_s), _TOLERANCE_FRAC * abs(self.main.flow_m3s)
        for node, feeders in self._feeders.items():
            head_m, admittance = free_m.item(node), admittances_m2s.item(node)
            fed_m3s = feed(feeders, head_m, admittance, self._vapour_m.item(node), clock_s, tolerance_m3s)
            free_m[node] = head_m + fed_m3s / admittance
        self._open_cavities(free_m, admittances_m2s)

        heads_m[:-1] = free_m
        self._arriving_m3s, self._leaving_m3s = (cp_m - heads_m[1:]) * over_bp, (free_m - cm_m) * over_bm
        np.minimum(self.min_heads_m, heads_m, out=self.min_heads_m)
        np.maximum(self.max_heads_m, heads_m, out=self.max_heads_m)
        self._rows.append(self._row())

    def run_to(self, time_s: float) -> "Simulation":
        for _ in range(round((time_s - self.time_s) / self.grid.step_s)):
            self._step()
        return self

"""Towers, one-way tanks and air chambers. Each is a store of water behind a throttle; a chamber adds its air."""

import math
from dataclasses import dataclass

POLYTROPIC_EXPONENT = 1.2
_LEAST_AIR_LEFT_FRAC = 0.05  # after one step, so that no trial flow squeezes the air to nothing


@dataclass(frozen=True)
class Store:
    """Equal units side by side are one store of their whole area, air and water."""

    distance_m: float
    area_m2: float
    level_m: float
    water_m3: float = math.inf  # that it can give
    room_m3: float = math.inf  # that it can take before it spills
    loss_out_s2_m5: float = 0
    loss_in_s2_m5: float = 0
    is_one_way: bool = False
    air_m3: float = 0  # none in one that is open to the sky
    air_head_m: float = 0  # absolute
    atmosphere_m: float = 0


class Device:
    """H = z + p − k q |q|, with dz/dt = −q / area. A chamber's air keeps (p + atmosphere) V^1.2, and dV/dt = q."""

    def __init__(self, store: Store) -> None:
        self.store, self._half_step_s = store, 0.0
        self.flow_m3s = self.given_m3 = self.spilt_m3 = 0.0
        self.emptied_s: float | None = None
        self._time_s = 0.0

    def bounds_m3s(self, time_s: float, step_s: float) -> tuple[float, float]:
        store, self._time_s, self._half_step_s = self.store, time_s, step_s / 2
        least = 0 if store.is_one_way else -math.inf
        if store.air_m3:
            least = (_LEAST_AIR_LEFT_FRAC - 1) * (store.air_m3 + self.given_m3) / self._half_step_s - self.flow_m3s
        most = 0 if self.given_m3 >= store.water_m3 else math.inf
        return min(least, most), most

    def _given_m3(self, flow_m3s: float) -> float:
        return self.given_m3 + self._half_step_s * (self.flow_m3s + flow_m3s)

    def tangent(self, flow_m3s: float) -> tuple[float, float]:
        store, given_m3 = self.store, self._given_m3(flow_m3s)
        throttle = (store.loss_out_s2_m5 if flow_m3s > 0 else store.loss_in_s2_m5) * abs(flow_m3s)
        head_m = store.level_m - max(given_m3, -store.room_m3) / store.area_m2 - throttle * flow_m3s
        fall_m_per_m3 = 1 / store.area_m2 if given_m3 > -store.room_m3 else 0
        if store.air_m3:
            air_m3 = store.air_m3 + given_m3
            air_head_m = store.air_head_m * math.pow(store.air_m3 / air_m3, POLYTROPIC_EXPONENT)
            head_m += air_head_m - store.atmosphere_m
            fall_m_per_m3 += POLYTROPIC_EXPONENT * air_head_m / air_m3
        return head_m, self._half_step_s * fall_m_per_m3 + 2 * throttle

    def accept(self, flow_m3s: float) -> None:
        store, given_m3 = self.store, self._given_m3(flow_m3s)
        self.spilt_m3 += max(-store.room_m3 - given_m3, 0)
        self.given_m3, self.flow_m3s = min(max(given_m3, -store.room_m3), store.water_m3), flow_m3s
        if self.emptied_s is None and given_m3 >= store.water_m3 and flow_m3s > 0:
            self.emptied_s = self._time_s

"""Friction in full pipes. Each law gives Darcy's f, so that one loss formula serves all. SI units."""

import math

from aforo._methods.pumps import GRAVITY_M_S2, velocity_head_m, velocity_m_s

WATER_VISCOSITY_M2_S = 1.0e-6


def pipe_velocity_m_s(flow_m3s: float, diameter_m: float) -> float:
    return velocity_m_s(1000 * flow_m3s, 1000 * diameter_m)


def darcy_friction(
    flow_m3s: float, diameter_m: float, roughness_m: float, viscosity_m2_s: float = WATER_VISCOSITY_M2_S
) -> float:
    """Colebrook-White, or 64 / Re in laminar flow."""
    from fluids.friction import friction_factor

    reynolds = pipe_velocity_m_s(flow_m3s, diameter_m) * diameter_m / viscosity_m2_s
    return float(friction_factor(Re=reynolds, eD=roughness_m / diameter_m))


def manning_friction(diameter_m: float, n: float) -> float:
    """f = 8 g n² / (D / 4)^(1/3)."""
    return 8 * GRAVITY_M_S2 * n**2 / math.cbrt(diameter_m / 4)


def hazen_williams_friction(flow_m3s: float, diameter_m: float, c: float) -> float:
    """From the slope 10.667 Q^1.852 / (C^1.852 D^4.871), with EPANET's constants."""
    slope = 10.667 * (flow_m3s / c) ** 1.852 / diameter_m**4.871
    return float(slope * diameter_m / velocity_head_m(pipe_velocity_m_s(flow_m3s, diameter_m)))


def head_loss_m(
    *, flow_m3s: float, diameter_m: float, length_m: float, friction: float, fittings_k: float = 0
) -> float:
    """Darcy-Weisbach with fittings: (f L / D + ΣK) v² / 2g."""
    return (friction * length_m / diameter_m + fittings_k) * velocity_head_m(pipe_velocity_m_s(flow_m3s, diameter_m))

"""Fills each zone's available against required flow, and the tank that its demand curve needs."""

from typing import Any

from aforo._engine.models import model
from aforo._messages import notes, say
from aforo._methods import demand
from aforo._methods.references import NATIONAL_DEMAND_CURVE
from aforo._settings import Settings
from aforo._store.database import Connection, insert_records, records

# In a zone fed through a tank, a well that pumps straight into the mains cannot run flat out all day.
_DIRECT_WELL_FRAC = 0.65


def _capacity(zone: dict[str, Any], settings: Settings) -> dict[str, Any]:
    design_l = settings.hydraulic.design_supply_l_per_person_day
    is_designed = bool(design_l and zone["people"])
    mean_lps = (
        demand.mean_flow_lps(zone["people"], design_l or 0) + (zone["large_users_lps"] or 0)
        if is_designed
        else zone["measured_lps"]
    )
    cvd, cvh = zone["cvd"] or demand.NATIONAL_CVD, zone["cvh"] or demand.NATIONAL_CVH
    peak_day_lps, peak_hour_lps = (None, None) if mean_lps is None else demand.peak_flows_lps(mean_lps, cvd, cvh)
    required_lps, available_lps = peak_day_lps if zone["feed"] == "tank" else peak_hour_lps, zone["available_lps"]
    if available_lps is not None:
        available_lps += (zone["direct_wells_lps"] or 0) * (_DIRECT_WELL_FRAC if zone["feed"] == "tank" else 1)
    tank_m3_per_lps = demand.tank_m3_per_lps(zone["curve"] or NATIONAL_DEMAND_CURVE)
    return {
        "zone_id": zone["zone_id"],
        "feed": zone["feed"],
        "mean_lps": mean_lps,
        "cvd": cvd,
        "cvh": cvh,
        "required_lps": required_lps,
        "available_lps": available_lps,
        "surplus_lps": None if available_lps is None or required_lps is None else available_lps - required_lps,
        "tank_m3_per_lps": tank_m3_per_lps,
        "tank_needed_m3": peak_day_lps and peak_day_lps * tank_m3_per_lps,
        "reason": notes(
            (mean_lps is None, say("neither inflow nor a design supply per person is known", code="no_mean_flow")),
            (available_lps is None, say("the zones file gives no available flow", code="no_available_flow")),
        ),
        "assumptions": notes(
            (
                not is_designed and mean_lps is not None,
                say("the mean flow is the last year's inflow, leakage included", code="mean_flow_includes_leakage"),
            ),
            (
                zone["cvd"] is None,
                say("the CVD is the national 1.40, as under 300 days are measured", code="national_cvd"),
            ),
            (zone["cvh"] is None, say("the CVH and the demand curve are the national ones", code="national_cvh")),
        ),
    }


@model(
    {
        "marts.zone_capacity": """
            One row per zone with no children: available against required flow, and balancing storage.
            The system has a row once every zone has both flows.
            key: zone_id
            columns:
              zone_id
              feed: [one of direct, tank] direct, or through a tank.
              mean_lps: Mean flow, L/s: by the design supply per person if one is set, else as measured.
              cvd: Peak-day coefficient: the last year's highest daily inflow over its mean, or the national 1.40, no unit.
              cvh: Peak-hour coefficient: the highest of the last year's months, or the national 1.55, no unit.
              required_lps: Mean times CVD through a tank, and times CVH too if fed directly, L/s.
              available_lps: What its sources can give, with its direct wells, which count at 65 % in a zone fed through a tank, L/s.
              surplus_lps: Available less required, L/s.
              weighted_surplus_pct: For the system: the zones' surpluses over the total supply, weighted by their share of it, %.
              tank_m3_per_lps: Storage that its demand curve needs under steady supply, m³ per L/s of the peak day.
              tank_needed_m3: That storage, m³. It holds no reserve for fires or outages.
              reason, assumptions
        """,
    },
    reads=["calc.zone_demands"],
)
def fill(con: Connection, settings: Settings) -> None:
    zones = [
        _capacity(zone, settings) for zone in records(con, "FROM calc.zone_demands WHERE is_leaf ORDER BY zone_id")
    ]
    if (total_lps := sum(zone["available_lps"] or 0 for zone in zones)) and all(
        zone["surplus_lps"] is not None for zone in zones
    ):
        # Each zone's surplus over the total supply, weighted by its share of that supply (CONAGUA 2012, eq. 3.4).
        weighted_pct = 100 * sum(zone["surplus_lps"] * zone["available_lps"] for zone in zones) / total_lps**2
        sums = {
            name: sum(zone[name] for zone in zones)
            for name in ("mean_lps", "required_lps", "available_lps", "surplus_lps")
        }
        zones.append({"zone_id": "(system)", "weighted_surplus_pct": weighted_pct} | sums)
    insert_records(con, "marts.zone_capacity", zones)

"""Measures that cut a pump's energy (CONAGUA 2012, eqs. 4.20 to 4.23 and 5.17)."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import Polynomial

from aforo._messages import notes, say
from aforo._methods import pipes, pumps
from aforo._store.database import Connection, one, records
from aforo._units import INCH_MM
from aforo.warehouse.advice._energy_measures.ranking import Candidate, Row, Sites

_WORTH_REPLACING_POINTS = 5
_FAST_M_S, _DESIGN_M_S = 2.0, 1.2
_ROUGHNESS_MM = 0.1
_BORE_STEP_MM = 2 * INCH_MM  # mains come in even inches


def _replacements(pump: Row, sites: Sites) -> Iterator[Candidate]:
    energy = sites.settings.energy
    for measure, now_pct, usual_pct in (
        ("replace_pump", pump["overall_efficiency_pct"], energy.new_set_efficiency_pct),
        ("replace_motor", pump["motor_efficiency_pct"], energy.new_motor_efficiency_pct),
    ):
        quote = sites.quote(pump["pump_id"], measure)
        after_pct = quote.get("efficiency_pct") or usual_pct
        if now_pct and (quote or now_pct <= after_pct - _WORTH_REPLACING_POINTS):
            assumption = (
                None
                if quote.get("efficiency_pct")
                else say("the new efficiency is that of the settings", code="new_efficiency_from_settings")
            )
            yield Candidate(
                measure, pump["pump_id"], 1 - now_pct / after_pct, assumption, size=after_pct, size_unit="%"
            )


def _cable(pump: Row, sites: Sites) -> Iterator[Candidate]:
    quote = sites.quote(pump["pump_id"], "larger_cable")
    if pump["cable_loss_kw"] and (quote or pump["cable_loss_kw"] > 0.02 * pump["power_kw"]):
        after = quote.get("cable_ohm_per_km") or pump["cable_ohm_per_km"] / 2
        saved_frac = pump["cable_loss_kw"] * (1 - after / pump["cable_ohm_per_km"]) / pump["power_kw"]
        assumption = (
            None
            if quote.get("cable_ohm_per_km")
            else say("the new cable has half the resistance", code="new_cable_assumed")
        )
        yield Candidate("larger_cable", pump["pump_id"], saved_frac, assumption, size=after, size_unit="Ω/km")


def _main(pump: Row, sites: Sites) -> Iterator[Candidate]:
    if not (pump["main_length_m"] and pump["main_diameter_mm"]):
        return
    quote, flow_m3s = sites.quote(pump["pump_id"], "larger_main"), pump["flow_lps"] / 1000
    velocity_m_s = pumps.velocity_m_s(pump["flow_lps"], pump["main_diameter_mm"])

    def loss_m(diameter_mm: float) -> float:
        roughness_mm = _ROUGHNESS_MM if pump["main_roughness_mm"] is None else pump["main_roughness_mm"]
        friction = pipes.darcy_friction(flow_m3s, diameter_mm / 1000, roughness_mm / 1000)
        return pipes.head_loss_m(
            flow_m3s=flow_m3s, diameter_m=diameter_mm / 1000, length_m=pump["main_length_m"], friction=friction
        )

    # Friction above the whole head means that the main's figures are wrong.
    if (quote or velocity_m_s > _FAST_M_S) and loss_m(pump["main_diameter_mm"]) < pump["head_m"]:
        after_mm = quote.get("diameter_mm") or _BORE_STEP_MM * math.ceil(
            pump["main_diameter_mm"] * math.sqrt(velocity_m_s / _DESIGN_M_S) / _BORE_STEP_MM
        )
        saved_frac = (loss_m(pump["main_diameter_mm"]) - loss_m(after_mm)) / pump["head_m"]
        yield Candidate(
            "larger_main",
            pump["pump_id"],
            saved_frac,
            say("the pump is fitted to the lower head, at the same flow and efficiency", code="pump_fitted_to_head"),
            size=after_mm,
            size_unit="mm",
        )


def _curves(con: Connection, pump_id: str) -> pumps.Curves | None:
    """The maker's only: a field fit spans too few flows to follow a change of speed."""
    for row in records(con, "FROM marts.pump_curves WHERE pump_id = ? AND basis = 'maker'", [pump_id]):
        efficiency = None if row["efficiency_d"] is None else Polynomial([0, row["efficiency_d"], row["efficiency_e"]])
        return pumps.Curves(Polynomial([row["head_a"], row["head_b"], row["head_c"]]), efficiency)
    return None


def _drive(con: Connection, pump: Row) -> Iterator[Candidate]:
    schedule = con.execute(
        "SELECT from_hour, pressure_m FROM core.pressure_schedules WHERE pump_id = ? ORDER BY from_hour",
        [pump["pump_id"]],
    ).fetchall()
    if not schedule:
        return
    curves, power_kw, pressure_frac = _curves(con, pump["pump_id"]), [], []
    readings = records(
        con,
        "SELECT *, hour(local_time(timestamp)) AS hour FROM marts.pump_efficiency WHERE pump_id = ? AND weight > 0",
        [pump["pump_id"]],
    )
    for row in readings:
        set_m = next((m for hour, m in reversed(schedule) if hour <= row["hour"]), schedule[-1][1])
        wanted_m = row["head_m"] - max(row["discharge_pressure_m"] - set_m, 0)
        power_frac, reached_m = pumps.slowed_power_frac(row["flow_lps"], row["head_m"], wanted_m, curves)
        power_kw.append(row["power_kw"] * power_frac)
        pressure_frac.append(
            1 - (row["head_m"] - reached_m) / row["discharge_pressure_m"] if reached_m < row["head_m"] else 1
        )
    weights = [row["weight"] for row in readings]
    left_frac, water_m3 = float(np.average(power_kw, weights=weights)) / pump["power_kw"], None
    if pump["leaked_frac"] and pump["m3_per_year"]:
        unleaked_frac = pump["leaked_frac"] * (
            1 - float(np.average(np.power(pressure_frac, pump["n1"]), weights=weights))
        )
        water_m3, left_frac = unleaked_frac * pump["m3_per_year"], left_frac * (1 - unleaked_frac)
    assumptions = notes(
        (
            curves is None,
            say(
                "with no maker's curve, efficiency is taken as unchanged at lower speed",
                code="efficiency_same_at_lower_speed",
            ),
        ),
        (pump["logged_hours"] is None, say("a spot test stands for the whole day", code="spot_test_for_day")),
        (
            water_m3 is not None,
            say("the zone's pressure falls in proportion to the pump's", code="pressure_follows_pump"),
        ),
        (True, say("the drive's own losses are not counted", code="drive_losses_left_out")),
    )
    yield Candidate("speed_drive", pump["pump_id"], 1 - left_frac, assumptions, water_m3)


def _retirements(con: Connection, sites: Sites) -> Iterator[Candidate]:
    """The pumps that use most energy a m³, as far as the reducible leakage would make up for their water."""
    latest = "FROM marts.reducible_leakage WHERE zone_id = '(system)' QUALIFY month = max(month) OVER ()"
    spare_m3 = one(con, f"SELECT sum(reducible_m3 * 365 / days) FROM ({latest})") or 0
    repair_cost = one(con, f"SELECT whole_sum(cost) FROM ({latest}) WHERE reducible_m3 > 0 AND place != 'valve_box'")
    cost_per_m3 = repair_cost and repair_cost / spare_m3
    for pump in sorted(sites.pumps.values(), key=lambda pump: -pump["kwh_per_m3"]):
        if pump["m3_per_year"] and pump["m3_per_year"] <= spare_m3:
            spare_m3 -= pump["m3_per_year"]
            assumption = say(
                "leaks worth its water are repaired first, and the other pumps can reach its customers",
                code="leaks_repaired_first",
            )
            yield Candidate(
                "retire_pump",
                pump["pump_id"],
                1.0,
                assumption,
                pump["m3_per_year"],
                investment=cost_per_m3 and cost_per_m3 * pump["m3_per_year"],
            )


def candidates(con: Connection, sites: Sites) -> Iterator[Candidate]:
    for pump in sites.pumps.values():
        yield from (*_replacements(pump, sites), *_cable(pump, sites), *_main(pump, sites), *_drive(con, pump))
    yield from _retirements(con, sites)

"""Fills each pump's efficiency reading by reading, its curves, and the audit of its latest test."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from aforo._engine.models import model
from aforo._messages import codes_of, notes, recalled, say
from aforo._methods import electrical, pumps
from aforo._methods.intervals import Floats, hold_s
from aforo._settings import Settings
from aforo._store.database import Connection, insert, insert_records, records
from aforo._units import DAY_S, HORSEPOWER_KW, HOUR_S

Row = dict[str, Any]
_MOST_OVERALL_PCT, _MOST_PUMP_PCT, _LEAST_OVERALL_PCT = 88, 93, 8
_WRONG_UNITS_PCT = 150  # further than any error of measurement
_VAPOUR_HEAD_M = 0.33  # water at 25 °C
_PUMPS = """
    SELECT * EXCLUDE (source_file, source_part, source_line, load_id)
    FROM (SELECT DISTINCT pump_id FROM core.pump_tests) LEFT JOIN core.pumps USING (pump_id) ORDER BY pump_id"""


def _numbers(tests: pl.DataFrame, *names: str) -> Floats:
    values = tests.select(names).cast(pl.Float64).to_numpy()
    return values[:, 0] if len(names) == 1 else values


def _phase_mean(tests: pl.DataFrame, names: list[str]) -> Floats:
    return tests.select(pl.mean_horizontal(names)).to_series().cast(pl.Float64).to_numpy()


_DOUBTS = {
    "no_power": say("neither power nor volts, amperes and power factor are given", code="no_power"),
    "stopped": say("the pump was stopped, or ran against a closed valve", code="pump_stopped"),
    "wrong_units": say(
        "impossible efficiency: flow is probably in m³/h or gpm, pressure in psi or kPa, or power is of one phase",
        code="efficiency_wrong_units",
    ),
    "too_high": say(
        "impossible efficiency: the flow meter may be set to too large a bore, or the readings are of different moments",
        code="efficiency_too_high",
    ),
    "too_low": say(
        "implausibly low efficiency: pressure is probably in kg/cm², or the depth to water is missing",
        code="efficiency_too_low",
    ),
}


def _doubt(overall_pct: float, pump_pct: float, flow_lps: float, power_kw: float) -> str | None:
    if np.isnan(power_kw):
        return "no_power"
    if flow_lps == 0 or power_kw == 0:
        return "stopped"
    if overall_pct > _WRONG_UNITS_PCT:
        return "wrong_units"
    if overall_pct > _MOST_OVERALL_PCT or pump_pct > _MOST_PUMP_PCT:
        return "too_high"
    return "too_low" if overall_pct < _LEAST_OVERALL_PCT else None


def _readings(pump: Row, tests: pl.DataFrame) -> pl.DataFrame:
    flow_lps, suction_m = _numbers(tests, "flow_lps"), _numbers(tests, "suction_pressure_m")
    head_m = pumps.total_head_m(
        flow_lps=flow_lps,
        discharge_m=_numbers(tests, "discharge_pressure_m"),
        suction_m=suction_m,
        depth_m=np.abs(_numbers(tests, "dynamic_level_m")),
        column_loss_m=pump["column_loss_m"] or 0,
        gauge_height_m=pump["gauge_height_m"] or 0,
        bore_mm=pump["bore_mm"],
    )
    volts, amperes = [f"voltage_{n}_v" for n in (1, 2, 3)], [f"current_{n}_a" for n in (1, 2, 3)]
    kva = electrical.three_phase_kva(_phase_mean(tests, volts), _phase_mean(tests, amperes))
    factor, power_kw = electrical.as_fraction(_numbers(tests, "power_factor")), _numbers(tests, "power_kw")
    power_kw = np.where(np.isnan(power_kw), kva * factor, power_kw)
    curve = {
        100.0: pump["motor_efficiency_pct"],
        75.0: pump["motor_efficiency_75_pct"],
        50.0: pump["motor_efficiency_50_pct"],
    }
    load_pct, motor_pct = electrical.motor_state(
        power_kw,
        pump["rated_kw"] or np.nan,
        {load: pct for load, pct in curve.items() if pct} or {100.0: np.nan},
        (pump["motor_age_years"] or 0) > 10,
        bool(pump["rewound"]),
    )
    overall_pct = 100 * pumps.hydraulic_kw(flow_lps, head_m) / power_kw
    columns = {
        "head_m": head_m,
        "hydraulic_kw": pumps.hydraulic_kw(flow_lps, head_m),
        "power_kw": power_kw,
        "overall_efficiency_pct": overall_pct,
        "pump_efficiency_pct": 100 * overall_pct / motor_pct,
        "kwh_per_m3": pumps.kwh_per_m3(power_kw, flow_lps),
        "motor_efficiency_pct": motor_pct,
        "motor_load_pct": load_pct,
        "voltage_v": _phase_mean(tests, volts),
        "current_a": _phase_mean(tests, amperes),
        "voltage_unbalance_pct": electrical.unbalance_pct(_numbers(tests, *volts)),
        "current_unbalance_pct": electrical.unbalance_pct(_numbers(tests, *amperes)),
        "power_factor": np.where(np.isnan(factor) & (power_kw <= kva), power_kw / kva, factor),
    }
    in_well = bool(np.isnan(suction_m).any())
    assumptions = notes(
        (pump["gauge_height_m"] is None, say("the gauge's height is taken as zero", code="gauge_height_zero")),
        (in_well and pump["column_loss_m"] is None, say("the column's loss is taken as zero", code="column_loss_zero")),
        (
            in_well and not pump["bore_mm"],
            say("with no bore, velocity head is left out", code="velocity_head_left_out"),
        ),
        (
            bool((tests["dynamic_level_m"] < 0).any()),
            say("a negative level is read as a depth", code="level_read_as_depth"),
        ),
        (
            not any(curve.values()),
            say("with no motor efficiency, the pump's own is unknown", code="no_motor_efficiency"),
        ),
    )
    doubts = list(map(_doubt, overall_pct, columns["pump_efficiency_pct"], flow_lps, power_kw))
    return tests.with_columns(
        *(
            pl.Series(name, np.where(np.isfinite(values), values, np.nan)).fill_nan(None)
            for name, values in columns.items()
        ),
        doubt=pl.Series(doubts, dtype=pl.String),
        reason=pl.Series([doubt and _DOUBTS[doubt] for doubt in doubts], dtype=pl.String),
        reason_codes=pl.Series([doubt and codes_of(_DOUBTS[doubt]) for doubt in doubts], dtype=pl.String),
        assumptions=pl.lit(assumptions, pl.String),
        assumptions_codes=pl.lit(codes_of(assumptions), pl.String),
    )


@dataclass(frozen=True)
class _Test:
    """A pump's latest day of readings at its working point."""

    sound: pl.DataFrame
    logged_hours: float | None  # running, where the readings span a day

    def mean(self, name: str) -> float | None:
        known = self.sound.drop_nulls(name)
        return float(np.average(known[name], weights=known["weight"])) if known.height else None


def _latest_test(readings: pl.DataFrame) -> tuple[pl.DataFrame, _Test]:
    """Gives the readings with the weight that each has in the audit."""
    time_s = readings["timestamp"].dt.epoch("s").to_numpy()
    working = ~readings["throttled"].to_numpy()
    is_latest = working & (time_s > time_s[working].max(initial=0) - DAY_S)
    weight = np.zeros(readings.height)
    if is_latest.any():
        held_s = np.maximum(hold_s(time_s[is_latest], HOUR_S), 1)
        # Steps that differ only by a logger's drift count alike.
        weight[is_latest] = np.round(held_s / np.median(held_s), 1) if np.ptp(held_s) > 0.1 * np.median(held_s) else 1
    is_day = is_latest.any() and np.ptp(time_s[is_latest]) >= 20 * HOUR_S and is_latest.sum() >= 12
    running_frac = np.average(readings["flow_lps"].to_numpy() > 0, weights=weight) if is_day else None
    readings = readings.with_columns(weight=weight * readings["doubt"].is_null().to_numpy())
    return readings, _Test(readings.filter(pl.col("weight") > 0), running_frac and 24 * float(running_frac))


def _losses_and_margins(pump: Row, test: _Test, power_kw: float, best_flow_lps: float | None) -> Row:
    current_a, factor = test.mean("current_a"), test.mean("power_factor")
    found: Row = dict.fromkeys(
        ("cable_loss_kw", "transformer_loss_kw", "npsh_available_m", "npsh_margin_m", "best_flow_offset_pct")
    )
    if pump["cable_length_m"] and pump["cable_ohm_per_km"] and current_a:
        found["cable_loss_kw"] = 3 * electrical.conductor_loss_kw(
            length_m=pump["cable_length_m"], ohm_per_km=pump["cable_ohm_per_km"], current_a=current_a
        )
    if pump["transformer_kva"] and factor:
        found["transformer_loss_kw"] = electrical.transformer_loss_kw(
            rated_kva=pump["transformer_kva"], power_kw=power_kw, power_factor=factor
        )
    over_intake = pl.coalesce(
        "suction_pressure_m", pl.lit(pump["intake_depth_m"], pl.Float64) - pl.col("dynamic_level_m").abs()
    )
    if (submergence_m := test.sound.select(over_intake.min()).item()) is not None and pump["elevation_m"] is not None:
        found["npsh_available_m"] = pumps.npsh_available_m(
            atmosphere=pumps.atmosphere_m(pump["elevation_m"]),
            vapour_head_m=_VAPOUR_HEAD_M,
            submergence_m=submergence_m,
            suction_loss_m=pump["suction_loss_m"] or 0,
        )
        found["npsh_margin_m"] = pump["npsh_required_m"] and found["npsh_available_m"] - pump["npsh_required_m"]
    if best_flow_lps:
        found["best_flow_offset_pct"] = 100 * ((test.mean("flow_lps") or 0) / best_flow_lps - 1)
    return found


def _findings(pump: Row, audit: Row, voltage_v: float | None) -> str | None:
    def over(name: str, limit: float) -> bool:
        return audit[name] is not None and audit[name] > limit

    def under(name: str, limit: float) -> bool:
        return audit[name] is not None and audit[name] < limit

    return notes(
        (
            audit["meets_minimum"] is False,
            say("efficiency is under the standard's minimum", code="under_minimum_efficiency"),
        ),
        (
            over("best_flow_offset_pct", 20) or under("best_flow_offset_pct", -20),
            say("it runs over 20 % from its best flow", code="far_from_best_flow"),
        ),
        (under("npsh_margin_m", 0), say("it cavitates at the lowest level", code="cavitation")),
        (over("motor_load_pct", 100), say("the motor is overloaded", code="motor_overloaded")),
        (under("motor_load_pct", 45), say("the motor is under 45 % of its load", code="motor_underloaded")),
        (over("voltage_unbalance_pct", 2), say("voltage is unbalanced by over 2 %", code="voltage_unbalanced")),
        (over("current_unbalance_pct", 10), say("current is unbalanced by over 10 %", code="current_unbalanced")),
        (
            bool(voltage_v and pump["rated_voltage_v"] and abs(voltage_v / pump["rated_voltage_v"] - 1) > 0.05),
            say("voltage is over 5 % off the plate", code="voltage_off_plate"),
        ),
        (under("power_factor", 0.9), say("the power factor is under 0.9", code="low_power_factor")),
        (over("cable_loss_kw", 0.03 * audit["power_kw"]), say("the cable loses over 3 %", code="cable_losses")),
        (
            over("transformer_loss_kw", 0.02 * audit["power_kw"]),
            say("the transformer loses over 2 %", code="transformer_losses"),
        ),
    )


def _audit(pump: Row, readings: pl.DataFrame, test: _Test, best_flow_lps: float | None, settings: Settings) -> Row:
    audit: Row = {"pump_id": pump["pump_id"], "tested_at": readings["timestamp"][-1], "readings": test.sound.height}
    if not test.sound.height:
        return audit | {
            "reason": _DOUBTS.get(readings["doubt"][-1])
            or say("every reading is throttled", code="all_readings_throttled")
        }
    means = (
        "flow_lps",
        "head_m",
        "power_kw",
        "motor_efficiency_pct",
        "motor_load_pct",
        "voltage_unbalance_pct",
        "current_unbalance_pct",
        "power_factor",
    )
    audit |= {name: test.mean(name) for name in means}
    overall_pct = 100 * (test.mean("hydraulic_kw") or 0) / audit["power_kw"]
    size_hp = round((pump["rated_kw"] or 0.9 * audit["power_kw"]) / HORSEPOWER_KW, 1)
    energy = settings.energy
    minimum_pct = next(
        (pct for top_hp, pct in sorted(energy.minimum_efficiency) if energy.minimum_from_hp <= size_hp < top_hp + 0.5),
        None,
    )
    audit |= _losses_and_margins(pump, test, audit["power_kw"], best_flow_lps) | {
        "overall_efficiency_pct": overall_pct,
        "pump_efficiency_pct": audit["motor_efficiency_pct"] and 100 * overall_pct / audit["motor_efficiency_pct"],
        "kwh_per_m3": pumps.kwh_per_m3(audit["power_kw"], audit["flow_lps"]),
        "logged_hours": test.logged_hours,
        "best_flow_lps": best_flow_lps,
        "minimum_efficiency_pct": minimum_pct,
        "meets_minimum": None if minimum_pct is None else overall_pct >= minimum_pct,
    }
    return audit | {
        "findings": _findings(pump, audit, test.mean("voltage_v")),
        "assumptions": notes(
            (True, recalled(readings["assumptions"][0], readings["assumptions_codes"][0])),
            (not pump["rated_kw"], say("the motor's size is taken from the power drawn", code="motor_size_from_power")),
        ),
        "reason": notes(
            (minimum_pct is None, say("the standard sets no minimum for this size", code="no_minimum_efficiency")),
            (
                audit["npsh_margin_m"] is None,
                say(
                    "cavitation needs the intake's depth, the elevation and the required NPSH",
                    code="cavitation_unknown",
                ),
            ),
        ),
    }


def _curves(con: Connection, pump_id: str, readings: pl.DataFrame) -> tuple[str, pumps.Curves | None, Floats]:
    makers = con.sql("FROM core.pump_curves WHERE pump_id = ?", params=[pump_id]).pl()
    if curves := pumps.fit_curves(*(_numbers(makers, name) for name in ("flow_lps", "head_m", "efficiency_pct"))):
        return "maker", curves, _numbers(makers, "flow_lps")
    # A pump wears, so only the month up to its latest test describes it.
    recent = readings.filter(pl.col("timestamp") > pl.col("timestamp").max() - pl.duration(days=31))
    sound = recent.filter(pl.col("doubt").is_null() | (pl.col("throttled") & (pl.col("flow_lps") == 0)))
    flow_lps = _numbers(sound, "flow_lps")
    return (
        "field",
        pumps.fit_curves(flow_lps, _numbers(sound, "head_m"), _numbers(sound, "overall_efficiency_pct")),
        flow_lps,
    )


@model(
    {
        "marts.pump_audits": """
            One row per tested pump, from the sound readings of its latest 24 hours of tests. Efficiency is energy out over energy in.
            key: pump_id
            columns:
              pump_id
              tested_at: [TIMESTAMPTZ] Its last reading.
              readings: [BIGINT] Readings used, count.
              logged_hours: Hours a day that it ran, where the readings span a day.
              @pump
              minimum_efficiency_pct: The standard's least overall efficiency for its size, %.
              meets_minimum: [BOOLEAN] Whether it reaches that.
              best_flow_lps: Flow at best efficiency, L/s.
              best_flow_offset_pct: Its flow over that, less one, %.
              npsh_available_m: NPSH at the lowest level, for water at 25 °C, m.
              npsh_margin_m: That less the required NPSH, m.
              @motor
              cable_loss_kw: Loss in the three conductors, kW.
              transformer_loss_kw: Loss in a typical transformer of its rating that feeds it alone, kW.
              findings: [message] What needs attention, separated by semicolons.
              reason, assumptions
        """,
        "marts.pump_curves": """
            One row per tested pump with fitted curves: head = A + B Q + C Q² in m, and efficiency = D Q + E Q² in %, for Q in L/s.
            key: pump_id
            columns:
              pump_id
              basis: [one of maker, field] maker, with the pump's efficiency; or field, with the set's overall efficiency.
              points: [BIGINT] Points fitted, count.
              lowest_lps, highest_lps: Bounds of their flows, L/s. The curves say little outside them.
              head_a, head_b, head_c: A, B or C of the head curve, as its name says.
              efficiency_d, efficiency_e: D or E of the efficiency curve, as its name says.
              best_flow_lps: Flow at best efficiency, if it lies within the bounds, L/s.
        """,
        "marts.pump_efficiency": """
            One row per pump reading.
            key: pump_id, timestamp, reading
            columns:
              pump_id
              timestamp: [TIMESTAMPTZ] Moment of the reading.
              reading: [INTEGER] Tells apart readings with one stamp, from 1.
              flow_lps
              discharge_pressure_m: Gauge pressure at the discharge, m of water.
              head_m
              hydraulic_kw: Power given to the water, kW.
              @pump, @motor
              weight: [from 0] Its weight in the pump's audit; 0 if it is older than the latest day, throttled or doubtful.
              reason: [message] Why it is doubtful or has no efficiency, with the likely cause.
              assumptions
              doubt: [one of no_power, stopped, wrong_units, too_high, too_low] That reason, as a code.
        """,
    },
    reads=["core.pump_tests", "core.pumps", "core.pump_curves"],
)
def fill(con: Connection, settings: Settings) -> None:
    audits, fits = [], []
    for pump in records(con, _PUMPS):
        tests = con.sql(
            "FROM core.pump_tests WHERE pump_id = ? ORDER BY timestamp, flow_lps, power_kw", params=[pump["pump_id"]]
        ).pl()
        with np.errstate(divide="ignore", invalid="ignore"):
            readings, test = _latest_test(_readings(pump, tests))
        readings = readings.with_columns(reading=pl.int_range(1, pl.len() + 1).over("timestamp"))
        insert(con, "marts.pump_efficiency", readings.select(con.table("marts.pump_efficiency").columns))
        basis, curves, flows = _curves(con, pump["pump_id"], readings)
        best_flow_lps = curves and curves.best_flow()
        # A peak beyond the measured flows is the fit's guess.
        best_flow_lps = best_flow_lps if best_flow_lps and flows.min() <= best_flow_lps <= flows.max() else None
        if curves:
            efficiency = [None] * 3 if curves.efficiency is None else curves.efficiency.coef.tolist()
            fits.append(
                (
                    pump["pump_id"],
                    basis,
                    len(flows),
                    flows.min(),
                    flows.max(),
                    *curves.head.coef.tolist(),
                    *efficiency[1:],
                    best_flow_lps,
                )
            )
        audits.append(_audit(pump, readings, test, pump["best_flow_lps"] or best_flow_lps, settings))
    insert_records(con, "marts.pump_audits", audits)
    insert(
        con,
        "marts.pump_curves",
        pl.DataFrame(fits, con.table("marts.pump_curves").columns, orient="row", infer_schema_length=None),
    )

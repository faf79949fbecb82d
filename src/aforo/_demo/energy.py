"""The town's pumps, their tests, its tariffs and its electricity bills."""

import datetime as dt
from pathlib import Path

import numpy as np
import polars as pl

from aforo._demo.loggers import WELL_5_FRAC
from aforo._demo.town import STEP_S, STEPS_A_DAY, Town, city_supply_lps, save
from aforo._methods import pumps, tariffs
from aforo._units import HOUR_S

# Depth to water and discharge pressure in m, overall efficiency in %, and power factor.
_WELLS = {
    "Pozo 1": (74, 38, 66, 0.95),
    "Pozo 2": (81, 38, 47, 0.81),
    "Pozo 3": (52, 41, 58, 0.92),
    "Pozo 4": (60, 24, 54, 0.91),
}
_TARIFF = tariffs.Tariff(fixed_charge=520, energy_price=2.55)
_TEST_DAY = 280
_PUMPS = """pump_id,zone_id,rated (hp),motor_efficiency_pct,gauge_height_m,\
column_loss_m,bore (in),elevation_m,intake_depth_m,npsh_required_m
Pozo 1,Centro,125,91,0.8,1.5,8,1850,90,7
Pozo 2,Centro,125,87,0.8,1.5,8,1850,96,7
Pozo 3,Oriente,50,88,0.6,0.8,6,1840,66,5
Pozo 4,El Llano,25,85,0.6,0.5,4,1865,72,4
"""
_QUOTES = """subject,measure,investment,life_years,efficiency_pct
Pozo 2,replace_pump,780000,10,70
Pozo 2,power_factor,46000,10,
Pozo 3,speed_drive,165000,15,
"""


def write(town: Town, inbox: Path) -> None:
    city_lps, month = city_supply_lps(town), town.times.dt.month().to_numpy() - 1
    flows_lps = dict(
        zip(
            _WELLS,
            (
                0.6 * city_lps,
                0.4 * city_lps,
                town.inflow_lps("Oriente"),
                (1 - WELL_5_FRAC) * town.inflow_lps("El Llano"),
            ),
            strict=True,
        )
    )
    tests, bills = [], []
    for name, (depth_m, pressure_m, efficiency_pct, power_factor) in _WELLS.items():
        flow_lps = flows_lps[name]
        power_kw = (
            pumps.hydraulic_kw(flow_lps, np.full(len(flow_lps), depth_m + pressure_m + 2.0)) * 100 / efficiency_pct
        )
        day = _TEST_DAY * STEPS_A_DAY
        for step in range(day, day + STEPS_A_DAY, 4) if name == "Pozo 3" else [day + 44]:
            tests.append(
                (
                    name,
                    town.times[step],
                    round(flow_lps[step], 1),
                    pressure_m / 10,
                    depth_m,
                    round(power_kw[step], 1),
                    power_factor,
                )
            )
        for number, kwh in enumerate(np.bincount(month, power_kw * STEP_S / HOUR_S).round(), 1):
            amount = tariffs.bill(_TARIFF, tariffs.Usage(kwh, power_factor=power_factor)) or 0
            overcharged = 1.12 if (name, number) == ("Pozo 1", 9) else 1
            bills.append(
                (
                    name,
                    dt.date(2025, number, 1).strftime("%Y-%m"),
                    "6",
                    kwh,
                    100 * power_factor,
                    round(amount * overcharged, 2),
                )
            )
    headings = ["Bomba", "Fecha y hora", "Gasto (l/s)", "Presión (kg/cm²)", "Nivel dinámico (m)", "Potencia (kW)", "FP"]
    save(inbox, "pump_tests/pruebas.csv", pl.DataFrame(tests, headings, orient="row"))
    headings = ["Servicio", "Mes", "Tarifa", "Consumo (kWh)", "Factor de potencia", "Importe"]
    save(inbox, "electricity/recibos.csv", pl.DataFrame(bills, headings, orient="row"))
    save(
        inbox,
        "tariffs/tarifas.csv",
        f"tariff_id,month,fixed_charge,energy_price\n6,2025-01,{_TARIFF.fixed_charge},{_TARIFF.energy_price}\n",
    )
    save(inbox, "pumps/bombas.csv", _PUMPS)
    save(inbox, "quotes/cotizaciones.csv", _QUOTES)
    save(inbox, "pressure_schedules/consignas.csv", "pump_id,from_hour,pressure_m\nPozo 3,5,32\nPozo 3,22,22\n")

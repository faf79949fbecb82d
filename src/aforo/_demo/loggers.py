"""The town's registers, and what its loggers and operators wrote down."""

import datetime as dt
from pathlib import Path

import numpy as np
import polars as pl
import xlsxwriter

from aforo._demo.town import (
    DAYS,
    FIRST_DAY,
    PEOPLE_A_CONNECTION,
    STEP_S,
    STEPS_A_DAY,
    TANK_AREA_M2,
    ZONES,
    Town,
    city_supply_lps,
    night_use_lps,
    save,
)
from aforo._methods.intervals import Floats

WELL_2_ERROR_PCT = -4.5
# Pozo 3's meter wears, fails its test and is replaced.
WELL_3_TESTED_ON, WELL_3_REPLACED_ON = dt.date(2025, 5, 6), dt.date(2025, 6, 3)
WELL_3_ERROR_PCT, _WELL_3_WEAR_PCT_A_DAY = -12.0, -0.02
# Pozo 5 goes on pumping after its meter dies, and has no electricity bills to show it.
WELL_5_FRAC = 0.25  # of El Llano's water
WELL_5_DEAD_FROM = dt.date(2025, 10, 1)
_MONTHS = ("Ene", "Feb", "Mar", "Abr", "May", "Jun", "Jul", "Ago", "Sep", "Oct", "Nov", "Dic")
_METERS = """meter_id,from_zone,to_zone,link_id
Pozo 1,,Centro,Pozo_1
Pozo 2,,Centro,Pozo_2
Norte,Centro,Norte,Salida_Norte
Sur,Centro,Sur,Salida_Sur
Pozo 3,,Oriente,Pozo_3
Pozo 4,,El Llano,Pozo_4
Pozo 5,,El Llano,Pozo_5
"""
# Each logger's zone and junction. Those that stay all year stand where the loss of head is near their zone's mean.
_LOGGERS = {
    "P-Centro": ("Centro", "C24"),
    "P-Norte": ("Norte", "N17"),
    "P-Sur": ("Sur", "S12"),
    "P-Oriente": ("Oriente", "O24"),
    "P-Norte-2": ("Norte", "N27"),
}
# Oriente has more for the year's last weeks, from three before its burst.
_CAMPAIGN = {
    f"P-Oriente-{number}": ("Oriente", node)
    for number, node in enumerate(("O2", "O13", "O22", "O28", "O32", "O37", "O41", "O47"), 2)
}
_CAMPAIGN_FROM = dt.date(2025, 10, 27)
_CAMPAIGN_NOISE_M = 0.05


def _registers(inbox: Path) -> None:
    zones = [
        {
            "zone_id": zone.zone_id,
            "parent_zone_id": zone.parent,
            "mains_km": zone.mains_km,
            "connections": zone.connections,
            "population": round(zone.connections * PEOPLE_A_CONNECTION),
            "valve_boxes": round(zone.mains_km * 3),
            "night_use_lps": night_use_lps(zone),
            "supply_hours": zone.supply_hours,
            "average_pressure_m": zone.pressure_m if zone.supply_hours < 24 else None,
            "elevation_m": round(zone.streets.mean_elevation_m, 1),
        }
        for zone in ZONES
    ]
    save(inbox, "zones/zones.csv", pl.DataFrame([*zones, {"zone_id": "Ciudad"}]))
    save(inbox, "meters/meters.csv", _METERS)
    save(inbox, "tanks/tanks.csv", f"tank_id,zone_id,area_m2\nT1,Centro,{TANK_AREA_M2}\n")
    streets = {zone.zone_id: zone.streets for zone in ZONES}
    rows = [
        (name, zone, node, streets[zone].elevation_m[streets[zone].node_ids.index(node)])
        for name, (zone, node) in (_LOGGERS | _CAMPAIGN).items()
    ]
    headings = ["logger_id", "zone_id", "node_id", "elevation_m"]
    save(inbox, "loggers/loggers.csv", pl.DataFrame(rows, headings, orient="row"))


def _days(first: int, last: int) -> slice:
    return slice(first * STEPS_A_DAY, last * STEPS_A_DAY)


def _city(town: Town, inbox: Path, random: np.random.Generator) -> None:
    def logged(values: Floats) -> Floats:
        return np.round(values * random.normal(1, 0.004, len(values)), 2)

    supply_lps = city_supply_lps(town)
    level_m = town.tank_level_m
    stamps = town.times.dt.strftime("%Y-%m-%d %H:%M")
    save(inbox, "levels/tank.csv", pl.DataFrame({"tank_id": "T1", "timestamp": stamps, "level_m": level_m.round(3)}))

    wells = {
        "Pozo 1": logged(0.6 * supply_lps * 3.6),
        "Pozo 2": logged(0.4 * supply_lps * 3.6 * (1 + WELL_2_ERROR_PCT / 100)),
    }
    wells["Pozo 1"][_days(161, 163)] = -9999  # the logger's mark for no value
    save(inbox, "flow/scada_2025.csv", pl.DataFrame({"Timestamp": stamps, **wells}))

    north = logged(town.inflow_lps("Norte"))
    north[_days(250, 252)] = north[250 * STEPS_A_DAY]  # stuck
    lines = pl.DataFrame({"meter_id": "Norte", "timestamp": stamps, "flow_lps": north}).write_csv().splitlines()
    lines[5_000], lines[21_000] = "Norte,2025-02-30 01:45,14.2", "Norte,2025-08-07 17:45,error"
    save(inbox, "flow/norte.csv", "\n".join(lines) + "\n")

    south = logged(town.inflow_lps("Sur"))
    south[12_345] = 655.35  # a spike
    table = pl.DataFrame(
        {"Medidor": "SUR", "Fecha y hora": town.times.dt.strftime("%d/%m/%Y %H:%M"), "Gasto (lps)": south}
    )
    text = table.write_csv(separator=";", decimal_comma=True, line_terminator="\r\n")
    save(inbox, "flow/Medición Sur 2025.csv", f"Medición del sector Sur;;\r\n\r\n{text}Promedio;;13,9\r\n", "cp1252")


def _well_3(town: Town, inbox: Path) -> None:
    step = np.arange(len(town.times))
    tested, replaced = ((day - FIRST_DAY).days * STEPS_A_DAY for day in (WELL_3_TESTED_ON, WELL_3_REPLACED_ON))
    error_pct = (WELL_3_ERROR_PCT + _WELL_3_WEAR_PCT_A_DAY * (step - tested) / STEPS_A_DAY) * (step < replaced)
    counted_m3 = np.cumsum(np.append(0, town.inflow_lps("Oriente") * (1 + error_pct / 100) * STEP_S / 1000))
    old_m3 = (940_000 + counted_m3[:replaced]) % 1_000_000  # six digits, so it rolls over
    register_m3 = np.append(old_m3, counted_m3[replaced:] - counted_m3[replaced])[::4]
    hours = pl.datetime_range(town.times[0], town.times.dt.offset_by("15m")[-1], "1h", eager=True)
    readings = {
        "Fecha": hours.dt.strftime("%d/%m/%Y"),
        "Hora": hours.dt.strftime("%H:%M"),
        "Lectura (m³)": register_m3.round(2),
    }
    save(inbox, "readings/Pozo 3.csv", pl.DataFrame(readings))


def _village_wells(town: Town, inbox: Path) -> None:
    monthly_m3 = np.bincount(town.times.dt.month().to_numpy() - 1, town.inflow_lps("El Llano") * STEP_S / 1000)
    wells = {"Pozo 4": ((1 - WELL_5_FRAC) * monthly_m3).round(), "Pozo 5": (WELL_5_FRAC * monthly_m3).round()}
    wells["Pozo 5"][WELL_5_DEAD_FROM.month - 1 :] = 0
    with xlsxwriter.Workbook(save(inbox, "production/Producción 2025.xlsx", "")) as book:
        book.set_properties({"created": town.times[-1]})  # or its bytes would differ each time
        sheet = book.add_worksheet("2025")
        sheet.write("A1", "Producción mensual (m³)")
        sheet.write_row("A3", ["Pozo", *_MONTHS, "Total"])
        for row, (name, volumes_m3) in enumerate(wells.items(), 4):
            sheet.write_row(f"A{row}", [name, *volumes_m3, volumes_m3.sum()])


def _pressures(town: Town, inbox: Path, random: np.random.Generator) -> None:
    def hourly(zone: str, node: str) -> Floats:
        means_m = town.pressure_at_m(zone, node).reshape(-1, 4).mean(axis=1)
        return np.asarray(np.round((means_m + random.normal(0, 0.15, len(means_m))) / 10, 3))

    columns = {f"{name} (kg/cm²)": hourly(*place) for name, place in _LOGGERS.items()}
    columns["P-Norte-2 (kg/cm²)"][270 * 24 : 300 * 24] = 0.01  # off the main
    stamps = town.times.gather_every(4).dt.strftime("%Y-%m-%d %H:%M")
    save(inbox, "pressure/presiones.csv", pl.DataFrame({"Fecha y hora": stamps, **columns}))


def write_campaign(town: Town, inbox: Path, random: np.random.Generator) -> None:
    steps = _days((_CAMPAIGN_FROM - FIRST_DAY).days, DAYS)
    stamps = town.times[steps].dt.strftime("%Y-%m-%d %H:%M")
    columns = {
        f"{name} (mca)": random.normal(town.pressure_at_m(*place)[steps], _CAMPAIGN_NOISE_M).round(2)
        for name, place in _CAMPAIGN.items()
    }
    save(inbox, "pressure/campaña Oriente.csv", pl.DataFrame({"Fecha y hora": stamps, **columns}))


def write(town: Town, inbox: Path, random: np.random.Generator) -> None:
    _registers(inbox)
    _city(town, inbox, random)
    _well_3(town, inbox)
    _village_wells(town, inbox)
    _pressures(town, inbox, random)
